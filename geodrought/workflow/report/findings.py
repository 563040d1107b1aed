"""What a run found, in plain words."""

from collections.abc import Sequence

import xarray as xr

from geodrought.core import metadata
from geodrought.core.status import Status
from geodrought.diagnostics.agreement import DIFFERING
from geodrought.indices.catalogue import INDICES
from geodrought.indices.composite import COMPONENT, EXPLAINED, WEIGHT
from geodrought.indices.jdi.index import FLOOR, MONTH
from geodrought.io.stored_results import scenarios
from geodrought.plots.report.page import Block, Bullets, Part, Table, Text
from geodrought.spatial.drought_extent import COUNTED
from geodrought.workflow import summary_text
from geodrought.workflow.analysis.index_job import CLASS_IN_MONTH
from geodrought.workflow.analysis.layers import headline
from geodrought.workflow.analysis.results import ReportedAnalysis
from geodrought.workflow.estimates import estimates
from geodrought.workflow.phrases import (
    dashed,
    drought_text,
    median,
    month_text,
    noun,
    series_label,
    share_of,
    spread,
    which,
)
from geodrought.workflow.report import risk_findings
from geodrought.workflow.report.tables import in_drought

_READING = {
    "index": "An index measures how unusual the last months were for the place and the season. A number in "
    "its name, as in SPI-12, counts those months. In the calibration years, a standardised index has "
    "moderate drought or worse in about one month in six at every place, wet or dry.",
    "deficit": "A drought's deficit is the most by which the total of those months was on the dry side of "
    "its normal, which is the mean for the season. For SPEI the percentage is of the normal rain, and for "
    "EDDI the deficit is an excess of demand. Deficits are in water, so a wet place and a dry one differ "
    "even where their indices behave alike.",
    "drought": "A drought is a run of dry months. Its duration is their number. Its severity adds up how dry "
    "they were: ten months with the index 1 on the dry side of the threshold give a severity of 10.",
    "period": "A return period is the average time between such droughts, and no schedule. One of 50 years "
    "has a chance of 2% in any year, and of 18% in ten. It assumes that the climate stays as it was. One "
    "over twice the length of the record is an extrapolation, and only a rough guide.",
    "kinds": "An AND period counts droughts that reach every value, and an OR period those that reach any. "
    "Kendall's lies between the two.",
    "copula": "A copula fitted to one place rests on that place's few droughts, so its figures differ from "
    "place to place even where the climate is the same.",
    "simulated": "The best estimate learns from every month of the record and of any neighbours how the "
    "months vary and how long dry weather lasts. It simulates thousands of years of that, and counts the "
    "droughts. It cannot know of a kind of drought that the record gives no sign of.",
    "pooled": "The best estimate fits a copula to the droughts of a place and of its neighbours together.",
    "pattern": "To test a map, it is made from each half of the record. Its pattern is called real if the "
    "two maps agree (by rank correlation) better than in 19 of 20 climates that have no pattern. It is weak "
    "if they agree at less than 0.33. A fault in the data that lasts through both halves passes this test "
    "too. Held-out deviance is the error with which one half's map predicts the other's droughts: 1 is as "
    "good as one number for the whole domain, and less is better. That number is counted from few "
    "droughts, so even a map with no pattern can beat it.",
}


def blocks(analysis: ReportedAnalysis) -> list[Block]:
    risk, conditions, change = analysis.whole.risk, analysis.whole.conditions, analysis.change
    every = estimates(risk)
    lines = risk_findings.of_estimates(every) if every else []
    if risk is not None and not every:
        lines.append(
            f"No {noun(risk)} could be fitted, so there are no return periods. The notices below say why."
        )
    lines += [] if change is None else [*summary_text.change_findings(change)]
    lines += [] if analysis.whole.extent is None else _of_extent(analysis.whole.extent, analysis.whole.main)
    lines += [] if conditions is None else _of_conditions(conditions)
    lines += risk_findings.of_ongoing(every[0]) if every else []
    return [Bullets([*map(dashed, lines)]), *risk_findings.tables(every)]


def overview(analyses: Sequence[ReportedAnalysis]) -> list[Block]:
    """One row for each of many analyses."""
    rows = []
    for analysis in analyses:
        risk, conditions, row = analysis.whole.risk, analysis.whole.conditions, [analysis.title, *[""] * 4]
        if risk is not None and scenarios(risk) and (every := estimates(risk)):
            lead, position = every[0], headline(risk, "scenario")
            years = lead.years(median(lead["return_period_and"].isel(scenario=position)))
            row[1:3] = drought_text(scenarios(risk)[position]).capitalize(), f"{years} ({lead.name})"
        if conditions is not None:
            last = conditions.isel({MONTH: -1})
            row[3] = f"{share_of(*summary_text.cells_in_drought(last))}, {month_text(last[MONTH].item())}"
        if analysis.change is not None and DIFFERING in analysis.change.atlas.main:
            row[4] = spread(analysis.change.atlas.main[DIFFERING].isel(period=-1), ".0%")
        rows.append(row)
    header = ["Index", "A drought of", "Return period (years)", "In moderate drought or worse"]
    header.append("Months whose class depends on the years calibrated")
    kept = [n for n in range(len(header)) if any(row[n] for row in rows)]
    return [Table("At a glance", [header[n] for n in kept], [[row[n] for n in kept] for row in rows])]


def how_to_read(analyses: Sequence[ReportedAnalysis]) -> list[Block]:
    items = [_READING["index"]]
    for name in dict.fromkeys(each.whole.main.attrs["index"] for each in analyses):
        if cause := INDICES[name].rises_with:
            label = metadata.index_label(name)
            items.append(f"{label} runs the other way: it measures {cause}, so higher is drier.")
    used = set()
    for each in (estimate for analysis in analyses for estimate in estimates(analysis.whole.risk)):
        used |= {"drought", "period", "kinds", each.estimator, "deficit" if "design_deficit" in each else ""}
        used |= {"pattern"} if risk_findings.tested_maps(each) else set()
    items += [text for topic, text in _READING.items() if topic in used]
    return [Part("How to read these numbers", [Text(item, "aside") for item in items])]


def _of_extent(extent: xr.DataArray, main: xr.Dataset) -> list[str]:
    share = in_drought(extent)
    if share.count() < 24 or int((main["status"] != Status.NO_DATA).sum()) < 2 or not share.max() > 0:
        return []
    when, most = month_text(str(share.idxmax())), f"{share.max():.0%} of the {extent.attrs[COUNTED]}"
    return [f"On record, drought was most widespread in {when}, when {most} had moderate drought or worse."]


def _of_conditions(conditions: xr.Dataset) -> list[str]:
    lines = []
    for position in range(conditions.sizes[MONTH]):
        then = conditions.isel({MONTH: position})
        month, (dry, known) = month_text(then[MONTH].item()), summary_text.cells_in_drought(then)
        if int(known.sum()) == 1:
            name = metadata.class_names(then[CLASS_IN_MONTH])[int(then[CLASS_IN_MONTH].max())]
            lines.append(f"In {month} the class was: {metadata.class_text(name).lower()}.")
        elif known.any():
            lines.append(f"In {month}, {share_of(dry, known)} had moderate drought or worse{which(dry)}.")
        else:
            lines.append(f"In {month}, no {noun(known)} has an index.")
        if "rain_to_normal" in then and then["rain_to_normal"].notnull().any():
            rain, chance = summary_text.outlook(then)
            need = f"To be back to normal within {summary_text.OUTLOOK_MONTHS} months takes {rain} of rain."
            lines.append(f"{need} Those months bring as much in {chance} of years.")
    if FLOOR in conditions and (conditions[FLOOR] > -2).any():
        floor = spread(conditions[FLOOR], ".2f")
        lines.append(f"This JDI cannot fall below {floor}, so it understates the worst months.")
    if WEIGHT in conditions:
        weights = {name: conditions[WEIGHT].sel({COMPONENT: name}) for name in conditions[COMPONENT].values}
        listed = ", ".join(f"{series_label(name)} by {median(each):.2f}" for name, each in weights.items())
        common = f"{spread(conditions[EXPLAINED], '.0%')} of their variance"
        lines.append(f"The composite weighs {listed}. What they have in common is {common}.")
    return lines
