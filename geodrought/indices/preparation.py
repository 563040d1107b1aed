"""What every index's kernel does to a record first: cleaning, moving sums and seasons."""

import math
from typing import NamedTuple

import numpy as np

from geodrought.core.compiler import Floats, Integers, formula
from geodrought.core.numerics.special import HUGE
from geodrought.core.status import Quality, Status

MIN_CALIBRATION_MONTHS = 120
FINITE_LIMIT = 8.21  # the score of the float64 nearest to 1
RAIN, FLOW, BALANCE, SIGNED = range(4)  # what a record holds; the first two cannot be negative
FIT, APPLY, RESUME = range(3)  # RESUME applies saved parameters to the months that follow their record
ROUNDING_NOISE = 0.01  # mm; models and packed files give rain this far below zero
WETTEST_MONTH = 9400.0  # mm; just above the greatest ever measured, at Cherrapunji in July 1861
_LOWEST_BALANCE = -999.0  # mm a month
_LEAST_SPREAD = 1e-6  # relative; less is float32 noise


class Span(NamedTuple):
    """Where the calibration lies in a record, and whether it is still to be fitted."""

    start: int
    stop: int
    phase: int  # the calendar month of the record's first value, from 0
    mode: int


@formula
def window_sums(series: Floats, scale: int, sums: Floats) -> None:
    """Each sum is added up afresh: a running total would leave 1e-16 where no rain fell."""
    n = len(series)
    for t in range(min(scale - 1, n)):
        sums[t] = math.nan
    whole = sums[scale - 1 :]
    for t in range(len(whole)):
        whole[t] = series[t]
    for lag in range(1, scale - 3, 4):  # four months a pass, in the same order
        a, b, c, d = series[lag:], series[lag + 1 :], series[lag + 2 :], series[lag + 3 :]
        for t in range(len(whole)):
            whole[t] = whole[t] + a[t] + b[t] + c[t] + d[t]
    for lag in range(scale - (scale - 1) % 4, scale):
        later = series[lag:]
        for t in range(len(whole)):
            whole[t] += later[t]


@formula
def record_status(series: Floats, span: Span) -> int:
    calibration, valid = series[span.start : span.stop], 0
    for t in range(len(calibration)):
        valid += abs(calibration[t]) < math.inf
    if valid >= MIN_CALIBRATION_MONTHS:
        return Status.FITTED.value
    for t in range(len(series)):
        if abs(series[t]) < math.inf:
            return Status.SHORT_CALIBRATION.value if span.mode == FIT else Status.FITTED.value
    return Status.NO_DATA.value


@formula
def gather(
    sums: Floats, first: int, step: int, span: Span, values: Floats, months: Integers
) -> tuple[int, int, int]:
    """Gather one season's valid sums. Returns their number and the span of the calibration ones."""
    n, t = np.uint64(0), np.uint64(first)  # numba checks signed indices for wrapping around
    while t < np.uint64(len(sums)):
        values[n], months[n] = sums[t], t
        n += np.uint64(abs(sums[t]) < math.inf)
        t += np.uint64(step)
    before, through = 0, np.int64(n)
    while before < through and months[before] < span.start:
        before += 1
    while through > before and months[through - 1] >= span.stop:
        through -= 1
    return np.int64(n), before, through  # type: ignore[return-value]


@formula
def varies(low: float, high: float) -> bool:
    return high - low > _LEAST_SPREAD * max(abs(low), abs(high))


@formula
def rain_ceiling(rain: Floats) -> float:
    """More than this is no rain. It rises for a record that is large throughout, as in other units."""
    above = 0
    for t in range(len(rain)):
        above += rain[t] > WETTEST_MONTH
    if above == 0:
        return WETTEST_MONTH
    logarithms, wet = 0.0, 0
    for t in range(len(rain)):
        if 0.0 < rain[t] <= HUGE:
            logarithms, wet = logarithms + math.log(rain[t]), wet + 1
    return max(WETTEST_MONTH, 30.0 * math.exp(logarithms / max(wet, 1)))


@formula
def clean(record: Floats, kind: int, cleaned: Floats) -> int:
    """Impossible values become missing, and rounding noise in rain or flow zero. Returns the flags."""
    impossible, ceiling = 0, rain_ceiling(record) if kind == RAIN else HUGE
    lowest, floor = (-ROUNDING_NOISE, 0.0) if kind <= FLOW else (_LOWEST_BALANCE + 1e-9, -math.inf)
    for t in range(len(record)):
        value = record[t]
        bad = (value < lowest) | (value > ceiling)
        impossible += bad
        cleaned[t] = math.nan if bad else floor if value < floor else value
    return Quality.IMPOSSIBLE_VALUES.value if impossible else 0


@formula
def clean_pet(pet: Floats, cleaned: Floats) -> int:
    flags, demand = clean(pet, SIGNED, cleaned), 0.0
    for t in range(len(pet)):
        demand += 0.0 if math.isnan(cleaned[t]) else cleaned[t]
    return flags | (Quality.NEGATIVE_PET.value if demand < 0.0 else 0)


@formula
def water_balance(precip: Floats, pet: Floats, balance: Floats) -> int:
    """Returns the quality flags. ``precip`` may be a ready balance, so only marks are impossible in it."""
    flags, ceiling, impossible = clean_pet(pet, balance), rain_ceiling(precip), 0
    for t in range(len(balance)):
        bad = (precip[t] <= _LOWEST_BALANCE) | (precip[t] > ceiling)
        impossible += bad
        balance[t] = math.nan if bad else precip[t] - balance[t]
    return flags | (Quality.IMPOSSIBLE_VALUES.value if impossible else 0)
