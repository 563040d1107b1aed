"""The lenders of a pooled fit: at most about a thousand tiles of cells, each with the sum of their totals.

A faulty record, such as one with years of false zeros, would lengthen the droughts of a whole region. So two
kinds of cell lend nothing. Both are told by the size of their droughts, ln(Σx²/Σx) as a mean over the
variables, with and without their worst block of years. A cell with under 20 droughts always lends.

- In one kind that block alone adds more than 1 to the size, and over four times what is usual.
- The other is discordant (Hosking and Wallis 1997). Without that block its size is still above
  q₅₀ + 3 (q₉₀ − q₅₀), where q are the percentiles at the nearest tiles.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geodrought.core.compiler import Booleans, Floats, Integers
from geodrought.frequency import pooling
from geodrought.frequency.fitting.event_totals import MONTHS
from geodrought.frequency.pooling import by_group

_TILES, _PEERS, _FEWEST_PEERS = 1024, 48, 10
_MOST_ADDED = 1.0
_LEAST_SPREAD = 0.2  # of q₉₀ − q₅₀; close neighbours are more alike than chance allows any cell to be
_FAR = 1e7  # km; sets groups, and cells without coordinates, apart


class Lenders(NamedTuple):
    """In the order of their groups. On a small grid each is one cell."""

    places: Floats  # of the cell at the centre
    limits: Floats  # the size above which a cell of the tile is discordant
    totals: Floats  # (lender, block, total)


def lenders_of(
    places: Floats, totals: NDArray[Any], sizes: NDArray[Any]
) -> tuple[Lenders, Integers, Booleans]:
    """Every cell joins the nearest of some donors. Also gives the rows of those, and which cells lend."""
    lends = totals[:, :, MONTHS].sum(axis=1) > 0
    centres = pooling.donors(places, lends, _TILES)
    lenders = Lenders(
        places[centres], np.full(len(centres), np.inf), np.zeros((len(centres), *totals.shape[1:]))
    )
    if not len(centres):
        return lenders, centres, lends
    (sizes, added), tiles = sizes.T, _nearest(lenders.places, places)
    most_added = np.full(len(centres), np.inf)
    for _, rows in by_group(lenders.places):
        peers = centres[rows][np.isfinite(sizes[centres[rows]])]
        if len(peers) >= _FEWEST_PEERS:
            lenders.limits[rows] = _limits(places[peers], sizes[peers], lenders.places[rows])
            most_added[rows] = max(_MOST_ADDED, 4 * np.median(added[peers]))
    lends &= ~((sizes > lenders.limits[tiles]) | (added > most_added[tiles]))
    np.add.at(lenders.totals, tiles[lends], totals[lends])
    return lenders, centres, lends


def are_discordant(places: Floats, sizes: NDArray[Any], lenders: Lenders) -> Booleans:
    return sizes[:, 0] > lenders.limits[_nearest(lenders.places, places)]


def _limits(peers: Floats, sizes: Floats, places: Floats) -> Floats:
    usual, high = np.quantile(sizes[_nearest(peers, places, min(_PEERS, len(peers)))], [0.5, 0.9], axis=1)
    return usual + 3 * np.maximum(high - usual, _LEAST_SPREAD)


def _nearest(among: Floats, places: Floats, count: int = 1) -> Integers:
    tree, points = (np.nan_to_num(each, nan=_FAR) * [1, 1, 1, 10 * _FAR] for each in (among, places))
    return KDTree(tree).query(points, count)[1]
