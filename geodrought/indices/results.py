"""The three forms of an index's result: alone, with its companions, and as a saved calibration."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ParamSpec, Protocol

import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError
from geodrought.core.months import month_label
from geodrought.core.status import Quality, Status
from geodrought.indices.calibration import MARK, kept, last_months
from geodrought.indices.inputs import FLAGS, Setup
from geodrought.indices.quality_flags import screen

_OF_THE_OLD_RECORD = Quality.IMPOSSIBLE_VALUES | Quality.RECORD_HAS_GAPS
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Run:
    setup: Setup
    result: xr.Dataset  # the kernel's outputs
    shown: Sequence[str]  # the index, then its companions
    tables: Sequence[str] = ()  # the outputs that a saved calibration holds
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # along their dimensions

    @property
    def index(self) -> xr.DataArray:
        return self.variable(self.shown[0])

    def variable(self, name: str) -> xr.DataArray:
        """On the time stamps of the input, and in its order of dimensions."""
        array, records = self.result[name], self.setup.records
        cells = self.result["status"].dims
        for dim, labels in self.labels.items():
            own = [each for each in (dim, f"{self.setup.name}_{dim}") if each in array.dims]
            array = array.assign_coords({each: list(labels) for each in own if each not in cells})
        if "time" in array.dims:
            array = records.months.gather(array.isel(time=slice(self.setup.lead, None)))
        return array.transpose(..., *records.leader.dims, missing_dims="ignore")

    @functools.cached_property
    def flags(self) -> xr.Dataset:
        """``status`` and ``quality``, with cautions on the inputs, which take a second pass over them."""
        setup, status, quality = self.setup, self.result["status"], self.result["quality"]
        for role, record in setup.records.arrays.items():
            # The index itself says what is impossible: SPEI takes a ready balance as its rain.
            found = screen(record, role, setup.span) & ~Quality.IMPOSSIBLE_VALUES.value
            quality = quality | (found if setup.saved is None else found & ~Quality.UNDER_30_YEARS.value)
        if setup.saved is not None:
            earlier = setup.saved["status"].astype(status.dtype)
            status = status.where(earlier == Status.FITTED, earlier)
            status = status.where(setup.records.leader.notnull().any("time"), Status.NO_DATA.value)
            quality = quality | setup.saved["quality"].astype(quality.dtype) & ~_OF_THE_OLD_RECORD
        flags = {"status": status, "quality": quality * (status == Status.FITTED)}
        return xr.Dataset({name: self.result[name].copy(data=each.data) for name, each in flags.items()})

    def dataset(self) -> xr.Dataset:
        shown = {name: self.variable(name) for name in self.shown}
        return self.flags.assign(shown).assign_attrs(metadata.inherited(*self.setup.arrays))

    def calibration(self) -> xr.Dataset:
        """See ``indices.calibration`` for its layout."""
        setup, numbers = self.setup, self.setup.records.months.numbers
        attrs = {MARK: setup.name} | {key: value for key, value in setup.attrs.items() if key != "units"}
        attrs |= setup.basis
        attrs |= {"first_month": month_label(numbers[0]), "last_month": month_label(numbers[-1])}
        parts = {name: self.variable(name) for name in self.tables}
        start = max(setup.span.start - setup.memory, 0)
        for role, array in zip(setup.records.arrays, setup.arrays, strict=True):
            if setup.memory:
                parts[f"last_{role}"] = last_months(array, setup.name, role, setup.memory)
            if setup.keeps_record:
                years = array.isel(time=slice(start, setup.span.stop))
                parts[f"record_{role}"] = kept(years, f"{setup.name}_step", f"Calibration years of {role}")
        flags = self.flags.copy()
        if setup.saved is None:
            attrs["record_start"] = month_label(numbers[start])
            attrs["calibration_start"] = month_label(numbers[setup.span.start])
        else:
            for key in ("record_start", "calibration_start", "first_month"):
                attrs[key] = setup.saved.attrs[key]
            setup.saved.warn_of_losses(int(numbers[-1]))
            # A cell with no data in these months keeps its calibration for the next.
            parts |= {name: parts[name].fillna(setup.saved[name]) for name in self.tables}
            is_fitted = flags["status"] == Status.FITTED
            for name in FLAGS:
                flags[name] = flags[name].where(is_fitted, setup.saved[name].astype(flags[name].dtype))
        saved = flags.assign(parts)
        saved["status"].attrs = saved["status"].attrs | attrs
        saved = saved.rename({name: f"{setup.name}_{name}" for name in saved.data_vars})
        return saved.assign_attrs(title="Saved calibration", **metadata.stamp())


class Calibrated(Protocol):
    @property
    def index(self) -> xr.DataArray: ...

    def calibration(self) -> xr.Dataset: ...


def _form(build: Callable[..., Any], take: Callable[[Any], Any], returned: type) -> Any:
    def function(*arguments: Any, **options: Any) -> Any:
        return take(build(*arguments, **options))

    signature = inspect.signature(build).replace(return_annotation=returned)
    vars(functools.wraps(build)(function)).update(__signature__=signature, _build=build)
    return function


def index_function(build: Callable[Arguments, Calibrated]) -> Callable[Arguments, xr.DataArray]:
    """Make ``build`` give its index alone."""
    return _form(build, lambda run: run.index, xr.DataArray)


def dataset_function(
    index: Callable[Arguments, xr.DataArray], companions: str = ""
) -> Callable[Arguments, xr.Dataset]:
    """The form of ``index`` that gives a Dataset. ``companions`` tells what that holds beside the flags."""
    function = _form(builder(index), lambda run: run.dataset(), xr.Dataset)
    function.__name__ = function.__qualname__ = f"{index.__name__}_dataset"
    summary = f"The result of ``{index.__name__}`` beside each cell's ``status`` and ``quality`` flags."
    parameters = re.findall(r"^Parameters\n.*?(?=\n\nReturns\n)", inspect.getdoc(index) or "", re.M | re.S)
    returns = "Returns\n-------\nA Dataset of the index, and the CF flags ``status`` and ``quality``."
    function.__doc__ = "\n\n".join([summary, *parameters, f"{returns}\n{companions}".strip()])
    return function


def builder(index: Any) -> Callable[..., Any]:
    """The function behind an index function."""
    if not hasattr(index, "_build"):
        given = repr(index) if isinstance(index, str) else getattr(index, "__name__", type(index).__name__)
        raise InputError(f"calibrate takes an index function such as gd.spi first, not {given}.")
    return index._build


def calibrate(index: Callable[..., Any], *arguments: Any, **options: Any) -> xr.Dataset:
    """Fit an index once, to apply it to other months by its ``calibration`` argument.

    >>> saved = gd.calibrate(gd.spi, precip, 12, calibration=(1991, 2020))
    >>> gd.spi(next_month, 12, calibration=saved)

    The result also holds the end of the record, so data that follow on from it need no earlier months. Store
    it with ``write_netcdf``, and join those of several indices with ``xarray.merge``. Calibrating new months
    with a saved ``calibration`` keeps its parameters and moves its end. Lazy on dask input.

    Parameters
    ----------
    index
        ``spi``, ``spei``, ``sri``, ``pdsi``, ``jdi``, ``cdi``, ``eddi`` or ``msdi``; or ``pet``.
    *arguments, **options
        Those of that function.

    Returns
    -------
    The saved calibration: a Dataset whose variables start with the index's name, such as ``spi_12_``.
    """
    return builder(index)(*arguments, **options).calibration()
