"""The map of one layer from Python, where nothing is known of it but its own name, labels and attributes."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from geodrought.core import geometry, metadata
from geodrought.core.errors import InputError, quoted
from geodrought.core.months import month_label, months_of
from geodrought.core.status import Status
from geodrought.events.run_theory import VARIABLES
from geodrought.plots.catalogue import SEVERITY_UNITS, kind_of
from geodrought.plots.cells_and_dots import marks_of
from geodrought.plots.colour_scales import DIFFERENCES, Diverging, Even, Scale, steps
from geodrought.plots.figures import only_along
from geodrought.plots.layers import MOST_PIXELS, one_in
from geodrought.plots.maps import MapSheet
from geodrought.spatial.argument_checks import check_layer
from geodrought.spatial.grid_sampling import station_points

_BLANK_CLASSES = (*metadata.NO_CLASS, Status.NO_DATA.name.lower())
_MOST_SOURCE = 150  # characters; a list of yearly files would run over the map


def plot_map(layer: xr.DataArray, *, title: str | None = None) -> Figure:
    """A map of one value for each cell or station, in the style of the commands' maps. It needs no network.

    Parameters
    ----------
    layer
        Such as a return period, ``dri``, a variable of ``risk.nc``, or one month of an index or of
        ``classify``. Select from any other dimension first: ``spi.sel(time="2008-05")``. Its name
        chooses the colours.
    title
        By default the layer's ``long_name``.
    """
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r}.")
    layer = _one_layer(layer)
    blank = [code for code, name in metadata.class_names(layer).items() if name in _BLANK_CLASSES]
    has_value = layer.notnull() & ~layer.isin(blank)
    if not has_value.any():
        raise InputError(
            f"{layer.name or 'The layer'} has no value anywhere, so there is nothing to map. "
            "An index has none in its first months; for other results, see their status."
        )
    scale, kind = scale_of(layer), kind_of(str(layer.name))
    is_estimate = scale == kind.scale and not kind.is_fact  # whose pattern nothing has tested
    colours = scale.colours(scale.spreads(layer.values, is_real=not is_estimate))
    kept = {} if geometry.STATION in layer.dims else one_in(math.ceil(max(layer.shape) / MOST_PIXELS), layer)
    status = has_value.copy(data=np.where(has_value, Status.FITTED, Status.NO_DATA)).isel(kept)
    sheet = MapSheet(marks_of(status), _credit(layer), metadata.is_synthetic(layer), blank="No value")
    title = layer.attrs.get("long_name", layer.name or "") if title is None else title
    shown = layer.isel(kept).assign_attrs(long_name=str(title), legend=_unit(layer))
    sheet.draw(shown, _about(layer), colours)
    return sheet.figure


def scale_of(layer: xr.DataArray) -> Scale:
    """For a layer that a user made. Arithmetic keeps a name, so its scale is taken only if the values fit."""
    if "index" in layer.attrs and "time" in layer.coords:
        breaks = steps(-4, 4, 1) if metadata.is_palmer(layer) else steps(-2, 2, 0.5)
        return Diverging("BrBG" if metadata.drought_sign(layer) > 0 else "BrBG_r", (breaks,), breaks)
    values = layer.values[np.isfinite(layer.values)]
    low, high = (values.min(), values.max()) if values.size else (0, 0)
    # Which end is the drier is not known, so neither palette is one that speaks of drought.
    is_signed = min(-low, high) > 0.1 * max(-low, high) > 0
    plain = Diverging("PuOr", DIFFERENCES, ()) if is_signed else Even("cividis_r", (), ())
    named = kind_of(str(layer.name)).scale or plain
    if named is plain or isinstance(named, Diverging):
        return named
    rungs = np.concatenate([named.fixed, *named.ladders])
    is_share = rungs.max() == 1
    return plain if low < min(rungs.min(), 0) or (is_share and high > 1 + 1e-6) else named


def _one_layer(layer: Any) -> xr.DataArray:
    check_layer("layer", layer)
    if geometry.STATION in layer.dims:
        station_points(layer)  # refuses stations without coordinates
    elif geometry.horizontal_dims(layer) is None:
        raise InputError(
            "A map needs the dimensions 'lat' and 'lon' with coordinates, or 'station', and this has "
            f"{quoted(layer.dims) or 'none'}. Pass the layer of all cells or stations."
        )
    layer = only_along(layer, geometry.place_dims(layer), "A map shows one value for each place")
    if layer.dtype.kind == "b":
        # A comparison keeps the attributes of the numbers, and their units and classes no longer hold.
        attrs = metadata.classes(layer.attrs.get("long_name", ""), {1: "true", 2: "false"})
        layer = layer.copy(data=np.where(layer, 1, 2))
        layer.attrs = attrs | metadata.inherited(layer)
    return layer


def _about(layer: xr.DataArray) -> str:
    """The index and the drought that were asked about, and the labels at which the layer was selected."""
    parts = [str(layer.attrs["drought_index"])] if "drought_index" in layer.attrs else []
    asked = [name for name in VARIABLES if isinstance(layer.attrs.get(name), float)]
    parts += [_named(name, layer.attrs[name], VARIABLES[name]["units"]) for name in asked]
    unshown = {"scenario", "whole_months", *geometry.crs_names(layer)}
    for name, label in layer.coords.items():
        if label.ndim or name in unshown or label.isnull():
            continue
        if name == "time" and label.dtype.kind in "MO":
            parts.append(month_label(months_of(label.values[None])[0]))
        else:
            key = str(name).removeprefix("scenario_")
            parts.append(_named(key, label.values[()], label.attrs.get("units")))
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


def _named(name: str, value: Any, units: str | None) -> str:
    text = f"{value:g}" if isinstance(value, float | np.floating) else str(value)
    unit = f" {units[:-1] if text == '1' else units}" if units in ("months", "years") else ""
    return f"{name} {text}{unit}".replace("_", " ")


def _unit(layer: xr.DataArray) -> str:
    if (units := str(layer.attrs.get("units", "1"))) != "1":
        return units
    return SEVERITY_UNITS if SEVERITY_UNITS in kind_of(str(layer.name)).units else ""


def _credit(layer: xr.DataArray) -> str:
    source = str(layer.attrs.get("source", ""))
    source = source if len(source) <= _MOST_SOURCE else source[:_MOST_SOURCE] + "…"
    version = metadata.stamp()["geodrought_version"]
    return f"{f'Data: {source}. ' if source else ''}Borders: Natural Earth. geodrought {version}."
