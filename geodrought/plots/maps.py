"""The layout of a map: title, frame, colour bar or classes, keys and credit."""

import operator
import re
import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.image import imsave
from matplotlib.patches import Patch
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.status import Status
from geodrought.io.write.colours import NO_DATA, NOT_FITTED
from geodrought.plots.basemap import SEA
from geodrought.plots.catalogue import scale_for
from geodrought.plots.cells_and_dots import Marks, Overlay, draw_raster
from geodrought.plots.colour_scales import INK, Colours, Spread
from geodrought.plots.figures import ShownFigure
from geodrought.plots.legends import EXTRAPOLATED, classes_in, open_ends
from geodrought.spatial.raster import Raster

_DPI = 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.65, 1.6, 0.85, 1.36  # inches around the map
_WIDEST, _TALLEST = 6.4, 6.2
_UNDEFINED = "white"
_ARROWS = {(True, True): "both", (True, False): "min", (False, True): "max", (False, False): "neither"}


class MapSheet:
    """Draws any number of layers of one grid or station set on the same frame.

    The marks' ``status`` tells a cell without data from one that could not be fitted. ``blank`` is the
    legend's text for the first.
    """

    def __init__(self, marks: Marks, credit: str, synthetic: bool, blank: str = "No data") -> None:
        self._marks, self._frame, self._blank = marks, marks.frame, blank
        self._has_data = marks.status != Status.NO_DATA
        width = min(_WIDEST, _TALLEST / self._frame.aspect)
        self._map_size = width, width * self._frame.aspect
        self._size = max(_LEFT + width + _RIGHT, 7.4), _BOTTOM + self._map_size[1] + _TOP
        self.figure = ShownFigure(self._size, _DPI)
        self._axes = self._frame.draw(self.figure, self._box(_LEFT, _BOTTOM, *self._map_size))
        self._title = self._text(self._size[1] - _TOP + 0.36, "", size=12, weight="bold", va="bottom")
        self._subtitle = self._text(self._size[1] - _TOP + 0.14, "", size=9.5, color="#444444")
        self._text(0.1, textwrap.fill(credit, int(18 * (self._size[0] - _LEFT))), size=7, color="#666666")
        self._labels, self._paint = marks.label(self._axes), partial(marks.paint, self._axes)
        if synthetic:
            badge = {"facecolor": "white", "edgecolor": "#b2182b", "boxstyle": "round,pad=0.35"}
            style = {"color": "#b2182b", "size": 9, "weight": "bold", "bbox": badge, "zorder": 10}
            self._axes.text(0.025, 0.035, "SYNTHETIC DATA", transform=self._axes.transAxes, **style)

    def save(
        self,
        layer: xr.DataArray,
        path: Path,
        subtitle: str,
        span: Sequence[Spread],
        *rest: Any,
        run: Any = operator.call,
    ) -> None:
        """Write a PNG of what ``draw`` draws, which takes the other arguments, and clear the sheet.

        The colours cover ``span``, or the fixed breaks if that is empty. ``run`` calls the function
        that compresses the picture, and may do so on another thread.
        """
        if self._labels:
            self.figure.add_artist(Overlay(self.figure, self._labels))
            self._labels = []
        drawn = self.draw(layer, subtitle, scale_for(str(layer.name)).colours(span), *rest)
        (canvas := FigureCanvasAgg(self.figure)).draw()
        run(partial(imsave, path, np.array(canvas.buffer_rgba()), dpi=_DPI, pil_kwargs={"compress_level": 3}))
        for artist in drawn:
            artist.remove()

    def draw(
        self,
        layer: xr.DataArray,
        subtitle: str,
        colours: Colours,
        extrapolated: xr.DataArray | None = None,
        undefined: str = "Undefined",
        surface: xr.DataArray | None = None,
        note: str = "",
        status: xr.DataArray | None = None,
    ) -> list[Any]:
        """Draw ``layer``, hatched where ``extrapolated``, and return what that adds to the sheet.

        Classes have colours of their own. ``undefined`` is the legend's text for fitted cells with no
        value. ``surface`` goes under the stations, in their colours. ``status`` is the layer's own, if any.
        """
        values = np.where(self._has_data, self._marks.values(layer), np.nan)
        title = re.sub(r" (?=≥|\d|month)", "\N{NO-BREAK SPACE}", layer.attrs["long_name"])
        for size in (12, 10, 8.5):  # there is room for two lines
            if len(lines := textwrap.wrap(title, int(122.4 / size * (self._size[0] - _LEFT)))) <= 2:
                break
        self._title.set(text="\n".join(lines), size=size)
        self._subtitle.set_text(subtitle)
        keys = [_key(SEA, "Sea"), _key(NO_DATA, self._blank if self._marks.noun == "cells" else "Land")]
        if metadata.class_names(layer):
            drawn = self._draw_classes(layer, values)
        else:
            drawn = self._draw_numbers(layer, values, colours)
        if surface is not None:
            raster = Raster.of(surface)
            drawn.append(draw_raster(self._axes, self._frame, raster, raster.array.values, colours))
        note = textwrap.fill(note, int(16 * (self._size[0] - _LEFT)))
        drawn.append(self._text(_BOTTOM - 0.5, note, size=8, color=INK, va="top", linespacing=1.1))
        fitted = (self._marks.status if status is None else self._marks.values(status)) == Status.FITTED
        blank, are_dots = np.isnan(values) & self._has_data, self._marks.noun == "stations"
        for cells, colour, label in (
            (~self._has_data & are_dots, NO_DATA, f"Station with {self._blank.lower()}"),
            (blank & ~fitted, NOT_FITTED, "Not fitted"),
            (blank & fitted, _UNDEFINED, undefined),
        ):
            if cells.any():
                shown = np.where(cells, 0.0, np.nan)
                drawn.append(self._paint(shown, (ListedColormap([colour]), Normalize(0, 1))))
                keys.append(_key(colour, label))
        if extrapolated is not None and (cells := self._marks.values(extrapolated) & ~np.isnan(values)).any():
            drawn.append(self._marks.hatch(self._axes, cells))
            keys.append(_key("white", EXTRAPOLATED, hatch="////"))
        drawn.append(self._legend(keys, _LEFT, _BOTTOM - 0.3, ncols=len(keys), columnspacing=1.2))
        return drawn

    def _draw_numbers(self, layer: xr.DataArray, values: NDArray[Any], colours: Colours) -> list[Any]:
        (width, height), breaks = self._map_size, colours[1].boundaries
        bar_axes = self.figure.add_axes(self._box(_LEFT + width + 0.2, _BOTTOM, 0.2, height))
        below, above = open_ends(breaks, values)
        image = self._paint(values if above else np.minimum(values, 1 - 1e-6), colours)
        bar = self.figure.colorbar(image, bar_axes, ticks=breaks, format="%g", extend=_ARROWS[below, above])
        bar.set_label(layer.attrs.get("legend", ""), size=9)
        bar_axes.tick_params(labelsize=8, length=2)
        return [bar_axes, image]

    def _draw_classes(self, layer: xr.DataArray, values: NDArray[Any]) -> list[Any]:
        """Blanks the cells of ``values`` whose class is 'not fitted' or 'missing'."""
        shown, positions = classes_in(layer, values), np.full(values.shape, np.nan)
        for position, each in enumerate(shown):
            positions[np.isin(values, list(each.names))] = position
        values[np.isnan(positions)] = np.nan
        palette = ListedColormap([each.colour for each in shown] or [NO_DATA])
        keys = [_key(each.colour, textwrap.fill(f"{each.label} ({each.count:,})", 20)) for each in shown]
        corner = _LEFT + self._map_size[0] + 0.12, _BOTTOM + self._map_size[1]
        title = f"Class ({self._marks.noun})"
        legend = self._legend(keys, *corner, title=title, title_fontsize=9, alignment="left")
        return [self._paint(positions, (palette, Normalize(-0.5, palette.N - 0.5))), legend]

    def _legend(self, keys: list[Patch], x: float, y: float, **style: Any) -> Artist:
        anchor = x / self._size[0], y / self._size[1]
        plain = {"frameon": False, "fontsize": 8, "borderpad": 0, "borderaxespad": 0, "handlelength": 1.4}
        return self.figure.legend(handles=keys, loc="upper left", bbox_to_anchor=anchor, **plain, **style)

    def _text(self, y: float, text: str, **style: Any) -> Any:
        return self.figure.text(_LEFT / self._size[0], y / self._size[1], text, parse_math=False, **style)

    def _box(self, x: float, y: float, width: float, height: float) -> tuple[float, float, float, float]:
        """From inches to shares of the figure."""
        return x / self._size[0], y / self._size[1], width / self._size[0], height / self._size[1]


def _key(colour: str, label: str, hatch: str | None = None) -> Patch:
    return Patch(facecolor=colour, edgecolor="#666666", linewidth=0.5, label=label, hatch=hatch)
