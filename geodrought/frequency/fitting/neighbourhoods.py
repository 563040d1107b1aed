"""Blend each cell's totals with those of its neighbours and of its group, as far as the data support.

    r = α r_own + (1 − α) ((1 − β) r_near + β r_group),    α = n / (n + k)

Each r is a total per month of record. r_near weighs the lenders by distance, within a reach R (see
``pooling``). n is the cell's months, and k is how many months the rest is worth. R, β and k are those that
best predict years which were left out. Cells cannot be left out instead: neighbours share their droughts.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import kl_div

from geodrought.core.compiler import Floats, kernel
from geodrought.frequency import pooling
from geodrought.frequency.fitting.event_totals import BLOCKS, DROUGHTS, MONTHS, SUMS
from geodrought.frequency.pooling import GROUP

_LENDERS, _FOLDS, _BATCH = 1024, 8, 256
_GROUP_SHARES = (0.0, 0.25, 0.5, 0.75)
_WORTHS = (np.inf, 30.0, 10.0, 3.0, 1.0, 0.3)  # k, in records of the usual length
_FAR = 1e7  # km; sets groups, and cells without coordinates, apart


class Lenders(NamedTuple):
    """Tiles of cells, in the order of their groups. On a small grid each is one cell."""

    places: Floats  # of the cell at the centre
    totals: Floats  # (lender, block, total)


class Blend(NamedTuple):
    reach: float  # R, in km
    group_share: float  # β
    worth: float  # k, in months


def lenders_of(places: Floats, totals: NDArray[Any]) -> tuple[Lenders, NDArray[np.int64]]:
    """Every cell with a record joins the nearest of some donors. Also gives the rows of those."""
    has_record = totals[:, :, MONTHS].any(axis=1)
    centres, rows = pooling.donors(places, has_record, _LENDERS), np.flatnonzero(has_record)
    points = np.nan_to_num(places, nan=_FAR) * [1, 1, 1, 10 * _FAR]
    summed = np.zeros((len(centres), *totals.shape[1:]))
    if len(centres):
        np.add.at(summed, KDTree(points[centres]).query(points[rows])[1], totals[rows])
    return Lenders(places[centres], summed), centres


def by_group(places: Floats) -> Iterator[tuple[float, NDArray[np.int64]]]:
    """Each group's code and rows."""
    order = np.argsort(places[:, GROUP], kind="stable")
    codes, starts = np.unique(places[order, GROUP], return_index=True)
    return zip(codes, np.split(order, starts[1:]), strict=False)


def best_blend(lenders: Lenders, own: NDArray[Any], reach: float | None) -> Blend:
    """By cross-validation on the ``own`` totals of the lenders' central cells.

    A ``reach`` that is given is kept, and the rest of the group then has no share. The loss is the Poisson
    deviance of the count, Σx and Σx², each over that of the group's mean. Ties go to the widest blend.
    """
    judged = [MONTHS, DROUGHTS, *range(SUMS, own.shape[2])]
    lent, held_out = (_by_fold(each[:, :, judged]) for each in (lenders.totals, own))
    lent, kept = (each.sum(axis=1, keepdims=True) - each for each in (lent, held_out))
    widest = Blend(reach or np.inf, 0.0, np.inf)
    group = _near(lenders.places, lent, np.inf, np.zeros(1))
    is_judged = group.all(axis=2) & (held_out[..., MONTHS] > 0)
    group, held_out, kept = group[is_judged], held_out[is_judged], kept[is_judged]

    def deviance(rates: Floats) -> Floats:
        expected = np.maximum(rates, 0.01 * group)[:, 1:] * held_out[:, :1]
        return kl_div(held_out[:, 1:], expected).sum(axis=0)

    if not ((flat := deviance(group)) > 0).all():
        return widest
    usual, losses = float(np.median(own[:, :, MONTHS].sum(axis=1))), {}
    for trial in [reach] if reach else _reaches(lenders.places):
        near = _near(lenders.places, lent, trial, np.nan)[is_judged]
        near = np.where(np.isnan(near), group, near)
        for share, worth in itertools.product([0.0] if trial == widest.reach else _GROUP_SHARES, _WORTHS):
            prior, blend = near + share * (group - near), Blend(trial, share, worth * usual)
            rates = prior + (kept - kept[:, :1] * prior) / (kept[:, :1] + blend.worth)
            losses[blend] = round(float(np.mean(deviance(rates) / flat)), 9)
    return min(losses, key=losses.__getitem__)


def _by_fold(totals: NDArray[Any]) -> Floats:
    return totals.reshape(len(totals), _FOLDS, BLOCKS // _FOLDS, totals.shape[2]).sum(axis=2, dtype=float)


def _reaches(places: Floats) -> list[float]:
    """No limit; then halving, from half the domain's width to about half the lenders' spacing."""
    points = np.unique(places[~np.isnan(places).any(axis=1), :GROUP], axis=0)
    if len(points) < 2:
        return [np.inf]
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    width = np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    return [np.inf, *(width / 2.0 ** np.arange(min(np.log2(width / spacing) + 1.5, 12))).tolist()]


def _near(places: Floats, totals: Floats, reach: float, otherwise: Any) -> Floats:
    """Each lender's r_near for each fold; ``otherwise`` where its neighbourhood has no months."""
    summed = np.empty(totals.shape)
    for _, rows in by_group(places):
        summed[rows] = np.tensordot(pooling.weights(places[rows], places[rows], reach), totals[rows], 1)
    months = summed[..., :1]
    return np.divide(summed, months, out=np.full(summed.shape, otherwise), where=months > 1e-9)


def blended(places: Floats, own: NDArray[Any], lenders: Lenders, blend: Blend, fewest: int) -> Floats:
    """r by block of years, for cells of one group and its lenders.

    A neighbourhood with under ``fewest`` droughts is filled up from the group.
    """
    table, near = lenders.totals.reshape(len(lenders.totals), -1), np.zeros((len(own), own[0].size))
    for start in range(0, len(own), _BATCH):
        rows = slice(start, start + _BATCH)
        _add_weighted(pooling.weights(places[rows], lenders.places, blend.reach), table, near[rows])
    near, group = near.reshape(own.shape), lenders.totals.sum(axis=0)
    share = np.maximum(blend.group_share, 1 - _summed(near, DROUGHTS) / fewest)
    prior = (1 - share) * near / np.maximum(_summed(near, MONTHS), 1e-9) + share * group / _summed(
        group, MONTHS
    )
    months = _summed(own.astype(float), MONTHS)
    return prior + (own - months * prior) / (months + blend.worth)


def _summed(totals: Floats, column: int) -> Floats:
    return totals[..., column : column + 1].sum(axis=-2, keepdims=True)


@kernel
def _add_weighted(weights: Floats, table: Floats, sums: Floats) -> None:
    """A product of matrices. That of BLAS rounds differently for each number of rows."""
    for row in range(len(weights)):
        for lender in range(len(table)):
            weight, lent, own = weights[row, lender], table[lender], sums[row]
            for column in range(len(lent) if weight > 1e-9 else 0):
                own[column] += weight * lent[column]
