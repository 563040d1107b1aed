"""The closing summary: what was found, which cells were left out and why, and what was written."""

from pathlib import Path

import xarray as xr

from geodrought import metadata
from geodrought.errors import counted
from geodrought.geometry import STATION
from geodrought.indices.cdi import COMPONENT, EXPLAINED, WEIGHT
from geodrought.indices.classes import is_drought
from geodrought.indices.jdi import FLOOR, HORIZON, MONTH, RECOVERY
from geodrought.kernels.flags import Quality, Status
from geodrought.plots.layers import members, number_text
from geodrought.workflow.conditions import CLASS_IN_MONTH
from geodrought.workflow.recipe import Analysis
from geodrought.workflow.results import Results
from geodrought.workflow.risk_layers import event_text, scenarios
from geodrought.workflow.weighting import weights_text
from geodrought.workflow.wording import (
    SIGNIFICANT,
    noun,
    spread,
    those,
    year_text,
)

_HORIZON = 3  # months; the one that the summary reports
REASONS = {
    Status.NO_DATA: "no data (sea, or outside the data set or the region)",
    Status.SHORT_CALIBRATION: "fewer than ten years of data in the calibration period",
    Status.NO_SPREAD: "the same values every year",
    Status.TOO_FEW_EVENTS: "too few droughts to fit (try a shorter scale or a higher threshold)",
    Status.NO_MARGINAL_FITS: "droughts that no marginal fits (they may all be equally long)",
    Status.NO_COPULA_FITS: "droughts that no copula fits",
    Status.NO_SOIL_CAPACITY: "no soil water capacity in the awc map",
    Status.DEGENERATE_BALANCE: "a water balance that Palmer's method cannot weigh (no rain, or monsoons)",
    Status.NO_SELF_CALIBRATION: "spells that give no self-calibration (try pdsi)",
}
CAUTIONS = {
    Quality.MOSTLY_DRY: "a calendar month is rainless in most years (try a longer scale, or merge_gap)",
    Quality.RANK_FALLBACK: "a calendar month had too few distinct sums to fit, and uses ranks",
    Quality.THETA_ON_BOUND: "the copula's parameter is on its bound",
    Quality.IMPOSSIBLE_VALUES: "impossible values, such as negative or absurd rain, were read as missing",
    Quality.RECORD_HAS_GAPS: "the record has gaps, which cut droughts short",
    Quality.NEGATIVE_PET: "PET is negative on average, so its sign is probably wrong",
    Quality.REPEATED_YEARS: "years merely repeat a climatology or each other (--period can leave them out)",
    Quality.UNDER_30_YEARS: "there are fewer than 30 years to calibrate on",
    Quality.SUSPECT_OUTLIER: "one month has over four times the rain of the fifth wettest, and may be wrong",
    Quality.SUSPECT_ZEROS: "a year or more has no rain at all, which may be a gap filled with zeros",
    Quality.FLOOR_HIDES_EXTREMES: "the JDI's floor is above -2, so no drought can read as extreme "
    "(the gaussian jdi_copula has none)",
    Quality.OPPOSED_COMPONENTS: "an index runs against the others, so the composite blurs them",
    Quality.STEADY_MONTH: "a calendar month's water balance never varies, and adds nothing to the index",
    Quality.TOO_MANY_EXTREMES: "self-calibration missed its aim, and over 5 % of months lie beyond -4 or 4",
    Quality.NO_MARGINAL_PASSES: "no candidate marginal passes the KS test, so the best of them all is used",
}


def index_label(data: xr.Dataset, own: str | None = None) -> str:
    """With the label that the user gave, if that says more."""
    return _with_own(metadata.index_label(data.attrs["index"], data.attrs.get("scale")), own)


def label_of(analysis: Analysis) -> str:
    return _with_own(metadata.index_label(analysis.index, analysis.scale), analysis.label)


def _with_own(label: str, own: str | None) -> str:
    return label if own is None or own.replace("_", "-").lower() == label.lower() else f"{label} ({own})"


def left_out(status: xr.DataArray) -> list[str]:
    reasons = REASONS | ({Status.NO_DATA: "no data"} if STATION in status.dims else {})
    found = {reason: those(status == code) for code, reason in reasons.items() if (status == code).any()}
    return [f"{count} with {reason}{names}" for reason, (count, names) in found.items()]


def cautions(quality: xr.DataArray) -> list[str]:
    flagged = {caution: (quality & flag.value) > 0 for flag, caution in CAUTIONS.items()}
    found = {caution: those(cells) for caution, cells in flagged.items() if cells.any()}
    return [f"Caution: in {count}, {caution}{names}" for caution, (count, names) in found.items()]


def notices(flags: xr.Dataset) -> list[str]:
    return [
        *flags.attrs.get("months", "").splitlines(),
        *(f"Left out: {reason}" for reason in left_out(flags["status"])),
        *cautions(flags["quality"]),
    ]


def of_cells(flags: xr.Dataset, outcome: str, label: str | None = None) -> list[str]:
    """A heading with the number of cells that had ``outcome``, then a line for each reason and caution."""
    status = flags["status"]
    synthetic = ", synthetic data" if metadata.is_synthetic(flags) else ""
    years = f"{flags.attrs['period']} (calibration {flags.attrs['calibration']})"
    heading = f"{index_label(flags, label)}, {years}{synthetic}"
    each = "".join(f", counting each {dim}" for dim in members(status))
    details = [
        f"{int((status == Status.FITTED).sum()):,} of {counted(status.size, noun(status))} {outcome}{each}",
        *notices(flags),
    ]
    return [heading, *(f"  {detail}" for detail in details)]


def of_results(results: Results, label: str | None) -> list[str]:
    if results.risk is None:
        lines = of_cells(results.main, "with an index", label)
    else:
        lines = of_cells(results.risk, "fitted", label) + _of_risk(results.risk)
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


def _of_months(conditions: xr.Dataset) -> list[str]:
    lines, names = [], metadata.class_names(conditions[CLASS_IN_MONTH])
    for month in conditions[MONTH].values:
        then = conditions.sel({MONTH: month})
        codes = then[CLASS_IN_MONTH]
        dry, known = codes.isin([code for code in names if is_drought(names[code])]), int((codes > 0).sum())
        found = f"{int(dry.sum()):,} of {counted(known, noun(codes))} in moderate drought or worse"
        found += those(dry)[1] if dry.any() else ""
        lines.append(f"  In {month}: {found if known else f'no {noun(codes)} has an index'}")
        if "rain_to_normal" in then:
            rain, chance = (then[name].sel({HORIZON: _HORIZON}) for name in RECOVERY)
            lines.append(
                f"  Rain to return to normal within {_HORIZON} months: {spread(rain, ',.0f', ' mm')}; "
                f"its chance: {spread(chance, '.0%')}"
            )
    return lines


def _years(layer: xr.DataArray) -> str:
    return spread(layer, year_text, " years")


def _of_risk(risk: xr.Dataset) -> list[str]:
    fitted = risk["status"] == Status.FITTED
    if not fitted.any():
        return []
    lines = []
    if "domain_copula" in risk.attrs:
        marginals = zip(risk["variable"].values, risk.attrs["domain_marginals"].split(), strict=True)
        listed = ", ".join(f"{family} {name}" for name, family in marginals)
        lines.append(f"Families for the whole domain: {listed}, {risk.attrs['domain_copula']} copula")
    for position, event in enumerate(scenarios(risk)):
        own, drought = risk.isel(scenario=position), event_text(event, " and ").replace("≥", ">=")
        lines.append(f"A drought with {drought}: every {_years(own['return_period_and'])}")
        if "return_period_and_lower" in own and (lower := own["return_period_and_lower"]).notnull().any():
            ends = [year_text(float(each.median())) for each in (lower, own["return_period_and_upper"])]
            lines.append(
                f"  {100 * lower.attrs['confidence']:g} % interval: {ends[0]} to {ends[1]} years"
                + " (medians)" * (int(fitted.sum()) > 1)
            )
    for level in risk["probability_level"].values if "probability_level" in risk.dims else ():
        years = _years(risk["level_return_period_and"].sel(probability_level=level))
        lines.append(f"A drought beyond the {number_text(level)} quantile of every variable: every {years}")
    lines.append(f"The worst drought on record: every {_years(risk['worst_return_period_and'])}")
    if (ongoing := risk["ongoing_return_period_and"]).notnull().any():
        lines.append(
            f"A drought under way, in {those(ongoing.notnull())[0]}: so far, every {_years(ongoing)}"
        )
    for period in risk["return_period"].values if "return_period" in risk.dims else ():
        if count := int((fitted & (risk["mean_interarrival"] >= 12 * period)).sum()):
            lines.append(
                f"No {number_text(period)}-year design event in {counted(count, noun(risk))}: "
                "any drought is rarer there"
            )
    tests = {f"{name}_ks": f"{name} marginal" for name in risk["variable"].values} | {"copula_cvm": "copula"}
    for test, subject in tests.items():
        if f"{test}_p_value" in risk and (rejected := risk[f"{test}_p_value"] <= SIGNIFICANT).any():
            lines.append(
                "The bootstrap rejects the {} at the 5 % level in {}{}".format(subject, *those(rejected))
            )
    return [f"  {line}" for line in (*lines, weights_text(risk["dri"])) if line]


def of_files(written: Path, shown_as: Path) -> list[str]:
    """What the folder ``written`` holds."""
    parts = sorted(
        (p.name for p in written.iterdir() if p.is_file()), key=lambda name: (name[-3:] != ".nc", name)
    )
    for name, ending, kind in (("layers", "tif", "GeoTIFFs"), ("maps", "png", "PNG maps")):
        if (written / name).is_dir():
            parts.append(f"{len(list((written / name).glob(f'*.{ending}')))} {kind} in {name}/")
    return [f"  Wrote {shown_as}: {', '.join(parts)}"]
