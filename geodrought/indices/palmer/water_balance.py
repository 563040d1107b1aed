"""The water balance of a two-layer soil, and the moisture anomaly Z = K d (Palmer 1965).

d = P − (α PET + β PR + γ PRO − δ PL), with P the rain, and PR, PRO and PL the potential recharge, runoff and
loss. Each of α to δ is a calendar month's mean actual amount over its mean potential one. With the means of
recharge R, runoff RO and loss L, and D̄ that of |d|, K′ = 1.5 log₁₀(((PET + R + RO)/(P + L) + 2.8)/D̄) + 0.5
and K = 17.67 K′/Σ D̄K′. These take inches; the code keeps water in mm, and converts d and D̄.
"""

import math

from geodrought.core.compiler import Floats, formula
from geodrought.core.status import Quality, Status
from geodrought.core.zeros import MIN_SUMS
from geodrought.indices.preparation import Span

INCH = 25.4  # mm, and the capacity of the top layer
LONG_GAP = 12  # missing months, after which a record starts afresh
COEFFICIENTS = ("alpha", "beta", "gamma", "delta", "k")
_ALPHA, _BETA, _GAMMA, _DELTA, K = range(5)
# The rows of a balance. Those from RAIN to _POTENTIAL_LOSS give the departure, and the rest the coefficients.
RAIN, PET, _STORED, _POTENTIAL_LOSS, _RECHARGE, _RUNOFF, _LOSS, ROWS = range(8)
_YEARS, _DEPARTURE = ROWS, ROWS + 1
TOTALS = ROWS + 2
_TRACE = 0.025  # mm; stands in for a mean of zero, where K′ would be infinite
_LEAST_RAIN = 1.0  # mm a year; with less, the departures come from the soil's first draining


@formula
def run(balance: Floats, capacity: float, top: float, under: float, gap: float) -> tuple[float, float]:
    """Fill ``balance`` from its rain and PET, given the water in both layers. Returns that at the end.

    ``gap`` counts the missing months before the first. The soil keeps its water through a short gap.
    """
    top_capacity = min(capacity, INCH)
    under_capacity, per_capacity = capacity - top_capacity, 1.0 / capacity
    for t in range(balance.shape[1]):
        rain, pet = balance[RAIN, t], balance[PET, t]
        gap = gap + 1.0 if math.isnan(rain) else 0.0
        if gap >= LONG_GAP:
            top, under = top_capacity, under_capacity
        if gap > 0.0:
            continue
        balance[_STORED, t] = top + under
        balance[_POTENTIAL_LOSS, t] = min(pet, top) + min(max(pet - top, 0.0) * per_capacity, 1.0) * under
        surplus, deficit = max(rain - pet, 0.0), max(pet - rain, 0.0)
        to_top, from_top = min(surplus, top_capacity - top), min(deficit, top)
        to_under = min(surplus - to_top, under_capacity - under)
        from_under = min((deficit - from_top) * per_capacity, 1.0) * under
        balance[_RECHARGE, t], balance[_LOSS, t] = to_top + to_under, from_top + from_under
        balance[_RUNOFF, t] = surplus - to_top - to_under
        top = min(top + to_top, top_capacity) - from_top
        under = min(under + to_under, under_capacity) - from_under
    return top, under


@formula
def departure(balance: Floats, t: int, capacity: float, fitted: Floats, month: int) -> float:
    """Rain less the rain that is climatically appropriate for existing conditions (CAFEC), in mm."""
    stored = balance[_STORED, t]
    gains = fitted[month, _BETA] * (capacity - stored) + fitted[month, _GAMMA] * stored
    needed = (
        fitted[month, _ALPHA] * balance[PET, t] + gains - fitted[month, _DELTA] * balance[_POTENTIAL_LOSS, t]
    )
    return balance[RAIN, t] - needed


@formula
def _ratio(actual: float, potential: float, otherwise: float) -> float:
    return actual / potential if potential > 1e-9 else otherwise


@formula
def calibrate(
    balance: Floats, capacity: float, span: Span, totals: Floats, fitted: Floats
) -> tuple[int, int]:
    """Each month's coefficients, with K′ as K, and its mean |departure|. Returns status and flags."""
    barren, yearly_rain = 0, 0.0
    for month in range(12):
        first, total = span.start + (month - span.phase - span.start) % 12, totals[month]
        for row in range(TOTALS):
            total[row] = 0.0
        for t in range(first, span.stop, 12):
            if not math.isnan(balance[RAIN, t]):
                total[_YEARS] += 1.0
                for row in range(ROWS):
                    total[row] += balance[row, t]
        years, supply = total[_YEARS], total[RAIN] + total[_LOSS]
        if years < MIN_SUMS:
            return Status.SHORT_CALIBRATION.value, 0
        fitted[month, _ALPHA] = _ratio(supply - total[_RECHARGE] - total[_RUNOFF], total[PET], 1.0)
        fitted[month, _BETA] = _ratio(total[_RECHARGE], years * capacity - total[_STORED], 1.0)
        fitted[month, _GAMMA] = _ratio(total[_RUNOFF], total[_STORED], 0.0 if total[_RUNOFF] > 0.0 else 1.0)
        fitted[month, _DELTA] = _ratio(total[_LOSS], total[_POTENTIAL_LOSS], 0.0)
        for t in range(first, span.stop, 12):
            if not math.isnan(balance[RAIN, t]):
                total[_DEPARTURE] += abs(departure(balance, t, capacity, fitted, month)) / years
        demand = (total[PET] + total[_RECHARGE] + total[_RUNOFF]) / max(supply, years * _TRACE)
        fitted[month, K] = 1.5 * math.log10((demand + 2.8) * INCH / max(total[_DEPARTURE], _TRACE)) + 0.5
        barren, yearly_rain = barren + (total[_DEPARTURE] < _TRACE), yearly_rain + total[RAIN] / years
        # Where rain varies by some 200 mm in a month, K′ falls below 0 and would turn floods into droughts.
        if not fitted[month, K] > 0.0:
            return Status.DEGENERATE_BALANCE.value, 0
    if barren > 6 or yearly_rain < _LEAST_RAIN:
        return Status.DEGENERATE_BALANCE.value, 0
    return Status.FITTED.value, Quality.STEADY_MONTH.value if barren else 0


@formula
def normalise(totals: Floats, fitted: Floats) -> None:
    """From K′ to K."""
    weighted = 0.0
    for month in range(12):
        weighted += totals[month, _DEPARTURE] / INCH * fitted[month, K]
    for month in range(12):
        fitted[month, K] *= 17.67 / weighted
