"""Drought events by run theory (Yevjevich 1967).

A drought is a run of D months with the index z below a threshold z₀. Its severity is S = Σ(z₀ − z), in the
index's units times months. Its peak is the largest of those terms, and its intensity S/D. The idle steps of
a rainless season are neither dry nor wet.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import metadata, swapped_inputs
from geodrought.core.arguments import check_choice, check_flag, check_number, check_whole
from geodrought.core.blocks import Output, float_type, map_cells, map_values
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.errors import InputError, on_whole_input, quoted, warn
from geodrought.core.months import MonthAxis, month_starts, plain_dates
from geodrought.core.numerics.special import TINY, normal_cdf
from geodrought.core.status import Quality
from geodrought.events.gap_weights import gap_weights
from geodrought.events.greatest_deficit import GREATEST_DEFICIT, greatest_deficit
from geodrought.events.idle_steps import IDLE_RULES, IdleRule, idle_rule, mark_idle_steps

SEVERITIES = ("deficit", "absolute")
MONTHS = "months"
VARIABLES = {
    "duration": {"long_name": "Drought duration", "units": MONTHS},
    "severity": {"long_name": "Drought severity", "units": "1"},
    "peak": {"long_name": "Drought peak", "units": "1"},
    "intensity": {"long_name": "Drought intensity", "units": "1"},
    "interarrival": {"long_name": "Time to the start of the next drought", "units": MONTHS},
}
N_EVENTS = {"long_name": "Number of droughts", "units": "1"}
MEAN_DEPTH, MEAN_DEPTH_TITLE = "mean_depth", "Mean relative depth of drought months"


def find_events(
    index: xr.DataArray,
    threshold: float = 0.0,
    *,
    onset: float | None = None,
    from_onset: bool = False,
    min_duration: int = 1,
    merge_gap: int = 0,
    severity: str = "deficit",
    idle: str = "skip",
) -> xr.Dataset:
    """Cut an index into droughts: runs of months below ``threshold`` (Yevjevich 1967).

    Runs are merged first, then tested for ``onset``, then for ``min_duration``. A missing month ends a
    run. Lazy on dask input.

    Parameters
    ----------
    index
        A monthly drought index with a ``time`` dimension. EDDI is negated first, as is any index with the
        attribute ``drought_side="positive"``.
    threshold
        A month is dry if the index is below this, in the index's own units.
    onset
        Keep only runs that reach this value of the index. McKee's rule is ``threshold=0, onset=-1``.
    from_onset
        Count a drought only from the month in which it reaches ``onset``, as the NDMC does.
    min_duration
        Drop droughts of fewer months.
    merge_gap
        Join runs that are at most this many months apart. Those months add to the duration, and not to
        the severity.
    severity
        A dry month adds threshold − index (``"deficit"``) or |index| (``"absolute"``).
    idle
        A month is idle if its window has no rain or flow, as in at least half of the calibration years.
        With ``"skip"`` it neither starts nor ends a drought, adds no severity, and adds to the duration
        only between two dry months. ``"count"`` takes it as dry or wet by its value.

    Returns
    -------
    Along ``event``, padded with NaN: ``duration`` and ``interarrival`` in months, ``severity``, ``peak``,
    ``intensity``, the first and last dry months ``start`` and ``end``, and ``incomplete`` (1 if the run
    touches a gap or an end of the record). Per cell: ``n_events``, ``valid_months``, ``ongoing`` (1 if
    nothing has ended the last drought), ``mean_depth`` (see ``risk_index``) and ``quality``. The attribute
    ``greatest_deficit`` is the most severity that the index's limit lets one month add. Pooled fits use each
    drought's ``weight``, which allows for gaps, and the cell's ``usable_months``.
    """
    months = MonthAxis.of(index, "index")
    swapped_inputs.check_index(index, "index")
    threshold = check_number("threshold", threshold)
    check_onset(threshold, onset, from_onset)
    if threshold > 0 and "index" in index.attrs:  # another's index, such as a percentile, may have any range
        side = "negated to find droughts" if metadata.drought_sign(index) < 0 else "negative in a drought"
        warn(f"{index.name} is {side}, so the threshold you mean may be {-threshold:g}.")
    rule = idle_rule(index, check_choice("rule for idle months", idle, IDLE_RULES))
    index = drought_negative(index)
    options: dict[str, Any] = {
        "threshold": threshold,
        "onset": onset,
        "from_onset": check_flag("from_onset", from_onset),
        "min_duration": check_whole("min_duration", min_duration, 1),
        "merge_gap": check_whole("merge_gap", merge_gap, 0),
        "severity": check_choice("severity", severity, SEVERITIES),
    }
    arguments = options | {
        "onset": np.inf if onset is None else float(onset),
        "severity": severity == "absolute",
        "spread": 2.0 if metadata.is_palmer(index) else 1.0,
        "rule": rule,
    }

    # A lazy result needs its shape in advance, so there is room for as many events as could occur.
    room = {"event": (len(months.numbers) + 1) // 2}
    dtype = float_type(index)
    outputs = {name: Output(dtype, attrs, room) for name, attrs in VARIABLES.items()} | {
        "start": Output(np.float32, {"long_name": "First month of the drought"}, room),
        "end": Output(np.float32, {"long_name": "Last month of the drought"}, room),
        "incomplete": Output(np.float32, {"long_name": "Touches a gap or an end of the record"}, room),
        "n_events": Output(dtype, N_EVENTS),
        "valid_months": Output(np.int32, {"long_name": "Months with an index value", "units": "1"}),
        MEAN_DEPTH: Output(np.float64, {"long_name": MEAN_DEPTH_TITLE, "units": "1"}),
        "quality": Output(np.int32, metadata.QUALITY),
        "ongoing": Output(np.int8, {"long_name": "1 if the last month is in a drought"}),
    }
    events = map_cells(_find_events, [months.spread(index)], ["time"], [*arguments.values()], outputs)
    dates = _dates(months)
    events.update(gap_weights(months.spread(index), events["start"], events["end"], options["merge_gap"]))
    for name in ("start", "end"):
        events[name] = map_values(partial(_look_up, dates=dates), dates.dtype, events[name])
    kept = metadata.which_index(index) | metadata.inherited(index)
    greatest = greatest_deficit(index.attrs | options)
    options |= {"idle": idle, GREATEST_DEFICIT: greatest if greatest < math.inf else None}
    return events.assign_attrs(kept | metadata.settings(**options))


def drought_negative(index: xr.DataArray) -> xr.DataArray:
    """The index, negated if it is positive in a drought."""
    return index if metadata.drought_sign(index) > 0 else index.copy(data=-index.data)


def check_events(events: Any, needed: Sequence[str]) -> None:
    """Refuse anything but a result of ``find_events``, whose cells may have been masked or selected."""
    wanted = [*needed, "valid_months"]
    if not isinstance(events, xr.Dataset) or "event" not in events.dims or not set(wanted) <= set(events):
        raise InputError(
            f"events must be the result of find_events(index): a Dataset with {quoted(wanted)}, "
            "and an 'event' dimension."
        )
    if "event" in events["valid_months"].dims:
        raise InputError(
            "These events were filtered with .where, which the analysis cannot allow for. "
            "Use the min_duration, onset or threshold of find_events instead."
        )


@on_whole_input
def _are_fewer(durations: xr.DataArray, found: xr.DataArray) -> bool:
    return bool((durations.count("event") < found).any())


def _is_selection(events: xr.Dataset) -> bool:
    """Whether some of the droughts that were found are gone."""
    return {"duration", "n_events"} <= set(events) and bool(_are_fewer(events.duration, events.n_events))


def warn_of_selection(events: xr.Dataset) -> None:
    if _is_selection(events):
        warn(
            "Some droughts were left out of these events, and the rest count as all that the record had. "
            "To study a period, cut the index by time before find_events."
        )


def check_onset(threshold: float, onset: float | None, from_onset: bool) -> None:
    if onset is not None and check_number("onset", onset) > threshold:
        raise InputError(f"onset ({onset:g}) must not lie above the threshold ({threshold:g}).")
    if from_onset and onset is None:
        raise InputError("from_onset needs an onset value, such as onset=-1.")


def _dates(months: MonthAxis) -> NDArray[np.datetime64]:
    """The record's own stamps (first days, in a model calendar), then NaT for the padding."""
    dates = month_starts(months.numbers)
    if (stamps := plain_dates(months.time)).dtype.kind == "M":
        dates = dates.astype(stamps.dtype)
        dates[months.stamped - months.stamped.min()] = stamps
    return np.append(dates, np.array("NaT", dates.dtype))


def _look_up(positions: NDArray[np.float32], dates: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    return dates[np.fmax(positions, -1).astype(np.int32)]


def summarise(values: xr.DataArray) -> xr.Dataset:
    """Each cell's ``total``, ``mean`` and ``max`` of one event variable."""
    subject, unit = values.attrs.get("long_name", str(values.name)).lower(), values.attrs.get("units", "1")
    outputs = {
        name: Output(np.float64, metadata.number(f"{title} {subject}", units=unit))
        for name, title in {"total": "Total", "mean": "Mean", "max": "Greatest"}.items()
    }
    return map_cells(_summarise, [values], ["event"], (), outputs)


def worst_event(events: xr.Dataset) -> xr.Dataset:
    """Each cell's drought of the greatest severity.

    Lazy on dask input.

    Parameters
    ----------
    events
        The result of ``find_events``.

    Returns
    -------
    That drought's ``duration`` in months, ``severity`` and other variables, with no ``event`` dimension.
    They are missing in a cell with no drought.
    """
    check_events(events, ["severity"])
    return _picked(events, events["severity"].fillna(-np.inf).argmax("event"))


def ongoing_event(events: xr.Dataset) -> xr.Dataset:
    """Each cell's drought so far, if its record ends in one.

    Lazy on dask input.

    Parameters
    ----------
    events
        The result of ``find_events``.

    Returns
    -------
    That drought's ``duration`` in months, ``severity`` and other variables, with no ``event`` dimension.
    They are missing in a cell whose last month, idle ones aside, is not dry.
    """
    check_events(events, ["duration", "n_events", "ongoing"])
    if _is_selection(events):
        raise InputError("ongoing_event needs all the droughts of find_events, and some were left out.")
    return _picked(events, (events["n_events"] - 1).where(events["ongoing"] == 1, -1))


def _picked(events: xr.Dataset, position: xr.DataArray) -> xr.Dataset:
    def pick(values: NDArray[Any], at: NDArray[Any]) -> NDArray[Any]:
        at = np.asarray(at).astype(np.int64)
        blank = np.array("NaT" if values.dtype.kind == "M" else np.nan, values.dtype)
        return np.where(at < 0, blank, np.take_along_axis(values, at[..., None], -1)[..., 0])

    options: dict[str, Any] = {"input_core_dims": [["event"], []], "dask": "parallelized", "keep_attrs": True}
    picked = {
        name: xr.apply_ufunc(pick, each, position, output_dtypes=[each.dtype], **options)
        for name, each in events.items()
        if "event" in each.dims
    }
    return xr.Dataset(picked, attrs=events.attrs)


@formula
def _missing(z: Floats, t: int) -> bool:
    return t < 0 or t >= len(z) or not abs(z[t]) < math.inf


@formula
def _next_active(idle: Integers, t: int, direction: int) -> int:
    """The nearest month after or before ``t`` that is not idle. It may lie beyond the record."""
    t += direction
    while 0 <= t < len(idle) and idle[t]:
        t += direction
    return t


@formula
def _run_end(z: Floats, idle: Integers, first: int, threshold: float, merge_gap: int) -> int:
    """The last dry month of the run that starts at ``first``, bridging idle months and short wet spells."""
    last, wet, t = first, 0, _next_active(idle, first, 1)
    while not _missing(z, t) and wet <= merge_gap:
        last, wet = (t, 0) if z[t] < threshold else (last, wet + 1)
        t = _next_active(idle, t, 1)
    return last


@kernel
def _find_events(
    index: Floats,
    threshold: float,
    onset: float,
    from_onset: bool,
    min_duration: int,
    merge_gap: int,
    absolute: bool,
    spread: float,
    rule: IdleRule,
    duration: Floats,
    severity: Floats,
    peak: Floats,
    intensity: Floats,
    interarrival: Floats,
    start: Floats,
    end: Floats,
    incomplete: Floats,
    n_events: Floats,
    valid_months: Integers,
    mean_depth: Floats,
    quality: Integers,
    ongoing: Integers,
) -> None:
    """The events of each row. ``start`` and ``end`` are positions on the time axis.

    ``spread`` is the index's usual standard deviation.
    """
    dry_chance = max(normal_cdf(threshold / spread), TINY)
    idle = np.empty(index.shape[1], np.int64)
    for cell in range(len(index)):
        z = index[cell]
        mark_idle_steps(z, rule, idle)
        n, valid, dry_months, depth, previous_start, t = 0, 0, 0, 0.0, -1, 0
        while t < len(z):
            if _missing(z, t):
                previous_start, t = -1, t + 1
                continue
            if valid > 0 and _missing(z, t - 1):
                quality[cell] = Quality.RECORD_HAS_GAPS.value
            if z[t] >= threshold or idle[t]:
                valid, t = valid + 1, t + 1
                continue
            first, last = t, _run_end(z, idle, t, threshold, merge_gap)
            valid, t = valid + last - first + 1, last + 1
            reached = first
            while reached <= last and z[reached] > onset:
                reached = _next_active(idle, reached, 1)
            if from_onset:
                first = reached
            months = last - first + 1
            if reached > last or months < min_duration:
                continue
            total, largest = 0.0, 0.0
            for month in range(first, last + 1):
                dry_months += 1 - idle[month]
                if z[month] < threshold and not idle[month]:
                    deficit = abs(z[month]) if absolute else threshold - z[month]
                    total, largest = total + deficit, max(largest, deficit)
                    depth += 1.0 - normal_cdf(z[month] / spread) / dry_chance
            duration[cell, n], severity[cell, n], peak[cell, n] = months, total, largest
            intensity[cell, n], start[cell, n], end[cell, n] = total / months, first, last
            before, after = _next_active(idle, first, -1), _next_active(idle, last, 1)
            incomplete[cell, n] = 1.0 if _missing(z, before) or _missing(z, after) else 0.0
            ongoing[cell] = after == len(z)
            if previous_start >= 0:
                interarrival[cell, n - 1] = first - previous_start
            n, previous_start = n + 1, first
        valid_months[cell] = valid
        if valid > 0:
            n_events[cell] = n
            mean_depth[cell] = depth / dry_months if n > 0 else 0.0


@kernel
def _summarise(values: Floats, total: Floats, mean: Floats, largest: Floats) -> None:
    """The sum, mean and maximum of each row's events."""
    for cell in range(len(values)):
        n, running, most = 0, 0.0, -math.inf
        for event in range(values.shape[1]):
            value = values[cell, event]
            if not math.isnan(value):
                n, running, most = n + 1, running + value, max(most, value)
        total[cell] = running
        if n > 0:
            mean[cell], largest[cell] = running / n, most
