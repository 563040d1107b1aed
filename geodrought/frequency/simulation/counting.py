"""Count the droughts of a long record, and keep them as a small table.

The index of a window sum is μ + σ Φ⁻¹(p), where p is the sum's rank in its season of the simulation itself.
The log-logistic has longer tails than a water balance, so SPEI takes p from that family, fitted to the same
sums. μ and σ are 0 and 1 where the index is calibrated on the years that are analysed.

Droughts follow the rules of ``find_events``, and are sorted into classes of duration. For each class the
table holds the chance that a drought lasts at least that long, and the mean and deviation of √(S/D), which is
close to normal.

Few droughts reach the longest classes. There the chance of ending is taken to be the same in every month, as
counted among the longest droughts. √(S/D) keeps its mean, and its variance falls as 1/D.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geodrought.core.compiler import Floats, formula, kernel, lowest_bit, on_vectors
from geodrought.core.numerics.special import normal_quantile
from geodrought.frequency.marginals import genlogistic, hosking_shape
from geodrought.frequency.simulation.long_record import (
    LANES,
    LEVELS,
    Generators,
    simulate_levels,
    tally_levels,
)

# The shortest duration of each class, in months. Seasons end many droughts after whole years.
_WHOLE_YEARS = (6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 30, 40, 50, 75, 100, 200, 400)
SHORTEST = np.array(
    [*range(1, 27), *range(28, 42, 2), 44, 48, 54, 60, 66, *(12 * years for years in _WHOLE_YEARS)],
    float,
)
COLUMNS = ("log_survival", "root_mean", "root_deviation")
LOG_SURVIVAL, ROOT_MEAN, ROOT_DEVIATION = range(len(COLUMNS))
DEFICIT_YEARS = np.append(2.0 ** np.arange(-2, 10.5, 0.5), 1e30)
FEWEST_DROUGHTS = 30
_CLASS_OF = np.searchsorted(SHORTEST, np.arange(SHORTEST[-1] + 1), "right") - 1
_COUNTED = 200.0  # droughts that must reach a class for its count to stand
_TAIL = 600.0  # the longest droughts that give the chance of ending
_DEFICIT_MONTHS = 12 * 12_000 // LANES  # of each lane; a deficit needs fewer years than a return period
_ONE, _ZERO, _SHARP = np.float32(1), np.float32(0), np.float32(1e30)
_WET, _IDLE, _LEAST = -1.0, 0.0, 1e-20  # in place of a dry month's severity, which is at least the third


class Rules(NamedTuple):
    """Those of the index and of ``find_events``."""

    scale: int
    is_logistic: bool
    zero_position: float  # a zero's probability, as a share of all zeros'
    limit: float
    threshold: float
    onset: float
    from_onset: bool
    min_duration: int
    merge_gap: int
    absolute: bool


@formula
def _logistic_fit(counts: NDArray[Any], total: int) -> tuple[float, float, float]:
    """SPEI's log-logistic, by the L-moments of a season's sums. The sum of a level is (level − ½)²."""
    first, second, third, below = 0.0, 0.0, 0.0, 0.0
    for level in range(LEVELS):
        share = counts[level] / total
        part, centred = share * (level - 0.5) ** 2, 2.0 * below + share - 1.0
        first, second, third = first + part, second + part * centred, third + part * (1.5 * centred**2 - 0.5)
        below += share
    return genlogistic.from_lmoments(first, second, third / second)


@formula
def _severities(
    levels: NDArray[Any], rules: Rules, seasons: Floats, severity: NDArray[Any], onsets: NDArray[Any]
) -> None:
    """What each season's levels add to a drought, and the highest level that reaches the onset.

    ``seasons`` holds μ, σ, and the share of idle steps, which are the lowest.
    """
    counts = np.empty(LEVELS, np.int32)
    for season in range(12):
        total, below, index = tally_levels(levels, season, counts), 0, -math.inf
        is_logistic = rules.is_logistic and counts[0] < total
        shape, width, centre = _logistic_fit(counts, total) if is_logistic else (0.0, 0.0, 0.0)
        onsets[season] = -1
        for level in range(LEVELS):
            if index < rules.threshold and (counts[level] or level == 0):
                place = rules.zero_position if level == 0 and counts[0] < total else 0.5
                chance = min(max(below + place * counts[level], 0.5), total - 0.5) / total
                if is_logistic:
                    reduced = hosking_shape.reduced(((level - 0.5) ** 2 - centre) / width, shape)
                    chance = 1.0 / (1.0 + math.exp(-min(max(reduced, -30.0), 30.0)))
                index = seasons[season, 0] + seasons[season, 1] * normal_quantile(chance, 1.0 - chance)
                index = min(max(index, -rules.limit), rules.limit)
            added = max(abs(index) if rules.absolute else rules.threshold - index, _LEAST)
            severity[season, level] = added if index < rules.threshold else _WET
            if below + 0.5 * counts[level] < seasons[season, 2] * total:
                severity[season, level] = _IDLE
            onsets[season] = level if index < rules.threshold and index <= rules.onset else onsets[season]
            below += counts[level]


@formula
def _zeros(lanes: int) -> NDArray[np.float32]:
    return np.zeros(lanes, np.float32)


@on_vectors
def _count(
    levels: NDArray[Any],
    spin_up: int,
    rules: Rules,
    severity: NDArray[Any],
    onsets: NDArray[Any],
    water: NDArray[Any],
    tally: Floats,
    deficits: Floats,
) -> None:
    """Tally the droughts that end after the ``spin_up``: their number, ΣD, Σ√(S/D) and ΣS/D in each class.

    The loops over lanes use 0 and 1 in place of branches. ``water`` turns a level into the two deficits, as
    shares of the greatest possible, and ``deficits`` counts each drought's largest by their size.
    """
    lanes = levels.shape[1]
    # Of each lane's drought: its months, those since the last dry one, the wet among those, its severity.
    length, since, calm, total = _zeros(lanes), _zeros(lanes), _zeros(lanes), _zeros(lanes)
    reached, largest, share = _zeros(lanes), _zeros(lanes), _zeros(lanes)  # the onset, and its two deficits
    added, is_dry = _zeros(lanes), _zeros(lanes)  # of this month
    ended = np.zeros(lanes, np.uint8)
    words, gap = ended.view(np.uint64), np.float32(rules.merge_gap)
    may_start = _ZERO if rules.from_onset else _ONE
    for t in range(len(levels)):
        season = t % 12
        for i in range(lanes):
            added[i] = severity[season, levels[t, i]]
        onset = np.float32(onsets[season] + 1)
        for i in range(lanes):
            dry = min(max(added[i] * _SHARP, _ZERO), _ONE)
            reaches = min(max(onset - np.float32(levels[t, i]), _ZERO), dry)
            is_open = min(length[i] + reaches + dry * may_start, _ONE)
            is_dry[i] = counts = dry * is_open
            length[i] += is_open
            reached[i] += reaches
            total[i] += added[i] * counts
            since[i] = (since[i] + is_open) * (_ONE - counts)
            calm[i] = (calm[i] + min(max(-added[i], _ZERO), is_open)) * (_ONE - counts)
        for i in range(lanes):
            ended[i] = np.int32(max(calm[i] - gap, _ZERO))
        has_deficits = t < spin_up + _DEFICIT_MONTHS
        top, width, to_share = water[season, 0], water[season, 1], water[season, 2]
        for i in range(lanes if has_deficits else 0):
            level = np.float32(levels[t, i])
            deficit = (top - width * level * (level - _ONE)) * is_dry[i]
            largest[i] += max(deficit - largest[i], _ZERO)
            share[i] += max(deficit * to_share - share[i], _ZERO)
        for group in range(0, lanes, 64):
            mask = np.uint64(0)
            for word in range(8):
                mask |= words[np.uint64(group // 8 + word)] << np.uint64(word)
            while mask:
                bit, mask = lowest_bit(mask), mask & (mask - np.uint64(1))
                lane = np.uint64(group) + (bit & np.uint64(7)) * np.uint64(8) + (bit >> np.uint64(3))
                months = length[lane] - since[lane]
                if t >= spin_up and reached[lane] > _ZERO and months >= rules.min_duration:
                    row = np.uint64(_CLASS_OF[np.uint64(min(int(months), len(_CLASS_OF) - 1))])
                    intensity = total[lane] / months
                    tally[row, 0] += 1.0
                    tally[row, 1] += months
                    tally[row, 2] += np.sqrt(intensity)
                    tally[row, 3] += intensity
                    if has_deficits:
                        deficits[0, min(int(largest[lane] * LEVELS), LEVELS - 1)] += 1.0
                        deficits[1, min(int(share[lane] * LEVELS), LEVELS - 1)] += 1.0
                length[lane] = since[lane] = calm[lane] = total[lane] = reached[lane] = _ZERO
                largest[lane] = share[lane] = _ZERO


@formula
def _tabulate(tally: Floats, table: Floats) -> float:
    """Fill a cell's ``COLUMNS``. Returns the chance of the last class whose count stands."""
    beyond = np.zeros((len(tally) + 1, 4))  # the tally of each class and all longer ones
    for row in range(len(tally) - 1, -1, -1):
        for column in range(4):
            beyond[row, column] = beyond[row + 1, column] + tally[row, column]
    n, last, first = beyond[0, 0], 0, 0
    for row in range(len(tally)):
        last = row if beyond[row, 0] >= min(_COUNTED, 0.1 * n) else last
        first = row if beyond[row, 0] >= min(_TAIL, 0.3 * n) else first
    ending = beyond[first, 0] / (beyond[first, 1] - (SHORTEST[first] - 1.0) * beyond[first, 0])
    fall = math.log1p(-min(ending, 0.99))
    for row in range(len(tally)):
        counted = min(row, last)
        table[row, LOG_SURVIVAL] = math.log(beyond[counted, 0] / n) + fall * (
            SHORTEST[row] - SHORTEST[counted]
        )
        # A class borrows three droughts from the longer ones, so that even an empty one has a law.
        own, borrowed = 1.0 if row <= last else 0.0, 3.0 / beyond[counted, 0]
        count = own * tally[row, 0] + 3.0
        mean = (own * tally[row, 2] + borrowed * beyond[counted, 2]) / count
        variance = (own * tally[row, 3] + borrowed * beyond[counted, 3]) / count - mean * mean
        if row > last:
            variance *= min(beyond[last, 1] / beyond[last, 0] / SHORTEST[row], 1.0)
        table[row, ROOT_MEAN], table[row, ROOT_DEVIATION] = mean, math.sqrt(max(variance, 1e-8))
    return beyond[last, 0] / n


@formula
def _design_deficits(counts: Floats, years: float, greatest: float, found: Floats) -> None:
    """The deficit that droughts exceed once in each of ``DEFICIT_YEARS``.

    Where fewer than ten do, it goes on rising with the logarithm of the years, as it did before.
    """
    level, above = LEVELS - 1, 0.0
    for i in range(len(found) - 2, -1, -1):
        wanted = years / DEFICIT_YEARS[i]
        while level >= 0 and above + counts[level] < wanted:
            level, above = level - 1, above + counts[level]
        found[i] = greatest * (level + 1 - (wanted - above) / counts[level]) / LEVELS if level >= 0 else 0.0
    for i in range(4, len(found) - 1):
        if years / DEFICIT_YEARS[i] < 10.0:
            found[i] = min(found[i - 1] + (found[i - 1] - found[i - 4]) / 3.0, greatest)
    found[-1] = greatest


@kernel
def count_droughts(
    noise: NDArray[Any],
    stretches: Floats,
    generators: Generators,
    seasons: Floats,
    normals: Floats,
    rules: Rules,
    years: int,
    tables: Floats,
    mean_interarrival: Floats,
    longest_counted: Floats,
    design_deficits: Floats,
) -> None:
    """``normals`` are the seasons' window totals of which a deficit is a percentage.

    ``stretches`` number the part of the noise that each cell takes.
    """
    spin_up, months = 12 * (8 + rules.scale), 12 * math.ceil(years / LANES)
    levels = np.empty((spin_up + months, LANES), np.uint16)
    severity, onsets = np.empty((12, LEVELS), np.float32), np.empty(12, np.int64)
    water, calibrating = np.empty((12, 3), np.float32), spin_up + min(months, max(months // 24 * 12, 1800))
    for cell in range(len(tables)):
        own = generators.mix[cell], generators.months[cell], generators.largest[cell]
        simulate_levels(noise, *own, rules.scale, int(stretches[cell]) * len(levels), levels)
        _severities(levels[spin_up:calibrating], rules, seasons[cell], severity, onsets)
        most, most_share = 1e-30, 1e-30
        for season in range(12):
            shortfall, normal = generators.shortfall[cell, season], normals[cell, season]
            most, most_share = (
                max(most, shortfall),
                max(most_share, shortfall / normal if normal > 0 else 0.0),
            )
        for season in range(12):
            water[season, 0] = generators.shortfall[cell, season] / most
            water[season, 1] = generators.width[cell, season] / most
            water[season, 2] = most / normals[cell, season] / most_share if normals[cell, season] > 0 else 0.0
        tally, deficits = np.zeros((len(SHORTEST), 4)), np.zeros((2, LEVELS))
        _count(levels, spin_up, rules, severity, onsets, water, tally, deficits)
        n = 0.0
        for row in range(len(tally)):
            n += tally[row, 0]
        if n >= FEWEST_DROUGHTS:
            mean_interarrival[cell] = LANES * months / n
            longest_counted[cell] = mean_interarrival[cell] / 12 / _tabulate(tally, tables[cell])
            span = LANES * min(months, _DEFICIT_MONTHS) / 12
            _design_deficits(deficits[0], span, most, design_deficits[cell, 0])
            _design_deficits(deficits[1], span, 100 * most_share, design_deficits[cell, 1])
