"""Turn an analysis into jobs that hold only the settings they use, run them, and write their results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError
from geodrought.core.months import MonthAxis, Years
from geodrought.core.status import Status
from geodrought.events.run_theory import find_events
from geodrought.execution.computing import Engine, Job
from geodrought.execution.scratch_dataset import Store
from geodrought.frequency.fitting import selection
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.pooling import Pool
from geodrought.frequency.simulation.steps import Simulation
from geodrought.frequency.stored_best import BEST
from geodrought.indices.inputs import FLAGS
from geodrought.indices.jdi.index import HORIZON, MONTH
from geodrought.plots.layers import Atlas
from geodrought.recipe.best_settings import AUTO, POOLED, SIMULATED_INDICES, ZONES
from geodrought.recipe.periods import period_text
from geodrought.recipe.schema import Analysis, Diagnostics, Input, Recipe
from geodrought.spatial.drought_extent import Extent
from geodrought.workflow.analysis import risk_job
from geodrought.workflow.analysis.best_job import BestJob, FirstPass, ask_again
from geodrought.workflow.analysis.diagnostics import DiagnosticsJob
from geodrought.workflow.analysis.estimators import Estimators, Pooling, Simulating, beside_pooling
from geodrought.workflow.analysis.index_job import IndexJob
from geodrought.workflow.analysis.indexing import CalibratedIndex
from geodrought.workflow.analysis.results import ResultFolder, Results
from geodrought.workflow.analysis.skill import SkillJob, carried_over
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.phrases import index_label, left_out, noun, with_own_label

EVENT_COLUMNS = ("start", "end", "duration", "severity", "peak", "intensity", "interarrival", "incomplete")


def require_an_index(status: xr.DataArray, when: str = "") -> None:
    if (status != Status.FITTED).all():
        cause = f"no {noun(status)} gives an index{when}: {'; '.join(left_out(status))}"
        raise InputError(f"{cause}. `geodrought inspect` shows what was read.")


def label_of(analysis: Analysis) -> str:
    return with_own_label(metadata.index_label(analysis.index, analysis.scale), analysis.label)


def calibrated_index(analysis: Analysis) -> CalibratedIndex:
    return CalibratedIndex(analysis.alone(), analysis.calibration)


def index_job(given: Input, analysis: Analysis, months: Sequence[str | None] = ()) -> IndexJob:
    index, saving = calibrated_index(analysis), analysis.save_calibration
    threshold = analysis.events.threshold if analysis.periods else None
    conditions = months, analysis.classes, threshold, analysis.events.idle, analysis.ks_distance
    return IndexJob(index, saving, given.period, given.bbox, *conditions)


def first_pass(analysis: Analysis, droughts: risk_job.Finder, zones: xr.DataArray | None) -> FirstPass:
    """Of its best estimate. ``zones`` labels the cells, if any analysis pools by them."""
    pool: Pool = analysis.pool if isinstance(analysis.pool, float) else analysis.pool == AUTO
    if analysis.pool == ZONES and zones is not None:
        pool = zones
    simulation = Simulation(analysis.events.model_dump(), analysis.simulated_years, analysis.results.seed)
    estimators: Estimators = {BEST: Simulating(simulation, pool)}
    if analysis.best == POOLED:
        copula = Pooling(Settings.checked(**analysis.fit.model_dump()), pool, droughts)
        estimators = beside_pooling(copula, simulation, analysis.index in SIMULATED_INDICES)
    return FirstPass(estimators, droughts, analysis.fit.variables)


def _is_costly(analysis: Analysis) -> bool:
    """Blocks are sized by their bytes. A costly analysis needs smaller ones to keep every core busy."""
    return bool(analysis.results.bootstrap) or Settings.checked(**analysis.fit.model_dump()).is_costly


@dataclass(frozen=True)
class Analyser:
    recipe: Recipe
    sources: Sources
    staged: Mapping[str, Store]  # the same, as the workers read them
    engine: Engine
    text: str  # the recipe, as its files carry it

    def whole(self, analysis: Analysis, home: ResultFolder) -> Results:
        job, asked = index_job(self.recipe.input, analysis, analysis.months or [None]), analysis.results
        results = self._write(analysis, job, home)
        if asked.weights == "fit" and results.risk is not None:
            target = self.sources.number_or_map(asked.weights_target, "target")
            return replace(results, risk=risk_job.fit_weights(results.risk, target, asked.seed, home))
        return results

    def period(self, analysis: Analysis, years: Years, whole: Results) -> Results:
        """In a folder inside that of the ``whole`` record, whose weights it takes. It may be that record."""
        label, is_own = period_text(years), analysis.period_calibration == "own"
        if label == whole.main.attrs["period"] and (not is_own or label == whole.main.attrs["calibration"]):
            return whole
        analysis = analysis.model_copy(deep=True)
        if whole.risk is not None:
            analysis.results.weights = [*map(float, whole.risk["dri"].attrs["weights"])]
        assert whole.index is not None
        record = MonthAxis.of(whole.index.like[analysis.name], analysis.name)
        job = index_job(self.recipe.input, analysis, analysis.months or ()).for_period(years, is_own, record)
        return self._write(analysis, job, whole.folder / label, f" in {label}")

    def diagnostics(self, home: ResultFolder) -> Atlas:
        asked = self.recipe.diagnostics or Diagnostics()
        indices = {each.name: calibrated_index(each) for each in reversed(self.recipe.analysis)}
        series = {name: indices.get(name) for name in asked.series or ()}
        job = DiagnosticsJob(series, asked.trend, asked.homogeneity)
        return job.write(self.engine, self.staged, self.text, home)

    def _write(self, analysis: Analysis, job: IndexJob, home: ResultFolder, when: str = "") -> Results:
        engine, name, title = self.engine, analysis.name, label_of(analysis) + when
        droughts: risk_job.Finder = partial(find_events, **analysis.events.model_dump())
        best = first_pass(analysis, droughts, self.sources.zones) if analysis.has_best else None
        made = engine.compute(f"{title}: index and classes", replace(job, first_pass=best), self.staged)
        index = made["index"].only(name, *FLAGS)
        require_an_index(index.only("status").load()["status"], when)
        if analysis.risk:
            summaries = {key: made.pop(key) for key in best.names} if best else {}
            made |= self._risk(analysis, title, droughts, best, {"index": index} | summaries, job.period)

        outlook = [MONTH, HORIZON] if analysis.jdi_copula else []
        made["index"] = made["index"].only(*made["index"].like.drop_dims(outlook).drop_vars(FLAGS))
        files = {key: each for key, each in made.items() if key != "events"}
        for key in files.keys() - {"calibration"}:
            files[key] = files[key].with_attrs(geodrought_recipe=self.text)
        home.write(engine, title, files)
        if analysis.risk:
            risk_job.write_candidates(home, analysis.results.candidates_at)
        events = xr.Dataset()
        if "events" in made:
            events = droughts(index.load()[name])[list(EVENT_COLUMNS)].assign(made["events"].load())
        index, shares = index.only(name), None
        if self.recipe.output.report and not when:
            extent = Extent.for_index(index.like[name], analysis.classes)
            sums = engine.summaries(f"{title}: area in drought", lambda _: extent.sums, index)
            shares = extent.shares(index.like[name], sums)
        maps = home.open_maps("risk") if analysis.risk else None
        return Results(home, home.open_maps("conditions"), maps, events, shares, index)

    def _risk(
        self,
        analysis: Analysis,
        title: str,
        droughts: risk_job.Finder,
        best: FirstPass | None,
        inputs: Mapping[str, Store],
        period: Years | None,
    ) -> dict[str, Store]:
        """``risk`` and any ``events``, from the ``index`` and the results of the first pass."""
        settings = self._settled(analysis, droughts, inputs["index"], title)
        job: Job = (copula := risk_job.RiskJob(analysis.name, droughts, settings, analysis.results))
        if best is not None:
            self.engine.runner.progress(f"{title}: pooling", 0.0)
            job = BestJob(copula, best.estimators, best.regions(inputs, self.engine.cells))
            self.engine.runner.progress(f"{title}: pooling", 1.0)
        made = self.engine.compute(f"{title}: events and fit", job, inputs, _is_costly(analysis))
        if best is not None:
            skill = SkillJob(analysis.alone(), settings, best, analysis.results, period)
            made["risk"] = skill.added_to(made["risk"], self.staged, self.engine.runner, f"{title}: skill")
        return made

    def _settled(self, analysis: Analysis, droughts: risk_job.Finder, index: Store, title: str) -> Settings:
        def everywhere(scores: selection.Scores) -> xr.DataArray:
            job = partial(risk_job.score_families, analysis.name, droughts, analysis.fit.variables, scores)
            stage = f"{title}: choosing the {next(steps)}"
            made = self.engine.compute(stage, job, {"index": index}, _is_costly(analysis))
            return made["scores"].load()["scores"]

        steps = iter(("marginals", "copula"))
        return selection.settled(Settings.checked(**analysis.fit.model_dump()), everywhere)


def ask_model(
    analysis: Analysis,
    engine: Engine,
    saved: xr.Dataset,
    inputs: Mapping[str, Store],
    home: ResultFolder,
    text: str,
) -> Results:
    """For a recipe whose input is the ``model`` that an earlier run saved."""
    model, job = inputs["model"].like, partial(ask_again, analysis.results)
    title = index_label(model, analysis.label)
    made = engine.compute(f"{title}: answers", job, inputs, _is_costly(analysis))
    first_recipe = str(model.attrs.get("model_recipe", model.attrs["geodrought_recipe"]))
    risk = carried_over(saved, made["risk"]).with_attrs(geodrought_recipe=text, model_recipe=first_recipe)
    home.write(engine, title, {"risk": risk})
    risk_job.write_candidates(home, analysis.results.candidates_at)
    return Results(home, None, home.open_maps("risk"), xr.Dataset())
