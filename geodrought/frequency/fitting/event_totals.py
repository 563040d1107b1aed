"""What a cell lends to its neighbours: totals of its droughts by block of years, and a sample of them.

Totals can be added over cells and over years. Their ratios give the rate of droughts, each variable's mean
and variance, and Kendall's τ. A drought counts with its ``weight``, which allows for gaps, in the block in
which it starts. It brings along the months until the next one.
"""

import math

import numpy as np
import xarray as xr

from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel, reduction
from geodrought.core.linking import routine
from geodrought.frequency.fitting.cell_fit import complete_events, events_at
from geodrought.frequency.stored_model import CYCLES, OBSERVED, TOTAL, WITHIN, YEAR_BLOCK

# Blocks follow the calendar, so that they are the same in every cell. They start again after 48 years.
BLOCKS, BLOCK_YEARS = 16, 3
# MEASURED droughts have every variable. From SUMS on, each variable has its Σx and then its Σx².
MONTHS, DROUGHTS, MEASURED, RANKED, CONCORDANCE, SUMS = range(6)
SAMPLED, SIZE = "sampled_event", "size"
_SAMPLE_SIZE, _FEWEST_RANKED, _FEWEST_SIZED = 48, 3, 20


def totals_sizes(variables: int) -> dict[str, int]:
    return {YEAR_BLOCK: BLOCKS, TOTAL: SUMS + 2 * variables}


def totals_and_sample(events: xr.Dataset, record: xr.Dataset) -> xr.Dataset:
    """``totals``, ``sample`` and ``sizes`` of each cell. ``record`` is that of ``events``."""
    names = record["variable"].values.tolist()
    inputs = [
        record[OBSERVED],
        events["duration"],
        record[CYCLES],
        events.get("weight", xr.ones_like(events["duration"])),
        events["start"].copy(data=events["start"].data.astype("datetime64[Y]").view(np.int64)),
        events.get("usable_months", events["valid_months"]),
    ]
    outputs = {
        "totals": Output(np.float32, {}, totals_sizes(len(names))),
        "sample": Output(np.float32, {}, {"variable": len(names), SAMPLED: _SAMPLE_SIZE}),
        "sizes": Output(np.float32, {}, {SIZE: 2}),
    }
    return map_cells(_summarise, inputs, WITHIN, ["interarrival" in names], outputs)


@kernel
def _summarise(
    observed: Floats,
    duration: Floats,
    interarrival: Floats,
    weight: Floats,
    year: Floats,
    months: Floats,
    needs_interarrival: bool,
    totals: Floats,
    sample: Floats,
    sizes: Floats,
) -> None:
    positions = np.empty(observed.shape[2] + 1, np.int64)
    for cell in range(len(observed)):
        totals[cell].fill(0.0)
        if not months[cell] > 0.0:
            continue
        own, wet = weight[cell], _wet_spells(duration[cell], interarrival[cell], weight[cell])
        _count(duration[cell], interarrival[cell], own, year[cell], wet[0], months[cell], totals[cell])
        n = 0
        for event in positions[: complete_events(observed[cell], positions)]:
            positions[n] = event
            n += own[event] > 0.0
        values, weights, blocks = events_at(observed[cell], positions[:n]), np.empty(n), np.empty(n, np.int64)
        for i, event in enumerate(positions[:n]):
            weights[i], blocks[i] = own[event], _block(year[cell, event])
            if needs_interarrival:  # a gap in the wet spell after it hides a drought too
                weights[i] *= math.exp(wet[1] * (interarrival[cell, event] - duration[cell, event]))
        _measure(values, weights, blocks, totals[cell])
        if n >= _FEWEST_SIZED:
            sizes[cell, 0], sizes[cell, 1] = _sizes(values, blocks)
        first = 0.01 + 0.98 * (values.sum() * 0.618 % 1.0)  # as good as random
        draw_evenly(values, weights, first, sample[cell, :, : min(n, sample.shape[2])])


@formula
def _block(year: float) -> int:
    return int(year // BLOCK_YEARS % BLOCKS)


@formula
def _wet_spells(duration: Floats, interarrival: Floats, weight: Floats) -> tuple[float, float]:
    """Their mean length, and how many gaps start in a month of them."""
    total, known, unknown = 0.0, 0, 0
    for event in range(len(duration)):
        if weight[event] > 0.0 and interarrival[event] > 0.0:
            total, known = total + interarrival[event] - duration[event], known + 1
        elif weight[event] > 0.0 and duration[event] > 0.0:
            unknown += 1
    return (total / known, max(unknown - 1, 0) / total / (1.0 + unknown / known)) if total > 0 else (0.0, 0.0)


@formula
def _count(
    duration: Floats,
    interarrival: Floats,
    weight: Floats,
    year: Floats,
    wet_spell: float,
    months: float,
    totals: Floats,
) -> None:
    """DROUGHTS, and the ``months`` of the record shared out among all droughts, whole or cut."""
    shared = 0.0
    for event in range(len(duration)):
        if weight[event] >= 0.0 and duration[event] > 0.0:
            cycle = interarrival[event] if interarrival[event] > 0.0 else duration[event] + wet_spell
            totals[_block(year[event]), DROUGHTS] += weight[event]
            totals[_block(year[event]), MONTHS] += cycle
            shared += cycle
    for block in range(BLOCKS):
        totals[block, MONTHS] = months * (totals[block, MONTHS] / shared if shared > 0.0 else 1.0 / BLOCKS)


@formula
def _measure(values: Floats, weights: Floats, blocks: Integers, totals: Floats) -> None:
    parts = np.empty(len(weights))
    tau = _concordance(values, weights, parts) if len(weights) >= _FEWEST_RANKED else math.nan
    for i in range(len(weights)):
        row, weight = totals[blocks[i]], weights[i]
        row[MEASURED] += weight
        for variable in range(len(values)):
            row[SUMS + 2 * variable] += weight * values[variable, i]
            row[SUMS + 2 * variable + 1] += weight * values[variable, i] ** 2
        if not math.isnan(tau):
            # A drought is in pairs on both sides, so it moves τ twice as far as its part (Hoeffding 1948).
            row[RANKED] += weight
            row[CONCORDANCE] += weight * (2.0 * parts[i] - tau)


@formula
def _sizes(values: Floats, blocks: Integers) -> tuple[float, float]:
    """The variables' mean of ln(Σx²/Σx) without its worst block, and what that block adds. No weights."""
    without, whole = 0.0, 0.0
    for own in values:
        sums, squares = np.zeros(BLOCKS), np.zeros(BLOCKS)
        for i in range(len(own)):
            sums[blocks[i]] += own[i]
            squares[blocks[i]] += own[i] ** 2
        whole += math.log(squares.sum() / sums.sum()) / len(values)
        worst = squares.argmax()
        sums[worst] = squares[worst] = 0.0
        without += math.log(squares.sum() / sums.sum()) / len(values)
    return without, whole - without


@routine
def _concordance(values: Floats, weights: Floats, parts: Floats) -> float:
    """Kendall's τ-b of weighted droughts, as a mean over the pairs of variables.

    It is the weighted mean of ``parts``, which gets each drought's concordance with the others.
    """
    d, n = values.shape
    total, tau, scores = weights.sum(), 0.0, np.empty(n)
    parts.fill(0.0)
    for second in range(d):
        for first in range(second):
            a, b, untied_a, untied_b = values[first], values[second], 0.0, 0.0
            for i in range(n):
                score, apart_a, apart_b = _agreement(a, b, weights, i)
                scores[i] = score
                untied_a, untied_b = untied_a + weights[i] * apart_a, untied_b + weights[i] * apart_b
            for i in range(n):
                parts[i] += scores[i] * total / math.sqrt(untied_a * untied_b) / (d * (d - 1) / 2)
    for i in range(n):
        tau += weights[i] * parts[i] / total
    return tau


@reduction
def _agreement(a: Floats, b: Floats, weights: Floats, i: int) -> tuple[float, float, float]:
    """The weight of the droughts that agree with the ith less those that do not; and of the untied ones."""
    score, untied_a, untied_b = 0.0, 0.0, 0.0
    for j in range(len(a)):
        x = (1.0 if a[j] > a[i] else 0.0) - (1.0 if a[j] < a[i] else 0.0)
        y = (1.0 if b[j] > b[i] else 0.0) - (1.0 if b[j] < b[i] else 0.0)
        score += weights[j] * x * y
        untied_a += weights[j] * x * x
        untied_b += weights[j] * y * y
    return score, untied_a, untied_b


@routine
def draw_evenly(values: Floats, weights: Floats, first: float, drawn: Floats) -> None:
    """Take droughts at equal steps of their summed weight. ``first`` is the share of a step before one."""
    step, event, reached = weights.sum() / drawn.shape[1], -1, 0.0
    for i in range(drawn.shape[1]):
        while reached <= (i + first) * step and event < len(weights) - 1:
            event += 1
            reached += weights[event]
        for variable in range(len(values)):
            drawn[variable, i] = values[variable, event]
