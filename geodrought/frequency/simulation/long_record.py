"""A long record of window sums from one cell's generator, and the normal scores that standardise it.

A month's hidden score is z = Σ √θ_b n_b, where θ_b is the share of band b and n_b its noise. The noise is the
same for every cell, so that maps are smooth. Many short lanes of years run side by side, which suits the
processor's vectors. Half of them get −z, which steadies the median. Each band's noise is a loop, and the
loops' lengths are different primes, so their sum never repeats.

A window sum is kept as one of ``LEVELS`` levels, equally spaced in its square root. Level 0 is no rain.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geodrought.core.compiler import Floats, formula, on_vectors
from geodrought.frequency.simulation.margins import Laws
from geodrought.frequency.simulation.memory import EDGES, WIDTHS

LANES, LEVELS = 128, 1024
# A spectrum slopes within a wide band, so those are simulated as two halves, split at these periods.
_SPLITS = (2.8, 5.5, 11, 21, 600)
_EDGES = np.sort([*EDGES, *(1 / each for each in _SPLITS)])[::-1]
_WIDTHS = -2 * np.diff(_EDGES)
_LOOPS = (401, 409, 419, 421, 431, 433, 503, 601, 809, 907, 1103, 1301, 1801, 2503, 3001)  # months
_BANDS = len(_LOOPS)
_LARGEST_SUM = 2.0**30  # amounts are whole numbers, so that a running sum of dry months is exactly 0
_LARGEST_AMOUNT = 40.0  # deviations above the mean
_BELOW, _ABOVE = 6.0, 4.5  # deviations of a window sum that the levels span
_HALF, _ONE, _ZERO = LANES // 2, np.float32(1), np.float32(0)
_ROUND_UP, _TOP = np.float32(0.999), np.float32(LEVELS - 1)


@lru_cache(2)
def band_noise(seed: int) -> NDArray[np.float32]:
    """The bands' loops, one below another, with a column for each pair of lanes.

    Over all lanes each frequency has exactly its power.
    """
    random, loops = np.random.default_rng(seed), []
    for band, length in enumerate(_LOOPS):
        steps = (np.arange(length // 2 + 2) - 0.5) / length
        shares = np.diff(np.clip(steps, _EDGES[band + 1], _EDGES[band]))
        inside = np.flatnonzero(shares)
        waves = random.standard_normal((len(inside), _HALF, 2)) @ np.array([1, 1j])
        waves[inside == 0] = waves[inside == 0].real
        power = (abs(waves) ** 2).mean(axis=1) / np.where(inside == 0, 2, 1)
        spectrum = np.zeros((len(shares), _HALF), complex)
        spectrum[inside] = waves * np.sqrt(shares[inside] / power / _WIDTHS[band])[:, None]
        loops.append(fft.irfft(spectrum, length, axis=0, norm="forward"))
    return np.concatenate(loops).astype(np.float32)


class Generators(NamedTuple):
    """Of each cell. The seasonal ones are those of the window that ends in each calendar month."""

    mix: NDArray[np.float32]  # √θ of each band
    months: NDArray[
        np.float32
    ]  # the cubic of v, the driest score, the lowest sum and its gain, in whole units
    largest: NDArray[np.float32]  # amount of a month, in those units
    shortfall: Floats  # of the lowest sum below the mean, in the record's units
    width: Floats  # a level's sum lies (level − ½)² widths above the lowest


def window_totals(monthly: Floats, scale: int) -> Floats:
    """Over the ``scale`` months that end in each calendar month, along the last axis."""
    part = sum((np.roll(monthly, lag, axis=-1) for lag in range(scale % 12)), np.zeros_like(monthly))
    return part + scale // 12 * monthly.sum(axis=-1, keepdims=True)


def _shares(power: Floats) -> Floats:
    """θ. A band keeps its power, and shares it between its halves as the slope to its neighbours has it.

    Slopes are in ln sin(πf), in which the power of a strong lag-one memory falls in a straight line.
    """
    centres, halves = (np.log(np.sin(np.pi * (each[1:] + each[:-1]) / 2)) for each in (EDGES, _EDGES))
    band = np.searchsorted(-EDGES, -_EDGES[:-1], "right") - 1
    slopes = np.gradient(np.log(np.maximum(power, 1e-3)), centres, axis=1).clip(-2.0, 2.0)
    parts = _WIDTHS * np.exp(slopes[:, band] * (halves - centres[band]))
    totals = np.add.reduceat(parts, np.searchsorted(band, np.arange(len(WIDTHS))), axis=1)
    shares = parts * (power * WIDTHS / totals)[:, band]
    return shares / shares.sum(axis=1, keepdims=True)


def generators_of(laws: Laws, power: Floats, scale: int) -> Generators:
    shares = _shares(power)
    above_floor = laws.mean - laws.floor
    mean, persistence = window_totals(above_floor, scale), np.minimum((shares / _WIDTHS).max(axis=1), scale)
    deviation = np.sqrt(window_totals(laws.deviation**2, scale) * persistence[:, None])
    lowest = np.maximum(mean - _BELOW * deviation, 0.0)
    largest = (above_floor + _LARGEST_AMOUNT * laws.deviation).max(axis=1, keepdims=True)
    unit = np.where(largest > 0, largest, 1.0) * scale / _LARGEST_SUM
    width = np.maximum(mean + _ABOVE * deviation - lowest, unit) / (LEVELS - 1) ** 2
    # The sums of a season that never varies all fall on one level.
    gain = np.where(deviation > 0, unit / width, 0.0)
    columns = [laws.cubic / np.cbrt(unit)[..., None], np.stack([laws.driest, lowest / unit, gain], axis=-1)]
    months = np.concatenate(columns, axis=-1).clip(-1e30, 1e30).astype(np.float32)
    most = np.float32(_LARGEST_SUM / scale) * np.ones(len(power), np.float32)
    return Generators(np.sqrt(shares).astype(np.float32), months, most, mean - lowest, width)


@on_vectors
def simulate_levels(
    noise: NDArray[Any],
    mix: NDArray[Any],
    months: NDArray[Any],
    largest: Any,
    scale: int,
    start: int,
    levels: NDArray[Any],
) -> None:
    """Fill ``levels`` (month, lane), from a January and from the step ``start`` of the noise."""
    lanes, half = levels.shape[1], noise.shape[1]
    z, amounts = np.zeros(lanes, np.float32), np.empty(lanes, np.int32)
    sums, window = np.zeros(lanes, np.int32), np.zeros((scale, lanes), np.int32)
    at, ends = np.zeros(_BANDS, np.uint64), np.zeros(_BANDS, np.uint64)
    for band in range(_BANDS):
        ends[band] = ends[band - 1] + _LOOPS[band]
        at[band] = ends[band] - _LOOPS[band] + start % _LOOPS[band]
    slot = 0
    for t in range(len(levels)):
        for band in range(0, _BANDS, 5):  # five a pass stay in registers
            w0, w1, w2, w3, w4 = mix[band], mix[band + 1], mix[band + 2], mix[band + 3], mix[band + 4]
            t0, t1, t2, t3, t4 = at[band], at[band + 1], at[band + 2], at[band + 3], at[band + 4]
            kept = _ONE if band else _ZERO
            for i in range(half):
                three = w0 * noise[t0, i] + w1 * noise[t1, i] + w2 * noise[t2, i]
                z[i] = three + (w3 * noise[t3, i] + w4 * noise[t4, i] + kept * z[i])
        for i in range(half):
            z[np.uint64(half + i)] = -z[i]
        for band in range(_BANDS):
            at[band] += np.uint64(1)
            at[band] -= np.uint64(_LOOPS[band] if at[band] == ends[band] else 0)
        month = t % 12
        c0, c1, c2, c3 = months[month, 0], months[month, 1], months[month, 2], months[month, 3]
        driest, lowest, gain = months[month, 4], months[month, 5], months[month, 6]
        for i in range(lanes):
            v = (c0 + z[i] * c1) + z[i] * z[i] * (c2 + z[i] * c3)
            amounts[i] = np.int32(min(max(v * v * v, _ONE), largest)) & -np.int32(z[i] > driest)
        for i in range(lanes):
            total = np.int32(sums[i] + amounts[i] - window[slot, i])
            sums[i], window[slot, i] = total, amounts[i]
            root = np.sqrt(max((np.float32(total) - lowest) * gain, _ZERO))
            levels[t, i] = np.int32(min(root + _ROUND_UP, _TOP))
        slot = slot + 1 if slot + 1 < scale else 0


@formula
def tally_levels(levels: NDArray[Any], season: int, counts: NDArray[Any]) -> int:
    """How often a calendar month's sum has each level. Returns their number."""
    for level in range(LEVELS):
        counts[level] = 0
    total = 0
    for t in range(season, len(levels), 12):
        for i in range(levels.shape[1]):
            counts[levels[t, i]] += np.int32(1)
        total += levels.shape[1]
    return total
