"""Write each layer as a GeoTIFF with its QGIS style, and as a PNG map. Stations are interpolated first.

GDAL and cartopy are slow to load, so they are imported late.
"""

import gc
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import geometry, metadata
from geodrought.core.errors import warn
from geodrought.core.status import Status
from geodrought.execution.runner import Runner
from geodrought.execution.timeline import Progress
from geodrought.frequency.stored_best import BEST
from geodrought.io.write.tables import write_csv
from geodrought.plots.layers import (
    MOST_PIXELS,
    Atlas,
    Layer,
    members,
    number_text,
    one_in,
    status_of,
    typical,
)
from geodrought.spatial.interpolation import FEWEST_STATIONS, METHODS, Pixels, usable_stations
from geodrought.workflow.phrases import dashed

_MAPS_WORTH_A_PROCESS = 8  # each process must import cartopy, and draw the borders
_DRAWING = threading.Lock()  # matplotlib is not safe on several threads
_SETTINGS = ("index", "scale", "period", "calibration", "threshold", "ties", "criterion")
_ERROR_COLUMNS = ("layer", "interpolation", "logarithms", "stations", "loo_rmse", "loo_rmse_of_mean")
_OF_KRIGING = ("variogram_range_km", "variogram_nugget")


def write_maps(
    atlas: Atlas, surfaces: Mapping[str, xr.DataArray], fixed_colours: bool, runner: Runner
) -> None:
    """``surfaces`` are drawn under the stations. An ensemble is shown by its median."""
    stage, every = f"{atlas.label}: maps", [each for each in atlas.drawn if each.has_png]
    runner.progress(stage, 0.0)
    (folder := atlas.home / "maps").mkdir()
    subtitles = {layer.of_events: _subtitle(atlas, layer.of_events) for layer in every}
    about = _credit(atlas.main), metadata.is_synthetic(atlas.main)
    drawer = _Drawer(atlas.status, surfaces, subtitles, *about, fixed_colours, folder)
    if (count := min(runner.beside_draft.workers.processes, len(every) // _MAPS_WORTH_A_PROCESS)) > 1:
        runner.do(stage, (partial(drawer.draw, every[start::count]) for start in range(count)), count)
    else:
        drawer.draw(every, partial(runner.progress, stage))


@dataclass(frozen=True)
class _Drawer:
    status: xr.DataArray
    surfaces: Mapping[str, xr.DataArray]
    subtitles: Mapping[bool, str]  # by whether a layer is of events
    credit: str
    is_synthetic: bool
    fixed_colours: bool
    folder: Path

    def draw(self, layers: Sequence[Layer], progress: Callable[[float], None] = lambda _: None) -> None:
        from geodrought.plots.cells_and_dots import marks_of
        from geodrought.plots.maps import MapSheet

        status, under = self.status, next(iter(self.surfaces.values()), None)
        is_grid = geometry.STATION not in status.dims
        kept = one_in(math.ceil(max(status.shape) / MOST_PIXELS), status) if is_grid else {}
        files: list[Future[None]] = []

        def meanwhile(write: Callable[[], None]) -> None:
            files.append(pool.submit(write))

        with _DRAWING, ThreadPoolExecutor(1) as pool:  # a picture is compressed while the next is drawn
            sheet = MapSheet(marks_of(status.isel(kept), under), self.credit, self.is_synthetic)
            for done, layer in enumerate(layers, start=1):
                surface, note = self.surfaces.get(layer.name), layer.note
                if surface is not None:
                    method = METHODS[surface.attrs["interpolation"]]
                    note = f"{note} Drawn by {method}. Leave-one-out error: {_error_text(surface)}.".strip()
                path, subtitle = self.folder / f"{layer.name}.png", self.subtitles[layer.of_events]
                marked = None if (cells := layer.marked) is None else cells.isel(kept)
                shown, span = typical(layer.array.isel(kept)), layer.span_for(self.fixed_colours)
                own = None if layer.status is None else status_of(layer.status).isel(kept)
                about = marked, layer.undefined, surface, note, own
                sheet.save(shown, path, subtitle, span, *about, run=meanwhile)
                if status.size > MOST_PIXELS**2 / 10:
                    gc.collect()  # matplotlib's images are freed only this way
                progress(done / len(layers))
        for file in files:
            file.result()


def _subtitle(atlas: Atlas, of_events: bool) -> str:
    risk = atlas.main
    text = f"{atlas.label}, {dashed(risk.attrs['period'])}"
    if of_events:
        side, sign = ("above", -1) if risk.attrs.get("drought_side") == "positive" else ("below", 1)
        rule = f"; droughts are runs {side} {number_text(sign * risk.attrs['threshold'] + 0.0)}"
        if risk.attrs["onset"] != "none":
            rule += f" that reach {number_text(sign * risk.attrs['onset'] + 0.0)}"
        text += rule.replace("-", "−")
    extra = " and ".join(f"{dim} ({risk.sizes[dim]})" for dim in members(risk["status"]))
    return f"{text}; median over {extra}" if extra else text


def _credit(risk: xr.Dataset) -> str:
    years = risk.attrs.get("calibration", "").replace("-", "–")
    return (
        f"Data: {risk.attrs['source']}. {f'Calibration: {years}. ' if years else ''}"
        f"Borders: Natural Earth. geodrought {risk.attrs['geodrought_version']}."
    )


def write_geotiffs(
    atlas: Atlas, rasters: Mapping[str, xr.DataArray], fixed_colours: bool, runner: Runner
) -> None:
    """``rasters`` are the layers, or their surfaces between stations. Each gets its map's style."""
    attrs, layers = atlas.main.attrs, {layer.name: layer for layer in atlas.layers}
    settings = {f"geodrought_{key}": attrs[key] for key in _SETTINGS if key in attrs}
    settings["geodrought_recipe"] = attrs["geodrought_recipe"]
    (folder := atlas.home / "layers").mkdir(exist_ok=True)
    write = partial(_write_geotiff, atlas.main["status"], fixed_colours, folder)
    titled = (each.assign_attrs(long_name=f"{atlas.label}: {each.long_name}") for each in rasters.values())
    tasks = (partial(write, each.assign_attrs(settings), layers[str(each.name)]) for each in titled)
    runner.do(f"{atlas.label}: GeoTIFFs", tasks, len(rasters))


def _write_geotiff(
    status: xr.DataArray, fixed_colours: bool, folder: Path, raster: xr.DataArray, layer: Layer
) -> None:
    from geodrought.io.write.geotiff import write_geotiff
    from geodrought.plots.legends import write_style

    folder.stat()  # a task that outlives its run must not bring the folder back
    write_geotiff(raster, path := folder / f"{layer.name}.tif")
    shown = layer.array.where(status != Status.NO_DATA)
    write_style(shown, layer.span_for(fixed_colours), path.with_suffix(".qml"))


def interpolated(atlas: Atlas, pixels: Pixels, method: str, progress: Progress) -> dict[str, xr.DataArray]:
    """Every layer of numbers that enough stations have."""
    every = [typical(each.array) for each in atlas.drawn if each.kind.zonal_mean and each.kind.interpolated]
    surfaces, stage = {}, f"{atlas.label}: {METHODS[method]}"
    progress(stage, 0.0)
    for done, layer in enumerate(every, start=1):
        if usable_stations(layer).sum() >= FEWEST_STATIONS:
            surfaces[str(layer.name)] = pixels.interpolate(layer, method).astype(np.float32)
        progress(stage, done / len(every))
    if not surfaces:
        cause = f"fewer than {FEWEST_STATIONS} stations have both results and coordinates"
        warn(f"No rasters were made: {cause}.")
    return surfaces


def _error_text(surface: xr.DataArray) -> str:
    """The leave-one-out error beside that of the stations' mean."""
    own, plain = surface.attrs["loo_rmse"], surface.attrs["loo_rmse_of_mean"]
    doubt = "; pooling makes it look small" if str(surface.name).startswith(BEST) else ""
    if surface.attrs["logarithms"] == "true":
        return f"a factor of {np.exp(own):.2f} ({np.exp(plain):.2f} for a plain mean{doubt})"
    return f"{own:.3g} ({plain:.3g} for a plain mean{doubt})"


def write_errors(surfaces: dict[str, xr.DataArray], path: Path) -> list[str]:
    """The table of leave-one-out errors. Returns lines for the summary."""
    rows = [surface.attrs | {"layer": name} for name, surface in surfaces.items()]
    write_csv(pd.DataFrame(rows).filter([*_ERROR_COLUMNS, *_OF_KRIGING]), path)
    name, first = next(iter(surfaces.items()))
    method = METHODS[first.attrs["interpolation"]]
    lines = [f"  Leave-one-out error of {method} for {name}: {_error_text(first)}"]
    if poor := sum(each.attrs["loo_rmse"] >= each.attrs["loo_rmse_of_mean"] for each in surfaces.values()):
        share = f"{poor} of {len(surfaces)}"
        lines.append(f"  Caution: {share} rasters predict a station no better than a plain mean")
    return lines
