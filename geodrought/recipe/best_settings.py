"""The keys of an analysis that choose its best estimate: ``best``, ``pool`` and ``simulated_years``."""

import contextlib
from collections.abc import Sequence
from typing import Any

from geodrought.core import metadata
from geodrought.core.arguments import check_number
from geodrought.core.errors import InputError, quoted
from geodrought.indices.simulate import GENERATORS

SIMULATED, POOLED, NONE = ESTIMATORS = ("simulated", "pooled", "none")
AUTO, ZONES, _ = POOLS = ("auto", "zones", NONE)
BEST_OPTIONS = ("pool", "simulated_years")  # they have no effect without a best estimate
SIMULATED_INDICES = tuple(GENERATORS)


def check_pool(value: Any) -> float | str:
    """Python's ``pool=True`` and ``pool=False`` mean the same here."""
    if isinstance(value, bool):
        return AUTO if value else NONE
    if value in POOLS:
        return str(value)
    with contextlib.suppress(InputError, ValueError):
        if (distance := check_number("pool", float(value) if isinstance(value, str) else value)) > 0:
            return distance
    raise InputError(f"pool must be {quoted(POOLS)}, or a distance in km above 0, not {value!r}.")


def estimator_for(asked: str | None, index: str, variables: Sequence[str]) -> str:
    """The one ``asked`` for, if it can serve; by default the simulation, where that can."""
    obstacle = ""
    if index not in SIMULATED_INDICES:
        *first, last = map(metadata.index_label, SIMULATED_INDICES)
        obstacle = f"only {', '.join(first)} and {last} can be simulated, not {metadata.index_label(index)}"
    elif set(variables) != {"duration", "severity"}:
        obstacle = f"a simulation models duration and severity, and this model joins {quoted(variables)}"
    if asked == SIMULATED and obstacle:
        raise InputError(f"The best estimate cannot be 'simulated': {obstacle}. Choose 'pooled' or 'none'.")
    return asked or (POOLED if obstacle else SIMULATED)
