"""The inputs of an index: its records on one run of months, and their setup for its kernel."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core import metadata, solar_hijri, swapped_inputs, units
from geodrought.core.blocks import Output, float_type
from geodrought.core.errors import InputError, warn
from geodrought.core.geometry import STATION
from geodrought.core.months import MonthAxis, Years, month_span
from geodrought.indices.calibration import Saved, joined, lead_in
from geodrought.indices.preparation import APPLY, FIT, MIN_CALIBRATION_MONTHS, RESUME, Span

Calibration: TypeAlias = Years | xr.Dataset | None
FLAGS = {"status": Output(np.int8, metadata.STATUS), "quality": Output(np.int32, metadata.QUALITY)}
_FREE = ("limit",)  # may differ from the saved settings


def as_water(array: xr.DataArray, role: str) -> xr.DataArray:
    swapped_inputs.check_water(array, role)
    return units.convert(array, units.WATER, role)


def as_flow(array: xr.DataArray, role: str) -> xr.DataArray:
    swapped_inputs.check_water(array, role)
    return units.flow(array, role)


def coverage(axes: Mapping[str, MonthAxis]) -> str:
    (name, own), (other, theirs) = axes.items()
    return f"{name} covers {month_span(own.stamped)} and {other} {month_span(theirs.stamped)}"


def check_matching(records: Mapping[str, xr.DataArray], axes: Mapping[str, MonthAxis]) -> None:
    """The two of ``records`` that have these ``axes`` can be matched month by month, and cell by cell."""
    (name, own), (other, theirs) = axes.items()
    if own.is_solar_hijri != theirs.is_solar_hijri:
        raise InputError(f"One of {name} and {other} has Solar Hijri months, which straddle the other's.")
    if not np.isin(own.stamped, theirs.numbers).any():
        raise InputError(f"{coverage(axes)}: they share no month.")
    first, second = records[name].dims, records[other].dims
    if set(first) - set(second) and set(second) - set(first):
        is_grid_and_stations = STATION in (*first, *second) and len(first) != len(second)
        advice = "Use sample_grid first." if is_grid_and_stations else "Give them the same names."
        raise InputError(f"{name} has the dimensions {first} and {other} {second}. {advice}")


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
        may_be_a_balance: bool = False,
    ) -> "Records":
        """Match the arrays by month, whatever day they are stamped on, and keep the shared months."""
        axes = {role: MonthAxis.of(array, role) for role, array in given.items()}
        swapped_inputs.warn_of_swaps(given)
        leader, *others = given
        first = given[leader]
        for role in others:
            both = {leader: axes[leader], role: axes[role]}
            check_matching(given, both)
            shared = np.isin(axes[leader].stamped, axes[role].numbers)
            if not shared.all():
                warn(f"{coverage(both)}; only the months that they share are used.")
                first = first.isel(time=shared)
                axes[leader] = MonthAxis.of(first, leader)
        numbers, cut = axes[leader].numbers, {**given, leader: first}
        converted = {role: convert(array, role) for role, array in cut.items()}
        if "precip" in converted and not may_be_a_balance:
            swapped_inputs.warn_of_anomalies(converted["precip"])
        if "pet" in converted:
            swapped_inputs.warn_of_daily_pet(converted["pet"])
        return cls(axes[leader], {role: axes[role].spread(converted[role], numbers) for role in cut})

    @property
    def leader(self) -> xr.DataArray:
        return next(iter(self.arrays.values()))


def as_years(calibration: Any) -> Years | None:
    """A calibration that is no saved one. ``MonthAxis.calibration`` checks the years themselves."""
    is_file = isinstance(calibration, PurePath | str) and PurePath(calibration).suffix == ".nc"
    if is_file or (isinstance(calibration, xr.DataArray) and calibration.shape != (2,)):
        raise InputError(
            "calibration must be years, such as (1961, 1990), or the whole Dataset from gd.calibrate. "
            "Open a file with xarray.load_dataset first."
        )
    return calibration


@dataclass(frozen=True)
class Setup:
    """What a kernel is given: the records, behind any months that a saved calibration puts before them."""

    name: str
    records: Records
    attrs: dict[str, Any]  # of the index
    basis: dict[str, Any]  # what new data must share with these, beside the settings
    memory: int  # the earlier months that a value depends on
    keeps_record: bool  # an index of ranks has no parameters but the calibration years themselves
    saved: Saved | None
    arrays: list[xr.DataArray]
    span: Span

    @classmethod
    def of(
        cls,
        name: str,
        records: Records,
        calibration: Calibration,
        settings: Mapping[str, Any],
        memory: int = 0,
        keeps_record: bool = False,
    ) -> "Setup":
        months, arrays = records.months, list(records.arrays.values())
        attrs = {"units": "1"} | metadata.inherited(*arrays) | metadata.settings(**settings)
        basis = {"calendar": solar_hijri.CALENDAR if months.is_solar_hijri else "gregorian"}
        if "pet" in records.arrays:  # checked first, since another method changes PET's calibration too
            basis["pet_method"] = records.arrays["pet"].attrs.get("method", "none")
            attrs |= {} if basis["pet_method"] == "none" else {"pet": basis["pet_method"]}
        for role, array in records.arrays.items():
            basis |= {f"{role}_{key}": array.attrs.get(key, "none") for key in ("units", "calibration")}
        saved = None
        if isinstance(calibration, xr.Dataset):
            fixed = {key: attrs[key] for key in settings if key not in _FREE} | basis
            widest = max(arrays, key=lambda array: array.ndim)
            saved = Saved.of(calibration, name, fixed, widest)
            attrs["calibration"] = saved.attrs["calibration"]
            arrays, span = _continued(records, saved, memory, keeps_record)
        else:
            if memory >= len(months.numbers):
                raise InputError(
                    f"The scale of {memory + 1} months is longer than the record, "
                    f"which has {len(months.numbers)}. New months alone need a saved calibration."
                )
            years = months.calibration(as_years(calibration))
            if years.stop - years.start < MIN_CALIBRATION_MONTHS:
                warn(f"The calibration period {years} is shorter than ten years, so every cell is missing.")
            attrs["calibration"] = str(years)
            span = Span(years.start, years.stop, int(months.numbers[0] % 12), FIT)
        return cls(name, records, attrs, basis, memory, keeps_record, saved, arrays, span)

    @property
    def lead(self) -> int:
        """The months of ``arrays`` that come before the data."""
        return self.arrays[0].sizes["time"] - len(self.records.months.numbers)

    def series(self, long_name: str, **attrs: Any) -> Output:
        """An output with a value for each month."""
        dtype, length = float_type(*self.records.arrays.values()), self.arrays[0].sizes["time"]
        return Output(dtype, {"long_name": long_name} | self.attrs | attrs, {"time": length})

    def sizes(self, labels: Mapping[str, Sequence[Any]], *dims: str) -> dict[str, int]:
        """Of the parameters' dimensions, which take the index's name so that no input has them."""
        return {f"{self.name}_{dim}": len(labels[dim]) for dim in dims or labels}

    def table(self, part: str, dims: Collection[str] = ()) -> xr.DataArray:
        """The saved parameters of that name, or a stand-in that no kernel reads."""
        if self.span.mode == FIT or self.saved is None:
            return xr.DataArray(np.zeros((1,) * len(dims)), dims=list(dims))
        return self.saved[part]


def _continued(
    records: Records, saved: Saved, memory: int, keeps_record: bool
) -> tuple[list[xr.DataArray], Span]:
    """The records after the saved months that their first windows need, and any calibration years."""
    numbers, arrays = records.months.numbers, []
    mode = RESUME if numbers[0] == saved.month("last_month") + 1 else APPLY
    for role, array in records.arrays.items():
        before = [lead_in(saved, role, numbers, memory)] if memory else []
        first = int(numbers[0]) - sum(each.sizes["time"] for each in before)
        span = Span(0, 0, first % 12, mode)
        if keeps_record:
            years = saved[f"record_{role}"].rename({f"{saved.name}_step": "time"})
            start, length = saved.month("record_start"), years.sizes["time"]
            # At least one missing month parts the two, and enough to keep the seasons in step.
            before.insert(0, years.pad(time=(0, (first - start - length - 1) % 12 + 1)))
            span = Span(saved.month("calibration_start") - start, length, start % 12, FIT)
        arrays.append(joined(before, array))
    return arrays, span
