"""Maps of result layers, as PNG files."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from geodrought import metadata
from geodrought.geometry import Raster
from geodrought.io.colours import FINE, NO_DATA, NOT_FITTED, QUALITATIVE, class_colours
from geodrought.kernels.flags import Status
from geodrought.plots.basemap import DATA_LEVEL, SEA, Frame
from geodrought.plots.styles import scale_for

_DPI = 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.65, 1.6, 0.85, 0.9  # inches around the map
_WIDEST, _TALLEST = 6.4, 6.2
_UNDEFINED = "white"
_HATCH = "//"


class MapSheet:
    """Draws any number of layers of one grid on the same frame.

    ``status`` tells a cell without data from one that could not be fitted.
    """

    def __init__(self, status: xr.DataArray, subtitle: str, credit: str) -> None:
        self._raster = Raster.of(status)
        self._frame = Frame(self._raster)
        self._has_data = self._raster.array.values != Status.NO_DATA
        self._fitted = self._raster.array.values == Status.FITTED
        width = min(_WIDEST, _TALLEST / self._frame.aspect)
        self._map_size = width, width * self._frame.aspect
        self._size = max(_LEFT + width + _RIGHT, 7.4), _BOTTOM + self._map_size[1] + _TOP
        self._figure = Figure(self._size, _DPI)
        self._axes = self._frame.draw(self._figure, self._box(_LEFT, _BOTTOM, *self._map_size))
        self._title = self._text(self._size[1] - _TOP + 0.36, "", size=12, weight="bold", va="bottom")
        self._text(self._size[1] - _TOP + 0.14, subtitle, size=9.5, color="#444444")
        self._text(0.1, textwrap.fill(credit, int(18 * (self._size[0] - _LEFT))), size=7, color="#666666")
        if metadata.is_synthetic(status):
            badge = {"facecolor": "white", "edgecolor": "#b2182b", "boxstyle": "round,pad=0.35"}
            style = {"color": "#b2182b", "size": 9, "weight": "bold", "bbox": badge, "zorder": 10}
            self._axes.text(0.025, 0.035, "SYNTHETIC DATA", transform=self._axes.transAxes, **style)

    def save(
        self,
        layer: xr.DataArray,
        path: Path,
        span: NDArray[Any] | None,
        extrapolated: xr.DataArray | None = None,
        undefined: str = "Undefined",
    ) -> None:
        """Draw ``layer``, hatched where ``extrapolated``.

        The colours cover the values in ``span``, or fixed breaks if that is None. ``undefined`` is the
        legend's text for fitted cells with no value.
        """
        values = np.where(self._has_data, Raster.of(layer).array.values, np.nan)
        title = re.sub(r" (?=≥|\d|month)", "\N{NO-BREAK SPACE}", layer.attrs["long_name"])
        self._title.set_text(textwrap.fill(title, int(10.2 * (self._size[0] - _LEFT))))
        keys = [_key(SEA, "Sea"), _key(NO_DATA, "No data")]
        is_classes = metadata.class_names(layer)
        drawn = self._draw_classes(layer, values) if is_classes else self._draw_numbers(layer, values, span)
        blank = np.isnan(values) & self._has_data
        for cells, colour, label in (
            (blank & ~self._fitted, NOT_FITTED, "Not fitted"),
            (blank & self._fitted, _UNDEFINED, undefined),
        ):
            if cells.any():
                drawn.append(
                    self._image(np.where(cells, 0.0, np.nan), ListedColormap([colour]), Normalize(0, 1))
                )
                keys.append(_key(colour, label))
        if (
            extrapolated is not None
            and (cells := Raster.of(extrapolated).array.values & ~np.isnan(values)).any()
        ):
            drawn.append(self._hatch(cells))
            keys.append(_key("white", "Extrapolated beyond twice the record's length", hatch=2 * _HATCH))
        drawn.append(self._legend(keys, _LEFT, _BOTTOM - 0.3, ncols=len(keys), columnspacing=1.2))
        self._figure.savefig(path, dpi=_DPI, pil_kwargs={"compress_level": 3})
        for artist in drawn:
            artist.remove()

    def _draw_numbers(
        self, layer: xr.DataArray, values: NDArray[Any], span: NDArray[Any] | None
    ) -> list[Artist]:
        palette, norm = scale_for(str(layer.name)).colours(span)
        image = self._image(values, palette, norm)
        bar_axes = self._figure.add_axes(
            self._box(_LEFT + self._map_size[0] + 0.2, _BOTTOM, 0.2, self._map_size[1])
        )
        bar = self._figure.colorbar(image, cax=bar_axes, ticks=norm.boundaries, format="%g", extend="both")
        bar.set_label(layer.attrs.get("legend", ""), size=9)
        bar_axes.tick_params(labelsize=8, length=2)
        return [bar_axes, image]

    def _draw_classes(self, layer: xr.DataArray, values: NDArray[Any]) -> list[Artist]:
        """Blanks the cells of ``values`` whose class is 'not fitted'."""
        names, colours = metadata.class_names(layer), class_colours(layer)
        if names.get(0) == metadata.NOT_FITTED:
            values[values == 0] = np.nan
        codes, counts = np.unique(values[~np.isnan(values)].astype(int), return_counts=True)
        if "flag_masks" in layer.attrs:
            names = {c: " + ".join(n for mask, n in names.items() if c & mask) or "no_caution" for c in codes}
            colours = {0: FINE} | dict(zip(codes[codes > 0], QUALITATIVE * 2, strict=False))
        palette = ListedColormap([colours[code] for code in codes] or [NO_DATA])
        positions = np.where(np.isnan(values), np.nan, np.searchsorted(codes, values))
        keys = [
            _key(
                colours[code], textwrap.fill(f"{names[code].replace('_', ' ').capitalize()} ({count:,})", 20)
            )
            for code, count in zip(codes, counts, strict=True)
        ]
        corner = _LEFT + self._map_size[0] + 0.12, _BOTTOM + self._map_size[1]
        legend = self._legend(keys, *corner, title="Class (cells)", title_fontsize=9, alignment="left")
        return [self._image(positions, palette, Normalize(-0.5, palette.N - 0.5)), legend]

    def _image(self, values: NDArray[Any], palette: Colormap, norm: Normalize) -> Any:
        raster, shift = self._raster, self._frame.centre
        extent = raster.west - shift, raster.east - shift, raster.south, raster.north
        style = {"interpolation": "nearest", "aspect": "auto", "zorder": DATA_LEVEL}
        # The frame is in the raster's own projection, so cartopy has nothing to regrid.
        return self._axes.imshow(values, palette, norm, extent=extent, origin="upper", **style)

    def _hatch(self, cells: NDArray[np.bool_]) -> Artist:
        """One rectangle for each run of marked cells in a row."""
        raster = self._raster
        rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
        left, right = (raster.west - self._frame.centre + raster.cell_width * columns).reshape(-1, 2).T
        top = raster.north - raster.cell_height * rows[::2]
        bottom = top - raster.cell_height
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)]).transpose(2, 0, 1)
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#1a1a1a", "linewidth": 0, "hatch": _HATCH}
        return self._axes.add_collection(
            PolyCollection(list(corners), zorder=DATA_LEVEL + 1, **style), autolim=False
        )

    def _legend(self, keys: Sequence[Patch], x: float, y: float, **style: Any) -> Artist:
        anchor = x / self._size[0], y / self._size[1]
        plain = {"frameon": False, "fontsize": 8, "borderpad": 0, "borderaxespad": 0, "handlelength": 1.4}
        return self._figure.legend(handles=keys, loc="upper left", bbox_to_anchor=anchor, **plain, **style)

    def _text(self, y: float, text: str, **style: Any) -> Any:
        return self._figure.text(_LEFT / self._size[0], y / self._size[1], text, parse_math=False, **style)

    def _box(self, x: float, y: float, width: float, height: float) -> tuple[float, float, float, float]:
        """From inches to shares of the figure."""
        return x / self._size[0], y / self._size[1], width / self._size[0], height / self._size[1]


def _key(colour: str, label: str, hatch: str | None = None) -> Patch:
    return Patch(facecolor=colour, edgecolor="#666666", linewidth=0.5, label=label, hatch=hatch)
