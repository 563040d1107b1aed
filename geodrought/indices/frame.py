"""What a kernel sees of the records: the data, behind whatever a saved calibration puts before them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought import metadata, solar_hijri
from geodrought.blocks import Output, float_type
from geodrought.errors import InputError, warn
from geodrought.indices.records import Records
from geodrought.indices.saved import Saved
from geodrought.kernels.records import APPLY, FIT, MIN_CALIBRATION_MONTHS, RESUME, Span
from geodrought.months import Years, month_label

Calibration: TypeAlias = Years | xr.Dataset | None
FLAGS = {"status": Output(np.int8, metadata.STATUS), "quality": Output(np.int16, metadata.QUALITY)}
SPARE = 12  # months saved beyond the memory, so that the latest ones can be corrected and run again
_FREE = ("limit",)  # may differ from the saved settings


@dataclass(frozen=True)
class Frame:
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
    ) -> "Frame":
        months, arrays = records.months, list(records.arrays.values())
        attrs = {"units": "1"} | metadata.inherited(*arrays) | metadata.settings(**settings)
        basis = {"calendar": solar_hijri.CALENDAR if months.is_solar_hijri else "gregorian"}
        for role, array in records.arrays.items():
            basis |= {f"{role}_{key}": array.attrs.get(key, "none") for key in ("units", "calibration")}
        if "pet" in records.arrays:
            basis["pet_method"] = records.arrays["pet"].attrs.get("method", "none")
            attrs |= {} if basis["pet_method"] == "none" else {"pet": basis["pet_method"]}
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
                    f"which has {len(months.numbers)}."
                )
            years = months.calibration(calibration)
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
        dtype = float_type(*self.records.arrays.values())
        return Output(
            dtype, {"long_name": long_name} | self.attrs | attrs, {"time": self.arrays[0].sizes["time"]}
        )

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
    """The records after the saved months that their first windows reach back to."""
    numbers, last = records.months.numbers, saved.month("last_month")
    first = int(numbers[0])
    lead = np.arange(first - memory - SPARE if memory else first, first)
    needed, held = lead[SPARE:], lead + last + 1 - first
    if (lacking := np.setdiff1d(needed, held)).size and lacking[-1] + memory >= numbers[-1]:
        raise InputError(
            f"{saved.name} needs the {memory} months before {month_label(numbers[-1])}, but the data start "
            f"in {month_label(first)} and the saved calibration ends in {month_label(last)}. "
            "Add the months between."
        )
    parts: dict[str, list[xr.DataArray]] = {role: [] for role in records.arrays}
    span = Span(0, 0, (first - len(lead)) % 12, RESUME if first == last + 1 else APPLY)
    for role, before in parts.items():
        if keeps_record:
            kept, start = (
                saved[f"record_{role}"].rename({f"{saved.name}_step": "time"}),
                saved.month("record_start"),
            )
            length = kept.sizes["time"]
            # At least one missing month parts the two, and enough to keep the seasons in step.
            before.append(kept.pad(time=(0, (first - len(lead) - start - length - 1) % 12 + 1)))
            span = Span(saved.month("calibration_start") - start, length, start % 12, FIT)
        if memory:
            tail = saved[f"last_{role}"].rename({f"{saved.name}_lead": "time"})
            before.append(tail.assign_coords(time=held).reindex(time=lead))
    return [_joined(parts[role], array) for role, array in records.arrays.items()], span


def _joined(before: Sequence[xr.DataArray], array: xr.DataArray) -> xr.DataArray:
    if not before:
        return array
    parts = [each.variable for each in (*before, array)]
    sizes = {dim: size for each in reversed(parts) for dim, size in each.sizes.items()}
    wide = [each.set_dims(sizes | {"time": each.sizes["time"]}) for each in parts]
    if array.chunks:
        wide = [each.chunk({**array.chunksizes, "time": -1}) for each in wide]
    return xr.DataArray(xr.Variable.concat(wide, "time"), array.coords, attrs=array.attrs)
