"""Years of rain that are no sample of a cell's climate: false zeros, and a start or end at another level.

Grids hold such years where they had no gauge yet. A generator would take them for memory, and make endless
droughts. With l the logarithm of a year's total, the likeliest step is the split with the greatest

    t = |mean l after − mean l before| √(n₁ n₂/n) / s

where s is the deviation of l about the two means. It counts if t is above 5 and the rain changes threefold,
far more than the Sahel's did. The later part is kept, unless it is under a third of the record.
"""

import math

import numpy as np

from geodrought.core.compiler import Floats, Integers, formula
from geodrought.core.linking import routine
from geodrought.core.numerics.special import HUGE
from geodrought.core.status import Quality
from geodrought.indices.preparation import ROUNDING_NOISE

_LEAST_MISSED = 100.0  # mm, that a run of zeros would hold at the record's mean
_LEAST_STEP, _LEAST_T, _FEWEST_YEARS = math.log(3.0), 5.0, 5
_SOFTENING = 0.05  # of the mean year; added before the logarithm, so that a desert's empty years do not rule


@routine
def mark_doubtful_rain(rain: Floats, doubtful: Integers) -> int:
    """Set ``doubtful`` to 1 in those months, and leave the others as they are. Returns the quality flags."""
    total, valid = 0.0, 0
    for t in range(len(rain)):
        if 0.0 <= rain[t] <= HUGE:
            total, valid = total + rain[t], valid + 1
    flags, first, dry = 0, 0, 0
    for t in range(len(rain) + 1):
        if t < len(rain) and not rain[t] > 0.0:
            dry += int(rain[t] >= -ROUNDING_NOISE)
            continue
        if dry >= 12 and dry * total >= _LEAST_MISSED * valid:
            flags = Quality.SUSPECT_ZEROS.value
            for step in range(first, t):
                doubtful[step] = 1
        first, dry = t + 1, 0
    start, stop = _other_level(rain, doubtful, _SOFTENING * 12.0 * total / max(valid, 1))
    for step in range(start, stop):
        doubtful[step] = 1
    return flags | (Quality.SUSPECT_STEP.value if stop > start else 0)


@formula
def _other_level(rain: Floats, doubtful: Integers, softening: float) -> tuple[int, int]:
    """The start and stop of the months to leave out. Only whole years that are not yet doubtful count."""
    sums, starts = np.zeros(len(rain) // 12 + 1), np.empty(len(rain) // 12, np.int64)
    n, squares = 0, 0.0
    for start in range(0, len(rain) - 11, 12):
        year = 0.0
        for t in range(start, start + 12):
            year += rain[t] if 0.0 <= rain[t] <= HUGE and not doubtful[t] else math.nan
        if year + softening > 0.0:
            level = math.log(year + softening)
            sums[n + 1], starts[n], squares, n = sums[n] + level, start, squares + level**2, n + 1
    best, step, split = 0.0, 0.0, 0
    for k in range(_FEWEST_YEARS, n - _FEWEST_YEARS + 1):
        change = (sums[n] - sums[k]) / (n - k) - sums[k] / k
        explained = change**2 * k * (n - k) / n
        if explained > best:
            best, step, split = explained, abs(change), k
    if step < _LEAST_STEP or best < _LEAST_T**2 * (squares - sums[n] ** 2 / n - best) / n:
        return 0, 0
    return (0, starts[split]) if 3 * split < 2 * n else (starts[split], len(rain))
