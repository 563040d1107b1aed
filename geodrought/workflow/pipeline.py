"""Run a recipe: from climate files to an output folder, or to one index file."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geodrought import metadata, solar_hijri
from geodrought.errors import InputError, blaming, collecting, quoted
from geodrought.events import find_events
from geodrought.geometry import STATION
from geodrought.indices.frame import FLAGS
from geodrought.indices.jdi import HORIZON, MONTH
from geodrought.io.atomic import whole_file
from geodrought.io.netcdf import add_attribute
from geodrought.io.paths import listing
from geodrought.io.tables import append_long_csv
from geodrought.kernels.flags import Status
from geodrought.months import MonthAxis, years_of
from geodrought.workflow import summary
from geodrought.workflow.analysis import compute_risk, in_small_blocks, settle_results, with_return_periods
from geodrought.workflow.candidate_files import write_candidates
from geodrought.workflow.conditions import compute_conditions
from geodrought.workflow.indexing import compute_index, open_sources
from geodrought.workflow.products import Products
from geodrought.workflow.progress import Progress, tracking
from geodrought.workflow.publish import publish, workspace
from geodrought.workflow.recipe import Analysis, Recipe
from geodrought.workflow.recipe_file import HEADER, recipe_text
from geodrought.workflow.results import Results, load_maps
from geodrought.workflow.saved_model import SavedModel, model_file
from geodrought.workflow.sources import CALIBRATION, Sources, needed_variables
from geodrought.workflow.staging import read_once
from geodrought.workflow.station_files import EVENT_COLUMNS
from geodrought.workflow.streaming import fill, room_for, write_together


def run(recipe: Recipe, progress: Progress) -> list[str]:
    """Write every analysis into the recipe's output folder. Returns the lines of the closing summary."""
    if recipe.output.folder is None:
        raise InputError("No output folder was given. Use --out DIR, or set folder in [output].")
    folder = Path(recipe.output.folder).expanduser()
    model = recipe.input.model and model_file(Path(recipe.input.model))
    for analysis in recipe.analysis:
        for own in (folder / analysis.folder / CALIBRATION, folder / analysis.folder / "risk.nc"):
            if _is_among(own, [model, *(each.calibration for each in recipe.analysis)]):
                raise InputError(
                    f"{own}: this run reads it, and would replace the results that it is part of. "
                    f"Choose another --out{', such as a folder for each month' * (own.name == CALIBRATION)}."
                )
    with collecting() as notices:
        if recipe.input.model is not None:
            return _run_model(recipe, folder, notices, progress)
        recipe, sources = open_sources(recipe)
        for analysis in recipe.analysis:
            settle_results(analysis, sources.climate)
        products = Products.plan(recipe.output, sources.request.region, sources.climate)
        text, files = recipe_text(recipe, folder), listing(sources.request.paths)
        with workspace(folder) as scratch:
            with blaming(files):
                read = _read(sources, scratch, progress)

            def analyse(analysis: Analysis, home: Path) -> Results:
                with blaming(files):
                    return _analyse(recipe, analysis, read, text, home, progress)

            return _deliver(recipe, analyse, products, scratch, notices, progress)


def _run_model(
    recipe: Recipe, folder: Path, notices: Callable[[], list[str]], progress: Progress
) -> list[str]:
    """Answer the recipe's questions from a saved model."""
    with SavedModel.opened(Path(str(recipe.input.model))) as saved:
        for analysis in recipe.analysis:
            saved.settle(analysis)
        products = Products.plan(recipe.output, None, saved.dataset[["n_events"]])
        with workspace(folder) as scratch:
            analyse = partial(saved.answer, text=recipe_text(recipe, folder), progress=progress)
            return _deliver(recipe, analyse, products, scratch, notices, progress)


def _deliver(
    recipe: Recipe,
    analyse: Callable[[Analysis, Path], Results],
    products: Products,
    scratch: Path,
    notices: Callable[[], list[str]],
    progress: Progress,
) -> list[str]:
    """Draft each analysis's folder in ``scratch``, and then move them all into the output folder."""
    folder, draft, lines = Path(str(recipe.output.folder)).expanduser(), scratch / "draft", []
    for analysis in recipe.analysis:
        home = draft / analysis.folder
        home.mkdir(parents=True)
        results = analyse(analysis, home)
        found = summary.of_results(results) + products.write(results, analysis.name, home, progress)
        page = [*found, *(f"Warning: {notice}" for notice in notices()), ""]
        (home / "summary.txt").write_text("\n".join(page), encoding="utf-8", errors="backslashreplace")
        lines += [*found, *summary.of_files(home, folder / analysis.folder), ""]
    name = _recipe_name(folder)
    (draft / name).write_text(recipe_text(recipe, folder), encoding="utf-8")
    publish(draft, folder)
    saved = f'"{folder / name}"' if re.search(r"[^\w./\\:-]", str(folder)) else folder / name
    return [*lines, f"Repeat this run with: geodrought run {saved}"]


def write_index(recipe: Recipe, path: Path, saving: Path | None, progress: Progress) -> list[str]:
    """Write the one analysis's index as NetCDF or long CSV. Returns the summary.

    ``saving`` is the file for its calibration, if the analysis has ``save_calibration``.
    """
    as_csv = path.suffix.lower() == ".csv"
    if not as_csv and path.suffix.lower() != ".nc":
        raise InputError(f"{path}: the output's name must end in .nc or .csv.")
    if saving and (saving.suffix.lower() != ".nc" or saving.resolve() == path.resolve()):
        raise InputError(f"{saving}: a saved calibration needs a file of its own, whose name ends in .nc.")
    if len(recipe.analysis) > 1:
        names = quoted(analysis.name for analysis in recipe.analysis)
        raise InputError(f"This command writes one index, and there are {names}. Choose a --scale.")
    recipe, sources = open_sources(recipe)
    analysis, request = recipe.analysis[0], sources.request
    inputs = [*request.paths, request.locations, *(file for file, _ in sources.maps), analysis.calibration]
    for target, flag in ((path, "--out"), (saving, "--save-calibration")):
        if target and _is_among(target, inputs):
            raise InputError(f"{target}: this is an input, and would be overwritten. Choose another {flag}.")
    with ExitStack() as stack:
        scratch, draft = stack.enter_context(workspace(path.parent)), stack.enter_context(whole_file(path))
        saved = saving and stack.enter_context(whole_file(saving))
        stack.enter_context(blaming(listing(request.paths)))
        index, calibration = _index(recipe, analysis, _read(sources, scratch, progress), ())
        files = ({} if as_csv else {draft: index.drop_vars(FLAGS)}) | ({saved: calibration} if saved else {})
        maps = index.drop_dims("time")
        held, stage = room_for(maps), f"{summary.index_label(index)}: index"
        for region, part in write_together(files, index[[analysis.name, *maps.data_vars]], progress, stage):
            fill(held, region, part)
            if as_csv:
                append_long_csv(part[analysis.name], draft)
        _require_an_index(held["status"])
        lines = summary.of_cells(held, "with an index") + summary.of_companions(held)
        if not as_csv:
            add_attribute(draft, "geodrought_summary", "\n".join(lines))
    return [*lines, f"  Wrote {path}" + (f" and {saving}" if saving else "")]


def _is_among(path: Path, files: Iterable[Any]) -> bool:
    known = [Path(file) for file in files if isinstance(file, str | Path)]
    return path.exists() and any(file.exists() and path.samefile(file) for file in known)


def _read(sources: Sources, scratch: Path, progress: Progress) -> Sources:
    with tracking(progress, "Reading"):
        climate = read_once(sources.climate, scratch)
    progress("Reading", 1.0)
    return replace(sources, climate=climate)


def _index(
    recipe: Recipe, analysis: Analysis, sources: Sources, outlooks: Sequence[str | None]
) -> tuple[xr.Dataset, xr.Dataset]:
    """The index as it is stored, with its settings as global attributes; and any calibration to save."""
    index, calibration = compute_index(analysis, sources, analysis.save_calibration, outlooks)
    index = index.assign({name: each.astype(np.float32) for name, each in index.items() if name not in FLAGS})
    attrs = index[analysis.name].attrs
    months = MonthAxis.of(index[analysis.name], analysis.name)
    first, last = years_of(months.numbers[[0, -1]], months.calendar, recipe.input.period)
    index.attrs = {key: value for key, value in attrs.items() if key not in ("long_name", "units")}
    index.attrs |= {"title": attrs["long_name"], "period": f"{first}-{last}"}
    if metadata.is_synthetic(index):
        index.attrs["title"] += " (synthetic data)"
    if recipe.input.bbox:
        index.attrs["bbox"] = list(recipe.input.bbox)
    used = sources.climate[needed_variables(analysis, [*map(str, sources.climate.data_vars)])]
    reading = [
        f"{name} is {each.attrs['daily_rule']}" for name, each in used.items() if "daily_rule" in each.attrs
    ]
    if reading := reading + [solar_hijri.LABELLING] * months.is_solar_hijri:
        index.attrs["months"] = "\n".join(reading)
    return index, calibration


def _analyse(
    recipe: Recipe, analysis: Analysis, sources: Sources, text: str, home: Path, progress: Progress
) -> Results:
    """Write all of an analysis's NetCDF files in one pass."""
    months: Sequence[str | None] = analysis.months or [None]
    index, calibration = _index(recipe, analysis, sources, months)
    index.attrs["geodrought_recipe"] = text
    title = re.sub(r"^(?!Palmer)\w", lambda letter: letter[0].lower(), index.attrs["title"])
    conditions = compute_conditions(analysis, index, months)
    conditions.attrs = index.attrs | {
        "title": f"Drought conditions by the {title}",
        "classes": analysis.classes,
    }
    files = {
        home / "index.nc": index.drop_dims([MONTH, HORIZON] if analysis.index == "jdi" else []).drop_vars(
            FLAGS
        ),
        home / "conditions.nc": conditions,
    } | ({home / CALIBRATION: calibration} if analysis.save_calibration else {})
    tabled, stage = xr.Dataset(), "index and classes"
    if analysis.risk:
        events = in_small_blocks(find_events(index[analysis.name], **analysis.events.model_dump()), analysis)
        risk, stage = compute_risk(analysis, index, events), "index, events and fit"
        risk.attrs |= index.attrs | {"title": f"Drought risk from the {title}"}
        files[home / "risk.nc"] = risk
        tabled = with_return_periods(events[list(EVENT_COLUMNS)], risk) if STATION in risk.dims else tabled
    kept = room_for(tabled)
    for region, part in write_together(files, tabled, progress, f"{summary.index_label(index)}: {stage}"):
        fill(kept, region, part)
    conditions = load_maps(home / "conditions.nc")
    _require_an_index(conditions["status"])
    if analysis.risk:
        write_candidates(home, analysis.results)
    return Results(conditions, load_maps(home / "risk.nc") if analysis.risk else None, kept)


def _require_an_index(status: xr.DataArray) -> None:
    if (status != Status.FITTED).all():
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
