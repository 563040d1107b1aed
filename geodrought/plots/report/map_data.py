"""The layers of a report's map, packed for ``map.js``."""

import base64
import math
import zlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import geometry, metadata
from geodrought.core.status import Status
from geodrought.io.write.colours import NO_DATA, NOT_FITTED
from geodrought.plots.basemap import SEA, Frame
from geodrought.plots.cells_and_dots import Marks, StationMarks, marks_of
from geodrought.plots.layers import Atlas, Layer, one_in, status_of, typical
from geodrought.plots.legends import EXTRAPOLATED, bands_of, classes_in
from geodrought.plots.report.page import Map

MOST_VALUES = 3_000_000  # under 7 MB
_SEA_A_VALUE = 5  # empty cells take no room in the file, but do in memory
_DIGITS, _DROPPED_BITS = 4, 9  # the bits that are left hold those digits, and the rest would not compress
_FOR_EVERY_MAP = {
    "digits": _DIGITS,
    "sea": SEA,
    "extrapolated": EXTRAPOLATED,
    "noData": Status.NO_DATA.value,
    "statuses": {each.value: metadata.class_text(each.name).lower() for each in Status},
    "keys": {
        "noData": {"label": "No data", "colour": NO_DATA},
        "notFitted": {"label": "Not fitted", "colour": NOT_FITTED},
    },
}


def map_of(atlases: Sequence[tuple[str, Atlas]], fixed_colours: bool) -> Map:
    """``atlases`` come with their titles. With too many values, only every few rows and columns are kept."""
    values = sum(len(atlas.drawn) * int((atlas.status != Status.NO_DATA).sum()) for _, atlas in atlases)
    values = max(values, sum(len(each.drawn) * each.status.size for _, each in atlases) // _SEA_A_VALUE)
    marks: dict[tuple[Hashable, ...], Marks] = {}
    groups, places = [], []
    for title, atlas in atlases:
        dims = geometry.place_dims(status := atlas.status)
        is_many = (status != Status.NO_DATA).sum() > 2000 or status.size > MOST_VALUES / _SEA_A_VALUE
        step = math.ceil((values / MOST_VALUES) ** (1 / len(dims))) if is_many else 1
        kept = one_in(step, status)
        status, key = status.isel(kept), (*dims, step)
        if key not in marks:
            marks[key] = marks_of(status)
            places.append(_places(marks[key], status))
        group = _group(atlas, marks[key], kept, fixed_colours)
        thinned = f"To keep this file small, the map has one {marks[key].noun[:-1]} in {step ** len(dims)}."
        about = thinned if step > 1 else ""
        groups.append(group | {"title": title, "about": about, "places": list(marks).index(key)})
    return Map({"groups": groups, "places": places, **_FOR_EVERY_MAP})


def _group(atlas: Atlas, marks: Marks, kept: Mapping[Hashable, slice], fixed_colours: bool) -> dict[str, Any]:
    """Row 0 is the status. Each layer has a row, and others for its extrapolated cells and its own status."""

    def row(array: xr.DataArray) -> NDArray[np.float32]:
        return marks.values(array.isel(kept, missing_dims="ignore")).astype(np.float32).ravel()

    rows, has_data = [row(atlas.status)], atlas.status != Status.NO_DATA
    layers: list[dict[str, Any]] = []
    statuses: dict[Hashable, int] = {}
    for layer in atlas.drawn:
        array = typical(layer.array).where(has_data)
        layers.append({**_described(layer, array, fixed_colours), "row": len(rows)})
        rows.append(row(array) if "classes" in layers[-1] else _shortened(row(array), layers[-1]["bands"]))
        if (marked := layer.marked) is not None and marked.any():
            layers[-1]["marks"] = len(rows)
            rows.append(row(marked))
        if layer.status is not None:
            if layer.status.name not in statuses:
                statuses[layer.status.name] = len(rows)
                rows.append(row(status_of(layer.status)))
            layers[-1]["status"] = statuses[layer.status.name]
    return {"layers": layers, "packed": _packed(np.concatenate(rows))}


def _described(layer: Layer, array: xr.DataArray, fixed_colours: bool) -> dict[str, Any]:
    attrs = layer.array.attrs
    title, unit = attrs["long_name"].replace("≥ ", "≥\N{NO-BREAK SPACE}"), attrs.get("units")
    found = {"name": layer.name, "title": title, "legend": attrs.get("legend", "")}
    found["unit"] = f" {unit}" if unit in ("years", "months", "mm") else ""
    found |= {"undefined": layer.undefined, "note": layer.note, "most": layer.longest_told}
    if metadata.class_names(layer.array):
        return found | {"classes": [*map(asdict, classes_in(layer.array, array.values))]}
    bands = bands_of(array, layer.span_for(fixed_colours))
    found["bands"] = [asdict(each) | {"top": None if each is bands[-1] else each.top} for each in bands]
    return found


def _shortened(values: NDArray[np.float32], bands: Sequence[Mapping[str, Any]]) -> NDArray[np.float32]:
    """With fewer bits, except where that would change a value's colour."""
    bits = (values.view(np.uint32) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS << _DROPPED_BITS
    short, tops = bits.view(np.float32), np.array([band["top"] for band in bands[:-1]], np.float32)
    is_safe = np.searchsorted(tops, short, "right") == np.searchsorted(tops, values, "right")
    return np.where(is_safe & np.isfinite(values), short, values)


def _places(marks: Marks, status: xr.DataArray) -> dict[str, Any]:
    frame = marks.frame
    found: dict[str, Any] = {key: float(getattr(frame, key)) for key in ("west", "south", "east", "north")}
    found |= {"stretch": frame.stretch, "centre": frame.centre, "land": _outlines(frame)}
    found["count"] = marks.status.size
    if isinstance(marks, StationMarks):
        places = {"east_of": _packed(marks.x), "lat": _packed(marks.y)}
        return found | {"names": marks.names, "packed": places}
    raster, (lon, lat), (height, width) = marks.raster, geometry.centres(status), marks.shown.shape
    found["raster"] = {"height": height, "width": width, "south": raster.south, "north": raster.north}
    found["raster"] |= {"west": raster.west - frame.centre, "east": raster.east - frame.centre}
    arrays = {"shown": marks.shown, "east_of": geometry.wrapped(lon - frame.centre), "lat": lat}
    return found | {"packed": {name: _packed(each) for name, each in arrays.items()}}


def _outlines(frame: Frame) -> str:
    """The land as an SVG path, in degrees."""
    tolerance = (frame.east - frame.west) / 1500
    digits = max(math.ceil(-math.log10(tolerance)), 1)
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(np.array(frame.land(), object), tolerance)))
    points = (shapely.get_coordinates(ring).round(digits) for ring in rings)
    return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in ring) + "Z" for ring in points)


def _packed(values: NDArray[Any]) -> str:
    planes = np.ascontiguousarray(values, "<f4").reshape(-1, 1).view(np.uint8).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()
