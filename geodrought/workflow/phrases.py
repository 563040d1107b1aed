"""Cells, their numbers, and why some were left out or need caution, in words."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import counted, some_of
from geodrought.core.geometry import STATION
from geodrought.core.status import Quality, Status
from geodrought.frequency.stored_best import BEST, STATUS
from geodrought.io.variables.known_variables import ROLES
from geodrought.plots.layers import members, number_text, typical

SIGNIFICANT = 0.05
MANY_PLACES = 20
EXTRAPOLATION = 2  # a return period over this many times the record's length is marked
_FARTHEST = 10  # times the length of its record; no figure is given for a longer return period
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_SERIES = {
    "precip": "precipitation",
    "pet": "PET",
    "tmean": "mean temperature",
    "tmin": "minimum temperature",
    "tmax": "maximum temperature",
}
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
    Quality.MOSTLY_DRY: "a calendar month is rainless in most years, and so says little of drought",
    Quality.RANK_FALLBACK: "a calendar month had too few distinct sums to fit, and uses ranks",
    Quality.THETA_ON_BOUND: "the copula's parameter is on its bound",
    Quality.IMPOSSIBLE_VALUES: "impossible values, such as negative or absurd rain, were read as missing",
    Quality.RECORD_HAS_GAPS: "the record has gaps, which cut droughts short",
    Quality.NEGATIVE_PET: "PET is negative on average, so its sign is probably wrong",
    Quality.REPEATED_YEARS: "years merely repeat a climatology or each other (--period can leave them out)",
    Quality.UNDER_30_YEARS: "there are fewer than 30 years to calibrate on",
    Quality.SUSPECT_OUTLIER: "one month has over four times the rain of the fifth wettest; "
    "if it is wrong, it distorts the index",
    Quality.SUSPECT_ZEROS: "a year or more has no rain at all, which may be a gap filled with zeros",
    Quality.FLOOR_HIDES_EXTREMES: "the JDI's floor is above -2, so no drought can read as extreme "
    "(the gaussian jdi_copula has none)",
    Quality.OPPOSED_COMPONENTS: "an index runs against the others, so the composite blurs them",
    Quality.STEADY_MONTH: "a calendar month's water balance never varies, and adds nothing to the index",
    Quality.TOO_MANY_EXTREMES: "self-calibration missed its aim, and over 5 % of months lie beyond -4 or 4",
    Quality.NO_MARGINAL_PASSES: "no candidate marginal passes the KS test, so the best of them all is used",
    Quality.SUSPECT_STEP: "the first or last years have over three times more or less rain than the rest, "
    "so the best estimate leaves one part out",
    Quality.SUSPECT_UNIT_CHANGE: "the record steps up or down as if its units had changed, "
    "which makes false droughts (convert that part, or leave it out with --period)",
}
_SUSPECT = [Quality.REPEATED_YEARS, *(flag for flag in Quality if flag.name.startswith("SUSPECT_"))]


def noun(data: xr.DataArray | xr.Dataset) -> str:
    return STATION if STATION in data.dims else "cell"


def titled(title: str, data: xr.DataArray | xr.Dataset) -> str:
    return f"{title} (synthetic data)" if metadata.is_synthetic(data) else title


def subject_of(index: xr.Dataset) -> str:
    """Its title, inside a sentence."""
    return re.sub(r"^(?!Palmer)\w", lambda letter: letter[0].lower(), index.attrs["title"])


def series_label(name: str) -> str:
    """Of a climate variable or an index."""
    if name in ROLES:
        return _SERIES.get(name, name.replace("_", " "))
    return metadata.index_label(name.replace("_", "-"))


def which(cells: xr.DataArray) -> str:
    """Such as ': Arak, Rasht', for the stations that are true; empty for none, and on a grid."""
    if STATION not in cells.dims or not cells.any():
        return ""
    return f": {some_of(cells[STATION].values[cells.any(members(cells)).values])}"


def how_many(cells: xr.DataArray) -> str:
    return counted(cells.sum(), noun(cells))


def share_of(cells: xr.DataArray, among: xr.DataArray) -> str:
    """Such as '12 of 77 stations'."""
    return f"{int(cells.sum()):,} of {counted(among.sum(), noun(cells))}"


def spread(layer: xr.DataArray, style: str | Callable[[float], str], unit: str = "") -> str:
    values = layer.values[layer.notnull().values]
    if not values.size:
        return "unknown"
    text_of = style if callable(style) else f"{{:{style}}}".format
    texts = map(text_of, np.quantile(values, [0.5, 0, 1]))
    median, least, most = ("under 1%" if text == "0%" else text for text in texts)
    return median + unit + (f" (median; {least} to {most})" if values.size > 1 else "")


def usual_ends(layer: xr.DataArray) -> tuple[float, float]:
    """Among many places the least and the greatest are often faults of the data, so they are left out."""
    layer = typical(layer)
    values = layer.values[layer.notnull().values]
    low, high = np.quantile(values, [0.05, 0.95] if values.size >= MANY_PLACES else [0, 1])
    return low, high


def places_range(layer: xr.DataArray, text_of: Callable[[float], str]) -> str:
    low, high = map(text_of, usual_ends(layer))
    among = f" in nine {noun(layer)}s of ten" if typical(layer).count() >= MANY_PLACES else ""
    return (f"about {low}" if low == high else f"{low} to {high}") + among


def has_suspect_data(quality: xr.DataArray) -> xr.DataArray:
    return (quality & sum(flag.value for flag in _SUSPECT)) > 0


def median(layer: xr.DataArray) -> float:
    values = layer.values[layer.notnull().values]
    return float(np.median(values)) if values.size else np.nan


def rounded_text(value: float) -> str:
    """To two digits, which is as much as a record can bear."""
    short = float(f"{value:.2g}")
    return f"{short:,.0f}" if abs(short) >= 10 or not short else f"{short:#.2g}"


def record_years(risk: xr.Dataset) -> float:
    """Those with an index, at a typical place."""
    return median(risk["valid_months"].where(risk["valid_months"] > 0)) / 12


def longest_told(record: float) -> float:
    """The longest return period that ``record`` years give a figure for, rounded down to 100, 200, 500, …"""
    most = _FARTHEST * np.fmax(record, 1)
    power = 10 ** np.floor(np.log10(most))
    return float(max(rung * power for rung in (1, 2, 5) if rung * power <= most))


def year_text(value: float, record: float) -> str:
    """A return period from ``record`` years."""
    if np.isnan(value):
        return "not fitted"
    most = longest_told(record)
    return f"more than {most:,.0f}" if value > most else rounded_text(value)


def doubt_text(years: float, record: float) -> str:
    """Follows a return period from ``record`` years."""
    return " (extrapolated)" if EXTRAPOLATION * record < years <= longest_told(record) else ""


def normal_text(deficit: xr.DataArray) -> str:
    """What a deficit is a percentage of. A water balance's own normal can be zero."""
    return "the normal rain" if "balance" in deficit.attrs["window"] else "the normal"


def deficit_unit(deficit: xr.DataArray) -> str:
    """As it follows a number."""
    return "%" if "percent" in str(deficit.name) else f" {unit_text(deficit.attrs['units'])}"


def month_text(label: str) -> str:
    """From 2008-05 to May 2008."""
    return f"{_MONTHS[int(label[-2:]) - 1]} {label[:-3]}"


def dashed(text: str) -> str:
    """With the dashes and signs of print, in text that is plain for a terminal."""
    text = re.sub(r"\b(\d{4})-\1\b", r"\1", text)
    text = re.sub(r"\b(\d{4})-(\d{4})\b", r"\1–\2", text).replace(">=", "≥")
    return re.sub(r"(?<=[ (])-(?=\d)", "−", text)


def amount_text(name: str, value: float) -> str:
    """With its unit, if that is months."""
    if name in ("duration", "interarrival", "sdf_duration", "horizon"):
        return f"{number_text(value)} {'month' if value == 1 else 'months'}"
    return number_text(value)


def drought_text(event: Mapping[str, float]) -> str:
    """Such as '12 months and severity 10'."""
    texts = {"duration": "{}", "interarrival": "{} until the next"}
    *first, last = (texts.get(name, name + " {}").format(amount_text(name, event[name])) for name in event)
    return f"{', '.join(first)} and {last}" if first else last


def event_text(event: Mapping[str, float], joiner: str) -> str:
    sign = "" if joiner == ", " else "≥ "
    return joiner.join(f"{name} {sign}{amount_text(name, value)}" for name, value in event.items())


def index_label(data: xr.Dataset, own: str | None = None) -> str:
    """With the label that the user gave, if that says more."""
    return with_own_label(metadata.index_label(**metadata.which_index(data)), own)


def with_own_label(label: str, own: str | None) -> str:
    return label if own is None or own.replace("_", "-").lower() == label.lower() else f"{label} ({own})"


def unit_text(units: str) -> str:
    text = units.replace("degC", "°C").replace("year-1", "per year").replace("/month", " a month")
    return "" if text == "1" else text


def left_out(status: xr.DataArray) -> list[str]:
    reasons = REASONS | ({Status.NO_DATA: "no data"} if STATION in status.dims else {})
    found = {reason: status == code for code, reason in reasons.items()}
    return [f"{how_many(cells)} with {why}{which(cells)}" for why, cells in found.items() if cells.any()]


def cautions(quality: xr.DataArray) -> list[str]:
    flagged = {caution: (quality & flag.value) > 0 for flag, caution in CAUTIONS.items()}
    return [f"Caution: in {how_many(at)}, {why}{which(at)}" for why, at in flagged.items() if at.any()]


def _of_best(flags: xr.Dataset) -> list[str]:
    """Where the best estimate is not to be had at the same places as the per-cell copula."""
    if (best := flags.get(BEST + STATUS)) is None:
        return []
    has_copula = flags["status"] == Status.FITTED
    lines = [
        f"No best estimate: {reason}" for reason in left_out(best.where(has_copula, Status.FITTED.value))
    ]
    if (only := ~has_copula & (best == Status.FITTED)).any():
        lines.append(f"The best estimate does cover {how_many(only)} of those left out")
    return lines


def notices(flags: xr.Dataset) -> list[str]:
    reasons = (f"Left out: {reason}" for reason in left_out(flags["status"]))
    months = flags.attrs.get("months", "").splitlines()
    return [*months, *reasons, *_of_best(flags), *cautions(flags["quality"])]
