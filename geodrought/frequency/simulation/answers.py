"""Chances from a table of simulated droughts, and the values that have a given chance.

    P(D ≥ d and S ≥ s) = Σ p_c Φ((m_c − √(s/d_c))/σ_c),    over the classes c of duration from d on

p_c is the chance of a class, and d_c its middle. m_c and σ_c are the mean and deviation of √(S/D) in it.
Within a class the chance of lasting longer falls geometrically. The OR chance is P(D ≥ d) + P(S ≥ s) less the
AND chance. Kendall's is the chance of a drought whose own OR chance is no greater.
"""

import math
from typing import NamedTuple

from geodrought.core.compiler import Floats, formula, kernel
from geodrought.core.linking import routine
from geodrought.core.numerics.solvers import root_finder
from geodrought.core.numerics.special import TINY, normal_cdf
from geodrought.frequency.simulation.counting import LOG_SURVIVAL, ROOT_DEVIATION, ROOT_MEAN

KINDS = {"and": 0, "or": 1, "kendall": 2}
_AND, _OR, _ = KINDS.values()
DURATION, SEVERITY, BOTH = range(3)  # what is sought
_LOWEST, _HIGHEST = -14.0, 14.0  # logarithms of a severity
_FAR = 9.0  # a normal score beyond which the chance is 1
_PARTS = 3  # of each class, in Kendall's sum


class Table(NamedTuple):
    rows: Floats  # see ``counting``
    shortest: Floats  # duration of each class


@formula
def _survival(table: Table, duration: float) -> float:
    """P(D ≥ d)."""
    row = 0
    while row < len(table.shortest) - 2 and table.shortest[row + 1] <= duration:
        row += 1
    share = max(duration - table.shortest[row], 0.0) / (table.shortest[row + 1] - table.shortest[row])
    here, after = table.rows[row, LOG_SURVIVAL], table.rows[row + 1, LOG_SURVIVAL]
    return math.exp(here + share * (after - here))


@formula
def _duration_at(table: Table, chance: float) -> float:
    """The inverse of ``_survival``."""
    row, wanted = 0, math.log(min(chance, 1.0))
    while row < len(table.shortest) - 2 and table.rows[row + 1, LOG_SURVIVAL] >= wanted:
        row += 1
    here, after = table.rows[row, LOG_SURVIVAL], table.rows[row + 1, LOG_SURVIVAL]
    return table.shortest[row] + (table.shortest[row + 1] - table.shortest[row]) * (wanted - here) / (
        after - here
    )


@formula
def _reaching(table: Table, row: int, severity: float) -> float:
    """P(S ≥ s) in one class."""
    middle = 0.5 * (table.shortest[row] + table.shortest[row + 1] - 1.0)
    score = (table.rows[row, ROOT_MEAN] - math.sqrt(max(severity, 0.0) / middle)) / table.rows[
        row, ROOT_DEVIATION
    ]
    return 1.0 if severity <= 0.0 or score > _FAR else normal_cdf(score)


@routine
def _both(table: Table, duration: float, severity: float) -> float:
    total, left = 0.0, _survival(table, duration)
    for row in range(len(table.shortest) - 1):
        if table.shortest[row + 1] > duration and left > 1e-9 * total:
            after = math.exp(table.rows[row + 1, LOG_SURVIVAL])
            total, left = total + max(left - after, 0.0) * _reaching(table, row, severity), after
    return max(total, TINY)


@formula
def _either(table: Table, duration: float, severity: float) -> float:
    """P(D ≥ d), and the shorter droughts that reach the severity."""
    lasting = _survival(table, duration)
    total, left = lasting, 1.0
    for row in range(len(table.shortest) - 1):
        if left > lasting:
            after = max(math.exp(table.rows[row + 1, LOG_SURVIVAL]), lasting)
            total, left = total + (left - after) * _reaching(table, row, severity), after
    return min(max(total, TINY), 1.0)


@formula
def _level_residual(log_severity: float, context: tuple[Table, float, float]) -> float:
    table, duration, level = context
    return math.log(level / _either(table, duration, math.exp(log_severity)))


_level_root = root_finder(_level_residual)


@routine
def _kendall(table: Table, level: float) -> float:
    """The chance of a drought whose OR chance is at most ``level``."""
    total, left, log_severity = 0.0, level, 1.0
    for row in range(len(table.shortest) - 1):
        after = math.exp(table.rows[row + 1, LOG_SURVIVAL])
        part = (left - after) / _PARTS
        for i in range(_PARTS if part > 0.0 and left > 1e-6 * level else 0):
            context = table, _duration_at(table, after + (i + 0.5) * part), level
            log_severity = _level_root(context, log_severity, 3.0, _LOWEST, _HIGHEST, 1e-8)
            total += part * _reaching(table, row, math.exp(log_severity))
        left = min(left, after)
    return total


@routine
def _chance(table: Table, duration: float, severity: float, kind: int) -> float:
    """A value of −∞ is left out."""
    both = _both(table, duration, severity)
    if kind == _AND or min(duration, severity) == -math.inf:
        return both
    either = max(_either(table, duration, severity), both)
    return either if kind == _OR else max(_kendall(table, either), both)


@kernel
def chances_of(rows: Floats, values: Floats, shortest: Floats, kind: int, chances: Floats) -> None:
    """``values`` are a duration less one month, as a model's marginals take it, and a severity."""
    for cell in range(len(chances)):
        duration, severity = values[cell, 0] + 1.0, values[cell, 1]
        if not math.isnan(rows[cell, 0, 0] + duration + severity) and max(duration, severity) > -math.inf:
            chances[cell] = _chance(Table(rows[cell], shortest), duration, severity, kind)


@formula
def _event(table: Table, sought: int, other: float, value: float) -> tuple[float, float]:
    if sought == BOTH:
        return _duration_at(table, _both(table, 0.0, value)), value
    return (value, other) if sought == DURATION else (other, value)


@formula
def _residual(logarithm: float, context: tuple[Table, int, float, int, float]) -> float:
    table, sought, other, kind, wanted = context
    duration, severity = _event(table, sought, other, math.exp(logarithm))
    return math.log(wanted / _chance(table, duration, severity, kind))


_root = root_finder(_residual)


@kernel
def events_with(
    rows: Floats, others: Floats, chances: Floats, shortest: Floats, kind: int, sought: int, events: Floats
) -> None:
    """The duration and severity that have each chance, if any do.

    ``others`` is the value of the variable that is not ``sought``. If both are, they are equally rare.
    """
    for cell in range(len(events)):
        table = Table(rows[cell], shortest)
        context = table, sought, others[cell], kind, chances[cell]
        if not 0.0 < chances[cell] < 1.0 or math.isnan(rows[cell, 0, 0] + others[cell]):
            continue
        if _residual(_LOWEST, context) < 0.0 < _residual(_HIGHEST, context):
            found = math.exp(_root(context, 1.5, 2.0, _LOWEST, _HIGHEST, 1e-10))
            events[cell, 0], events[cell, 1] = _event(table, sought, others[cell], found)
