"""The inputs of an index, on one unbroken run of months."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from geodrought import units
from geodrought.errors import InputError, warn
from geodrought.months import MonthAxis, month_span


def as_water(array: xr.DataArray, role: str) -> xr.DataArray:
    return units.convert(array, units.WATER, role)


def _warn_of_swaps(given: Mapping[str, xr.DataArray]) -> None:
    """Rain may lend its name to a PET of zeros beside a ready balance, so that alone is no mistake."""
    names = {role: array.name for role, array in given.items()}
    if names.get("precip") == "pet":
        warn("The array given as precip is named 'pet'. Rain comes first, and then PET.")
    elif names == {"pet": "precip"}:
        warn("The array given as pet is named 'precip'. This index takes PET, as from gd.pet.")


@dataclass(frozen=True)
class Records:
    """``months`` are those of the first array. The arrays have no time stamps."""

    months: MonthAxis
    arrays: dict[str, xr.DataArray]

    @classmethod
    def of(
        cls,
        given: Mapping[str, xr.DataArray],
        convert: Callable[[xr.DataArray, str], xr.DataArray] = as_water,
    ) -> "Records":
        """Match the arrays by month, whatever day they are stamped on, and keep the shared months."""
        axes = {role: MonthAxis.of(array, role) for role, array in given.items()}
        _warn_of_swaps(given)
        (leader, first), *others = given.items()
        for role, array in others:
            months, own = axes[leader], axes[role]
            if months.is_solar_hijri != own.is_solar_hijri:
                raise InputError(
                    f"One of {leader} and {role} has Solar Hijri months, which straddle the other's."
                )
            if set(array.dims) - set(first.dims) and set(first.dims) - set(array.dims):
                raise InputError(
                    f"{leader} has the dimensions {first.dims} and {role} {array.dims}. "
                    "Give them the same names."
                )
            shared = np.isin(months.stamped, own.numbers)
            if not shared.all():
                spans = f"{leader} covers {month_span(months.stamped)} and {role} {month_span(own.stamped)}"
                if not shared.any():
                    raise InputError(f"{spans}: they share no month.")
                warn(f"{spans}; only the months that they share are used.")
                first = first.isel(time=shared)
                axes[leader] = MonthAxis.of(first, leader)
        numbers, cut = axes[leader].numbers, {**given, leader: first}
        return cls(axes[leader], {role: axes[role].spread(convert(cut[role], role), numbers) for role in cut})

    @property
    def leader(self) -> xr.DataArray:
        return next(iter(self.arrays.values()))
