"""Run a recipe: from climate files to an output folder, or to one index file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from geodrought import metadata, solar_hijri
from geodrought.errors import InputError, blaming, check_years, collecting
from geodrought.events import find_events
from geodrought.geometry import STATION
from geodrought.io.atomic import whole_file
from geodrought.io.netcdf import add_attribute, create_netcdf, write_part
from geodrought.io.opening import open_climate
from geodrought.io.paths import listing
from geodrought.io.request import Request
from geodrought.io.tables import append_long_csv, warn_of_formulas
from geodrought.kernels.flags import Status
from geodrought.kernels.records import MIN_CALIBRATION_MONTHS
from geodrought.months import MonthAxis, years_of
from geodrought.workflow import summary
from geodrought.workflow.analysis import compute_index, compute_risk, needed_variables
from geodrought.workflow.products import Products
from geodrought.workflow.progress import Progress, computed_regions, tracking
from geodrought.workflow.publish import publish, workspace
from geodrought.workflow.recipe import Analysis, Recipe
from geodrought.workflow.recipe_file import HEADER, recipe_text
from geodrought.workflow.staging import read_once
from geodrought.workflow.station_files import EVENT_COLUMNS


def run(recipe: Recipe, progress: Progress) -> list[str]:
    """Write every analysis into the recipe's output folder. Returns the lines of the closing summary."""
    if recipe.output.folder is None:
        raise InputError("No output folder was given. Use --out DIR, or set folder in [output].")
    folder, lines = Path(recipe.output.folder).expanduser(), []
    with collecting() as notices:
        recipe, request, climate = _open(recipe)
        products, text = Products.plan(recipe.output, request, climate), recipe_text(recipe, folder)
        with workspace(folder) as scratch:
            with blaming(listing(request.paths)):
                climate, draft = _read(climate, scratch, progress), scratch / "draft"
            for analysis in recipe.analysis:
                home = draft / analysis.folder
                home.mkdir(parents=True)
                with blaming(listing(request.paths)):
                    risk, events = _analyse(recipe, analysis, climate, text, home, progress)
                found = summary.of_risk(risk) + products.write(risk, events, analysis.name, home, progress)
                page = [*found, *(f"Warning: {notice}" for notice in notices()), ""]
                (home / "summary.txt").write_text(
                    "\n".join(page), encoding="utf-8", errors="backslashreplace"
                )
                lines += [*found, *summary.of_files(home, folder / analysis.folder), ""]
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
    recipe, request, climate = _open(recipe)
    inputs = [*request.paths, *([Path(request.locations)] if request.locations else [])]
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError(f"{path}: this is an input, and would be overwritten. Choose another --out.")
    analysis = recipe.analysis[0]
    with workspace(path.parent) as scratch, whole_file(path) as draft, blaming(listing(request.paths)):
        climate = _read(climate, scratch, progress)
        index = _index(recipe, analysis, climate)
        if not as_csv:
            create_netcdf(index[[analysis.name]], draft)
        flags = _room_for(index[["status", "quality"]])
        for region, part in computed_regions(index, progress, f"{summary.index_label(index)}: index"):
            if as_csv:
                append_long_csv(part[analysis.name], draft)
            else:
                write_part(part[[analysis.name]], region, draft)
            for name in flags.data_vars:
                flags[name][region] = part[name].transpose(*flags[name].dims).values
        _require_an_index(flags["status"])
        lines = summary.of_cells(flags, "have an index")
        if not as_csv:
            add_attribute(draft, "geodrought_summary", "\n".join(lines))
    return [*lines, f"  Wrote {path}"]


def _open(recipe: Recipe) -> tuple[Recipe, Request, xr.Dataset]:
    """The recipe with its files and calibration years resolved, and the variables that it needs."""
    request = recipe.input.request()
    if all(analysis.index == "spi" for analysis in recipe.analysis):
        request = replace(request, required=["precip"])
    climate = open_climate(request, as_stored=True)
    recipe = recipe.model_copy(deep=True)
    recipe.input.files = [str(path) for path in request.paths]
    needed: dict[str, None] = {}
    with blaming(listing(request.paths)):
        for analysis in recipe.analysis:
            needed |= dict.fromkeys(needed_variables(analysis, climate))
            index = compute_index(analysis, climate if climate.chunks else climate.chunk())[analysis.name]
            analysis.calibration = check_years("calibration", index.attrs["calibration"])
            years = MonthAxis.of(index, analysis.name).calibration(analysis.calibration)
            if years.stop - years.start < MIN_CALIBRATION_MONTHS:
                raise InputError(f"an index needs ten years to calibrate on, and {years} is shorter.")
    if STATION in climate.dims:
        warn_of_formulas(climate[STATION].values)
    return recipe, request, climate[list(needed)]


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
    months = MonthAxis.of(index[analysis.name], analysis.name)
    first, last = years_of(months.numbers[[0, -1]], months.calendar, recipe.input.period)
    index.attrs = {key: value for key, value in attrs.items() if key not in ("long_name", "units")}
    index.attrs |= {"title": attrs["long_name"], "period": f"{first}-{last}"}
    if metadata.is_synthetic(index):
        index.attrs["title"] += " (synthetic data)"
    if recipe.input.bbox:
        index.attrs["bbox"] = list(recipe.input.bbox)
    reading = [
        f"{name} is {each.attrs['daily_rule']}"
        for name, each in climate.items()
        if "daily_rule" in each.attrs
    ]
    if reading := reading + [solar_hijri.LABELLING] * months.is_solar_hijri:
        index.attrs["months"] = "\n".join(reading)
    return index


def _analyse(
    recipe: Recipe, analysis: Analysis, climate: xr.Dataset, text: str, home: Path, progress: Progress
) -> tuple[xr.Dataset, xr.Dataset]:
    """Write ``index.nc`` and ``risk.nc`` in one pass. Returns the latter, and the events of any stations."""
    index = _index(recipe, analysis, climate).assign_attrs(geodrought_recipe=text)
    events = find_events(index[analysis.name], **analysis.events.model_dump())
    risk = compute_risk(analysis, index, events)
    risk.attrs |= index.attrs | {
        "title": f"Drought risk from the {index.attrs['title']}".replace(" S", " s", 1)
    }
    files = {home / "index.nc": index[[analysis.name]], home / "risk.nc": risk}
    streamed = {path: create_netcdf(data, path) for path, data in files.items()}
    tabled = list(EVENT_COLUMNS) if STATION in risk.dims else []
    kept = _room_for(events[tabled])
    both = risk.assign({analysis.name: index[analysis.name], **{name: events[name] for name in tabled}})
    for region, part in computed_regions(
        both, progress, f"{summary.index_label(index)}: index, events and fit"
    ):
        for path, names in streamed.items():
            write_part(part[names], region, path)
        for name in tabled:
            kept[name][region] = part[name].values
    stored = xr.load_dataset(home / "risk.nc", engine="netcdf4", decode_timedelta=False)
    _require_an_index(stored["status"])
    return stored, kept


def _room_for(lazy: xr.Dataset) -> xr.Dataset:
    return lazy.copy(data={name: np.zeros(each.shape, each.dtype) for name, each in lazy.items()})


def _require_an_index(status: xr.DataArray) -> None:
    if status.isin([Status.NO_DATA, Status.SHORT_CALIBRATION, Status.NO_SPREAD]).all():
        raise InputError(
            f"no {summary.noun(status)} gives an index: {'; '.join(summary.left_out(status))}. "
            "`geodrought inspect` shows what was read."
        )


def _recipe_name(folder: Path) -> str:
    """``recipe.toml``, unless that is a file of the user's own."""
    path = folder / "recipe.toml"
    if path.is_file() and not path.read_bytes().startswith(HEADER.encode().strip()):
        return "recipe.resolved.toml"
    return path.name
