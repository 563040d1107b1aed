"""Pool the memory of cells, as widely as the data allow, without smearing a border.

The power of each band is averaged over ever wider reaches, up to the whole group. Each finer average adds a
detail d to the next. Of that detail the share 1 − N/D is kept, as in a Wiener filter, where D is its mean
square and N what noise alone would give. N comes from the folds of the record, so it allows for the errors
that neighbours share. The group's own mean is shrunk towards no memory in the same way.

Each cell then takes the results of those near neighbours that best explain its own record, by Whittle's
(1953) likelihood. The averages are made again, with little weight between cells that now differ, as in
Polzehl and Spokoiny (2006). A border so grows sharp, and a uniform climate stays uniform.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geodrought.core.compiler import Floats, Integers
from geodrought.frequency import pooling
from geodrought.frequency.pooling import GROUP
from geodrought.frequency.simulation.memory import WIDTHS

_TILES, _TILES_AT_A_REACH = 400, 1600  # in a group: if the reach is to be chosen, and if it is given
_PASSES = 5
_WIDER = 2.5  # each reach, over the one before
_NEAR = 1.5  # the reach of near neighbours, in spacings
_DOUBT = 1.3  # a detail must exceed its noise by this factor, since both are estimates
_ALIKE = 0.5  # the divergence of two memories, in one record's log-likelihood, that cuts their weight by e
_LEAST = 0.3  # power, where one divides by it


class Memories(NamedTuple):
    """Of some cells, as ``memory.band_powers`` gives them."""

    places: Floats
    months: Floats  # (cell, band)
    power: Floats  # likewise
    noise: Floats  # (cell, band, fold)


class Lenders(NamedTuple):
    """The tiles of one group, with their pooled memory. On a small grid each is one cell."""

    places: Floats
    power: Floats
    variance: Floats
    own_share: Floats  # of a cell's difference from its lenders, by band; the same in each row
    near: Floats  # their reach, in km; likewise


def _variance(months: Floats) -> Floats:
    """Of a band's power, over the square of its true value."""
    return 2 / (WIDTHS * months)


def _across_bands(values: Floats) -> Floats:
    padded = np.concatenate([values[..., :1], values, values[..., -1:]], axis=-1)
    return 0.5 * values + 0.25 * (padded[..., 2:] + padded[..., :-2])


def _real_share(ratio: Floats) -> Floats:
    """1 − N/D, from D/N. A spectrum is smooth, so the next bands have a say."""
    return 1 - 1 / np.maximum(_across_bands(ratio), 1.0)


def _towards_none(power: Floats, variance: Floats) -> Floats:
    return 1 + _real_share((power - 1) ** 2 / np.maximum(variance, 1e-12)) * (power - 1)


def alone(power: Floats, months: Floats) -> tuple[Floats, Floats]:
    """Each cell's memory by itself, and its variance."""
    shrunk = _towards_none(power, _variance(months))
    return shrunk, _variance(months) * np.maximum(shrunk, _LEAST) ** 2


def _likely(power: Floats, months: Floats, nearness: Floats, lent: Floats) -> Floats:
    """The weight of each lender for each cell."""
    lent = np.maximum(lent, _LEAST)
    waves = 0.5 * months * WIDTHS  # how many frequencies each band has
    misfit = waves @ np.log(lent).T + (waves * np.maximum(power, 0.0)) @ (1 / lent).T
    logarithms = np.log(nearness + 1e-300) - misfit
    weights = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _own_share(power: Floats, months: Floats, borrowed: Floats) -> Floats:
    ratio = (power - borrowed) ** 2 / (_variance(months) * np.maximum(borrowed, _LEAST) ** 2)
    return _real_share(ratio.mean(axis=0) / _DOUBT)


def borrowed(power: Floats, months: Floats, places: Floats, lenders: Lenders) -> tuple[Floats, Floats]:
    """The pooled memory of some of a group's cells, and its variance."""
    weights = _likely(power, months, pooling.weights(places, lenders.places, lenders.near[0]), lenders.power)
    mean, share = weights @ lenders.power, lenders.own_share[0]
    variance = weights @ (lenders.variance + lenders.power**2) - mean**2
    pooled = mean + share * (power - mean)
    return pooled, np.maximum(variance, 0.0) + share * _variance(months) * np.maximum(pooled, _LEAST) ** 2


def lenders_of(cells: Memories, reach: float | None) -> Lenders:
    """For all cells of one group. A ``reach`` that is given, in km, is the only one, and has no borders."""
    centres = pooling.donors(
        cells.places, np.ones(len(cells.months), bool), _TILES_AT_A_REACH if reach else _TILES
    )
    tiles, sizes = _tiles(cells, centres)
    spacing, reaches = _reaches(tiles.places)
    near = min(_NEAR * spacing, 0.25 * reach) if reach else _NEAR * spacing
    kernels = [
        sizes * pooling.weights(tiles.places, tiles.places, each) for each in ([reach] if reach else reaches)
    ]
    nearness = pooling.weights(tiles.places, tiles.places, near)
    estimate = np.broadcast_to(np.average(tiles.power, axis=0, weights=sizes), tiles.power.shape)
    for _ in range(1 if reach else _PASSES):
        power, variance = _filtered(
            tiles, kernels, np.maximum(estimate, _LEAST), np.median(cells.months, axis=0)
        )
        mean = _likely(tiles.power, tiles.months, nearness, power) @ power
        before, estimate = estimate, mean + _own_share(tiles.power, tiles.months, mean) * (tiles.power - mean)
        if np.allclose(before, estimate, rtol=0.02):
            break
    own, months = cells.power[centres].astype(float), cells.months[centres].astype(float)
    share = (
        np.zeros(len(WIDTHS))
        if reach
        else _own_share(own, months, _likely(own, months, nearness, power) @ power)
    )
    return Lenders(
        tiles.places, power, variance, np.tile(share, (len(centres), 1)), np.full(len(centres), near)
    )


def _tiles(cells: Memories, centres: Integers) -> tuple[Memories, Floats]:
    """Each cell joins the nearest centre. Gives the tiles, with relative noise, and their total months."""
    points = np.nan_to_num(cells.places[:, :GROUP])
    members = KDTree(points[centres]).query(points)[1]
    members[centres] = np.arange(len(centres))

    def summed(values: Floats) -> Floats:
        totals = np.zeros((len(centres), *values.shape[1:]))
        np.add.at(totals, members, values)
        return totals

    # The folds tell how noise is shared. Its size is known, and the folds of a slow band would understate it.
    folds = np.maximum(np.sqrt(np.einsum("nbf,nbf->nb", cells.noise, cells.noise)), 1e-20)
    total, deviations = summed(cells.months), np.sqrt(_variance(cells.months))
    noise = summed(cells.noise * (cells.months * deviations / folds)[..., None]) / total[..., None]
    shared = (noise**2).sum(axis=2) / _variance(
        total
    )  # from 1, if no noise is shared, to the number of cells
    months = total / np.maximum(shared.mean(axis=1, keepdims=True), 1.0)
    return Memories(
        cells.places[centres], months, summed(cells.months * cells.power) / total, noise
    ), total.mean(axis=1)


def _reaches(places: Floats) -> tuple[float, list[float]]:
    """The usual distance to the next place; and rising reaches from that, the last of them without limit."""
    if (extent := pooling.extent_of(places)) is None:
        return np.inf, [np.inf]
    spacing, width = extent
    spacing = max(spacing, width / 200)
    return spacing, [*spacing * _WIDER ** np.arange(np.log(width / spacing) / np.log(_WIDER)), np.inf]


def _filtered(
    tiles: Memories, kernels: list[Floats], estimate: Floats, months: Floats
) -> tuple[Floats, Floats]:
    """The tiles' power and its variance, from an earlier ``estimate`` and a usual record's ``months``."""
    waves = 0.5 * months * WIDTHS
    ratios = (estimate * waves) @ (1 / estimate).T - waves.sum()
    likeness, noise = (
        np.exp(-0.5 * (ratios + ratios.T) / _ALIKE),
        tiles.noise * estimate[..., None],
    )
    averages = []
    for kernel in kernels:
        weights = kernel * likeness
        weights /= weights.sum(axis=1, keepdims=True)
        averages.append((weights @ tiles.power, np.tensordot(weights, noise, 1)))
    power, noise = averages[-1]
    relative = _across_bands((noise**2).sum(axis=2) / estimate**2 * WIDTHS) / WIDTHS
    power, variance = _towards_none(power, relative), relative * estimate**2
    for finer, coarser in itertools.pairwise(averages):
        detail, chance = finer[0] - coarser[0], ((finer[1] - coarser[1]) ** 2).sum(axis=2)
        squares, expected = ((each / estimate**2).mean(axis=0) for each in (detail**2, chance))
        share = _real_share(squares / (_DOUBT * expected + 1e-12))
        power, variance = power + share * detail, variance + share * chance
    return np.maximum(power, 0.0), variance
