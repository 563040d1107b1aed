"""The report's findings on deficits and return periods. They name places only where a pattern is real."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from geodrought.core import geometry
from geodrought.core.errors import counted
from geodrought.io.stored_results import scenarios
from geodrought.plots.layers import number_text, typical
from geodrought.plots.report.page import Block, Table
from geodrought.workflow.analysis.layers import headline
from geodrought.workflow.estimates import Estimate
from geodrought.workflow.phrases import (
    MANY_PLACES,
    deficit_unit,
    drought_text,
    has_suspect_data,
    median,
    normal_text,
    noun,
    places_range,
    rounded_text,
    share_of,
    usual_ends,
)
from geodrought.workflow.risk_summary import rejections, weights_text
from geodrought.workflow.verdicts import Verdict

_SPAN = 10  # years within which a drought's chance is given
_SLIGHT = 0.1  # of the median; a range that is no reason to rank places
_FAR = 3  # times the range of nine places in ten
_DEFICITS = {"design_deficit": "in water", "design_deficit_percent": "against normal"}


def of_estimates(every: Sequence[Estimate]) -> list[str]:
    """The first estimate leads."""
    lead = every[0]
    lines = [*_of_deficits(lead), *_of_scenario(lead), *_of_design(lead), *_of_worst(lead)]
    for each in every[1:]:
        lines += _of_scenario(each, leads=False)
    if not every[-1].is_best:
        lines += [*_of_levels(every[-1]), *_of_rejections(every[-1])]
    if weights := weights_text(lead.risk["dri"]):
        lines.append(f"{weights} The index's differences between places are not tested, and may be chance.")
    return [*lines, *_of_gaps(lead)]


def of_ongoing(estimate: Estimate) -> list[str]:
    years = estimate["ongoing_return_period_and"]
    if not years.notnull().any():
        return []
    lasted = counted(round(median(estimate["ongoing_duration"].where(years.notnull()))), "month")
    rarity = f"By the {estimate.name}, a drought as bad as that so far {estimate.recurs(years)}."
    if not estimate.has_several:
        return [f"The record ends in a drought that has lasted {lasted}. {rarity}"]
    where = f"a run of dry months is under way at {share_of(years.notnull(), estimate.fitted)}"
    return [f"When the record ends, {where}. Typically it has lasted {lasted}. {rarity}"]


def _ends(layer: xr.DataArray, quality: xr.DataArray, text_of: Callable[[float], str]) -> str:
    """The least and the greatest value, each with its place. No place stands for others that round alike."""
    sound = typical(layer.where(~has_suspect_data(quality)))
    apart = (
        f" Apart from {noun(layer)}s with suspect data, it"
        if sound.count() < typical(layer).count()
        else " It"
    )
    if sound.count() < 2:
        return ""
    values, ends = np.sort(sound.values[sound.notnull().values]), []
    low, high = usual_ends(sound)
    for at, (value, runner_up) in ((sound.argmin(...), values[:2]), (sound.argmax(...), values[:-3:-1])):
        remark = " and elsewhere" if text_of(value) == text_of(runner_up) else ""
        if max(low - value, value - high) > _FAR * (high - low):
            remark += ", so far from the rest that its data need a check"
        ends.append(f"{text_of(value)} (at {geometry.place_text(sound.isel(at))}{remark})")
    return f"{apart} ranges from {' to '.join(ends)}."


def _pattern(
    estimate: Estimate, name: str, at: Mapping[str, int], text_of: Callable[[float], str], leads: bool = True
) -> str:
    """What follows a map's median: the verdict, and any range. Only the leading estimate names places."""
    layer, verdict = estimate[name].isel(at), estimate.verdict(name, at)
    if (count := int(typical(layer).count())) < 2:
        return ""
    if not verdict.is_clear:
        advice = " Use this one figure for the whole domain." if verdict.is_tested and leads else ""
        return f" {verdict.text}{advice}"
    if np.ptp(usual_ends(layer)) < _SLIGHT * median(layer):
        return f" Places differ little: it is {places_range(layer, text_of)}. {verdict.text}"
    most = f" It is {places_range(layer, text_of)}." if count >= MANY_PLACES else ""
    return f"{most}{_ends(layer, estimate.risk['quality'], text_of) if leads else ''} {verdict.text}"


def _of_deficits(estimate: Estimate) -> Iterator[str]:
    if "design_deficit" not in estimate:
        return
    at = {"return_period": headline(estimate.risk, "return_period")}
    normal = normal_text(estimate["design_deficit"])
    subjects = estimate.deficit(at["return_period"]), f"Against {normal}, that deficit"
    for subject, name in zip(subjects, _DEFICITS, strict=True):
        if (layer := estimate[name].isel(at)).notnull().any():
            text_of = _amounts(layer)
            usual = f"{subject} is {text_of(median(layer))}{estimate.where}."
            yield usual + _pattern(estimate, name, at, text_of)


def _amounts(deficit: xr.DataArray) -> Callable[[float], str]:
    return lambda value: rounded_text(value) + deficit_unit(deficit)


def _of_scenario(estimate: Estimate, leads: bool = True) -> Iterator[str]:
    if not (events := scenarios(estimate.risk)):
        return
    at = {"scenario": headline(estimate.risk, "scenario")}
    drought, years = drought_text(events[at["scenario"]]), estimate["return_period_and"].isel(at)
    pattern = _pattern(
        estimate, "return_period_and", at, lambda value: f"{estimate.years(value)} years", leads
    )
    yield f"By the {estimate.name}, a drought of {drought}, or worse, {estimate.recurs(years)}.{pattern}"


def _of_design(estimate: Estimate) -> Iterator[str]:
    risk = estimate.risk
    if "return_period" in risk.dims and (
        event := estimate.design_event(n := headline(risk, "return_period"))
    ):
        years, kind = float(risk["return_period"][n]), estimate[f"design_{next(iter(event))}"].attrs["kind"]
        once = f"once in {number_text(years)} years{estimate.doubt(years)}"
        once += f", by the {kind.upper()} period," if kind != "and" else ""
        yield f"The drought to plan for {once} is one of {drought_text(event)}{estimate.where}."


def _of_worst(estimate: Estimate) -> Iterator[str]:
    if (years := estimate["worst_return_period_and"]).notnull().any():
        yield f"A drought as bad as the worst on record {estimate.recurs(years)}. {estimate.misfit()}".strip()


def _of_levels(copula: Estimate) -> Iterator[str]:
    risk = copula.risk
    for level in risk["probability_level"].values if "probability_level" in risk.dims else ():
        own, names = risk.sel(probability_level=level), ", ".join(risk["variable"].values)
        yield (
            f"By the {copula.name}, a drought in the worst {1 - level:.0%} by each of {names} "
            f"{copula.recurs(own['level_return_period_and'])}. "
            f"Of all droughts, {median(own['level_probability_or']):.0%} are so by at least one."
        )


def _of_rejections(copula: Estimate) -> Iterator[str]:
    if parts := rejections(copula.risk):
        rejected = xr.Dataset(parts).to_dataarray().any("variable")
        if rejected.sum() > 0.3 * copula.fitted.sum():
            cause = "a test of fit rejects part of the model"
            cause += f" at {share_of(rejected, copula.fitted)}" if copula.has_several else ""
            yield f"Take the {copula.name}'s return periods with care: {cause}. See Fit quality."


def _of_gaps(estimate: Estimate) -> Iterator[str]:
    first, last = map(int, estimate.risk.attrs["period"].split("-"))
    if (share := estimate.record / (last - first + 1)) < 0.8:
        known = f"Only {share:.0%} of the months have an index{estimate.where}"
        yield f"{known}, so the figures rest on about {estimate.record:.0f} years. See the notices."


def tables(every: Sequence[Estimate]) -> list[Block]:
    found = [_deficit_table(each, name) for each in every for name in _DEFICITS if name in each]
    found += [_scenario_table(each) for each in every if scenarios(each.risk)]
    return [each for each in found if each.rows]


def _figures(
    estimate: Estimate, name: str, at: Mapping[str, int], text_of: Callable[[float], str]
) -> tuple[str, dict[str, str]]:
    """One map's median, and the columns of its interval and its range."""
    layer, columns = estimate[name].isel(at), {}
    if f"{name}_lower" in estimate:
        ends = (text_of(median(estimate[f"{name}_{side}"].isel(at))) for side in ("lower", "upper"))
        columns[f"{estimate[f'{name}_lower'].attrs['confidence']:.0%} interval"] = " to ".join(ends)
    if estimate.has_several:
        verdict = estimate.verdict(name, at)
        span = f": {places_range(layer, text_of)}" if verdict.is_clear else ""
        columns[f"Differences between {noun(layer)}s"] = verdict.label + span
    return text_of(median(layer)), columns


def _table(caption: str, estimate: Estimate, rows: Sequence[Mapping[str, str]]) -> Table:
    header = [*rows[0]] if rows else []
    note = f"Medians of the {noun(estimate.risk)}s." if estimate.has_several else ""
    return Table(caption, header, [[*row.values()] for row in rows], note)


def _deficit_table(estimate: Estimate, name: str) -> Table:
    rows, deficits = [], estimate[name]
    for position, years in enumerate(estimate.risk["return_period"].values):
        at = {"return_period": position}
        # A period that is too short for most places would be told by the few that have a value.
        if 2 * deficits.isel(at).count() > estimate.fitted.sum():
            usual, others = _figures(estimate, name, at, _amounts(deficits))
            rows.append(
                {"Once in (years)": number_text(years) + estimate.doubt(years), "Deficit": usual} | others
            )
    return _table(f"The {deficits.attrs['window']} deficit to plan for, {_DEFICITS[name]}", estimate, rows)


def _scenario_table(estimate: Estimate) -> Table:
    rows = []
    for position, event in enumerate(scenarios(estimate.risk)):
        at = {"scenario": position}
        usual = median(estimate["return_period_and"].isel(at))
        years, others = _figures(estimate, "return_period_and", at, estimate.years)
        row = {"A drought of at least": drought_text(event).capitalize()}
        row |= {"Return period (years)": years + estimate.doubt(usual)} | others
        chance = f"{1 - np.exp(-_SPAN / usual):.0%}"
        row[f"Chance in {_SPAN} years"] = {"0%": "under 1%", "100%": "over 99%"}.get(chance, chance)
        for kind, label in (("or", "OR"), ("kendall", "Kendall")):
            if (name := f"return_period_{kind}") in estimate:
                row[f"{label} period"] = estimate.years(median(estimate[name].isel(at)))
        rows.append(row)
    return _table(f"How often each drought comes back, by the {estimate.name}", estimate, rows)


def tested_maps(estimate: Estimate) -> dict[str, Verdict]:
    """By their titles: those of each scenario, and of the return period that stands for all."""
    risk, found = estimate.risk, {}
    if "return_period" in risk.dims:
        at = {"return_period": (n := headline(risk, "return_period"))}
        titles = {name: f"deficit {title}" for name, title in _DEFICITS.items()}
        for name, title in (titles | {"design_severity": "design event"}).items():
            if name in estimate:
                found[f"{number_text(risk['return_period'].values[n])}-year {title}"] = estimate.verdict(
                    name, at
                )
    for position, event in enumerate(scenarios(risk)):
        verdict = estimate.verdict("return_period_and", {"scenario": position})
        found[f"Return period of {drought_text(event)}"] = verdict
    return {title: verdict for title, verdict in found.items() if verdict.is_tested}


def pattern_table(every: Sequence[Estimate]) -> list[Block]:
    rows = []
    for estimate in every:
        for title, verdict in tested_maps(estimate).items():
            measures = verdict.agreement, verdict.by_chance, verdict.deviance
            texts = ("" if np.isnan(each) else f"{each:.2f}".replace("-", "−") for each in measures)
            rows.append([title, estimate.name.capitalize(), verdict.label, *texts])
    header = ["Map", "By", "Its pattern", "The halves agree at", "Chance reaches", "Held-out deviance"]
    note = (
        "A deviance of 1 or more means that the map predicts no better than one number for the whole domain."
    )
    return [Table("Which patterns are real", header, rows, note)] if rows else []
