"""The report's sections of tables: the worst droughts, the periods, and how well the models fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import geometry, metadata
from geodrought.core.geometry import STATION
from geodrought.core.months import PERIOD, month_label, months_of
from geodrought.core.status import Status
from geodrought.diagnostics.agreement import DIFFERING, OTHER_CLASS, TABLE
from geodrought.frequency.stored_best import BEST
from geodrought.indices.classes import DROUGHT_CLASS, is_drought
from geodrought.io.stored_results import scenarios
from geodrought.plots.charts.index import plot_shares
from geodrought.plots.layers import members, number_text
from geodrought.plots.report.page import Block, Part, Pictures, Table, Text
from geodrought.spatial.drought_extent import COUNTED
from geodrought.workflow.analysis.index_job import DRY, FREQUENCY
from geodrought.workflow.analysis.layers import headline
from geodrought.workflow.analysis.results import Change, ReportedAnalysis, Results
from geodrought.workflow.estimates import Estimate, estimates
from geodrought.workflow.phrases import (
    SIGNIFICANT,
    dashed,
    deficit_unit,
    doubt_text,
    drought_text,
    has_suspect_data,
    median,
    month_text,
    noun,
    rounded_text,
    share_of,
    spread,
    which,
    year_text,
)

_WIDESPREAD, _ROWS = 0.25, 8
_ONE_A_YEAR = "Of the cells whose worst drought began in the same year, the one hit hardest."
_OF_RECORD = "These are facts of the record. They do not show which places are more prone to drought."
_SHARED = (
    "The periods share one calibration, so a drier period shows as more drought. Outside the calibration "
    "years, extreme months are somewhat more common even if the climate is the same."
)
_UNTESTED = "The differences are not tested, and can be chance."
_OWN = (
    "Each period is calibrated on itself, so each has about as many dry months as wet ones. The differences "
    "show what the choice of years does, and not whether the climate has dried."
)
_PICKED = "The worst of many places is rare at its own place, but less so for the domain as a whole."
_FEW_DROUGHTS = 30


def worst_droughts(analysis: ReportedAnalysis) -> list[Block]:
    extent, risk, found = analysis.whole.extent, analysis.whole.risk, []
    cells = int((analysis.whole.main["status"] != Status.NO_DATA).sum())
    if extent is not None and extent.sizes["time"] > 1 and cells > 1:
        share = f"The share of the {extent.attrs[COUNTED]} with an index that was in drought"
        found += [Pictures.of(f"{share}, month by month.", plot_shares(extent)), _episodes(extent)]
    if risk is not None:
        found.append(_of_places(risk, analysis.whole.events))
    return [block for block in found if not isinstance(block, Table) or block.rows]


def in_drought(extent: xr.DataArray) -> pd.Series:
    """The share in moderate drought or worse, by the month's label."""
    names = list(filter(is_drought, extent[DROUGHT_CLASS].values.tolist()))
    share = extent.sel({DROUGHT_CLASS: names}).sum(DROUGHT_CLASS, skipna=False)
    return pd.Series(share.values, [*map(month_label, months_of(extent["time"].values))])


def _episodes(extent: xr.DataArray) -> Block:
    share, counted = in_drought(extent), extent.attrs[COUNTED]
    is_wide = share >= _WIDESPREAD
    runs = [run for _, run in share[is_wide].groupby((~is_wide).cumsum()[is_wide])]
    rows = [
        [*map(month_text, run.index[[0, -1]]), str(len(run)), f"{run.max():.0%}", month_text(run.idxmax())]
        for run in sorted(runs, key=sum, reverse=True)[:5]
    ]
    note = f"Spells with {_WIDESPREAD:.0%} or more of the {counted} in moderate drought or worse"
    header = ["From", "To", "Months", "Greatest share", "Reached in"]
    return Table("The most widespread droughts", header, rows, f"{note}, ranked by length × extent.")


def _droughts(risk: xr.Dataset, events: xr.Dataset, every: Sequence[Estimate]) -> xr.Dataset:
    """With their return periods under the name of each estimate."""
    if events:
        names = {each.name: f"{BEST if each.is_best else ''}return_period_and" for each in every}
        return events.assign({label: events[name] for label, name in names.items()})
    found = xr.Dataset({name: risk[f"worst_{name}"] for name in ("duration", "severity", "year")})
    for each in (Estimate(risk, each.is_best) for each in every):
        found[each.name] = each["worst_return_period_and"]
        # The best estimate leaves out years that only repeat a climatology, and a drought in them is none.
        found["severity"] = found["severity"].where(
            ~(each["worst_severity"] < 0.999 * risk["worst_severity"])
        )
    return found


def _of_places(risk: xr.Dataset, events: xr.Dataset) -> Block:
    """Every drought of the stations; of a grid, or a saved model, each cell's worst."""
    first = dict.fromkeys(members(risk["status"]), 0)
    risk, every = risk.isel(first), estimates(risk)
    source, periods = (
        _droughts(risk, events.isel(first) if events else events, every),
        [each.name for each in every],
    )
    severity, rows = source["severity"], []
    order = np.argsort(-severity.fillna(-1).values, axis=None, kind="stable")[: int(severity.count())]
    if STATION not in risk.dims:  # neighbours share a drought
        order = order[np.sort(np.unique(source["year"].values.ravel()[order], return_index=True)[1])]
    for position in order[:_ROWS]:
        at = dict(zip(severity.dims, np.unravel_index(position, severity.shape), strict=True))
        own, record = source.isel(at), float(risk["valid_months"].isel(at, missing_dims="ignore")) / 12
        start = month_text(month_label(months_of(own["start"].values[None])[0])) if events else ""
        rarities = (
            year_text(x, record) + doubt_text(x, record) for x in (float(own[name]) for name in periods)
        )
        size = f"{own['duration']:.0f}", f"{own['severity']:.1f}"
        is_suspect = has_suspect_data(risk["quality"].isel(at, missing_dims="ignore"))
        place = geometry.place_text(own) + (" (suspect data)" if is_suspect else "")
        rows.append([place, start or f"{own['year']:.0f}", *size, *rarities])
    header = [noun(risk).title(), "Began", "Months", "Severity"]
    header += [f"Return period by the {name} (years)" for name in periods]
    notes = [] if STATION in risk.dims else [_ONE_A_YEAR]
    notes += ["These are of the ensemble's first member."] if first else []
    notes += [_OF_RECORD, _PICKED] if risk["status"].size > 1 else []
    return Table(f"The most severe droughts on record at any one {noun(risk)}", header, rows, " ".join(notes))


def periods(analyses: Sequence[ReportedAnalysis]) -> list[Block]:
    changes = [each.change for each in analyses if each.change is not None]
    differing = [
        [atlas.label, dashed(f"{atlas.main.attrs['reference_period']} and {period}"), spread(share, ".0%")]
        for atlas in (each.atlas for each in changes if DIFFERING in each.atlas.main)
        for period, share in atlas.main[DIFFERING].groupby(PERIOD)
        if share.notnull().any()
    ]
    found: list[Block] = []
    if len(differing) > 1:
        found.append(Table("Common months that change class", ["Index", "Calibrations", "Share"], differing))
    for n, change in enumerate(changes):
        own: list[Block] = [Text(_OWN if change.is_own else _SHARED), _figures(change)]
        found.append(Part(change.atlas.label, [*own, *_class_tables(change.atlas.main)], folded=n > 0))
    return found


def _figures(change: Change) -> Table:
    columns = [_column(results) for results in change.periods.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "") for column in columns)] for name in names]
    status = change.atlas.main["status"]
    note = f"Medians of the {noun(status)}s with results in that period; shares of months are means. "
    return Table(
        "Each period", ["", *map(dashed, change.periods)], rows, (note if status.size > 1 else "") + _UNTESTED
    )


def _column(results: Results) -> dict[str, str]:
    risk, conditions, found = results.risk, results.conditions, {}
    if conditions is not None:
        dry = conditions[DRY]
        found[dry.attrs["long_name"]] = f"{float(dry.mean()):.1%}" if dry.count() else "too few months"
        for name in conditions[DROUGHT_CLASS].values.tolist() if FREQUENCY in conditions else ():
            share = conditions[FREQUENCY].sel({DROUGHT_CLASS: name}).mean()
            found[f"Months in the class '{metadata.class_text(name)}'"] = f"{float(share):.1%}"
    if risk is not None:
        found["Droughts"] = f"{median(risk['n_events']):g}"
        for name, title in (("duration", "Mean duration (months)"), ("severity", "Mean severity")):
            found[title] = f"{median(risk[f'mean_{name}']):.1f}"
        found["Risk index"] = f"{median(risk['dri']):.2f}"
    for estimate in estimates(risk):
        found |= _answers(estimate)
    return found


def _answers(estimate: Estimate) -> dict[str, str]:
    risk, found = estimate.risk, {}
    if "design_deficit" in estimate:
        deficit = estimate["design_deficit"].isel(return_period=headline(risk, "return_period"))
        title = f"{number_text(float(deficit['return_period']))}-year deficit"
        found[title] = rounded_text(median(deficit)) + deficit_unit(deficit) if deficit.count() else ""
    for position, event in enumerate(scenarios(risk)):
        for kind in ("and", "or"):
            years = median(estimate[f"return_period_{kind}"].isel(scenario=position))
            title = f"{kind.upper()} period of {drought_text(event)}, by the {estimate.name} (years)"
            found[title] = estimate.years(years)
    return found


def _class_tables(change: xr.Dataset) -> list[Table]:
    tables = []
    for period in change[PERIOD].values if TABLE in change else ():
        table = change[TABLE].sel({PERIOD: period})
        counts = table.sum([dim for dim in table.dims if dim not in (DROUGHT_CLASS, OTHER_CLASS)])
        names = [*map(metadata.class_text, table[DROUGHT_CLASS].values)]
        values = counts.transpose(DROUGHT_CLASS, OTHER_CLASS).values
        rows = [[name, *(f"{n:,.0f}" for n in row)] for name, row in zip(names, values, strict=True)]
        note = f"Rows: calibrated on {change.attrs['reference_period']}. Columns: on {period}."
        if np.any(values):
            tables.append(Table("Common months, class by class", ["", *names], rows, dashed(note)))
    return tables


def fit_quality(analysis: ReportedAnalysis) -> list[Block]:
    risk = analysis.whole.risk
    if risk is None or not (fitted := risk["status"] == Status.FITTED).any():
        return []
    first, second = risk["variable"].values[:2]
    droughts = risk["n_events"].where(fitted)
    text = (
        f"A copula was fitted at {share_of(fitted, risk['status'] != Status.NO_DATA)} with data, to "
        f"{spread(droughts, '.0f', ' droughts')}. Kendall's τ between {first} and {second} is "
        f"{median(risk['kendall_tau']):.2f}{Estimate(risk, False).where}."
    )
    if droughts.median() < _FEW_DROUGHTS:
        text += " So few droughts leave its long return periods rough, and give the tests little power."
    parts = {name.capitalize(): (f"{name}_family", f"{name}_ks_p_value") for name in risk["variable"].values}
    parts["Copula"] = "copula_family", "copula_cvm_p_value"
    is_tested = parts["Copula"][1] in risk
    rows = [
        [part, _families(risk[family].where(fitted)), *([_rejected(risk[test], fitted)] if is_tested else [])]
        for part, (family, test) in parts.items()
    ]
    header = ["Part of the model", f"Families chosen ({noun(risk)}s)", "Rejected at the 5% level"]
    note = (
        "The fits were not tested, and the return periods have no intervals. A bootstrap adds both: "
        "--bootstrap 200, or bootstrap = 200 under [analysis.results] in a recipe."
    )
    if is_tested:
        note = "The right family is rejected one time in twenty by chance."
        if (analysis.whole.home / "candidates.csv").exists():
            note += " candidates.csv scores every family tried."
    return [Text(text), Table("Families and tests of fit", header[: len(rows[0])], rows, note)]


def _families(codes: xr.DataArray) -> str:
    names = metadata.class_names(codes)
    found, counts = np.unique(codes.values[codes.notnull().values].astype(int), return_counts=True)
    return ", ".join(f"{metadata.class_text(names[found[n]])} ({counts[n]:,})" for n in np.argsort(-counts))


def _rejected(p_values: xr.DataArray, fitted: xr.DataArray) -> str:
    rejected = p_values <= SIGNIFICANT
    if int(fitted.sum()) == 1:
        return f"{'Yes' if rejected.any() else 'No'} (p = {float(p_values.max()):.2g})"
    return share_of(rejected, fitted) + which(rejected)
