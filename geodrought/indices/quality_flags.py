"""The ``quality`` flags of a record: gaps, repeated years, and values that look like no measurement."""

import math

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.linking import routine
from geodrought.core.months import Calibration
from geodrought.core.status import Quality
from geodrought.indices.doubtful_rain import mark_doubtful_rain
from geodrought.indices.jdi import WINDOWS
from geodrought.indices.preparation import ROUNDING_NOISE, Span, rain_ceiling
from geodrought.indices.unit_change import has_unit_change

_FULL_CALIBRATION = 354  # months, which round to 30 years
_AMOUNTS = ("precip", "runoff", "pet")  # the records that other units would multiply
_LEAP_FEBRUARY = 29 / 28
_FEWEST_COPIED = 4  # months in a row, zeros aside, that do not equal a climatology by chance


def screen(record: xr.DataArray, role: str, years: Calibration | Span) -> xr.DataArray:
    """The ``quality`` flags of a record in mm or °C, or of an index, on an unbroken run of months."""
    outputs = {"quality": Output(np.int32, metadata.QUALITY)}
    window = {"jdi": WINDOWS}.get(record.attrs.get("index", ""), record.attrs.get("scale", 1))
    lost = max(int(window) - 1 - years.start, 0) if "index" in record.attrs else 0
    arguments = role == "precip", role in _AMOUNTS, years.start, years.stop, lost
    return map_cells(_screen, [record], ["time"], arguments, outputs)["quality"]


def unmeasured_steps(record: xr.DataArray, is_rain: bool = False) -> xr.DataArray:
    """True in the months that only repeat a climatology, and in those of doubtful rain. Lazy on dask input.

    ``record`` lies on an unbroken run of months.
    """
    outputs = {"repeated": Output(np.bool_, sizes={"time": record.sizes["time"]})}
    repeated = map_cells(_unmeasured_steps, [record], ["time"], [is_rain], outputs)["repeated"]
    return repeated.transpose(*record.dims).assign_coords(record.coords)


@formula
def _matches(value: float, other: float) -> bool:
    """A daily rate that repeats gives a total that differs in leap years."""
    low, high = (value, other) if value < other else (other, value)
    return value == other or abs(high - _LEAP_FEBRUARY * low) < 1e-6 * high


@formula
def _mark_copies(series: Floats, first: int, repeated: Integers) -> None:
    """Mark the runs of months that equal those of the year which starts at ``first``."""
    run, telling = 0, 0
    for t in range(len(series) + 1):
        if t < len(series) and _matches(series[t], series[first + (t - first) % 12]):
            run, telling = run + 1, telling + int(series[t] != 0.0)
            continue
        for step in range(t - run, t if run >= 12 or telling >= _FEWEST_COPIED else 0):
            repeated[step] = 1
        run, telling = 0, 0


@routine
def mark_repeated_steps(series: Floats, repeated: Integers) -> bool:
    """Set ``repeated`` to 1 in the months that only repeat a climatology, else to 0. True if any does.

    A climatology is a year that the next one equals, in six months or more that could not match by being
    dry. Every copy of it is marked: the first too, and parts of it that fill shorter gaps.
    """
    for t in range(len(series)):
        repeated[t] = 0
    found, run, telling = False, 0, 0
    for t in range(12, len(series)):
        now, before = series[t], series[t - 12]
        if not _matches(now, before):
            run, telling = 0, 0
            continue
        run += 1
        telling += now == before and now != 0.0 and now != series[t - 1]
        if run >= 12 and telling >= 6 and not repeated[t]:
            _mark_copies(series, t - 11, repeated)
            found = True
    return found


@kernel
def _unmeasured_steps(values: Floats, is_rain: bool, repeated: Integers) -> None:
    for cell in range(len(values)):
        mark_repeated_steps(values[cell], repeated[cell])
        if is_rain:
            mark_doubtful_rain(values[cell], repeated[cell])


@formula
def _rain_flags(rain: Floats, wettest: Floats) -> int:
    """``wettest`` is room for the five wettest months."""
    flags, ceiling = 0, rain_ceiling(rain)
    total, valid = 0.0, 0
    for rank in range(len(wettest)):
        wettest[rank] = 0.0
    for t in range(len(rain)):
        value = rain[t]
        if value < -ROUNDING_NOISE or value > ceiling:
            flags = Quality.IMPOSSIBLE_VALUES.value
        elif not math.isnan(value):
            total, valid = total + value, valid + 1
            for rank in range(len(wettest) if value > wettest[-1] else 0):
                if value > wettest[rank]:
                    value, wettest[rank] = wettest[rank], value
    yearly = 12.0 * (total - wettest[0]) / max(valid - 1, 1)
    if valid >= 60 and wettest[0] > max(4.0 * wettest[-1], min(200.0, 3.0 * yearly)):
        flags |= Quality.SUSPECT_OUTLIER.value
    return flags


@kernel
def _screen(
    values: Floats, is_rain: bool, is_amount: bool, start: int, stop: int, lost: int, quality: Integers
) -> None:
    """The flags of each row, whose calibration runs from ``start`` to ``stop``.

    An index is short of the ``lost`` months that fill its first window.
    """
    wettest, repeated = np.empty(5), np.empty(values.shape[1], np.int64)
    logarithms, weights = np.empty(values.shape[1]), np.empty(values.shape[1])
    for cell in range(len(values)):
        series = values[cell]
        valid, calibrated, stretches = 0, 0, 0
        for t in range(len(series)):
            if not math.isnan(series[t]):
                valid, calibrated = valid + 1, calibrated + (start <= t < stop)
                stretches += t == 0 or math.isnan(series[t - 1])
        if valid == 0:
            continue
        flags = Quality.REPEATED_YEARS.value if mark_repeated_steps(series, repeated) else 0
        flags |= _rain_flags(series, wettest) | mark_doubtful_rain(series, repeated) if is_rain else 0
        if is_amount and has_unit_change(series, logarithms, weights):
            flags |= Quality.SUSPECT_UNIT_CHANGE.value
        flags |= Quality.RECORD_HAS_GAPS.value if stretches > 1 else 0
        flags |= Quality.UNDER_30_YEARS.value if calibrated + lost < _FULL_CALIBRATION else 0
        quality[cell] = flags
