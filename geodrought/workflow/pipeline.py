"""Run a recipe: from climate files, or a saved model, to an output folder."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

from geodrought.errors import InputError, blaming, collecting
from geodrought.io.paths import is_among, listing
from geodrought.plots.layers import Atlas, on_one_scale
from geodrought.workflow import comparison, diagnosis, summary
from geodrought.workflow.analysis import settle_results
from geodrought.workflow.analysis_files import Analyser
from geodrought.workflow.batch import Batch
from geodrought.workflow.change_findings import change_findings
from geodrought.workflow.changes import CHANGE, Change
from geodrought.workflow.comparison import AGREEMENT, Comparison
from geodrought.workflow.diagnosis import DIAGNOSTICS, write_diagnostics
from geodrought.workflow.engine.computing import Engine
from geodrought.workflow.indexing import open_sources, staged
from geodrought.workflow.outcome import Outcome
from geodrought.workflow.periods import period_text
from geodrought.workflow.places import chosen_places
from geodrought.workflow.products import Products
from geodrought.workflow.publish import own_name, publish
from geodrought.workflow.recipe import Analysis, Output, Recipe
from geodrought.workflow.recipe_file import HEADER, recipe_text
from geodrought.workflow.results import Results
from geodrought.workflow.run_summary import SUMMARY, SUMMARY_MARK, write_summary
from geodrought.workflow.saved_model import SavedModel, answer, model_file
from geodrought.workflow.scratch import Scratch
from geodrought.workflow.sources import CALIBRATION, CLIMATE, Sources

_REPORT_MARK = "<!DOCTYPE html><!-- Written by geodrought -->"
Notices: TypeAlias = Callable[[], list[str]]  # lists the warnings so far


def run(recipe: Recipe, batch: Batch) -> list[str]:
    """Write every analysis into the recipe's output folder. Returns the lines of the closing summary."""
    if recipe.output.folder is None:
        raise InputError(
            "No output folder was given. Use --out DIR (in Python, out=), or set folder in [output]."
        )
    folder = Path(recipe.output.folder).expanduser()
    model = recipe.input.model and model_file(Path(recipe.input.model))
    for analysis in recipe.analysis:
        parts = [*(folder / analysis.folder).glob("[0-9]*-[0-9]*/risk.nc")]
        for own in (folder / analysis.folder / CALIBRATION, folder / analysis.folder / "risk.nc", *parts):
            if is_among(own, [model, *(each.calibration for each in recipe.analysis)]):
                raise InputError(
                    f"{own}: this run reads it, and would replace the results that it is part of. "
                    f"Choose another --out{', such as a folder for each month' * (own.name == CALIBRATION)}."
                )
    with collecting() as notices, Scratch.held(folder) as scratch:
        batch.timeline.begin("Opening the inputs")
        if recipe.input.demo or (recipe.compare and recipe.compare.demo):
            from geodrought.workflow.demo import with_demo_files  # scipy.signal is slow to import

            recipe = with_demo_files(recipe, folder)
        return (_run_climate if model is None else _run_model)(recipe, folder, scratch, notices, batch)


def _run_climate(recipe: Recipe, folder: Path, scratch: Scratch, notices: Notices, batch: Batch) -> list[str]:
    recipe, sources = open_sources(recipe)
    for analysis in recipe.analysis:
        settle_results(analysis, sources.climate)
        sources.number_or_map(analysis.results.weights_target, "target")
    products = Products.plan(recipe.output, sources.request.region, sources.climate)
    chosen_places(sources.climate, recipe.output.charts_at)
    compared = None
    if recipe.compare is not None:
        compared = Comparison.opened(recipe.compare, sources.climate)
        recipe.compare.files = compared.files
    files = listing(sources.request.paths)
    with batch.running(scratch, recipe, sources.files, sources.values) as runner:
        with blaming(files):
            engine, inputs = staged(sources, runner)
        draft = _Draft(recipe, folder, scratch.path / "draft", notices, engine)
        sources = replace(sources, climate=inputs[CLIMATE].lazy())
        analyser = Analyser(recipe, sources, inputs, engine, draft.text)
        for analysis in recipe.analysis:
            with blaming(files):
                whole = analyser.whole(analysis, draft.home(analysis))
                periods = {period_text(y): analyser.period(analysis, y, whole) for y in analysis.spans}
            draft.add_analysis(analysis, whole, periods, products)
        if recipe.diagnostics is not None:
            with blaming(files):
                atlas = write_diagnostics(analyser, draft.path / DIAGNOSTICS)
            draft.add_check(atlas, diagnosis.findings(atlas.main), products)
        if compared is not None:
            atlas = compared.write(sources.climate, draft.text, draft.path / AGREEMENT, runner.progress)
            plain = Output(maps=recipe.output.maps, fixed_colours=recipe.output.fixed_colours)
            draft.add_check(atlas, comparison.findings(atlas.main), Products.plan(plain, None, atlas.main))
    return draft.deliver(sources, products, batch)


def _run_model(recipe: Recipe, folder: Path, scratch: Scratch, notices: Notices, batch: Batch) -> list[str]:
    """Answer the recipe's questions from a saved model."""
    with SavedModel.opened(path := model_file(Path(str(recipe.input.model)))) as saved:
        for analysis in recipe.analysis:
            saved.settle(analysis)
        products = Products.plan(recipe.output, None, saved.dataset[["n_events"]])
        chosen_places(saved.dataset, recipe.output.charts_at)
        with batch.running(scratch, recipe, [path]) as runner:
            engine, inputs = saved.staged(runner)
            draft = _Draft(recipe, folder, scratch.path / "draft", notices, engine)
            for analysis in recipe.analysis:
                results = answer(analysis, engine, inputs, draft.home(analysis), draft.text)
                draft.add_analysis(analysis, results, {}, products)
        return draft.deliver(None, products, batch)


@dataclass
class _Draft:
    """The output folder as it grows in ``path``, until it moves into ``folder``."""

    recipe: Recipe
    folder: Path
    path: Path
    notices: Notices
    engine: Engine
    lines: list[str] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)  # kept only for a report
    checks: list[tuple[Atlas, list[str]]] = field(default_factory=list)

    @property
    def text(self) -> str:
        return recipe_text(self.recipe, self.folder)

    def home(self, analysis: Analysis) -> Path:
        (self.path / analysis.folder).mkdir(parents=True)
        return self.path / analysis.folder

    def add_analysis(
        self, analysis: Analysis, whole: Results, periods: dict[str, Results], products: Products
    ) -> None:
        every, atlases = [whole, *(each for each in periods.values() if each is not whole)], []
        label = summary.index_label(whole.main, analysis.label)
        for results, layers in zip(every, on_one_scale([each.layers for each in every]), strict=True):
            atlases.append(Atlas(results.home, label, results.main, layers))
            engine = self.engine if results is whole else self.engine.during(results.home.name)
            made = products.write(results, atlases[-1], engine)
            self._summarise(results.home, summary.of_results(results, analysis.label) + made)
        change = None
        if periods:
            change = Change.write(analysis, periods, whole.home / CHANGE, self.engine)
            heading = f"{label}, change from {next(iter(periods))}"
            made = products.write_atlas(change.atlas, self.engine.runner.during(CHANGE))
            self._summarise(change.atlas.home, [heading, *(f"  {x}" for x in change_findings(change)), *made])
        if self.recipe.output.report:
            self.outcomes.append(Outcome(analysis, every, atlases, change))
        for results in every:
            results.close()

    def add_check(self, atlas: Atlas, findings: list[str], products: Products) -> None:
        heading = f"{atlas.main.attrs['title']}, {atlas.main.attrs['period']}"
        lines = [
            heading,
            *(f"  {line}" for line in findings),
            *products.write_atlas(atlas, self.engine.runner),
        ]
        self._summarise(atlas.home, lines)
        self.checks.append((atlas if products.can_be_mapped else replace(atlas, layers=[]), findings))

    def deliver(self, sources: Sources | None, products: Products, batch: Batch) -> list[str]:
        """Add the recipe, the report and the run's summary, and move it all into the output folder."""
        name = own_name(self.folder / "recipe.toml", HEADER.strip(), "resolved")
        (self.path / name).write_text(self.text, encoding="utf-8")
        report = own_name(self.folder / "report.html", _REPORT_MARK, "geodrought")
        if self.recipe.output.report:
            from geodrought.workflow.report.contents import Report

            facts = self.outcomes, self.checks, self.notices(), sources, products.can_be_mapped
            page = Report(self.recipe, *facts).html(self.text, batch.timeline)
            (self.path / report).write_text(_REPORT_MARK + page, encoding="utf-8", errors="xmlcharrefreplace")
            self.lines.append(f"Read the report: {self.folder / report}")
            for outcome in self.outcomes:
                for results in outcome.parts:
                    results.close()
        record = own_name(self.folder / SUMMARY, SUMMARY_MARK, "geodrought")
        write_summary(batch.summary("finished", self.notices()), self.path / record)
        replaces = any((self.folder / each.name).is_dir() for each in self.path.iterdir() if each.is_dir())
        publish(self.path, self.folder, outdated=[report] * replaces)
        saved = (
            f'"{self.folder / name}"' if re.search(r"[^\w./\\:-]", str(self.folder)) else self.folder / name
        )
        return [*self.lines, f"Repeat this run with: geodrought run {saved}"]

    def _summarise(self, home: Path, found: Sequence[str]) -> None:
        page = [*found, *(f"Warning: {notice}" for notice in self.notices()), ""]
        (home / "summary.txt").write_text("\n".join(page), encoding="utf-8", errors="backslashreplace")
        self.lines += [*found, *summary.of_files(home, self.folder / home.relative_to(self.path)), ""]
