"""The report's sections in their order, with its list of settings and its references."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import collecting
from geodrought.core.status import Status
from geodrought.execution.timeline import Progress
from geodrought.indices.catalogue import INDICES
from geodrought.plots.layers import Atlas, number_text
from geodrought.plots.report.map_data import map_of
from geodrought.plots.report.page import Block, Bullets, Part, Table, Text, html_of
from geodrought.recipe.index_settings import named_index
from geodrought.recipe.schema import Diagnostics, Recipe
from geodrought.workflow.analysis.chosen_cells import chosen_places, usual_places
from geodrought.workflow.analysis.results import ReportedAnalysis
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.estimates import estimates
from geodrought.workflow.phrases import dashed, how_many, notices
from geodrought.workflow.report import findings, risk_findings, tables
from geodrought.workflow.report.charts import Charts

_MOST_CHARTED = 6  # analyses, unless places are chosen; each adds about half a megabyte
_FOLDERS = re.compile(r"^(?:[A-Za-z]:)?[^:]*[/\\](?=[^:/\\]+\.\w+: )")  # of the file that a warning names
_SYNTHETIC = "These results come from synthetic data. They say nothing about any real place."
_FEW = 2  # analyses of risk whose findings are all spelt out
_SOURCES = {
    "thornthwaite": "Thornthwaite (1948). An approach toward a rational classification of climate. "
    "Geographical Review 38, 55–94.",
    "hargreaves": "Hargreaves and Samani (1985). Reference crop evapotranspiration from temperature. "
    "Applied Engineering in Agriculture 1, 96–99.",
    "penman-monteith": "Allen, Pereira, Raes and Smith (1998). Crop evapotranspiration. "
    "FAO Irrigation and Drainage Paper 56.",
    "risk": "Yevjevich (1967). An objective approach to definitions and investigations of continental "
    "hydrologic droughts. Colorado State University, Hydrology Paper 23.\n"
    "Shiau (2006). Fitting drought duration and severity with two-dimensional copulas. "
    "Water Resources Management 20, 795–815.\n"
    "Salvadori, De Michele and Durante (2011). On the return period and design in a multivariate "
    "framework. Hydrology and Earth System Sciences 15, 3293–3305.\n"
    "Hashimoto, Stedinger and Loucks (1982). Reliability, resiliency, and vulnerability criteria for "
    "water resource system performance evaluation. Water Resources Research 18, 14–20.",
    "swarm": "Kennedy and Eberhart (1995). Particle swarm optimization. "
    "IEEE International Conference on Neural Networks, 1942–1948.",
    "trend": "Hamed and Rao (1998). A modified Mann-Kendall trend test for autocorrelated data. "
    "Journal of Hydrology 204, 182–196.\n"
    "Sen (1968). Estimates of the regression coefficient based on Kendall's tau. "
    "Journal of the American Statistical Association 63, 1379–1389.",
    "homogeneity": "Alexandersson (1986). A homogeneity test applied to precipitation data. "
    "Journal of Climatology 6, 661–675.\n"
    "Pettitt (1979). A non-parametric approach to the change-point problem. "
    "Applied Statistics 28, 126–135.",
}
_SHOWN = {
    "period": "Years",
    "calibration": "Calibration",
    "components": "Components",
    "distribution": "Distribution of the index",
    "seasonal": "Fitted by calendar month",
    "zeros": "Rule for zeros",
    "pet": "Evaporation (PET)",
    "jdi_copula": "Copula of the JDI",
    "threshold": "Threshold of a dry month",
    "idle": "Rule for rainless seasons",
    "copula_candidates": "Copulas tried",
    "estimation": "Estimation",
    "criterion": "Criterion",
    "ties": "Rule for whole months",
}


@dataclass(frozen=True)
class Report:
    recipe: Recipe
    analyses: Sequence[ReportedAnalysis]
    checks: Sequence[tuple[Atlas, list[str]]]  # diagnostics and agreement, with their findings
    notices: Sequence[str]
    sources: Sources | None
    can_be_mapped: bool

    def html(self, recipe_text: str, progress: Progress) -> str:
        main = self.analyses[0].whole.main
        progress("Report", 0.0)
        with collecting(pass_on=False):  # a chart's one cell would repeat the run's warnings
            charts = self._charts(progress)
        cited = [*(self.recipe.references or ()), *_references(self.analyses, self.recipe.diagnostics)]
        settings: list[Block] = [
            _settings_table(self.analyses),
            Part("The recipe, which repeats this run", [Text(recipe_text, "code")], folded=True),
            Part("References to cite", [Bullets(cited)]),
        ]
        sections = [
            Part("Findings", self._findings()),
            Part("Maps", self._maps()),
            Part("Worst droughts", self._each(tables.worst_droughts)),
            Part("Periods", tables.periods(self.analyses)),
            Part("Charts", charts),
            Part("Fit quality", self._each(tables.fit_quality)),
            Part("Notices about the data", self._notices()),
            Part("Settings and references", settings),
        ]
        cells = how_many(self.analyses[0].atlases[0].status != Status.NO_DATA)
        datasets = [each.whole.main for each in self.analyses] + [atlas.main for atlas, _ in self.checks]
        sources = metadata.inherited(*datasets)
        files = dict.fromkeys(sources["source"].split("; "))
        about = f"{cells}, {dashed(main.attrs['period'])}. Data: {', '.join(files)}."
        opening: list[Block] = [Text(_SYNTHETIC, "alert")] if "synthetic" in sources else []
        footer = f"Made by geodrought {metadata.stamp()['geodrought_version']}. Borders: Natural Earth."
        return html_of(self.recipe.description or "Drought report", about, opening, sections, footer)

    def _each(self, blocks: Callable[[ReportedAnalysis], list[Block]], shown: int = 1) -> list[Block]:
        """Of several analyses, all but the first few are folded."""
        found = [(each.title, own) for each in self.analyses if (own := blocks(each))]
        if len(self.analyses) == 1:
            return found[0][1] if found else []
        return [Part(title, own, folded=n >= shown) for n, (title, own) in enumerate(found)]

    def _findings(self) -> list[Block]:
        blocks = findings.overview(self.analyses) if len(self.analyses) > _FEW else []
        is_brief = len(self.analyses) <= _FEW or all(each.whole.risk is None for each in self.analyses)
        blocks += self._each(findings.blocks, len(self.analyses) if is_brief else 1)
        for atlas, found in self.checks:
            blocks.append(Part(atlas.main.attrs["title"], [Bullets([*map(dashed, found)])]))
        return [*blocks, *findings.how_to_read(self.analyses)]

    def _maps(self) -> list[Block]:
        atlases = []
        for analysis in self.analyses if self.can_be_mapped else ():
            for atlas in analysis.atlases:
                atlases.append((f"{analysis.title}, {dashed(atlas.main.attrs['period'])}", atlas))
            atlases += [(f"{analysis.title}, change", analysis.change.atlas)] if analysis.change else []
        atlases += [(atlas.main.attrs["title"], atlas) for atlas, _ in self.checks]
        atlases = [(title, atlas) for title, atlas in atlases if atlas.drawn]
        if not atlases:
            return [Text("There is no map, since the data have no coordinates that one can show.", "aside")]
        tests = self._each(lambda analysis: risk_findings.pattern_table(estimates(analysis.whole.risk)))
        return [map_of(atlases, self.recipe.output.fixed_colours), *tests]

    def _charts(self, progress: Progress) -> list[Block]:
        main, asked = self.analyses[0].whole.main, self.recipe.output.charts_at
        places = chosen_places(main, asked) or usual_places(main)
        pairs = [(place, analysis) for place in places for analysis in self.analyses]
        shown, charts = pairs if asked else pairs[:_MOST_CHARTED], Charts(self.sources)
        blocks: list[Block] = []
        for done, (place, analysis) in enumerate(shown):
            progress("Report", done / len(shown))
            if (part := charts.part(analysis, place, folded=bool(blocks))).blocks:
                blocks.append(part)
        advice = "Choose the places with --chart-at, or with charts_at in the recipe."
        advice += " Every analysis is then charted." if len(shown) < len(pairs) else ""
        is_all = len(shown) == len(pairs) and len(places) == main["status"].size
        return [*blocks, *([] if asked or is_all or not blocks else [Text(advice, "aside")])]

    def _notices(self) -> list[Block]:
        about: dict[str, list[str]] = {}
        for analysis in self.analyses:
            for part in analysis.parts:
                when = "" if part is analysis.whole else f" in {dashed(part.main.attrs['period'])}"
                for notice in notices(part.main):
                    about.setdefault(notice, []).append(analysis.title + when)
        every = sum(len(analysis.parts) for analysis in self.analyses)
        items = [_FOLDERS.sub("", warning) for warning in self.notices]
        for notice, some in about.items():
            opening = "" if len(some) == every else f"{', '.join(some)}. "
            items.append(f"{opening}{notice}.".replace("..", "."))
        return [Bullets(items) if items else Text("The checks found nothing to report.")]


def _references(analyses: Sequence[ReportedAnalysis], tests: Diagnostics | None) -> list[str]:
    used: set[str | None] = set()
    for analysis in analyses:
        attrs, risk = analysis.whole.main.attrs, analysis.whole.risk
        used |= {named_index(each)["index"] for each in attrs.get("components", attrs["index"]).split()}
        used |= {attrs.get("pet"), *(part.pet for part in analysis.index.settings.parts)}
        if risk is not None:
            used |= {"risk", "swarm" if "target" in risk["dri"].attrs else None}
    used |= {name for name in ("trend", "homogeneity") if getattr(tests, name, False)}
    sources = {name: index.sources for name, index in INDICES.items()} | _SOURCES
    lines = (line for key, text in sources.items() if key in used for line in text.splitlines())
    return [*dict.fromkeys(lines), "The producers of the data, in the form that they ask for."]


def _settings_table(analyses: Sequence[ReportedAnalysis]) -> Table:
    """A setting that differs between analyses names them."""
    columns = {analysis.title: _settings(analysis.whole.main) for analysis in analyses}
    rows = []
    for name in dict.fromkeys(name for column in columns.values() for name in column):
        groups: dict[str, list[str]] = {}
        for title, column in columns.items():
            if name in column:
                groups.setdefault(column[name], []).append(title)
        texts = [f"{value} ({', '.join(some)})" for value, some in groups.items()]
        is_shared = any(len(some) == len(columns) for some in groups.values())
        rows.append([name, "; ".join(groups if is_shared else texts)])
    return Table("Main settings", ["Setting", "Value"], rows)


def _settings(main: xr.Dataset) -> dict[str, str]:
    attrs, names = main.attrs, main["variable"].values.tolist() if "variable" in main.coords else []
    found = {title: attrs[key] for key, title in _SHOWN.items() if key in attrs}
    found |= {f"Marginals tried for {name}": attrs[f"{name}_candidates"] for name in names}
    if "dri" in main:
        found["Best estimate"] = next((each.estimator for each in estimates(main) if each.is_best), "none")
        found["Weights of the risk index"] = " ".join(f"{each:.2f}" for each in main["dri"].attrs["weights"])
    words = {"true": "yes", "false": "no"}
    return {
        title: dashed(words.get(value, value).replace(" ", ", "))
        if isinstance(value, str)
        else number_text(value)
        for title, value in found.items()
    }
