"""The report's charts of one analysis at one place."""

from dataclasses import dataclass, field

from geodrought.core import geometry
from geodrought.core.errors import InputError
from geodrought.events.run_theory import find_events
from geodrought.frequency import stored_best
from geodrought.frequency.model import DEFAULT_RETURN_PERIODS, DroughtModel
from geodrought.indices.jdi.index import MONTH
from geodrought.plots.charts import model as plots
from geodrought.plots.charts.index import plot_index, plot_jdi, plot_scales
from geodrought.plots.charts.return_levels import plot_return_levels
from geodrought.plots.layers import members
from geodrought.plots.report.page import Block, Part, Pictures, Text
from geodrought.recipe.index_settings import IndexSettings
from geodrought.workflow.analysis.chosen_cells import Place
from geodrought.workflow.analysis.indexing import CalibratedIndex
from geodrought.workflow.analysis.results import ReportedAnalysis
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.estimates import Estimate
from geodrought.workflow.phrases import EXTRAPOLATION, longest_told, record_years

_CAPTIONS = {
    "index": "Each brown run is one drought, and its area is the severity.",
    "scales": "Short scales, at the bottom, follow the weather and the soil. Long ones follow rivers and "
    "reservoirs.",
    "jdi": "The JDI asks how rarely a month is this dry over all twelve windows at once.",
    "levels": "A circle is a drought on record, at the return period that its rank alone gives. The greatest "
    "few can lie far from a right curve by chance.",
    "best": "By the best estimate. A drought beyond a line is rarer than that line's years.",
    "isolines": "Each circle is a drought on record. One beyond a line is rarer than that line's years.",
    "chances": "The share of droughts that fall short in both ways; the severity that goes with each "
    "duration and return period; and how the three kinds of return period compare.",
    "conditional": "The same model, for droughts that are known to reach the value in the legend.",
    "fit": "The nearer the circles lie to the line, the better the model fits.",
}


@dataclass
class Charts:
    sources: Sources | None
    heat_maps: set[str] = field(default_factory=set)  # those drawn, which analyses at other scales share

    def part(self, analysis: ReportedAnalysis, place: Place, folded: bool) -> Part:
        main, blocks = analysis.whole.main, []
        place = place | {dim: [0] for dim in members(main["status"])}
        name = geometry.place_text(main["status"].isel(place).squeeze()) or "the chosen cell"
        name += ", first member" if members(main["status"]) else ""
        for draw in (self._of_index, self._of_climate, self._of_best, self._of_copula):
            try:
                blocks += draw(analysis, place)
            except InputError as error:  # a chosen place may have no index, or too few droughts
                blocks += [] if (why := Text(str(error), "aside")) in blocks else [why]
        return Part(f"{analysis.title} at {name}", blocks, folded)

    def _of_index(self, analysis: ReportedAnalysis, place: Place) -> list[Block]:
        if analysis.whole.index is None:
            return []
        index = analysis.whole.index.lazy()[analysis.index.settings.name].isel(place).load()
        if index.count() < 2:
            return [] if index.count() else [Text("There is no index here.", "aside")]
        events = find_events(index, **analysis.event_rules)
        return [Pictures.of(_CAPTIONS["index"], plot_index(index, events))]

    def _of_climate(self, analysis: ReportedAnalysis, place: Place) -> list[Block]:
        if self.sources is None or analysis.whole.conditions is None:
            return []
        settings, years = analysis.index.settings, analysis.index.calibration
        climate = self.sources.climate.isel(place, missing_dims="ignore").compute()
        here, blocks = Sources(self.sources.request, climate, saved=self.sources.saved), list[Block]()
        scaled = settings if settings.scale and not settings.components else IndexSettings()
        key = repr((place, scaled.index, scaled.seasonal, years))
        has_inputs = scaled is settings or "precip" in climate
        if has_inputs and not isinstance(years, str) and key not in self.heat_maps:
            self.heat_maps.add(key)
            longest = 12 if settings.jdi_copula else 24
            every = (scaled.model_copy(update={"scale": n + 1}) for n in range(longest))
            indices = [CalibratedIndex(each, years).of(here) for each in every]
            blocks.append(Pictures.of(_CAPTIONS["scales"], plot_scales(indices)))
        if settings.jdi_copula:
            options = settings.model_dump(include={"method", "zeros"})
            options["calibration"] = analysis.index.calibration_in(here)
            month, precip = analysis.whole.conditions[MONTH].values[-1], here.variables(["precip"])["precip"]
            chart = plot_jdi(precip, month, settings.jdi_copula, **options)
            blocks.append(Pictures.of(_CAPTIONS["jdi"], chart))
        return blocks

    def _of_best(self, analysis: ReportedAnalysis, place: Place) -> list[Block]:
        if analysis.whole.risk is None or not stored_best.has_model(analysis.whole.risk):
            return []
        with analysis.whole.folder.open_whole("risk") as file:
            risk = file.isel(place).load()
        best, deficits = (
            DroughtModel.from_dataset(stored_best.restored(risk, stored_best.prefix_of(risk, name)))
            for name in (stored_best.BEST, "design_deficit")
        )
        labels = (Estimate(risk, is_best).name.capitalize() for is_best in (True, False))
        models, record = (
            dict(zip(labels, (best, DroughtModel.from_dataset(risk)), strict=True)),
            record_years(risk),
        )
        levels = plot_return_levels(
            models, deficits, (EXTRAPOLATION * record, longest_told(record)), analysis.confidence
        )
        isolines = plots.plot_isolines(best, analysis.return_periods or DEFAULT_RETURN_PERIODS)
        return [Pictures.of(_CAPTIONS["levels"], levels), Pictures.of(_CAPTIONS["best"], isolines)]

    def _of_copula(self, analysis: ReportedAnalysis, place: Place) -> list[Block]:
        if analysis.whole.risk is None:
            return []
        with analysis.whole.folder.open_whole("risk") as file:
            model = DroughtModel.from_dataset(file.isel(place)).compute()
        years = analysis.return_periods or DEFAULT_RETURN_PERIODS
        curves = [plots.plot_sdf(model, years)] if {"duration", "severity"} <= set(model.variables) else []
        chances = plots.plot_joint_probability(model), *curves, plots.plot_kendall(model)
        blocks: list[Block] = [
            Pictures.of(_CAPTIONS["isolines"], plots.plot_isolines(model, years)),
            Pictures.of(_CAPTIONS["chances"], *chances),
            Pictures.of(_CAPTIONS["conditional"], plots.plot_conditional(model)),
            Pictures.of(_CAPTIONS["fit"], plots.plot_fit(model)),
        ]
        title = f"By the {Estimate(analysis.whole.risk, False).name}"
        return [Part(title, blocks, folded=True)] if stored_best.has_model(analysis.whole.risk) else blocks
