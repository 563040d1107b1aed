"""A single map in an analysis's results."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from geodrought import geometry


@dataclass(frozen=True)
class Layer:
    array: xr.DataArray
    extrapolated: xr.DataArray | None = None
    undefined: str = "Undefined"
    drawn: bool = True
    siblings: xr.DataArray | None = None  # layers that share its colours
    of_events: bool = True
    note: str = ""

    @property
    def name(self) -> str:
        return str(self.array.name)


def members(layer: xr.DataArray) -> list[Hashable]:
    """The dimensions of an ensemble."""
    return [dim for dim in layer.dims if dim not in (*geometry.place_dims(layer), "kind")]


def typical(layer: xr.DataArray) -> xr.DataArray:
    """The median of an ensemble's members."""
    if not members(layer):
        return layer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of cells with no value
        return layer.astype(float).median(members(layer), keep_attrs=True)


def number_text(value: float) -> str:
    return np.format_float_positional(value, trim="-")
