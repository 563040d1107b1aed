"""Write each layer of an analysis as a GeoTIFF and as a map.

GDAL and cartopy take seconds to import, so they wait until the numbers are done.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from geodrought import geometry, metadata
from geodrought.kernels.flags import Status
from geodrought.spatial.interpolation import METHODS
from geodrought.workflow.layers import members, number_text, typical
from geodrought.workflow.progress import Progress
from geodrought.workflow.results import Results
from geodrought.workflow.summary import index_label
from geodrought.workflow.surfaces import error_text

_SETTINGS = ("index", "scale", "period", "calibration", "threshold", "ties", "criterion")


def write_geotiffs(
    risk: xr.Dataset, rasters: Sequence[xr.DataArray], folder: Path, progress: Progress
) -> None:
    from geodrought.io.geotiff import write_geotiff

    settings = {f"geodrought_{key}": risk.attrs[key] for key in _SETTINGS if key in risk.attrs}
    settings["geodrought_recipe"] = risk.attrs["geodrought_recipe"]
    for done, raster in enumerate(rasters, start=1):
        title = f"{index_label(risk)}: {raster.attrs['long_name']}"
        write_geotiff(raster.assign_attrs(settings, long_name=title), folder / f"{raster.name}.tif")
        progress(f"{index_label(risk)}: GeoTIFFs", done / len(rasters))


def write_maps(
    results: Results,
    surfaces: Mapping[str, xr.DataArray],
    folder: Path,
    fixed_colours: bool,
    progress: Progress,
) -> None:
    """``surfaces`` are drawn under the stations. An ensemble is shown by its median."""
    from geodrought.plots.maps import MapSheet
    from geodrought.plots.marks import CellMarks, StationMarks

    risk = results.main
    status, every = risk["status"], [layer for layer in results.layers if layer.drawn]
    if extra := members(status):
        every = [layer for layer in every if not metadata.class_names(layer.array)]
        is_fitted = (status == Status.FITTED).any(extra)
        status = status.max(extra, keep_attrs=True).where(~is_fitted, Status.FITTED)
    under = next(iter(surfaces.values()), None)
    marks = StationMarks(status, under) if geometry.STATION in status.dims else CellMarks(status)
    sheet = MapSheet(marks, _credit(risk), metadata.is_synthetic(risk))
    folder.mkdir()
    for done, layer in enumerate(every, start=1):
        span = (
            None
            if fixed_colours
            else typical(layer.array if layer.siblings is None else layer.siblings).values
        )
        marked = None if layer.extrapolated is None else typical(layer.extrapolated) >= 0.5
        surface, note = surfaces.get(layer.name), layer.note
        if surface is not None:
            note = (
                f"By {METHODS[surface.attrs['interpolation']]}. Leave-one-out error: {error_text(surface)}."
            )
        path, subtitle = folder / f"{layer.name}.png", _subtitle(risk, layer.of_events)
        sheet.save(typical(layer.array), path, subtitle, span, marked, layer.undefined, surface, note)
        progress(f"{index_label(risk)}: maps", done / len(every))


def _subtitle(risk: xr.Dataset, of_events: bool) -> str:
    text = f"{index_label(risk)}, {risk.attrs['period'].replace('-', '–')}"
    if of_events:
        side, sign = ("above", -1) if risk.attrs.get("drought_side") == "positive" else ("below", 1)
        rule = f"; droughts are runs {side} {number_text(sign * risk.attrs['threshold'] + 0.0)}"
        if risk.attrs["onset"] != "none":
            rule += f" that reach {number_text(sign * risk.attrs['onset'] + 0.0)}"
        text += rule.replace("-", "−")
    extra = members(risk["status"])
    return text + (
        f"; median over {' and '.join(f'{dim} ({risk.sizes[dim]})' for dim in extra)}" if extra else ""
    )


def _credit(risk: xr.Dataset) -> str:
    return (
        f"Data: {risk.attrs['source']}. Calibration: {risk.attrs['calibration'].replace('-', '–')}. "
        f"Borders: Natural Earth. geodrought {risk.attrs['geodrought_version']}."
    )
