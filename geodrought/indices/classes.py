"""Drought classes, and how often each occurs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought import metadata, units
from geodrought.blocks import Output, float_type, map_cells
from geodrought.errors import InputError, check_choice
from geodrought.kernels import classes as kernels
from geodrought.months import PERIOD, MonthAxis, Years

DROUGHT_CLASS = "drought_class"
_DROUGHTS = ("extreme_drought", "severe_drought", "moderate_drought")
_WET = ("moderately_wet", "very_wet", "extremely_wet")
_MONITOR = ("d4_exceptional_drought", "d3_extreme_drought", "d2_severe_drought", "d1_moderate_drought")
# Each scheme's classes from dry to wet, and the bounds between them for a standardised and a Palmer index.
SCHEMES: dict[str, tuple[tuple[str, ...], tuple[float, ...] | None, tuple[float, ...]]] = {
    "standard": ((*_DROUGHTS, "near_normal", *_WET), (-2, -1.5, -1, 1, 1.5, 2), (-4, -3, -2, 2, 3, 4)),
    "mckee": ((*_DROUGHTS, "mild_drought", "no_drought"), (-2, -1.5, -1, 0), (-4, -3, -2, 0)),
    "usdm": (
        (*_MONITOR, "d0_abnormally_dry", "no_drought"),
        (-2, -1.6, -1.3, -0.8, -0.5),
        (-5, -4, -3, -2, -1),
    ),
    "palmer": (
        (
            *_DROUGHTS,
            "mild_drought",
            "incipient_dry_spell",
            "near_normal",
            "incipient_wet_spell",
            "slightly_wet",
            *_WET,
        ),
        None,
        (-4, -3, -2, -1, -0.5, 0.5, 1, 2, 3, 4),
    ),
}


def is_drought(name: str) -> bool:
    """Whether a class is moderate drought or worse."""
    return name in (*_DROUGHTS, *_MONITOR)


def check_scheme(classes: str | None, is_palmer: bool) -> str:
    if classes is None:
        return "palmer" if is_palmer else "standard"
    if SCHEMES[check_choice("scheme of classes", classes, SCHEMES)][1] is None and not is_palmer:
        raise InputError("Palmer's classes are for Palmer's indices. Choose 'standard', 'mckee' or 'usdm'.")
    return classes


@dataclass(frozen=True)
class Classes:
    """A scheme as it applies to one index."""

    scheme: str
    names: tuple[str, ...]
    sign: float
    tops: NDArray[np.float64]  # the greatest value of each class but the wettest

    @classmethod
    def of(cls, index: xr.DataArray, classes: str | None) -> "Classes":
        if not isinstance(index, xr.DataArray) or index.dtype.kind not in "fiu":
            raise InputError(f"index must be one xarray.DataArray of numbers, not {type(index).__name__}.")
        if index.attrs.get("units") == units.WATER:
            raise InputError(
                "index holds water in mm a month, not a drought index. Compute spi or spei first."
            )
        if metadata.class_names(index):
            raise InputError("index holds classes already. Pass the index that they came from.")
        scheme = check_scheme(classes, metadata.is_palmer(index))
        names, standardised, palmers = SCHEMES[scheme]
        # In the index's own precision, so that a stored −0.8 lies on its bound.
        bounds = np.array(palmers if metadata.is_palmer(index) else standardised, float_type(index)).astype(
            float
        )
        tops = np.where(bounds < 0, bounds, np.nextafter(bounds, -np.inf))
        return cls(scheme, names, metadata.drought_sign(index), tops)

    def codes(self, values: NDArray[Any]) -> NDArray[np.int64]:
        """From 1 for the driest class, and 0 where missing."""
        rows = np.array(values, np.float64, order="C").reshape(1, -1)
        codes = np.zeros(rows.shape, np.int64)
        kernels.classify(rows, self.sign, self.tops, codes)
        return codes.reshape(values.shape)


def classify(index: xr.DataArray, classes: str | None = None) -> xr.DataArray:
    """The drought class of each value, as CF flags: 1 for the driest class, and 0 where it is missing.

    A bound belongs to the more extreme class, so −1 is moderate drought. Lazy on dask input.

    Parameters
    ----------
    index
        A drought index, or some of its months.
    classes
        ``"standard"`` (seven, with bounds at ±1, ±1.5 and ±2), ``"mckee"``, ``"usdm"`` or ``"palmer"``.
        The default is ``"palmer"`` for Palmer's indices, which have bounds of their own in every scheme.
    """
    own = Classes.of(index, classes)
    codes = xr.apply_ufunc(
        lambda values: own.codes(values).astype(np.int8), index, dask="parallelized", output_dtypes=[np.int8],
        keep_attrs=True,
    )  # fmt: skip
    names = dict(enumerate((metadata.MISSING, *own.names)))
    codes.attrs = (
        metadata.classes("Drought class", names) | {"classes": own.scheme} | metadata.inherited(index)
    )
    return codes.rename(DROUGHT_CLASS)


def class_frequency(
    index: xr.DataArray, classes: str | None = None, *, periods: Sequence[Years] | None = None
) -> xr.DataArray:
    """The share of each cell's valid months in each class, along ``drought_class``. Lazy on dask input.

    ``index`` and ``classes`` are those of ``classify``. ``periods``, such as
    ``[(1971, 2011), (2002, 2011)]``, gives the shares in each of those spans of years, along ``period``.
    """
    months = MonthAxis.of(index, "index")
    if periods is not None:
        if (
            isinstance(periods, str)
            or not np.iterable(periods)
            or not len(periods)
            or not np.iterable(periods[0])
        ):
            raise InputError(f"periods must be a list such as [(1961, 1990), (1991, 2020)], not {periods!r}.")
        spans = [months.calibration(each, "period") for each in periods]
        each = [class_frequency(index.isel(time=months.within(span.years)), classes) for span in spans]
        return xr.concat(
            each, xr.DataArray([*map(str, spans)], dims=PERIOD), coords="minimal", compat="override"
        )
    own = Classes.of(index, classes)
    attrs = {"long_name": "Share of months", "units": "1", "classes": own.scheme} | metadata.inherited(index)
    outputs = {"class_frequency": Output(float_type(index), attrs, {DROUGHT_CLASS: len(own.names)})}
    shares = map_cells(kernels.class_frequency, [index], ["time"], (own.sign, own.tops), outputs)[
        "class_frequency"
    ]
    return shares.assign_coords({DROUGHT_CLASS: list(own.names)}).transpose(DROUGHT_CLASS, ...)
