"""Charts of an index through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from geodrought import geometry, metadata
from geodrought.errors import InputError
from geodrought.events import check_events, find_events
from geodrought.indices.classes import DROUGHT_CLASS, Classes, is_drought
from geodrought.io.colours import NAMED, NO_DATA
from geodrought.months import MonthAxis, months_of
from geodrought.plots.charts.panels import (
    DRY,
    INK,
    WET,
    WIDE,
    Chart,
    chart,
    label_of,
    legend,
    one_cell,
    subject_of,
)
from geodrought.spatial.extent import COUNTED, shares_of

_ABOVE = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 0.99),
    "ncols": 5,
    "columnspacing": 1,
    "borderaxespad": 0,
}


def plot_index(index: xr.DataArray, events: xr.Dataset | None = None) -> Figure:
    """One station's or cell's index, with its droughts filled in and the worst one marked.

    ``events`` are those of ``find_events`` for the same place; by default, the runs below 0.
    """
    months = MonthAxis.of(index, "index")
    index = one_cell(index, ("time",))
    events = find_events(index) if events is None else events
    check_events(events, ["start", "end", "severity"])
    events = one_cell(events, ("event",)).dropna("event", subset=["severity"])
    if len(places := {geometry.place_text(each) for each in (index, events)} - {""}) > 1:
        raise InputError(f"The index and the events are of different places: {' and '.join(sorted(places))}.")
    values, edges, is_dry = (
        months.spread(index).values,
        _edges(months.numbers),
        np.zeros(len(months.numbers), bool),
    )
    first, last = (
        months_of(events[name].values) - months.numbers[0] if events.sizes["event"] else np.empty(0, int)
        for name in ("start", "end")
    )
    for start, end in zip(first, last, strict=True):
        is_dry[max(start, 0) : max(end + 1, 0)] = True
    level = metadata.drought_sign(index) * events.attrs.get("threshold", 0.0)
    figure = chart(["The index and its droughts"], index, subject_of(index), WIDE)
    axes = figure.panels[0]
    if len(first):
        worst = int(events["severity"].values.argmax())
        span = edges[np.clip([first[worst], last[worst] + 1], 0, len(values))]
        axes.axvspan(*span, color="#fbe9c9", linewidth=0, label="Worst drought")
    for months_shown, colour, label in (
        (is_dry, DRY, f"Droughts ({len(first)})"),
        (~is_dry, WET, "Other months"),
    ):
        axes.stairs(
            np.where(months_shown, values, np.nan),
            edges,
            baseline=level,
            fill=True,
            color=colour,
            label=label,
        )
    _mark_gaps(axes, edges, np.isnan(values))
    axes.axhline(level, color=INK, linewidth=0.7)
    axes.set_ylabel(label_of(index) or "Index")
    _by_year(axes, edges)
    legend(axes, **_ABOVE)
    return figure


def plot_scales(indices: Sequence[xr.DataArray]) -> Figure:
    """A heat map of one place's index by time and scale: ``[gd.spi(rain, n) for n in range(1, 25)]``."""
    if not isinstance(indices, list | tuple) or len(indices) < 2:
        raise InputError("plot_scales needs a list of two or more indices, each at its own scale.")
    axes_of = [MonthAxis.of(each, "Each index") for each in indices]
    numbers = np.arange(min(a.numbers[0] for a in axes_of), max(a.numbers[-1] for a in axes_of) + 1)
    cells = [one_cell(each, ("time",)) for each in indices]
    classes = [Classes.of(each, "standard") for each in cells]
    rows = [
        own.codes(axis.spread(cell, numbers).values)
        for own, axis, cell in zip(classes, axes_of, cells, strict=True)
    ]
    kinds = ", ".join(dict.fromkeys(metadata.index_label(each.attrs.get("index", "index")) for each in cells))
    figure = chart([f"{kinds} by time and scale"], cells[0], geometry.place_text(cells[0]), WIDE)
    axes, names, edges = figure.panels[0], classes[0].names, _edges(numbers)
    palette = ListedColormap([NAMED[name] for name in names]).with_extremes(bad=NO_DATA)
    image = axes.imshow(
        np.ma.masked_equal(rows, 0),
        palette,
        BoundaryNorm(np.arange(len(names) + 1) + 0.5, len(names)),
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(edges[0], edges[-1], -0.5, len(rows) - 0.5),
    )
    ticks = (
        range(len(rows)) if len(rows) <= 12 else [0, *range(len(rows) // 8 - 1, len(rows), len(rows) // 8)]
    )
    axes.set_yticks(ticks, [str(cells[n].attrs.get("scale", cells[n].name)) for n in ticks])
    axes.set_ylabel("Scale (months)")
    axes.grid(False)
    bar = axes.figure.colorbar(image, ax=axes, pad=0.01, aspect=16)
    bar.set_ticks(range(1, len(names) + 1), labels=[*map(metadata.class_text, names)], size=8.5)
    bar.minorticks_off()
    _by_year(axes, edges)
    return figure


def plot_area(index: xr.DataArray, classes: str | None = None) -> Figure:
    """The share of a grid's area, or of the stations, in each class of drought through time.

    Shares are of what has an index in that month. ``classes`` is as for ``classify``.
    """
    return plot_shares(shares_of(index, classes))


def plot_shares(shares: xr.DataArray) -> Chart:
    months, counted = MonthAxis.of(shares, "shares"), shares.attrs[COUNTED]
    figure = chart([f"{counted.title()} in drought"], shares, label_of(shares), WIDE)
    axes, edges, below = figure.panels[0], _edges(months.numbers), np.zeros(len(months.numbers))
    for name in filter(is_drought, shares[DROUGHT_CLASS].values.tolist()):
        top = below + months.spread(shares.sel({DROUGHT_CLASS: name})).values
        label = metadata.class_text(name).removesuffix(" drought")
        axes.stairs(
            np.nan_to_num(top),
            edges,
            baseline=np.nan_to_num(below),
            fill=True,
            color=NAMED[name],
            label=label,
        )
        below = top
    _mark_gaps(axes, edges, np.isnan(below))
    axes.set(ylim=(0, 1), ylabel=f"Share of the {counted}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _by_year(axes, edges)
    legend(axes, **_ABOVE)
    return figure


def _edges(numbers: NDArray[Any]) -> NDArray[np.float64]:
    """The bounds of months, in years."""
    return np.append(numbers, numbers[-1] + 1) / 12


def _mark_gaps(axes: Axes, edges: NDArray[Any], is_missing: NDArray[Any]) -> None:
    if is_missing.any():
        style = {"step": "post", "color": NO_DATA, "linewidth": 0, "zorder": 0, "label": "No index"}
        heights = np.append(is_missing, False).astype(float)
        axes.fill_between(edges, heights, transform=axes.get_xaxis_transform(), **style)  # type: ignore[arg-type]


def _by_year(axes: Axes, edges: NDArray[Any]) -> None:
    axes.set_xlim(edges[0], edges[-1])
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}" if edges[-1] - edges[0] >= 1 else "{x:.2f}")
