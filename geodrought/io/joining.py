"""Join the variables and years of several files into one dataset."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought import metadata
from geodrought.errors import InputError
from geodrought.io.variables import ROLES
from geodrought.months import MonthAxis, Numbers, month_label, month_span, month_starts


@dataclass(frozen=True)
class Part:
    """One variable of one file, already in our units."""

    path: Path
    role: str
    name: str
    units: str
    synthetic: bool
    array: xr.DataArray

    @cached_property
    def months(self) -> MonthAxis:
        return MonthAxis.of(self.array, self.role)


def join(parts: Sequence[Part]) -> xr.Dataset:
    """Every month of every part, on the cells that they all share."""
    parts = sorted(parts, key=lambda part: (list(ROLES).index(part.role), part.months.stamped[0]))
    for part in parts[1:]:
        _check_same_cells(parts[0], part)
    stamped = np.concatenate([part.months.stamped for part in parts])
    numbers = np.arange(stamped.min(), stamped.max() + 1)
    cells = {name: parts[0].array[name] for name in ("lat", "lon")}
    variables = {}
    for role, grouped in itertools.groupby(parts, key=lambda part: part.role):
        group = list(grouped)
        _check_successive(group)
        pieces = [part.array.assign_coords(cells | {"time": part.months.stamped}) for part in group]
        array = xr.concat(pieces, "time", join="exact") if len(pieces) > 1 else pieces[0]
        array.attrs = _describe(group, array["time"].values)
        variables[role] = array.reindex(time=numbers)
    time = xr.Variable(
        "time", _stamps(parts, numbers), {"standard_name": "time", "long_name": "time", "axis": "T"}
    )
    return xr.Dataset(variables, attrs=metadata.inherited(*variables.values())).assign_coords(time=time)


def _describe(group: Sequence[Part], months: Numbers) -> dict[str, Any]:
    role, names = ROLES[group[0].role], [part.path.name for part in group]
    attrs = {
        "long_name": role.long_name,
        "units": role.units,
        "source": ", ".join(names) if len(names) < 3 else f"{names[0]} ... {names[-1]} ({len(names)} files)",
        "source_variable": ", ".join(dict.fromkeys(part.name for part in group)),
        "source_units": ", ".join(dict.fromkeys(part.units for part in group)),
        "first_month": month_label(months.min()),
        "last_month": month_label(months.max()),
    }
    return attrs | ({"synthetic": "true"} if any(part.synthetic for part in group) else {})


def _stamps(parts: Sequence[Part], numbers: Numbers) -> NDArray[Any]:
    """The first variable's own dates, and first days for the months that it lacks."""
    leader = parts[0]
    stamps = month_starts(numbers, leader.months.calendar)
    for part in parts:
        if part.role == leader.role and part.months.calendar == leader.months.calendar:
            stamps[part.months.stamped - numbers[0]] = part.months.time.values
    in_nanosecond_range = numbers[0] // 12 > 1678 and numbers[-1] // 12 < 2262
    return stamps.astype("datetime64[ns]") if stamps.dtype.kind == "M" and in_nanosecond_range else stamps


def _check_same_cells(first: Part, other: Part) -> None:
    def same(dim: str) -> bool:
        a, b = first.array[dim].values, other.array[dim].values
        if dim not in ("lat", "lon"):
            return np.array_equal(a, b)
        return a.shape == b.shape and np.allclose(a, b, rtol=0, atol=0.01 * np.diff(a).min(initial=0.1))

    def grid(part: Part) -> str:
        lat, lon = part.array["lat"].values, part.array["lon"].values
        shape = " x ".join(str(size) for dim, size in part.array.sizes.items() if dim != "time")
        return f"{part.path} has {shape} cells (lat {lat[0]:g} to {lat[-1]:g}, lon {lon[0]:g} to {lon[-1]:g})"

    dims, other_dims = set(first.array.dims), set(other.array.dims)
    if (first.role == other.role and dims != other_dims) or not all(
        same(str(d)) for d in dims & other_dims - {"time"}
    ):
        raise InputError(f"The grids differ: {grid(first)}, but {grid(other)}. Regrid one to the other.")


def _check_successive(group: Sequence[Part]) -> None:
    for earlier, later in itertools.combinations(group, 2):
        shared = np.intersect1d(earlier.months.stamped, later.months.stamped)
        if len(shared):
            raise InputError(
                f"{earlier.path} and {later.path} both hold {ROLES[later.role].long_name.lower()} "
                f"for {month_span(shared)}. Give only one of them."
            )
