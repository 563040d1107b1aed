"""The closing summary's lines on return periods: the best estimate, then the per-cell copula.

A range between places is given only where the pattern is real and not weak.
"""

from collections.abc import Callable, Iterator, Mapping

import xarray as xr

from geodrought.core.status import Status
from geodrought.io.stored_results import scenarios
from geodrought.plots.layers import is_return_period, number_text
from geodrought.workflow.analysis.layers import headline
from geodrought.workflow.estimates import Estimate, estimates
from geodrought.workflow.phrases import (
    SIGNIFICANT,
    deficit_unit,
    drought_text,
    event_text,
    how_many,
    median,
    normal_text,
    places_range,
    rounded_text,
    share_of,
    which,
)
from geodrought.workflow.verdicts import Verdict

_WEAK = 0.5  # a correlation with the target below this explains under a quarter of its variance


def of_risk(risk: xr.Dataset) -> list[str]:
    every, lines = estimates(risk), []
    for each in every:
        medians = " (medians)" if each.has_several else ""
        parts = {
            "Deficits in water": [*_of_deficits(each)],
            f"{each.name.capitalize()}, from {each.method}": [
                *_of_droughts(each),
                *(() if each.is_best else _of_copula(each)),
            ],
        }
        for heading, own in parts.items():
            lines += [f"{heading}{medians}:", *(f"  {line}" for line in own)] if own else []
    if every and every[0].has_several:
        lines.append(_of_untested(every[0]))
    return [f"  {line}" for line in (*lines, weights_text(risk["dri"]) if every else "") if line]


def rejections(risk: xr.Dataset) -> dict[str, xr.DataArray]:
    """Where the bootstrap, if there was one, rejects each part of the per-cell model."""
    tests = {f"{name} marginal": f"{name}_ks" for name in risk["variable"].values} | {"copula": "copula_cvm"}
    names = {part: f"{test}_p_value" for part, test in tests.items()}
    return {part: risk[name] <= SIGNIFICANT for part, name in names.items() if name in risk}


def weights_text(dri: xr.DataArray) -> str:
    """Empty unless the weights were fitted."""
    if "target" not in (attrs := dri.attrs):
        return ""
    first, second, third = (f"{weight:.2f}" for weight in attrs["weights"])
    doubt = "That is measured on the places that set the weights, so it flatters them."
    if attrs["target_correlation"] < _WEAK:
        doubt = "That is too weak for the weights to mean much."
    return (
        f"The risk index weighs the time in drought by {first}, slow recovery by {second} and depth by "
        f"{third}, to follow {attrs['target']}. On a scale of 0 to 1 it misses that by "
        f"{attrs['target_rmse']:.3f}, against {attrs['target_rmse_of_equal_weights']:.3f} with equal "
        f"weights; their correlation is {attrs['target_correlation']:.2f}. {doubt}"
    )


def _answer(
    estimate: Estimate,
    subject: str,
    name: str,
    at: Mapping[str, int],
    style: Callable[[float], str],
    unit: str,
) -> Iterator[str]:
    """One map's figure, its interval, and the verdict on its pattern."""
    values, verdict = estimate[name].isel(at), estimate.verdict(name, at)
    if values.isnull().all():
        return
    doubt = estimate.doubt(median(values)) if is_return_period(values) else ""
    between = f"; {places_range(values, style)}" if verdict.is_clear else ""
    yield f"{subject}: {style(median(values))}{unit}{doubt}{between}"
    if f"{name}_lower" in estimate and (lower := estimate[f"{name}_lower"].isel(at)).notnull().any():
        ends = " to ".join(style(median(each)) for each in (lower, estimate[f"{name}_upper"].isel(at)))
        yield f"  {100 * lower.attrs['confidence']:g} % interval: {ends}{unit}"
    yield from _judged(verdict)


def _judged(verdict: Verdict) -> list[str]:
    return [f"  {line}" for line in (verdict.of_pattern, verdict.of_prediction) if line and verdict.is_tested]


def _of_deficits(estimate: Estimate) -> Iterator[str]:
    if "design_deficit" not in estimate:
        return
    at = {"return_period": headline(estimate.risk, "return_period")}
    subject = estimate.deficit(at["return_period"])
    for name, text in (
        ("design_deficit", subject),
        ("design_deficit_percent", f"The same against {normal_text(estimate['design_deficit'])}"),
    ):
        yield from _answer(estimate, text, name, at, rounded_text, deficit_unit(estimate[name]))


def _of_droughts(estimate: Estimate) -> Iterator[str]:
    def period(subject: str, name: str, at: Mapping[str, int]) -> Iterator[str]:
        return _answer(estimate, f"Return period of {subject}", name, at, estimate.years, " years")

    risk = estimate.risk
    for position, event in enumerate(scenarios(risk)):
        drought = event_text(event, " and ").replace("≥", ">=")
        yield from period(f"a drought with {drought}", "return_period_and", {"scenario": position})
    for n, level in enumerate(
        risk["probability_level"].values if "level_return_period_and" in estimate else ()
    ):
        drought = f"a drought beyond the {number_text(level)} quantile of every variable"
        yield from period(drought, "level_return_period_and", {"probability_level": n})
    if "return_period" in risk.dims and (
        event := estimate.design_event(n := headline(risk, "return_period"))
    ):
        years = risk["return_period"].values[n]
        yield f"The {number_text(years)}-year design event{estimate.doubt(years)}: {drought_text(event)}"
        yield from _judged(estimate.verdict("design_severity", {"return_period": n}))
    yield from period("the worst drought on record", "worst_return_period_and", {})
    if misfit := estimate.misfit():
        yield f"  {misfit}"
    ongoing = how_many(estimate["ongoing_return_period_and"].notnull())
    yield from period(f"the drought under way in {ongoing}, so far", "ongoing_return_period_and", {})


def _of_copula(copula: Estimate) -> Iterator[str]:
    risk = copula.risk
    if "domain_copula" in risk.attrs:
        marginals = zip(risk["variable"].values, risk.attrs["domain_marginals"].split(), strict=True)
        listed = ", ".join(f"{family} {name}" for name, family in marginals)
        yield f"Families for the whole domain: {listed}, {risk.attrs['domain_copula']} copula"
    for period in risk["return_period"].values if "return_period" in risk.dims else ():
        if (lacking := copula.fitted & (risk["mean_interarrival"] >= 12 * period)).any():
            design = f"{number_text(period)}-year design event"
            yield f"No {design} in {how_many(lacking)}: their droughts came less often than that"
    for part, rejected in rejections(risk).items():
        if rejected.any():
            where = share_of(rejected, risk["status"] == Status.FITTED) + which(rejected)
            yield f"The bootstrap rejects the {part} at the 5 % level in {where}"


def _of_untested(lead: Estimate) -> str:
    """Said once for all the maps that have no verdict of their own."""
    risk, doubt = lead.risk, "so differences between places may be chance"
    asked = {"scenario": "return_period_and", "return_period": "design_severity"}
    verdicts = [
        lead.verdict(name, {dim: n}) for dim, name in asked.items() for n in range(risk.sizes.get(dim, 0))
    ]
    obstacle = next((f" ({each.obstacle})" for each in verdicts if each.obstacle), "")
    if not any(each.is_tested for each in verdicts):
        return f"No map's pattern {'could be' if obstacle else 'is'} tested{obstacle}, {doubt}."
    failed = f"Those above that have no verdict could not be tested{obstacle}. " if obstacle else ""
    return f"{failed}Other maps, such as that of the risk index, are not tested, {doubt}."
