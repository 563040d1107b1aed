"""Run a recipe: from climate files to an output folder, or to one index file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.errors import FileError, InputError, check_years, quoted, warn
from geodrought.geometry import Raster
from geodrought.io.atomic import whole_file
from geodrought.io.grids import GridRequest, listing
from geodrought.io.netcdf import create_netcdf, write_part
from geodrought.io.tables import append_long_csv
from geodrought.kernels.flags import Status
from geodrought.kernels.standardize import MIN_CALIBRATION_MONTHS
from geodrought.months import MonthAxis
from geodrought.workflow import summary
from geodrought.workflow.analysis import compute_index, compute_risk, needed_variables
from geodrought.workflow.layer_files import write_geotiffs, write_maps
from geodrought.workflow.progress import Progress, computed_regions, tracking
from geodrought.workflow.publish import publish, workspace
from geodrought.workflow.recipe import Analysis, Recipe
from geodrought.workflow.recipe_file import HEADER, recipe_text
from geodrought.workflow.staging import read_once


def run(recipe: Recipe, progress: Progress) -> list[str]:
    """Write every analysis into the recipe's output folder. Returns the lines of the closing summary."""
    if recipe.output.folder is None:
        raise InputError("No output folder was given. Use --out DIR, or set folder in [output].")
    folder = Path(recipe.output.folder).expanduser()
    recipe, climate = _open(recipe)
    if extra := set(climate.dims) - {"time", "lat", "lon"}:
        with _blaming(recipe):
            raise InputError(
                f"maps need one value a cell and month, but it also varies along {quoted(extra)}."
            )
    text, lines = recipe_text(recipe, folder), []
    with workspace(folder) as scratch:
        climate = _read(climate, scratch, progress)
        draft = scratch / "draft"
        for analysis in recipe.analysis:
            home = draft / analysis.folder
            home.mkdir(parents=True)
            with _blaming(recipe):
                risk = _analyse(recipe, analysis, climate, text, home, progress)
            if _is_raster(risk):
                write_geotiffs(risk, home / "layers", progress)
                if recipe.output.maps:
                    write_maps(risk, home / "maps", recipe.output.fixed_colours, progress)
            lines += [*summary.of_risk(risk), *summary.of_files(home, folder / analysis.folder), ""]
        name = _recipe_name(folder)
        (draft / name).write_text(text, encoding="utf-8")
        publish(draft, folder)
    saved = f'"{folder / name}"' if re.search(r"[^\w./\\:-]", str(folder)) else folder / name
    return [*lines, f"Repeat this run with: geodrought run {saved}"]


def write_index(recipe: Recipe, path: Path, progress: Progress) -> list[str]:
    """Write the first analysis's index as NetCDF or long CSV. Returns the lines of the closing summary."""
    as_csv = path.suffix.lower() == ".csv"
    if not as_csv and path.suffix.lower() != ".nc":
        raise InputError(f"{path}: the output's name must end in .nc or .csv.")
    recipe, climate = _open(recipe)
    if path.exists() and any(path.samefile(file) for file in recipe.input.files):
        raise InputError(f"{path}: this is an input, and would be overwritten. Choose another --out.")
    analysis = recipe.analysis[0]
    with workspace(path.parent) as scratch, whole_file(path) as draft, _blaming(recipe):
        climate = _read(climate, scratch, progress)
        index = _index(recipe, analysis, climate)
        if not as_csv:
            create_netcdf(index[[analysis.name]], draft)
        flags = xr.zeros_like(index[["status", "quality"]]).compute()
        for region, part in computed_regions(index, progress, f"{summary.index_label(index)}: index"):
            if as_csv:
                append_long_csv(part[analysis.name], draft)
            else:
                write_part(part[[analysis.name]], region, draft)
            for name in flags.data_vars:
                flags[name][region] = part[name].values
        _require_an_index(flags["status"])
    return [*summary.of_cells(flags, "have an index"), f"  Wrote {path}"]


@contextmanager
def _blaming(recipe: Recipe) -> Iterator[None]:
    """The science does not know its files, so their names are added to its errors here."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise InputError(f"{listing([Path(file) for file in recipe.input.files])}: {error}") from None


def _open(recipe: Recipe) -> tuple[Recipe, xr.Dataset]:
    """The recipe with its files and calibration years resolved, and the variables that it needs, unread."""
    given = recipe.input
    request = GridRequest.of(given.files, given.period, given.bbox, given.variables, given.units)
    if all(analysis.index == "spi" for analysis in recipe.analysis):
        request = replace(request, required=["precip"])
    climate = request.open(as_stored=True)
    recipe = recipe.model_copy(deep=True)
    recipe.input.files = [str(path) for path in request.paths]
    needed: dict[str, None] = {}
    with _blaming(recipe):
        for analysis in recipe.analysis:
            needed |= dict.fromkeys(needed_variables(analysis, climate))
            index = compute_index(analysis, climate)[analysis.name]
            analysis.calibration = check_years("calibration", index.attrs["calibration"])
            years = MonthAxis.of(index, analysis.name).calibration(analysis.calibration)
            if years.stop - years.start < MIN_CALIBRATION_MONTHS:
                raise InputError(f"an index needs ten years to calibrate on, and {years} is shorter.")
    return recipe, climate[list(needed)]


def _read(climate: xr.Dataset, scratch: Path, progress: Progress) -> xr.Dataset:
    with tracking(progress, "Reading"):
        climate = read_once(climate, scratch)
    progress("Reading", 1.0)
    return climate


def _index(recipe: Recipe, analysis: Analysis, climate: xr.Dataset) -> xr.Dataset:
    """The index as it is stored, with its settings among the global attributes."""
    index = compute_index(analysis, climate)
    index[analysis.name] = index[analysis.name].astype(np.float32)
    attrs = index[analysis.name].attrs
    first, last = index["time"].dt.year.values[[0, -1]]
    index.attrs = {key: value for key, value in attrs.items() if key not in ("long_name", "units")}
    index.attrs |= {"title": attrs["long_name"], "period": f"{first}-{last}"}
    if metadata.is_synthetic(index):
        index.attrs["title"] += " (synthetic data)"
    if recipe.input.bbox:
        index.attrs["bbox"] = list(recipe.input.bbox)
    return index


def _analyse(
    recipe: Recipe, analysis: Analysis, climate: xr.Dataset, text: str, home: Path, progress: Progress
) -> xr.Dataset:
    """Write ``index.nc`` and ``risk.nc`` in one pass, and return the contents of the latter."""
    index = _index(recipe, analysis, climate).assign_attrs(geodrought_recipe=text)
    risk = compute_risk(analysis, index)
    risk.attrs |= index.attrs | {
        "title": f"Drought risk from the {index.attrs['title']}".replace(" S", " s", 1)
    }
    files = {home / "index.nc": index[[analysis.name]], home / "risk.nc": risk}
    streamed = {path: create_netcdf(data, path) for path, data in files.items()}
    both = risk.assign({analysis.name: index[analysis.name]})
    for region, part in computed_regions(
        both, progress, f"{summary.index_label(index)}: index, events and fit"
    ):
        for path, names in streamed.items():
            write_part(part[names], region, path)
    stored = xr.load_dataset(home / "risk.nc", engine="netcdf4", decode_timedelta=False)
    _require_an_index(stored["status"])
    return stored


def _require_an_index(status: xr.DataArray) -> None:
    if status.isin([Status.NO_DATA, Status.SHORT_CALIBRATION, Status.NO_SPREAD]).all():
        raise InputError(f"no cell gives an index: {'; '.join(summary.left_out(status))}.")


def _is_raster(risk: xr.Dataset) -> bool:
    try:
        Raster.of(risk["status"])
    except InputError as error:
        warn(f"No GeoTIFFs or maps were made: {error}")
        return False
    return True


def _recipe_name(folder: Path) -> str:
    """``recipe.toml``, unless that is a file of the user's own."""
    path = folder / "recipe.toml"
    if path.is_file() and not path.read_bytes().startswith(HEADER.encode().strip()):
        return "recipe.resolved.toml"
    return path.name
