"""A single map of results, and the maps that share a folder."""

import itertools
import re
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from geodrought.core import geometry, metadata
from geodrought.core.status import Status
from geodrought.plots.catalogue import Kind, kind_of, scale_for
from geodrought.plots.colour_scales import Spread

MOST_PIXELS = 1400  # cells along a grid's side that are drawn; a map is about 1,100 pixels wide
# The words of a layer's name that tell apart the answers to one question.
_VARIANTS = re.compile(r"(?<![^_])best_|_(and|or|kendall|empirical|lower|upper)(?![^_])|(?<=^cdi_weight)_.*")


@dataclass(frozen=True)
class Layer:
    array: xr.DataArray
    undefined: str  # what a fitted cell without a value means
    drawn: bool
    extrapolated: Callable[[], xr.DataArray] | None = None  # called when needed, to spare memory
    of_events: bool = False
    note: str = ""
    is_real: bool = False  # whether a test has shown that its pattern is more than chance, and not weak
    longest_told: float | None = None  # years; a longer return period is told as "more than" this
    shared: Sequence[Spread] | None = None  # those of all the maps that have its colours
    status: xr.DataArray | None = None  # why its cells are blank, if the atlas's ``status`` does not say
    has_png: bool = True  # if it is drawn

    @property
    def name(self) -> str:
        return str(self.array.name)

    @property
    def kind(self) -> Kind:
        return kind_of(self.name)

    @property
    def question(self) -> str:
        """Its name without the estimator, the kind of return period and the end of an interval."""
        return _VARIANTS.sub("", self.name)

    @property
    def spreads(self) -> list[Spread]:
        return scale_for(self.name).spreads(typical(self.array).values, self.is_real or self.kind.is_fact)

    @property
    def marked(self) -> xr.DataArray | None:
        """Where its map says that it is extrapolated."""
        return None if self.extrapolated is None else typical(self.extrapolated()) >= 0.5

    def span_for(self, fixed_colours: bool) -> Sequence[Spread]:
        """What ``Scale.colours`` takes for it."""
        is_volume = self.array.attrs.get("units") == "m3"  # a river's deficit, which no fixed scale can hold
        if fixed_colours and scale_for(self.name).fixed and not is_volume:
            return ()
        return self.spreads if self.shared is None else self.shared


@dataclass(frozen=True)
class Atlas:
    home: Path
    label: str
    main: xr.Dataset  # whose ``status`` and settings speak for the layers
    layers: list[Layer]

    @property
    def status(self) -> xr.DataArray:
        return status_of(self.main["status"])

    @property
    def drawn(self) -> list[Layer]:
        """An ensemble is shown by its median, which classes do not have."""
        drawn = [each for each in self.layers if each.drawn]
        numbers = [each for each in drawn if not metadata.class_names(each.array)]
        return numbers if members(self.main["status"]) else drawn


def status_of(status: xr.DataArray) -> xr.DataArray:
    """A cell of an ensemble counts as fitted if any member is."""
    if extra := members(status):
        is_fitted = (status == Status.FITTED).any(extra)
        return status.max(extra, keep_attrs=True).where(~is_fitted, np.int8(Status.FITTED))
    return status


def on_one_scale(groups: Sequence[Sequence[Layer]]) -> list[list[Layer]]:
    """The same layers, with common colours for those of one question. Intervals only borrow them."""
    spreads: dict[str, list[Spread]] = {}
    for layer in itertools.chain(*groups):
        if not is_bound(layer.array):
            spreads.setdefault(layer.question, []).extend(layer.spreads)
    return [[replace(layer, shared=spreads.get(layer.question)) for layer in group] for group in groups]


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
