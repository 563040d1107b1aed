"""What a layer's colours mean, for maps and the report; and as the QGIS style that goes with a GeoTIFF."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.io.write.colours import FINE, QUALITATIVE, class_colours
from geodrought.plots.catalogue import scale_for
from geodrought.plots.colour_scales import Spread

EXTRAPOLATED = "Extrapolated, and only a rough guide"
_MOST_CAUTIONS = 9  # combinations with a colour of their own


@dataclass(frozen=True)
class Band:
    """The values below ``top`` that no earlier band holds."""

    top: float
    label: str
    colour: str


@dataclass(frozen=True)
class Class:
    names: dict[int, str]  # of its codes
    label: str
    colour: str
    count: int


def open_ends(breaks: NDArray[Any], values: NDArray[Any]) -> tuple[bool, bool]:
    """Whether a class lies below the breaks, and one above: none for what cannot be, as a share over 1."""
    return bool(breaks[0] != 0 or (values < 0).any()), bool(breaks[-1] != 1 or (values > 1).any())


def bands_of(layer: xr.DataArray, span: Sequence[Spread]) -> list[Band]:
    """``span`` holds what the colours must cover; an empty one takes the fixed breaks."""
    palette, norm = scale_for(str(layer.name)).colours(span)
    below, above = open_ends(norm.boundaries, layer.values)
    texts = [f"{each:g}".replace("-", "−") for each in norm.boundaries]
    labels = [f"under {texts[0]}", *map(" to ".join, itertools.pairwise(texts)), f"{texts[-1]} or more"]
    colours: list[Any] = [palette.get_under(), *palette(np.arange(palette.N)), palette.get_over()]
    rows = zip([*norm.boundaries.tolist(), np.inf], labels, colours, strict=True)
    under, *bands, over = (Band(top, label, to_hex(colour)) for top, label, colour in rows)
    bands = [*bands, over] if above else [*bands[:-1], replace(bands[-1], top=np.inf)]
    return [under, *bands] if below else bands


def classes_in(layer: xr.DataArray, values: NDArray[Any]) -> list[Class]:
    """The classes of a flag variable that occur among ``values``, except 'not fitted' and 'missing'."""
    names, colours = metadata.class_names(layer), class_colours(layer)
    codes, counts = np.unique(values[~np.isnan(values)].astype(int), return_counts=True)
    every = dict(zip(codes.tolist(), counts.tolist(), strict=True))
    found = {code: n for code, n in every.items() if names.get(code) not in metadata.NO_CLASS}
    groups = [[code] for code in found]
    if "flag_masks" in layer.attrs:
        rare = [code for code in codes[np.argsort(-counts, kind="stable")[_MOST_CAUTIONS:]].tolist() if code]
        groups = [group for group in groups if group[0] not in rare] + ([rare] if rare else [])
        names = {c: " + ".join(n for mask, n in names.items() if c & mask) or "no_caution" for c in found}
        colours = {0: FINE} | dict(zip((group[0] for group in groups if group[0]), QUALITATIVE, strict=False))
    classes = []
    for group in groups:
        texts = {code: metadata.class_text(names[code]) for code in group}
        label = texts[group[0]] if len(group) == 1 else "Other combinations"
        classes.append(Class(texts, label, colours[group[0]], sum(found[code] for code in group)))
    return classes


def write_style(layer: xr.DataArray, span: Sequence[Spread], path: Path) -> None:
    """The breaks and colours that its map has for ``span``. QGIS applies NAME.qml when it opens NAME.tif."""
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", band="1", opacity="1", alphaBand="-1")
    if metadata.class_names(layer):
        renderer.set("type", "paletted")
        palette = SubElement(renderer, "colorPalette")
        for each in classes_in(layer, layer.values):
            for code, name in each.names.items():
                entry = {"value": str(code), "label": name, "color": each.colour, "alpha": "255"}
                SubElement(palette, "paletteEntry", entry)
    else:
        bands = bands_of(layer, span)
        least, most = f"{bands[0].top:g}", f"{bands[-2].top:g}"
        renderer.set("type", "singlebandpseudocolor")
        renderer.attrib |= {"classificationMin": least, "classificationMax": most}
        ramp = {"colorRampType": "DISCRETE", "clip": "0", "minimumValue": least, "maximumValue": most}
        shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", ramp)
        for band in bands:
            # QGIS puts a value on a break into the class below, and the maps into the one above.
            top = band.top if np.isinf(band.top) else band.top - max(1e-6 * abs(band.top), 1e-9)
            SubElement(shader, "item", value=f"{top:.10g}", label=band.label, color=band.colour, alpha="255")
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
