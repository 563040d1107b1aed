"""The lenders of a pooled fit: at most about a thousand tiles of cells, each with the sum of their totals.

One endless drought, as from a run of false zeros, would lengthen those of a whole region. So a discordant
cell (Hosking and Wallis 1997) lends nothing. Its size, the mean of ln(Σx²/Σx) over the variables, is more than

    q₅₀ + 3 (q₉₀ − q₅₀)

where q are the percentiles of that size at the nearest tiles.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geodrought.core.compiler import Booleans, Floats, Integers
from geodrought.frequency import pooling
from geodrought.frequency.fitting.event_totals import MONTHS, SUMS
from geodrought.frequency.pooling import GROUP

_TILES, _PEERS, _FEWEST_PEERS = 1024, 48, 10
_LEAST_SPREAD = 0.2  # of q₉₀ − q₅₀; close neighbours are more alike than chance allows any cell to be
_FAR = 1e7  # km; sets groups, and cells without coordinates, apart


class Lenders(NamedTuple):
    """In the order of their groups. On a small grid each is one cell."""

    places: Floats  # of the cell at the centre
    limits: Floats  # the size above which a cell of the tile is discordant
    totals: Floats  # (lender, block, total)


def by_group(places: Floats) -> Iterator[tuple[float, Integers]]:
    """Each group's code and rows."""
    order = np.argsort(places[:, GROUP], kind="stable")
    codes, starts = np.unique(places[order, GROUP], return_index=True)
    return zip(codes, np.split(order, starts[1:]), strict=False)


def lenders_of(places: Floats, totals: NDArray[Any]) -> tuple[Lenders, Integers, Booleans]:
    """Every cell joins the nearest of some donors. Also gives the rows of those, and which cells lend."""
    lends = totals[:, :, MONTHS].any(axis=1)
    centres = pooling.donors(places, lends, _TILES)
    lenders = Lenders(
        places[centres], np.full(len(centres), np.inf), np.zeros((len(centres), *totals.shape[1:]))
    )
    for _, rows in by_group(lenders.places):
        lenders.limits[rows] = _limits(lenders.places[rows], _sizes(totals[centres[rows]]))
    if len(centres):
        lends &= ~are_discordant(places, totals, lenders)
        np.add.at(lenders.totals, _nearest(lenders.places, places[lends]), totals[lends])
    return lenders, centres, lends


def are_discordant(places: Floats, totals: NDArray[Any], lenders: Lenders) -> Booleans:
    return _sizes(totals) > lenders.limits[_nearest(lenders.places, places)]


def _sizes(totals: NDArray[Any]) -> Floats:
    """NaN for a cell with no drought."""
    sums = totals[:, :, SUMS:].sum(axis=1, dtype=float)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.log(sums[:, 1::2] / sums[:, ::2]).mean(axis=1)


def _limits(places: Floats, sizes: Floats) -> Floats | float:
    is_known = np.isfinite(sizes)
    if is_known.sum() < _FEWEST_PEERS:
        return np.inf
    peers = sizes[is_known][_nearest(places[is_known], places, min(_PEERS, is_known.sum()))]
    usual, high = np.quantile(peers, [0.5, 0.9], axis=1)
    return usual + 3 * np.maximum(high - usual, _LEAST_SPREAD)


def _nearest(among: Floats, places: Floats, count: int = 1) -> Integers:
    tree, points = (np.nan_to_num(each, nan=_FAR) * [1, 1, 1, 10 * _FAR] for each in (among, places))
    return KDTree(tree).query(points, count)[1]
