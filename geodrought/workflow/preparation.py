"""Open what a recipe reads, settle the settings that depend on it, and refuse mistakes before any work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from geodrought.core.arguments import check_choice, check_years
from geodrought.core.errors import InputError, blaming, collecting, warn
from geodrought.core.geometry import STATION
from geodrought.core.months import MonthAxis
from geodrought.frequency.pooling import places_of
from geodrought.frequency.stored_model import BOOTSTRAP
from geodrought.frequency.uncertainty.bootstrap import SAMPLES
from geodrought.indices.pet.inputs import pet_variables, warn_of_gaps
from geodrought.indices.preparation import MIN_CALIBRATION_MONTHS
from geodrought.io.opening import open_climate
from geodrought.io.paths import listing
from geodrought.io.write.tables import warn_of_formulas
from geodrought.recipe import periods
from geodrought.recipe.best_settings import ZONES
from geodrought.recipe.schema import Analysis, Input, Recipe
from geodrought.spatial.interpolation import check_station_limit
from geodrought.spatial.zone_labels import labels_in
from geodrought.spatial.zones import Weights
from geodrought.workflow.analysis.analyser import calibrated_index, index_job
from geodrought.workflow.analysis.chosen_cells import cells_at
from geodrought.workflow.analysis.indexing import request_for, variables_for
from geodrought.workflow.analysis.sources import Sources


def open_sources(recipe: Recipe) -> tuple[Recipe, Sources]:
    """The recipe with its files and calibration years resolved, and what it needs. Nothing is computed."""
    request = request_for(recipe.input.request(), [part for each in recipe.analysis for part in each.parts])
    climate = open_climate(request, as_stored=True)
    sources = Sources(request, climate if climate.chunks else climate.chunk())
    for analysis in recipe.analysis:
        if analysis.save_calibration and isinstance(analysis.calibration, str):
            sources = sources.with_stations_of(analysis.calibration)
    climate, recipe = sources.climate, recipe.model_copy(deep=True)
    recipe.input.files = [str(path) for path in request.paths]
    needed: dict[str, None] = {}
    with blaming(listing(request.paths)):
        for analysis in recipe.analysis:
            needed |= dict.fromkeys(variables_for(analysis, sources.held))
            for method in {part.pet for part in analysis.parts if part.pet}:
                warn_of_gaps(climate, pet_variables(method, sources.held))
            _settle_years(analysis, recipe.input, sources)
            if recipe.output.interpolate and STATION in climate.dims:
                _check_stations(analysis, sources, recipe.output.interpolate)
        if recipe.diagnostics is not None:
            indices = [analysis.name for analysis in recipe.analysis]
            recipe.diagnostics.series = list(dict.fromkeys(recipe.diagnostics.series or needed))
            for name in recipe.diagnostics.series:
                check_choice("series for [diagnostics]", name, [*sources.held, *indices])
            needed |= {name: None for name in recipe.diagnostics.series if name not in indices}
    if STATION in climate.dims:
        warn_of_formulas(climate[STATION].values)
    return recipe, replace(sources, climate=climate[list(needed)])


def _settle_years(analysis: Analysis, given: Input, sources: Sources) -> None:
    index = calibrated_index(analysis).of(sources)
    months = MonthAxis.of(index, analysis.name)
    if not isinstance(analysis.calibration, str):
        analysis.calibration = check_years("calibration", index.attrs["calibration"])
        years = months.calibration(analysis.calibration)
        if years.stop - years.start < MIN_CALIBRATION_MONTHS:
            raise InputError(
                f"an index needs ten years to calibrate on, and {years} is shorter. "
                "Use more years, or a saved calibration."
            )
    analysis.periods = analysis.periods and periods.resolved(analysis.periods, months)
    is_own = analysis.period_calibration == "own"
    for years in map(months.calibration, analysis.spans if is_own else ()):
        if years.stop - years.start < MIN_CALIBRATION_MONTHS:
            raise InputError(f"a period on its own calibration needs ten years, and {years} is shorter.")
    # On lazy data a job computes nothing, but makes every check. Its warnings come again when it runs.
    job = index_job(given, analysis, analysis.months or [None])
    with collecting(pass_on=False):
        for each in (job, *(job.for_period(span, is_own, months) for span in analysis.spans)):
            each.on(sources)


def _check_stations(analysis: Analysis, sources: Sources, method: str) -> None:
    """Only stations that will get an index count: their data vary, and are long enough to calibrate on."""
    if isinstance(analysis.calibration, str):
        return  # the saved calibration decides which do
    data = sources.variables(variables_for(analysis, sources.held)).to_dataarray()
    years = MonthAxis.of(data, analysis.name).calibration(analysis.calibration)
    data = data.isel(time=slice(years.start, years.stop))
    months = data.notnull().all("variable").sum("time")
    varies = (abs(data.diff("time")) > 0).any("time").all("variable")
    check_station_limit(months.where(varies & (months >= MIN_CALIBRATION_MONTHS)), method)


def settle_results(analysis: Analysis, cells: xr.Dataset) -> None:
    results, has_stations = analysis.results, STATION in cells.dims
    if analysis.risk and results.bootstrap is None:
        results.bootstrap = SAMPLES if has_stations else 0
        if has_stations and analysis.fit.structure == "vine" and len(analysis.fit.variables) == 4:
            results.bootstrap = 0
            advice = f"Ask for it with --bootstrap {SAMPLES}."
            warn(f"A vine of four variables takes minutes a station to bootstrap. {advice}")
    if results.candidates_at and has_stations:
        raise InputError(
            "candidates_at picks cells of a grid. Remove it: every station is in candidates.csv."
        )
    cells_at(cells, results.candidates_at, "candidates_at")


def with_pooling(sources: Sources, analyses: Sequence[Analysis], weights: Weights | None) -> Sources:
    """With each cell's zone, if an analysis pools within the run's zones."""
    pools, cells = {each.pool for each in analyses}, next(iter(sources.climate.data_vars.values()))
    for distance in (each for each in pools if isinstance(each, float)):
        places_of(cells, distance)  # refuses cells without coordinates
    if ZONES not in pools:
        return sources
    if weights is None:
        raise InputError(
            "pool is 'zones', but no zones are given. Use --zones FILE, or set zones in [output]."
        )
    names = labels_in(weights.zones, sources.climate)
    # Every task carries them, and numbers are much smaller than names.
    numbers = np.unique(names, return_inverse=True)[1].reshape(names.shape).astype(np.float32)
    return replace(sources, zones=names.copy(data=numbers).where(names != ""))


def settle_with_model(analysis: Analysis, saved: xr.Dataset) -> None:
    """Unless the recipe says otherwise, the model has intervals if it had them."""
    if analysis.results.bootstrap is None:
        analysis.results.bootstrap = saved.sizes.get(BOOTSTRAP, 0)
        if "seed" not in analysis.results.model_fields_set:
            analysis.results.seed = int(saved.attrs.get("bootstrap_seed", 0))
    settle_results(analysis, saved)
