"""One run of an index's kernel, and the three forms in which users take it."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ParamSpec

import xarray as xr

from geodrought import metadata
from geodrought.errors import InputError
from geodrought.indices.frame import SPARE, Frame
from geodrought.indices.saved import MARK
from geodrought.indices.screening import screen
from geodrought.kernels.flags import Quality, Status
from geodrought.months import month_label

Arguments = ParamSpec("Arguments")
_OF_THE_OLD_RECORD = Quality.IMPOSSIBLE_VALUES | Quality.RECORD_HAS_GAPS


@dataclass(frozen=True)
class Run:
    frame: Frame
    result: xr.Dataset  # the kernel's outputs
    shown: Sequence[str]  # the index, then its companions
    tables: Sequence[str] = ()  # the outputs that a saved calibration holds
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # along their dimensions

    def variable(self, name: str) -> xr.DataArray:
        """On the time stamps of the input, and in its order of dimensions."""
        array, records = self.result[name], self.frame.records
        cells = self.result["status"].dims
        for dim, labels in self.labels.items():
            array = array.assign_coords(
                {
                    each: list(labels)
                    for each in (dim, f"{self.frame.name}_{dim}")
                    if each in array.dims and each not in cells
                }
            )
        if "time" in array.dims:
            array = records.months.gather(array.isel(time=slice(self.frame.lead, None)))
        return array.transpose(..., *records.leader.dims, missing_dims="ignore")

    @functools.cached_property
    def flags(self) -> xr.Dataset:
        """``status`` and ``quality``, with cautions on the inputs, which take a second pass over them."""
        frame, status, quality = self.frame, self.result["status"], self.result["quality"]
        for role, record in frame.records.arrays.items():
            # The index itself says what is impossible: SPEI takes a ready balance as its rain.
            found = screen(record, role == "precip", frame.span) & ~Quality.IMPOSSIBLE_VALUES.value
            quality = quality | (found if frame.saved is None else found & ~Quality.UNDER_30_YEARS.value)
        if frame.saved is not None:
            earlier = frame.saved["status"].astype(status.dtype)
            status = status.where(earlier == Status.FITTED, earlier)
            status = status.where(frame.records.leader.notnull().any("time"), Status.NO_DATA.value)
            quality = quality | frame.saved["quality"].astype(quality.dtype) & ~_OF_THE_OLD_RECORD
        flags = {"status": status, "quality": quality * (status == Status.FITTED)}
        return xr.Dataset({name: self.result[name].copy(data=each.data) for name, each in flags.items()})

    def dataset(self) -> xr.Dataset:
        shown = {name: self.variable(name) for name in self.shown}
        return self.flags.assign(shown).assign_attrs(metadata.inherited(*self.frame.arrays))

    def calibration(self) -> xr.Dataset:
        """See ``saved`` for its layout."""
        frame, numbers = self.frame, self.frame.records.months.numbers
        attrs = {MARK: frame.name} | {key: value for key, value in frame.attrs.items() if key != "units"}
        attrs |= frame.basis | {
            "first_month": month_label(numbers[0]),
            "last_month": month_label(numbers[-1]),
        }
        parts = {name: self.variable(name) for name in self.tables}
        start = max(frame.span.start - frame.memory, 0)
        for role, array in zip(frame.records.arrays, frame.arrays, strict=True):
            if frame.memory:
                padded = array.pad(time=(max(frame.memory + SPARE - array.sizes["time"], 0), 0))
                last = padded.isel(time=slice(-frame.memory - SPARE, None))
                parts[f"last_{role}"] = _kept(last, f"{frame.name}_lead", f"Last months of {role}")
            if frame.keeps_record:
                years = array.isel(time=slice(start, frame.span.stop))
                parts[f"record_{role}"] = _kept(years, f"{frame.name}_step", f"Calibration years of {role}")
        if frame.saved is None:
            attrs["record_start"] = month_label(numbers[start])
            attrs["calibration_start"] = month_label(numbers[frame.span.start])
        else:
            attrs |= {
                key: frame.saved.attrs[key] for key in ("record_start", "calibration_start", "first_month")
            }
        saved = self.flags.assign(parts)
        saved["status"].attrs = saved["status"].attrs | attrs
        saved = saved.rename({name: f"{frame.name}_{name}" for name in saved.data_vars})
        return saved.assign_attrs(title="Saved calibration", **metadata.stamp())


def _kept(months: xr.DataArray, dim: str, long_name: str) -> xr.DataArray:
    kept = (months.chunk(time=-1) if months.chunks else months).rename(time=dim)
    kept.attrs = {"long_name": long_name} | {key: months.attrs[key] for key in {"units"} & set(months.attrs)}
    return kept


def _form(build: Callable[..., Run], take: Callable[[Run], Any], returned: type) -> Any:
    @functools.wraps(build)
    def function(*arguments: Any, **options: Any) -> Any:
        return take(build(*arguments, **options))

    function.__signature__ = inspect.signature(build).replace(return_annotation=returned)  # type: ignore[attr-defined]
    return function


def index_function(build: Callable[Arguments, Run]) -> Callable[Arguments, xr.DataArray]:
    """Make a function that gives a ``Run`` give its index alone."""
    return _form(build, lambda run: run.variable(run.shown[0]), xr.DataArray)


def dataset_function(
    index: Callable[Arguments, xr.DataArray], companions: str = ""
) -> Callable[Arguments, xr.Dataset]:
    function = _form(builder(index), Run.dataset, xr.Dataset)
    function.__name__ = function.__qualname__ = f"{index.__name__}_dataset"
    summary = f"The result of ``{index.__name__}`` beside each cell's ``status`` and ``quality`` flags."
    function.__doc__ = f"{summary}\n\n{companions}".strip()
    return function


def builder(index: Any) -> Callable[..., Run]:
    """The function behind an index function."""
    build = getattr(index, "__wrapped__", None)
    if build is None or build.__annotations__.get("return") is not Run:
        raise InputError(f"calibrate takes an index function such as gd.spi first, not {index!r:.60}.")
    return build


def calibrate(index: Callable[..., Any], *arguments: Any, **options: Any) -> xr.Dataset:
    """Fit an index once, to apply it to other months by its ``calibration`` argument. Lazy on dask input.

    >>> saved = gd.calibrate(gd.spi, precip, 12, calibration=(1991, 2020))
    >>> gd.spi(next_month, 12, calibration=saved)

    The result also holds the end of the record, so data that follow on from it need no earlier months. Store
    it with ``write_netcdf``, and join those of several indices with ``xarray.merge``. Calibrating new months
    with a saved ``calibration`` keeps its parameters and moves its end.

    Parameters
    ----------
    index
        ``spi``, ``spei``, ``sri``, ``pdsi``, ``jdi``, ``cdi``, ``eddi`` or ``msdi``; or ``pet``.
    *arguments, **options
        Those of that function.
    """
    return builder(index)(*arguments, **options).calibration()
