"""Two measures of the maps that the first and the second half of a record give.

*Pattern agreement* is Spearman's correlation between the two maps, over cells.

*Held-out deviance* lets each half's return period T predict the count n of droughts in the other half's
y years, as m = y/T. It is the Poisson deviance (McCullagh and Nelder 1989)

    D = Σ 2 (n ln(n/m) − n + m)

over cells and both directions, divided by that of a flat map. The flat map has the rate Σn/Σy that was
counted in the half that predicts. So 1 is as good as one number for the whole domain, and less is better.
"""

import math
import operator
from collections.abc import Mapping
from functools import reduce

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

_SAME = 1e-6  # relative; a map that varies less is flat but for rounding


def pattern_agreement(first: ArrayLike, second: ArrayLike) -> float:
    """Over the cells that both maps have. A flat map agrees with none, so it gives 0; one cell gives NaN."""
    return float(agreements(np.ravel(first), np.ravel(second)))


def agreements(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """The same for many maps, whose cells lie along the last axis. The other axes broadcast."""
    maps = np.array(np.broadcast_arrays(first, second), float)
    is_shared = np.isfinite(maps).all(axis=0)
    cells = is_shared.sum(axis=-1, keepdims=True)
    low = maps.min(axis=-1, where=is_shared, initial=np.inf)
    high = maps.max(axis=-1, where=is_shared, initial=-np.inf)
    varies = (high - low > _SAME * np.abs(high)).all(axis=0)
    ranks = (stats.rankdata(np.where(is_shared, maps, np.inf), axis=-1) - (cells + 1) / 2) * is_shared
    spread = np.sqrt((ranks**2).sum(axis=-1).prod(axis=0))
    found = np.divide(ranks.prod(axis=0).sum(axis=-1), spread, np.zeros(spread.shape), where=varies)
    return np.where(cells[..., 0] < 2, np.nan, found)


def held_out_deviance(periods: ArrayLike, counts: ArrayLike, years: ArrayLike) -> float:
    """Each argument has the two halves along its first axis, and then cells.

    A cell counts if it has a return period in both halves. The result is NaN if a half has no such drought
    in any cell, since the flat map then rules them out; or if the flat map makes no error.
    """
    table = np.array([periods, counts, years], float).reshape(3, 2, -1)
    periods, counts, years = table[:, :, np.isfinite(table).all(axis=(0, 1))]
    if not counts.sum(axis=1).all():
        return math.nan
    flat = years.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True)
    own, of_flat = (2 * special.kl_div(counts, years / each[::-1]).sum() for each in (periods, flat))
    return float(own / of_flat) if of_flat > _SAME else math.nan


def droughts_reaching(events: xr.Dataset, scenario: Mapping[str, float]) -> xr.DataArray:
    """Each cell's count of the droughts that reach all values of ``scenario``."""
    return reduce(operator.and_, (events[name] >= value for name, value in scenario.items())).sum("event")
