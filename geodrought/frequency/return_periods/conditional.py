"""Answers for a duration d, given that a drought reaches the severity s (Shiau 2006).

    T(D ≥ d | S ≥ s) = E(L) / ((1 − v)(1 − u − v + C(u, v)))
    P(D < d | S ≥ s) = 1 − (1 − u − v + C(u, v))/(1 − v) = (u − C(u, v))/(1 − v)

T and E(L), the mean time between droughts, are in years. u = P(D < d), v = P(S < s), and C is the copula.
Any of a model's variables may stand on either side.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import xarray as xr

from geodrought.core.errors import InputError
from geodrought.frequency import stored_model
from geodrought.frequency.return_periods.and_or import years_of
from geodrought.frequency.return_periods.questions import Asked, Event, checked_event

Exceedance: TypeAlias = Callable[[Event], xr.DataArray]  # a model's AND chance


def return_period(model: xr.Dataset, event: Asked, given: Asked, exceedance: Exceedance) -> xr.DataArray:
    both, condition = _chances(model, event, given, "conditional_return_period", exceedance)
    return years_of(model, both * condition)


def probability(model: xr.Dataset, event: Asked, given: Asked, exceedance: Exceedance) -> xr.DataArray:
    both, condition = _chances(model, event, given, "conditional_probability", exceedance)
    return (1 - both / condition).clip(0, 1)


def _chances(
    model: xr.Dataset, event: Asked, given: Asked, asking: str, exceedance: Exceedance
) -> tuple[xr.DataArray, xr.DataArray]:
    """1 − u − v + C and 1 − v: the chances of reaching all values, and those given."""
    if not isinstance(given, Mapping) or not given or not event or set(given) & set(event):
        first, second = stored_model.variables(model)[:2]
        raise InputError(
            f"Name different variables on each side: {asking}({first}=6, given={{'{second}': 5}})."
        )
    every = checked_event(model, {**event, **given}, asking)
    return exceedance(every), exceedance({name: every[name] for name in given})
