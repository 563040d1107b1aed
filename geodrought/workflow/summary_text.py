"""What a run found and wrote, in the lines that it prints and keeps in ``summary.txt``."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import counted
from geodrought.core.geometry import STATION
from geodrought.core.status import Status
from geodrought.diagnostics.agreement import DIFFERING
from geodrought.diagnostics.homogeneity import TESTS
from geodrought.indices.classes import is_drought
from geodrought.indices.composite import COMPONENT, EXPLAINED, WEIGHT
from geodrought.indices.jdi.index import FLOOR, HORIZON, MONTH, RECOVERY
from geodrought.io.stored_results import scenarios
from geodrought.plots.layers import members
from geodrought.workflow.analysis.index_job import CLASS_IN_MONTH, DRY
from geodrought.workflow.analysis.layers import headline
from geodrought.workflow.analysis.results import Change, Results
from geodrought.workflow.estimates import Estimate, estimates
from geodrought.workflow.phrases import (
    SIGNIFICANT,
    drought_text,
    how_many,
    index_label,
    median,
    notices,
    noun,
    series_label,
    share_of,
    spread,
    unit_text,
    which,
)
from geodrought.workflow.risk_summary import of_risk

OUTLOOK_MONTHS = 3  # the horizon that is put into words


def of_cells(flags: xr.Dataset, outcome: str, label: str | None = None) -> list[str]:
    """A heading with the number of cells that had ``outcome``, then a line for each reason and caution."""
    status = flags["status"]
    synthetic = ", synthetic data" if metadata.is_synthetic(flags) else ""
    years = f"{flags.attrs['period']} (calibration {flags.attrs['calibration']})"
    heading = f"{index_label(flags, label)}, {years}{synthetic}"
    each = "".join(f", counting each {dim}" for dim in members(status))
    count = f"{int((status == Status.FITTED).sum()):,} of {counted(status.size, noun(status))}"
    return [heading, f"  {count} {outcome}{each}", *(f"  {notice}" for notice in notices(flags))]


def of_results(results: Results, label: str | None) -> list[str]:
    if results.risk is None:
        lines = of_cells(results.main, "with an index", label)
    else:
        lines = of_cells(results.risk, "fitted", label) + of_risk(results.risk)
    if results.conditions is None:
        return lines
    return lines + of_companions(results.conditions) + _of_months(results.conditions)


def of_companions(maps: xr.Dataset) -> list[str]:
    """The JDI's floor, or the composite's weights."""
    lines = [f"  Floor of the JDI: {spread(maps[FLOOR], '.2f')}"] if FLOOR in maps else []
    if WEIGHT in maps:
        for name in maps[COMPONENT].values:
            lines.append(f"  Weight of {name}: {spread(maps[WEIGHT].sel({COMPONENT: name}), '.2f')}")
        lines.append(f"  Variance explained: {spread(maps[EXPLAINED], '.0%')}")
    return lines


def cells_in_drought(then: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """In one month of the conditions: those in moderate drought or worse, and those with an index."""
    codes = then[CLASS_IN_MONTH]
    dry = [code for code, name in metadata.class_names(codes).items() if is_drought(name)]
    return codes.isin(dry), codes > 0


def outlook(then: xr.Dataset) -> tuple[str, str]:
    """After one month of a JDI's conditions: the rain to return to normal, and its chance."""
    rain, chance = (then[name].sel({HORIZON: OUTLOOK_MONTHS}) for name in RECOVERY)
    return spread(rain, ",.0f", " mm"), spread(chance, ".0%")


def _of_months(conditions: xr.Dataset) -> list[str]:
    lines = []
    for month in conditions[MONTH].values:
        then = conditions.sel({MONTH: month})
        dry, known = cells_in_drought(then)
        found = f"{share_of(dry, known)} in moderate drought or worse{which(dry)}"
        lines.append(f"  In {month}: {found if known.any() else f'no {noun(known)} has an index'}")
        if "rain_to_normal" in then:
            (rain, chance), within = outlook(then), f"within {OUTLOOK_MONTHS} months"
            lines.append(f"  Rain to return to normal {within}: {rain}; its chance: {chance}")
    return lines


def of_files(written: Path, shown_as: object) -> list[str]:
    """What the folder ``written`` holds."""
    parts = sorted(each.name for each in written.iterdir() if each.suffix in (".nc", ".zarr"))
    parts += sorted(each.name for each in written.iterdir() if each.is_file() and each.name not in parts)
    for name, ending, kind in (("layers", "tif", "GeoTIFFs"), ("maps", "png", "PNG maps")):
        if (written / name).is_dir():
            parts.append(f"{len(list((written / name).glob(f'*.{ending}')))} {kind} in {name}/")
    return [f"  Wrote {shown_as}: {', '.join(parts)}"]


def change_findings(change: Change) -> Iterator[str]:
    """Each pair of figures is over the cells that have both periods."""
    (_, first), *later = change.periods.items()
    for period, results in later:
        own = change.atlas.main.sel(period=period)
        if DIFFERING in own and own[DIFFERING].notnull().any():
            instead = f"Calibrating on {period} instead of {own.attrs['reference_period']}"
            yield f"{instead} puts {spread(own[DIFFERING], '.0%')} of their common months in another class."
        elif first.conditions is not None and results.conditions is not None:
            yield _of_dry_months(first.conditions, results.conditions, own)
        if first.risk is not None and results.risk is not None and scenarios(first.risk):
            yield _of_return_periods(first.risk, results.risk)
    risks = [each.risk for each in change.periods.values() if each.risk is not None]
    if risks or DIFFERING not in change.atlas.main:
        counts = [median(risk["n_events"].where(risk["valid_months"] > 0)) for risk in risks]
        few = f"With about {counted(round(min(counts)), 'drought')} in a period, much" if counts else "Much"
        alike = ", even one that many places share, since they share their droughts"
        alike = alike if change.atlas.main["status"].size > 1 else ""
        yield f"The changes between periods are not tested. {few} of a change can be chance{alike}."
    if change.is_own and DIFFERING not in change.atlas.main:
        yield "Each period is calibrated on itself, so this cannot show whether the climate has dried."


def _among(more: str, drier: xr.DataArray, both: xr.DataArray, those: str) -> str:
    return f"; {more} at {share_of(drier, both)} {those}" if int(both.sum()) > 1 else ""


def _of_dry_months(first: xr.Dataset, later: xr.Dataset, change: xr.Dataset) -> str:
    reference, period, rise = first.attrs["period"], later.attrs["period"], change[f"change_{DRY}"]
    if not rise.count():
        return f"No {noun(change)} has enough months in both {reference} and {period} to compare."
    before, after = (float(each[DRY].where(rise.notnull()).mean()) for each in (first, later))
    where = _among("more", rise > 0, rise.notnull(), "with both periods")
    return f"{after:.0%} of months were dry in {period}, against {before:.0%} in {reference}{where}."


def _of_return_periods(first: xr.Dataset, later: xr.Dataset) -> str:
    reference, period, position = first.attrs["period"], later.attrs["period"], headline(first, "scenario")
    is_best = all(any(each.is_best for each in estimates(risk)) for risk in (first, later))
    old, new = Estimate(first, is_best), Estimate(later, is_best)
    before, after = (each["return_period_and"].isel(scenario=position) for each in (old, new))
    if not (both := before.notnull() & after.notnull()).any():
        return f"No {noun(first)} has return periods for both {reference} and {period} to compare."
    then, now = old.years(median(before.where(both))), new.years(median(after.where(both)))
    where = _among("it is shorter", after < before, both, "fitted in both")
    subject = f"By the {new.name}, a drought of {drought_text(scenarios(first)[position])}"
    return f"{subject} has a return period of {now} years in {period}, against {then} in {reference}{where}."


def diagnostic_findings(found: xr.Dataset) -> list[str]:
    lines = []
    for name in found.attrs["series"].split():
        tested = found[f"{name}_n_values"] >= 10
        if not tested.any():
            lines.append(f"Yearly {series_label(name)} is not tested: no {noun(found)} has ten whole years.")
            continue
        if f"{name}_sen_slope" in found:
            lines.append(_of_trend(found, name, tested))
        if f"{name}_snht" in found:
            lines.append(_of_breaks(found, name, tested))
    return lines


def _of_trend(found: xr.Dataset, name: str, tested: xr.DataArray) -> str:
    slope, is_real = found[f"{name}_sen_slope"], found[f"{name}_hamed_rao_p_value"] <= SIGNIFICANT
    unit = " ".join(["", *unit_text(slope.attrs["units"]).removesuffix("per year").split(), "a decade"])
    pace = f"{float(f'{10 * median(slope):.2g}'):+g}{unit}"
    subject, test = f"Yearly {series_label(name)}", "corrected Mann-Kendall test"
    if int(tested.sum()) == 1:
        verdict = "That is significant" if is_real.any() else "That cannot be told from chance"
        return f"{subject} has a slope of {pace}. {verdict} ({test})."
    falls, rises = (is_real & side for side in (slope < 0, slope > 0))
    return (
        f"{subject} has a slope of {pace} at a typical {noun(found)}. It falls significantly at "
        f"{share_of(falls, tested)}, and rises at {int(rises.sum()):,} ({test}). With no trend, chance gives "
        f"about one {noun(found)} in {round(2 / SIGNIFICANT)} each way, and at times far more, since "
        "neighbours go together."
    )


def _of_breaks(found: xr.Dataset, name: str, tested: xr.DataArray) -> str:
    chances = found[[f"{name}_{test}_p_value" for test in TESTS]].to_dataarray()
    broken = (chances <= SIGNIFICANT).all("variable")
    subject = f"yearly {series_label(name)}"
    if not broken.any():
        return f"SNHT and Pettitt's test share no break in {subject} ({how_many(tested)})."
    when = spread(found[f"{name}_snht_break_year"].where(broken), ".0f")
    where = f" at {share_of(broken, tested)}{which(broken)}" if int(tested.sum()) > 1 else ""
    doubt = "A trend or a long dry spell can look like one, and chance gives up to one in twenty."
    return f"SNHT and Pettitt's test find a break in {subject}{where}; in {when}. {doubt}"


def agreement_findings(found: xr.Dataset) -> list[str]:
    lines = []
    for name in found.attrs["series"].split():
        bias, count = found[f"{name}_bias"], int(found[f"{name}_nse"].notnull().sum())
        unit = f" {unit_text(bias.attrs['units'])}".rstrip()
        lines.append(
            f"At {counted(count, STATION)}, the grid explains {spread(found[f'{name}_r2'], '.0%')} of the "
            f"variance of monthly {series_label(name)}, seasons included. Its efficiency (NSE) is "
            f"{spread(found[f'{name}_nse'], '.2f')}, and its bias {spread(bias, '+.1f', unit)}."
            if count
            else f"No station has a year of {series_label(name)} in common with the grid."
        )
    return lines
