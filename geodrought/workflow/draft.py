"""The output folder as it grows, until it moves into place."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

from geodrought.core.errors import some_of
from geodrought.core.locations import Location
from geodrought.execution.computing import Engine
from geodrought.execution.publishing import Publication, earlier_analyses, own_name
from geodrought.execution.scratch import Scratch
from geodrought.plots.layers import Atlas, on_one_scale
from geodrought.recipe.schema import Analysis, Recipe
from geodrought.recipe.storing import HEADER, recipe_text, stored_notices
from geodrought.workflow import summary_text
from geodrought.workflow.analysis.analyser import calibrated_index
from geodrought.workflow.analysis.changes import CHANGE, write_change
from geodrought.workflow.analysis.results import ReportedAnalysis, ResultFolder, Results
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.batch import Batch
from geodrought.workflow.fingerprint import input_digest
from geodrought.workflow.outputs.writer import OutputWriter
from geodrought.workflow.phrases import index_label
from geodrought.workflow.run_summary import SUMMARY, SUMMARY_MARK, earlier_results, write_summary
from geodrought.workflow.summary_text import change_findings

_REPORT_MARK = "<!DOCTYPE html><!-- Written by geodrought -->"
Notices: TypeAlias = Callable[[], list[str]]  # lists the warnings so far


@dataclass
class Draft:
    """The output folder as it grows in ``scratch``, until it moves into ``folder``."""

    recipe: Recipe
    folder: Location
    scratch: Scratch
    notices: Notices
    engine: Engine
    lines: list[str] = field(default_factory=list)
    reported: list[ReportedAnalysis] = field(default_factory=list)  # kept only for a report
    checks: list[tuple[Atlas, list[str]]] = field(default_factory=list)

    @property
    def path(self) -> Path:
        return self.scratch.path / "draft"

    @property
    def text(self) -> str:
        return recipe_text(self.recipe, self.folder)

    @property
    def warnings(self) -> list[str]:
        return stored_notices(self.notices(), self.recipe, self.folder)

    def home(self, name: str) -> ResultFolder:
        stores = self.scratch.shared / self.path.name if self.recipe.output.format == "zarr" else None
        return ResultFolder(self.path, stores) / name

    def add_analysis(
        self, analysis: Analysis, whole: Results, periods: dict[str, Results], writer: OutputWriter
    ) -> None:
        every, atlases = [whole, *(each for each in periods.values() if each is not whole)], []
        label = index_label(whole.main, analysis.label)
        for results, layers in zip(every, on_one_scale([each.layers for each in every]), strict=True):
            atlases.append(Atlas(results.home, label, results.main, layers))
            engine = self.engine if results is whole else self.engine.during(results.home.name)
            made = writer.write(results, atlases[-1], engine)
            self._summarise(results.home, summary_text.of_results(results, analysis.label) + made)
        change = None
        if periods:
            is_own = analysis.period_calibration == "own"
            change = write_change(periods, is_own, label, whole.folder / CHANGE, self.engine)
            heading = f"{label}, change from {next(iter(periods))}"
            made = writer.write_atlas(change.atlas, self.engine.runner.during(CHANGE))
            self._summarise(change.atlas.home, [heading, *(f"  {x}" for x in change_findings(change)), *made])
        if self.recipe.output.report:
            rules, asked = analysis.events.model_dump(), analysis.results
            index = calibrated_index(analysis)
            self.reported.append(
                ReportedAnalysis(index, rules, asked.return_periods, asked.confidence, every, atlases, change)
            )
        for results in every:
            results.close()

    def add_check(self, atlas: Atlas, findings: list[str], writer: OutputWriter) -> None:
        heading = f"{atlas.main.attrs['title']}, {atlas.main.attrs['period']}"
        made = writer.write_atlas(atlas, self.engine.runner)
        self._summarise(atlas.home, [heading, *(f"  {line}" for line in findings), *made])
        self.checks.append((atlas if writer.can_be_mapped else replace(atlas, layers=[]), findings))

    def deliver(
        self, sources: Sources | None, inputs: Sequence[Location], writer: OutputWriter, batch: Batch
    ) -> list[str]:
        """Add the recipe, the report and the run's summary, and move it all into the output folder."""
        name = own_name(self.folder / "recipe.toml", HEADER.strip(), "resolved")
        (self.path / name).write_text(self.text, encoding="utf-8")
        report = own_name(self.folder / "report.html", _REPORT_MARK, "geodrought")
        if self.recipe.output.report:
            from geodrought.workflow.report.contents import Report

            facts = self.reported, self.checks, self.warnings, sources, writer.can_be_mapped
            page = Report(self.recipe, *facts).html(self.text, batch.timeline)
            (self.path / report).write_text(_REPORT_MARK + page, encoding="utf-8", errors="xmlcharrefreplace")
            self.lines.append(f"Read the report: {self.folder / report}")
            for analysis in self.reported:
                for results in analysis.parts:
                    results.close()
        self._publish(inputs, report, batch)
        quote = '"' if re.search(r"[^\w./\\:-]", str(self.folder)) else ""
        return [*self.lines, f"Repeat this run with: geodrought run {quote}{self.folder / name}{quote}"]

    def _publish(self, inputs: Sequence[Location], report: str, batch: Batch) -> None:
        """The summary says which input each folder of results is from, whichever run left it."""
        summary = own_name(self.folder / SUMMARY, SUMMARY_MARK, "geodrought")
        earlier, change = earlier_results(self.folder / summary), Publication(self.folder)
        origin = {"input": some_of([each.name for each in inputs], 3), "input_digest": input_digest(inputs)}
        homes = sorted(each.name for each in self.path.iterdir() if each.is_dir())
        for name in homes:
            drafts = [*dict.fromkeys([self.path / name, self.scratch.shared / self.path.name / name])]
            files = change.add_folder(name, drafts, earlier.get(name, {}).get("files", {}))
            batch.results[name] = origin | {"files": files}
        for name in earlier_analyses(self.folder, but=homes):
            left = batch.results[name] = earlier.get(name, dict.fromkeys(origin) | {"files": {}})
            if left["input_digest"] != origin["input_digest"]:
                source = f"another input ({left['input']})" if left["input"] else "an unknown input"
                self.lines.append(f"Note: an earlier run left {self.folder / name}, from {source}.")
        if change.old and (self.folder / report).is_file():  # it would describe results that are gone
            change.old.add(report)
        write_summary(batch.summary("finished", self.warnings), self.path / summary)
        for file in filter(Path.is_file, self.path.iterdir()):
            change.add_file(file.name, file)
        self.scratch.check_held()
        change.carry_out(self.scratch.transit)

    def _summarise(self, home: Path, found: Sequence[str]) -> None:
        page = [*found, *(f"Warning: {notice}" for notice in self.warnings), ""]
        (home / "summary.txt").write_text("\n".join(page), encoding="utf-8", errors="backslashreplace")
        self.lines += [*found, *summary_text.of_files(home, self.folder / home.relative_to(self.path)), ""]
