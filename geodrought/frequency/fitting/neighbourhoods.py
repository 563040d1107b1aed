"""Blend each cell's totals with those of its neighbours and of its group, as far as the data support.

    r = α r_own + (1 − α) ((1 − β) r_near + β r_group),    α = n / (n + k)

Each r is a total per month of record. r_near weighs the lenders by distance, within a reach R (see
``pooling``). n is the cell's months, and k is how many months the rest is worth. R, β and k are those that
best predict years which were left out. Cells cannot be left out instead: neighbours share their droughts.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geodrought.core.compiler import Booleans, Floats, kernel
from geodrought.frequency import pooling
from geodrought.frequency.fitting.event_totals import BLOCKS, DROUGHTS, MONTHS, SUMS
from geodrought.frequency.fitting.lenders import Lenders
from geodrought.frequency.pooling import by_group

_FOLDS, _BATCH = 8, 256
_IMPORTANCE_OF_SUMS = 0.3
_GROUP_SHARES = (0.0, 0.25, 0.5, 0.75)
_WORTHS = (np.inf, 30.0, 10.0, 3.0, 1.0, 0.3)  # k, in records of the usual length


class Blend(NamedTuple):
    reach: float  # R, in km
    group_share: float  # β
    worth: float  # k, in months


def best_blend(lenders: Lenders, own: NDArray[Any], reach: float | None) -> Blend:
    """By cross-validation on the ``own`` totals of the lenders' central cells.

    A ``reach`` that is given is kept, and the rest of the group then has no share. The loss is the squared
    error of the count, each Σx² and each Σx, over that of the group's mean. Ties go to the widest blend.
    """
    lent, held_out = (_by_fold(each) for each in (lenders.totals, own))
    judged, importance = _judged(held_out)
    lent, held_out = lent @ judged, held_out @ judged
    lent, kept = (each.sum(axis=1, keepdims=True) - each for each in (lent, held_out))
    group = _near(lenders.places, lent, np.inf)
    is_judged = ~np.isnan(group[..., 0]) & (held_out[..., 0] > 0)
    group, held_out, kept = group[is_judged], held_out[is_judged], kept[is_judged]

    def errors(rates: Floats) -> Floats:
        return ((held_out - rates * held_out[:, :1])[:, 1:] ** 2 / (held_out[:, :1] + 12)).sum(axis=0)

    if not ((flat := errors(group)) > 0).all():  # too few years to leave some out
        return Blend(reach or np.inf, 0.0, np.inf)
    months, losses = _summed(own, MONTHS), {}
    usual = float(np.median(months[months > 0]))
    for trial in [reach] if reach else _reaches(lenders.places):
        near = _near(lenders.places, lent, trial)[is_judged]
        near = np.where(np.isnan(near), group, near)
        for share, worth in itertools.product([0.0] if reach else _GROUP_SHARES, _WORTHS):
            prior, blend = near + share * (group - near), Blend(trial, share, worth * usual)
            rates = prior + (kept - kept[:, :1] * prior) / (kept[:, :1] + blend.worth)
            losses[blend] = round(float(np.average(errors(rates) / flat, weights=importance)), 9)
    return min(losses, key=losses.__getitem__)


def _judged(by_fold: Floats) -> tuple[Floats, list[float]]:
    """The matrix that takes totals to their months and what is judged of them; and the weights of those.

    A calibration makes the other years wet wherever some years are dry. That counts against any pattern,
    real or not. The Σx tell how dry the years were. So they weigh less, and what they explain of the count
    and the Σx² is taken out.
    """
    columns = np.eye(by_fold.shape[2])
    sums, judged = columns[:, SUMS::2], np.hstack([columns[:, [DROUGHTS]], columns[:, SUMS + 1 :: 2]])
    share = by_fold[..., [MONTHS]] / np.maximum(_summed(by_fold, MONTHS), 1e-9)
    anomalies = (by_fold - share * by_fold.sum(axis=1, keepdims=True)).reshape(-1, len(columns))
    slopes = np.linalg.lstsq(anomalies @ sums, anomalies @ judged, rcond=1e-6)[0]
    importance = [1.0] * judged.shape[1] + [_IMPORTANCE_OF_SUMS] * sums.shape[1]
    return np.hstack([columns[:, [MONTHS]], judged - sums @ slopes, sums]), importance


def _by_fold(totals: NDArray[Any]) -> Floats:
    return totals.reshape(len(totals), _FOLDS, BLOCKS // _FOLDS, totals.shape[2]).sum(axis=2, dtype=float)


def _reaches(places: Floats) -> list[float]:
    """No limit; then halving, from half the domain's width to about half the lenders' spacing."""
    if (extent := pooling.extent_of(places)) is None:
        return [np.inf]
    spacing, width = extent
    return [np.inf, *(width / 2.0 ** np.arange(min(np.log2(width / spacing) + 1.5, 12))).tolist()]


def _near(places: Floats, totals: Floats, reach: float) -> Floats:
    """Each lender's r_near for each fold; NaN where its neighbourhood has no months."""
    summed = np.empty(totals.shape)
    for _, rows in by_group(places):
        summed[rows] = np.tensordot(pooling.weights(places[rows], places[rows], reach), totals[rows], 1)
    months = summed[..., :1]
    return np.divide(summed, months, out=np.full(summed.shape, np.nan), where=months > 1e-9)


def blended(
    places: Floats, own: NDArray[Any], is_discordant: Booleans, lenders: Lenders, blend: Blend, fewest: int
) -> Floats:
    """r by block of years, for cells of one group and its lenders.

    A neighbourhood with under ``fewest`` droughts is filled up from the group. A discordant cell has α ≥ ½,
    unless its own droughts are fewer than that.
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
    is_apart = is_discordant[:, None, None] & (_summed(own, DROUGHTS) >= fewest)
    worth = np.where(is_apart, np.minimum(months, blend.worth), blend.worth)
    return prior + (own - months * prior) / (months + worth)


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
