"""A single map of results, and the maps that share a folder."""

import itertools
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import geometry, metadata
from geodrought.core.status import Status
from geodrought.plots.catalogue import Kind, kind_of, scale_for

MOST_PIXELS = 1400  # cells along a grid's side that are drawn; a map is about 1,100 pixels wide


@dataclass(frozen=True)
class Layer:
    array: xr.DataArray
    undefined: str  # what a fitted cell without a value means
    drawn: bool
    extrapolated: Callable[[], xr.DataArray] | None = None  # called when needed, to spare memory
    siblings: Sequence[xr.DataArray] = ()  # layers that share its colours
    of_events: bool = False
    note: str = ""
    pooled: NDArray[Any] | None = None  # the span that it shares with other periods
    status: xr.DataArray | None = None  # why its cells are blank, if the atlas's ``status`` does not say
    has_png: bool = True  # if it is drawn

    @property
    def name(self) -> str:
        return str(self.array.name)

    @property
    def kind(self) -> Kind:
        return kind_of(self.name)

    @property
    def span(self) -> NDArray[Any]:
        """The values that its colours must cover."""
        if self.pooled is not None:
            return self.pooled
        return np.stack([typical(each).values for each in self.siblings or [self.array]])

    @property
    def marked(self) -> xr.DataArray | None:
        """Where its map says that it is extrapolated."""
        return None if self.extrapolated is None else typical(self.extrapolated()) >= 0.5

    def span_for(self, fixed_colours: bool) -> NDArray[Any] | None:
        """What ``Scale.colours`` takes for it."""
        return None if fixed_colours and scale_for(self.name).fixed else self.span


@dataclass(frozen=True)
class Atlas:
    home: Path
    label: str
    main: xr.Dataset  # whose ``status`` and settings speak for the layers
    layers: list[Layer]

    @property
    def status(self) -> xr.DataArray:
        """A cell of an ensemble counts as fitted if any member is."""
        status = self.main["status"]
        if extra := members(status):
            is_fitted = (status == Status.FITTED).any(extra)
            return status.max(extra, keep_attrs=True).where(~is_fitted, np.int8(Status.FITTED))
        return status

    @property
    def drawn(self) -> list[Layer]:
        """An ensemble is shown by its median, which classes do not have."""
        drawn = [each for each in self.layers if each.drawn]
        numbers = [each for each in drawn if not metadata.class_names(each.array)]
        return numbers if members(self.main["status"]) else drawn


def on_one_scale(groups: Sequence[Sequence[Layer]]) -> list[list[Layer]]:
    """The same layers, with common colours for those of the same name."""
    if len(groups) == 1:
        return [list(groups[0])]
    spans: dict[str, list[NDArray[Any]]] = {}
    for layer in itertools.chain(*groups):
        spans.setdefault(layer.name, []).append((values := layer.span)[np.isfinite(values)])
    pooled = {name: np.concatenate(each) for name, each in spans.items()}
    return [[replace(layer, pooled=pooled[layer.name]) for layer in group] for group in groups]


def one_in(step: int, cells: xr.DataArray) -> dict[Hashable, slice]:
    """Picks every few rows and columns, or stations."""
    sizes = {dim: cells.sizes[dim] for dim in geometry.place_dims(cells)}
    return {dim: slice(step // 2 if size > 2 * step else 0, None, step) for dim, size in sizes.items()}


def members(layer: xr.DataArray) -> list[Hashable]:
    """The dimensions of an ensemble."""
    return [dim for dim in layer.dims if dim not in geometry.place_dims(layer)]


def typical(layer: xr.DataArray) -> xr.DataArray:
    """The median of an ensemble's members."""
    if not members(layer):
        return layer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of cells with no value
        return layer.astype(float).median(members(layer), keep_attrs=True)


def is_bound(array: xr.DataArray) -> bool:
    """Whether it is an end of an interval."""
    return "confidence" in array.attrs


def is_return_period(array: xr.DataArray) -> bool:
    return array.attrs.get("units") == "years"


def number_text(value: float) -> str:
    return np.format_float_positional(value, trim="-")
