"""A stretch of a record that looks as if it were in other units: at its start, at its end, or between.

Other units multiply every value by one factor, of 10 or more among those that get confused. So the
logarithms shift. With x the logarithm less its calendar month's mean, and w the
inverse of that month's variance, the likeliest stretch has the greatest sum of w (±x − c) (Page 1954).
Its shift d is the weighted mean of x inside it, less that outside. That is tested against

    σ² = (1/Σw inside + 1/Σw outside) (1 + ρ)/(1 − ρ)

where ρ is the correlation of successive months, so that a river's long drought is not taken for a shift.
"""

import math

import numpy as np

from geodrought.core.compiler import Floats, formula
from geodrought.core.numerics.special import HUGE, TINY, loop_log

_LEAST_FACTOR = 6.0  # a factor of 10 may be measured as this
_LEAST_IN_TOTALS = 4.0  # the same, as totals measure it
_ALLOWANCE = 0.8  # c; below ln(10)/2, which is all that x shifts if the stretch is half of the record
_STANDARD_ERRORS = 8.0
_FEWEST_MONTHS = 6  # above zero, inside the stretch and outside it
_MOST_SCATTER = 2.0  # the variance in a low stretch, over that outside
_EXTRA_SQUARES = 3.0  # so that a month with few wet years cannot seem steady by chance
_MOST_MEMORY = 0.98


@formula
def _weighted_logarithms(series: Floats, x: Floats, weights: Floats) -> None:
    """Fill x and w. A value that is not above zero gives NaN."""
    for t in range(len(series)):
        logarithm = loop_log(series[t] if series[t] > TINY else TINY)
        x[t] = logarithm if TINY < series[t] <= HUGE else math.nan
    for season in range(12):
        count, total, squares = 0, 0.0, 0.0
        for t in range(season, len(x), 12):
            if not math.isnan(x[t]):
                count, total, squares = count + 1, total + x[t], squares + x[t] ** 2
        mean = total / max(count, 1)
        weight = count / (squares - total * mean + _EXTRA_SQUARES)
        for t in range(season, len(x), 12):
            x[t], weights[t] = x[t] - mean, weight


@formula
def _likeliest_stretch(x: Floats, weights: Floats, sign: float, allowance: float) -> tuple[int, int]:
    """Its start and stop, for a rise or a fall."""
    total, first, best, start, stop = 0.0, 0, 0.0, 0, 0
    for t in range(len(x)):
        if not math.isnan(x[t]):
            first = first if total > 0.0 else t
            total = max(total, 0.0) + weights[t] * (sign * x[t] - allowance)
            if total > best:
                best, start, stop = total, first, t + 1
    return start, stop


@formula
def _moments(x: Floats, weights: Floats, start: int, stop: int, inside: bool) -> tuple[float, float, float]:
    """The weighted mean and variance inside a stretch or outside it, and the sum of the weights."""
    count, weight, total, squares = 0, 0.0, 0.0, 0.0
    for t in range(len(x)):
        if (start <= t < stop) == inside and not math.isnan(x[t]):
            count, weight = count + 1, weight + weights[t]
            total, squares = total + weights[t] * x[t], squares + weights[t] * x[t] ** 2
    mean = total / weight if count >= _FEWEST_MONTHS else math.nan
    return mean, squares / weight - mean**2, weight


@formula
def _memory(x: Floats, weights: Floats) -> float:
    """ρ."""
    products, squares = 0.0, TINY
    for t in range(1, len(x)):
        now, before = x[t] * math.sqrt(weights[t]), x[t - 1] * math.sqrt(weights[t - 1])
        if not math.isnan(now + before):
            products, squares = products + now * before, squares + 0.5 * (now**2 + before**2)
    return min(max(products / squares, 0.0), _MOST_MEMORY)


@formula
def _ratio_of_totals(series: Floats, start: int, stop: int) -> float:
    """The total inside a stretch, over the normal total of those months by the rest of the record."""
    total, normal = 0.0, 0.0
    for season in range(12):
        sums, counts = np.zeros(2), np.zeros(2)
        for t in range(season, len(series), 12):
            if 0.0 <= series[t] <= HUGE:
                sums[int(start <= t < stop)] += series[t]
                counts[int(start <= t < stop)] += 1.0
        if counts[0] > 0.0:
            total, normal = total + sums[1], normal + counts[1] * sums[0] / counts[0]
    return total / normal


@formula
def _is_in_other_units(series: Floats, start: int, stop: int, shift: float) -> bool:
    """Judged on the record with the ``shift`` undone, since that would count as scatter and as memory."""
    undone, x, weights = series.copy(), np.empty(len(series)), np.empty(len(series))
    for t in range(start, stop):
        undone[t] /= math.exp(shift)
    _weighted_logarithms(undone, x, weights)
    _, scatter, weight = _moments(x, weights, start, stop, True)
    _, usual_scatter, other_weight = _moments(x, weights, start, stop, False)
    memory = _memory(x, weights)
    error = math.sqrt((1.0 / weight + 1.0 / other_weight) * (1.0 + memory) / (1.0 - memory))
    # Traces of rain shift the logarithms alone. A gap that was filled with them also scatters more.
    is_in_totals = _ratio_of_totals(series, start, stop) ** math.copysign(1.0, shift) > _LEAST_IN_TOTALS
    is_filled_gap = shift < 0.0 and scatter > _MOST_SCATTER * usual_scatter
    return abs(shift) > _STANDARD_ERRORS * error and is_in_totals and not is_filled_gap


@formula
def _has_even_years(series: Floats) -> bool:
    """Whether all totals of twelve months are alike, which spares most wet cells the search."""
    total, least, most = 0.0, math.inf, 0.0
    for t in range(len(series)):
        entering, leaving = series[t], series[t - 12] if t >= 12 else 0.0
        total += (entering if 0.0 < entering <= HUGE else 0.0) - (leaving if 0.0 < leaving <= HUGE else 0.0)
        if t >= 11:
            least, most = min(least, total), max(most, total)
    return most <= _LEAST_IN_TOTALS * least


@formula
def has_unit_change(series: Floats, x: Floats, weights: Floats) -> bool:
    """``series`` is monthly rain, flow or PET. ``x`` and ``weights`` are room of its length."""
    if _has_even_years(series):
        return False
    _weighted_logarithms(series, x, weights)
    for sign in (1.0, -1.0):
        start, stop, shift, allowance = 0, 0, math.nan, _ALLOWANCE
        for _ in range(2):  # the second search parts the two levels midway, and so finds the exact ends
            start, stop = _likeliest_stretch(x, weights, sign, allowance)
            if stop - start < _FEWEST_MONTHS:
                break
            inside = _moments(x, weights, start, stop, True)[0]
            outside = _moments(x, weights, start, stop, False)[0]
            shift, allowance = inside - outside, 0.5 * sign * (inside + outside)
            if not sign * shift > math.log(_LEAST_IN_TOTALS):
                break
        is_large = stop - start >= _FEWEST_MONTHS and sign * shift > math.log(_LEAST_FACTOR)
        if is_large and _is_in_other_units(series, start, stop, shift):
            return True
    return False
