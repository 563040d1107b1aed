"""Write each layer of a ``risk.nc`` as a GeoTIFF and as a map.

GDAL and cartopy take seconds to import, so they wait until the numbers are done.
"""

from pathlib import Path

import xarray as xr

from geodrought.workflow.layers import layers, number_text
from geodrought.workflow.progress import Progress
from geodrought.workflow.summary import index_label

_SETTINGS = ("index", "scale", "period", "calibration", "threshold", "ties", "criterion")


def write_geotiffs(risk: xr.Dataset, folder: Path, progress: Progress) -> None:
    from geodrought.io.geotiff import write_geotiff

    settings = {f"geodrought_{key}": risk.attrs[key] for key in _SETTINGS}
    settings["geodrought_recipe"] = risk.attrs["geodrought_recipe"]
    every = list(layers(risk))
    for done, layer in enumerate(every, start=1):
        title = f"{index_label(risk)}: {layer.array.attrs['long_name']}"
        write_geotiff(layer.array.assign_attrs(settings, long_name=title), folder / f"{layer.name}.tif")
        progress(f"{index_label(risk)}: GeoTIFFs", done / len(every))


def write_maps(risk: xr.Dataset, folder: Path, fixed_colours: bool, progress: Progress) -> None:
    from geodrought.plots.maps import MapSheet

    period, calibration = (risk.attrs[key].replace("-", "–") for key in ("period", "calibration"))
    rule = f"droughts are runs below {number_text(risk.attrs['threshold'])}"
    if risk.attrs["onset"] != "none":
        rule += f" that reach {number_text(risk.attrs['onset'])}"
    credit = (
        f"Data: {risk.attrs['source']}. Calibration: {calibration}. Borders: Natural Earth. "
        f"geodrought {risk.attrs['geodrought_version']}."
    )
    sheet = MapSheet(risk["status"], f"{index_label(risk)}, {period}; {rule.replace('-', '−')}", credit)
    folder.mkdir()
    every = [layer for layer in layers(risk) if layer.drawn]
    for done, layer in enumerate(every, start=1):
        span = None if fixed_colours else (layer.array if layer.siblings is None else layer.siblings).values
        sheet.save(layer.array, folder / f"{layer.name}.png", span, layer.extrapolated, layer.undefined)
        progress(f"{index_label(risk)}: maps", done / len(every))
