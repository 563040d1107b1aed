"""The most that one month can add to a drought's severity.

An index that is limited to ±L gives at most z₀ + L below a threshold z₀, or L if severity sums |z|.
"""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

GREATEST_DEFICIT = "greatest_deficit"  # the attribute; "none" if it is unbounded, since JSON has no infinity


def greatest_deficit(attrs: Mapping[Any, Any]) -> float:
    """Of the events or the model with these attributes; infinite if they tell of no limit.

    A ``risk.nc`` of release 0.1.0 does not state it, but has the settings that it follows from.
    """
    if GREATEST_DEFICIT in attrs:
        return float(attrs[GREATEST_DEFICIT]) if isinstance(attrs[GREATEST_DEFICIT], Real) else math.inf
    if not {"index", "threshold", "severity"} <= set(attrs) or not isinstance(attrs.get("limit"), Real):
        return math.inf
    limit = float(attrs["limit"])
    return limit if attrs["severity"] == "absolute" else max(float(attrs["threshold"]) + limit, 0.0)
