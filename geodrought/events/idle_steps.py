"""Idle steps: rainless windows in a season that is normally rainless. They say nothing about drought.

A step is idle if its window sum is zero, as it was in k of that calendar month's n calibration years, with
k ≥ n/2. Zero is the least sum, so idle steps hold their month's lowest value of the index.

In SPI and SRI that value itself tells what the calibration found. It is Φ⁻¹(a k/n), where a is 1/2 or 1 by
the rule for zeros, or Φ⁻¹((k + 1)/(2n + 2)) in a month that is ranked. A sum above zero has under one
chance in 10,000 to meet such a score to the last digit. So the verdict stays with each value, however the
index is cut or stored. Where two calibrations would give the same score, the years at hand decide.

Any other index, and one that has been rounded, needs ten years. Its idle steps hold a lowest value that is
above −1 and shared by at least half of the years. In a long record that also finds the seasons that a
data set fills with a trace of rain, as GPCC does in the Sahara.
"""

import math
import re
from functools import cache
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.numerics.special import normal_cdf
from geodrought.core.zeros import MIN_SUMS, ZERO_POSITIONS

IDLE_RULES = ("skip", "count")
# What a score says of its month, as bits. It is doubtful if a calibration with gaps would say otherwise.
_UNKNOWN, _IDLE, _ACTIVE, _DOUBTFUL = 0, 1, 2, 4
_FEWEST_YEARS = 10
_MOST_YEARS = 250  # of a calibration; the scores of a longer one lie too close together
_FLOAT32_ROUNDING = 2.0**-24


class IdleRule(NamedTuple):
    """How to know the idle steps of one index. Their value lies between ``lowest`` and ``highest``."""

    lowest: float
    highest: float
    is_standardized: bool  # for certain
    scores: Floats  # that a zero can have, rising
    verdicts: Integers  # of each


def idle_rule(index: xr.DataArray, idle: str = "skip") -> IdleRule:
    """From the attributes of ``index``. With ``idle="count"``, no step is idle."""
    attrs, no_scores = index.attrs, (np.empty(0), np.empty(0, np.int64))
    if idle == "count" or metadata.is_palmer(index) or metadata.drought_sign(index) < 0:
        return IdleRule(math.inf, math.inf, False, *no_scores)
    # Values that are equal only because they are at the limit are no zeros.
    limit = (1 - 1e-6) * float(attrs["limit"]) if isinstance(attrs.get("limit"), Real) else math.inf
    if attrs.get("index") not in ("spi", "sri") or attrs.get("zeros") not in ZERO_POSITIONS:
        return IdleRule(max(-1.0, -limit), limit, "index" in attrs and "calibration" in attrs, *no_scores)
    if attrs.get("seasonal") == "false":  # a zero's score is that of all months together
        return IdleRule(-limit, limit, True, *no_scores)
    span = re.fullmatch(r"(\d+)-(\d+)", str(attrs.get("calibration")))
    years = int(span[2]) - int(span[1]) + 1 if span else 0
    is_empirical = attrs.get("distribution") == "empirical"
    scores = _zero_scores(years, attrs["zeros"], is_empirical) if 0 < years <= _MOST_YEARS else no_scores
    return IdleRule(max(-1.0, -limit), limit, True, *scores)


@cache
def _zero_scores(years: int, zeros: str, is_empirical: bool) -> tuple[Floats, Integers]:
    """The scores of a zero in a calibration of ``years``, up to half of which a cell may lack."""
    verdicts: dict[float, int] = {}
    for n in range(years, years // 2 - 1, -1):  # a cell is likeliest to have all the years
        idle, active = set[float](), set[float]()
        for k in range(n // 7 + 1, n + 1):  # fewer zeros score below −1
            p = ZERO_POSITIONS[zeros] * k / n if n - k >= MIN_SUMS else (k + 1) / (2 * n + 2)
            (idle if 2 * k >= n else active).add(p)
        if is_empirical:  # Gringorten's positions are ratios too, with whole or half ranks
            ranks = {(50 * halves - 44) / (100 * n + 12) for halves in range(1, 2 * n)}
            active |= {p for p in ranks if p in idle or p in verdicts}
        for p in idle | active:
            verdict = _IDLE * (p in idle) | _ACTIVE * (p in active)
            verdicts[p] = verdicts.get(p, verdict) | (_DOUBTFUL if verdict & ~verdicts.get(p, verdict) else 0)
    chances = sorted(verdicts)
    return np.array([*map(NormalDist().inv_cdf, chances)]), np.array([verdicts[p] for p in chances], np.int64)


def idle_steps(index: xr.DataArray, idle: str = "skip") -> xr.DataArray:
    """True in the idle steps of an index on an unbroken run of months. Lazy on dask input."""
    outputs = {"idle": Output(np.bool_, sizes={"time": index.sizes["time"]})}
    found = map_cells(_idle_steps, [index], ["time"], [idle_rule(index, idle)], outputs)["idle"]
    return found.transpose(*index.dims).assign_coords(index.coords)


@formula
def _verdict(score: float, rule: IdleRule) -> int:
    slack = _FLOAT32_ROUNDING * abs(score) + 1e-12
    low, high = 0, len(rule.scores)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rule.scores[middle] < score - slack else (low, middle)
    return rule.verdicts[low] if low < len(rule.scores) and rule.scores[low] <= score + slack else _UNKNOWN


@formula
def _is_idle(score: float, shared: int, years: int, is_long: bool, rule: IdleRule) -> bool:
    """Whether a calendar month's lowest ``score``, which ``shared`` of its ``years`` hold, is idle."""
    verdict, p = _verdict(score, rule), normal_cdf(score)
    is_own_rank = abs(p - (shared + 1) / (2 * years + 2)) < _FLOAT32_ROUNDING
    if is_long and (verdict == _UNKNOWN or is_own_rank):
        return 2 * shared >= years
    if (verdict & _IDLE and verdict & _ACTIVE) or (is_long and verdict & _DOUBTFUL):
        # Below the median, an idle score is held by the share 2p of the years, and another by p or less.
        return shared > 1.5 * p * years if p < 0.5 else 2 * shared >= years + int(not is_long)
    return verdict & _IDLE > 0


@formula
def mark_idle_steps(z: Floats, rule: IdleRule, idle: Integers) -> None:
    """Set ``idle`` to 1 in the idle steps of one series, and to 0 in the others."""
    is_standardized = rule.is_standardized  # a flow or a percentile is never negative
    for t in range(len(z)):
        idle[t] = 0
        is_standardized |= z[t] < 0.0
    for season in range(12 if is_standardized else 0):
        lowest, shared, years = math.inf, 0, 0
        for t in range(season, len(z), 12):
            if abs(z[t]) < math.inf:
                shared = 1 if z[t] < lowest else shared + int(z[t] == lowest)
                lowest, years = min(lowest, z[t]), years + 1
        is_long = len(z) >= 12 * _FEWEST_YEARS and years >= _FEWEST_YEARS - 1  # the first window costs one
        if rule.lowest < lowest < rule.highest and _is_idle(lowest, shared, years, is_long, rule):
            for t in range(season, len(z), 12):
                idle[t] = z[t] == lowest


@kernel
def _idle_steps(index: Floats, rule: IdleRule, idle: Integers) -> None:
    for cell in range(len(index)):
        mark_idle_steps(index[cell], rule, idle[cell])
