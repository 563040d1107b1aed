"""Weights that let the droughts of a record with gaps stand for those of a whole one.

A gap cuts a drought into shorter ones, and is likelier to cut a long one. So a drought that touches a gap
gets the weight 0, and any other the inverse of its chance to be seen whole (Horvitz and Thompson 1952):

    w = (V / N) × N(d) / V(d)

The record spans N months, of which V are usable. A drought of d months has N(d) possible places in it, and
V(d) of them touch no gap. Then Σw / V is the rate of droughts. Without gaps, every w is 1.
Months that only repeat a climatology count as gaps.
"""

import math

import numpy as np
import xarray as xr

from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel

_SAME = 0.003  # in the index's units; an index with memory only nears its repeating cycle
_LAGS = (12, 48)  # a leap year repeats only after four years


def gap_weights(index: xr.DataArray, start: xr.DataArray, end: xr.DataArray, merge_gap: int) -> xr.Dataset:
    """``weight`` and ``usable_months``. ``start`` and ``end`` are positions on an unbroken run of months."""
    outputs = {
        "weight": Output(
            np.float32,
            {"long_name": "Droughts that this one stands for, allowing for gaps", "units": "1"},
            {"event": start.sizes["event"]},
        ),
        "usable_months": Output(
            np.int32, {"long_name": "Months with an index value that repeats no climatology", "units": "1"}
        ),
    }
    scale = index.attrs.get("scale", 1)
    arguments = merge_gap + 1, int(scale) if isinstance(scale, int | np.integer) else 1
    return map_cells(_weigh, [index, start, end], ["time", "event"], arguments, outputs)


@kernel
def _weigh(
    index: Floats,
    start: Floats,
    end: Floats,
    margin: int,
    scale: int,
    weight: Floats,
    usable_months: Integers,
) -> None:
    """A drought is known to be whole if the ``margin`` months on each side of it are known too."""
    months = index.shape[1]
    is_usable, ahead, places = (
        np.empty(months, np.int64),
        np.zeros(months + 1, np.int64),
        np.empty(months + 2),
    )
    for cell in range(len(index)):
        _mark_usable(index[cell], scale, is_usable)
        first, last = months, -1
        places.fill(0.0)
        for t in range(months - 1, -1, -1):
            ahead[t] = (ahead[t + 1] + 1) * is_usable[t]  # the usable months from t on
            places[ahead[t]] += 1.0
            if is_usable[t]:
                first, last = t, max(last, t)
        for length in range(months - 1, 0, -1):
            places[length] += places[length + 1]  # now the places for that many usable months in a row
        usable_months[cell], span = places[1], last - first + 1
        for event in range(start.shape[1]):
            if math.isnan(start[cell, event]):
                break
            begin, finish = int(start[cell, event]), int(end[cell, event])
            before, after = min(begin, max(begin - margin, first)), max(finish, min(finish + margin, last))
            length = after - before + 1
            is_whole = ahead[before] >= length
            weight[cell, event] = (
                places[1] * (span - length + 1) / (span * places[length]) if is_whole else 0.0
            )


@formula
def _mark_usable(z: Floats, scale: int, is_usable: Integers) -> None:
    """All but missing months, years that equal an earlier one, and windows that reach into those.

    Rainless seasons and the index's limits repeat by nature. So six of the months must lie between the lowest
    and the highest value of their season.
    """
    lowest, highest = np.full(12, math.inf), np.full(12, -math.inf)
    for t in range(len(z)):
        is_usable[t] = abs(z[t]) < math.inf
        if is_usable[t]:
            lowest[t % 12], highest[t % 12] = min(lowest[t % 12], z[t]), max(highest[t % 12], z[t])
    for lag in _LAGS:
        run, telling = 0, 0
        for t in range(lag, len(z) + 1):
            if t < len(z) and abs(z[t] - z[t - lag]) <= _SAME:
                run, telling = run + 1, telling + (lowest[t % 12] + _SAME < z[t] < highest[t % 12] - _SAME)
                continue
            for step in range(t - run - scale + 1, t + scale - 1) if run >= 12 and telling >= 6 else range(0):
                for copy in (step - lag, step):
                    if 0 <= copy < len(z):
                        is_usable[copy] = 0
            run, telling = 0, 0
