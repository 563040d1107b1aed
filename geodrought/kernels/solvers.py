"""One-dimensional searches.

A cached kernel cannot pass a function, so the caller runs the loop: it evaluates its function where
the search asks, and hands the value back.
"""

import math
from typing import NamedTuple

from geodrought.kernels.compiler import formula


class RootSearch(NamedTuple):
    """A bracket of a sign change: the newest point, and the latest one on the other side."""

    other: float
    other_value: float
    newest: float
    newest_value: float


@formula
def root_guess(search: RootSearch) -> float:
    """Where to evaluate next. If rounding has left both ends with one sign, the better end."""
    a, fa, b, fb = search
    if not fa * fb < 0.0:
        return a if abs(fa) < abs(fb) else b
    return b - fb * (b - a) / (fb - fa)


@formula
def root_update(search: RootSearch, x: float, value: float) -> RootSearch:
    """Narrow the bracket by the rule of Anderson and Björck (1973)."""
    a, fa, b, fb = search
    if value * fb < 0.0:
        return RootSearch(b, fb, x, value)
    damping = 1.0 - value / fb
    return RootSearch(a, fa * (damping if damping > 0.1 else 0.5), x, value)


@formula
def root_found(search: RootSearch, tolerance: float) -> bool:
    a, fa, b, fb = search
    return abs(fb) < tolerance or abs(b - a) < 1e-13 or not fa * fb < 0.0


class PeakSearch(NamedTuple):
    """Brent's search for a maximum: the bracket, the three best points, and the next one to try."""

    low: float
    high: float
    best: float
    best_value: float
    second: float
    second_value: float
    third: float
    third_value: float
    trial: float  # NaN once the search has ended
    reach: float  # the longest step allowed next
    lower_bound: float  # NaN once it has been tried
    upper_bound: float


@formula
def peak_start(low: float, high: float, start: float, step: float) -> PeakSearch:
    """A search of [low, high], ends included, that begins at ``start`` with steps of about ``step``."""
    start = min(max(start, low), high)
    unseen = -math.inf
    return PeakSearch(low, high, start, unseen, start, unseen, start, unseen, start, step, low, high)


@formula
def peak_update(search: PeakSearch, value: float, tolerance: float) -> PeakSearch:
    """Take the value at ``search.trial`` and choose the next trial."""
    low, high, x, fx, w, fw, v, fv, u, reach, lower_bound, upper_bound = search
    if not value > -1e300:
        value = -1e300
    if u == lower_bound:
        lower_bound = math.nan
    if u == upper_bound:
        upper_bound = math.nan
    if value > fx:
        if u > x:
            low = x
        elif u < x:
            high = x
        v, fv, w, fw, x, fx = w, fw, x, fx, u, value
    else:
        if u > x:
            high = u
        else:
            low = u
        if value > fw:
            v, fv, w, fw = w, fw, u, value
        elif value > fv:
            v, fv = u, value

    step = math.nan
    if fv > -1e300 and x != w and x != v and w != v:
        slope = (fx - fw) / (x - w)
        curvature = (slope - (fx - fv) / (x - v)) / (w - v)
        if curvature < 0.0:
            step = 0.5 * (w - x - slope / curvature)
    # A parabola's vertex is off by about the product of the distances to its other two points.
    converged = abs(step) < tolerance and abs((x - w) * (x - v)) < 10.0 * tolerance
    if converged or high - low < 4.0 * tolerance:
        return PeakSearch(low, high, x, fx, w, fw, v, fv, math.nan, reach, lower_bound, upper_bound)

    roomier_side = 1.0 if high - x > x - low else -1.0
    closed = low != lower_bound and high != upper_bound
    if math.isnan(step) or (closed and abs(step) > reach):
        step = roomier_side * reach
        if closed:
            step = 0.382 * (high - x if roomier_side > 0.0 else low - x)
        elif fw > -math.inf:
            step = reach if high == upper_bound else -reach
    elif abs(step) < tolerance:
        step = roomier_side * tolerance
    step = step if closed else min(max(step, -3.0 * reach), 3.0 * reach)
    trial = x + step
    if trial <= low or trial >= high:
        end = low if trial <= low else high
        if end == lower_bound or end == upper_bound:  # noqa: SIM109
            trial = end
        elif end == x:  # the best point is a bound: look just inside it
            trial = x + 0.05 * (high - low) * roomier_side
        else:
            trial = x + 0.382 * (high - x if roomier_side > 0.0 else low - x)
    # Once bracketed, parabolic steps must shrink, or a golden section takes over.
    reach = max(0.7 * min(reach, high - low), tolerance) if closed else 1.6 * max(reach, abs(step))
    return PeakSearch(low, high, x, fx, w, fw, v, fv, trial, reach, lower_bound, upper_bound)
