from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex

from geodrought.core import metadata
from geodrought.plots.catalogue import scale_for
from geodrought.plots.legends import write_style


@pytest.fixture
def renderer(tmp_path):
    def of(layer):
        write_style(layer, scale_for(layer.name).spreads(layer.values, True), tmp_path / "layer.qml")
        return ElementTree.parse(tmp_path / "layer.qml").find("pipe/rasterrenderer")

    return of


def colour_in_qgis(renderer, value):
    """A discrete ramp takes the first item that is no less than the value."""
    assert renderer.find("*/colorrampshader").get("colorRampType") == "DISCRETE"
    return next(item.get("color") for item in renderer.iter("item") if value <= float(item.get("value")))


@pytest.mark.parametrize("name", ["return_period_and", "change_dri"])
def test_values_between_on_and_beyond_the_breaks_have_the_map_s_colours(renderer, name):
    layer = xr.DataArray(np.geomspace(3, 40, 50), name=name)
    palette, norm = scale_for(name).colours(scale_for(name).spreads(layer.values, True))
    style = renderer(layer)
    for value in (*layer.values, *norm.boundaries, 0, 1e9):
        assert colour_in_qgis(style, value) == to_hex(palette(norm(value)))


def test_a_chance_has_no_class_below_0_or_above_1(renderer):
    style = renderer(xr.DataArray([0.0, 0.3, 1.0], name="precip_snht_p_value"))
    labels = [item.get("label") for item in style.iter("item")]
    assert (labels[0], labels[-1]) == ("0 to 0.01", "0.5 to 1")
    assert colour_in_qgis(style, 1.0) == colour_in_qgis(style, 0.7)


def test_classes_are_named(renderer):
    style = renderer(xr.DataArray([0, 4, 4], name="status", attrs=metadata.STATUS))
    entries = {each.get("value"): each.get("label") for each in style.iter("paletteEntry")}
    assert style.get("type") == "paletted" and entries == {"0": "Fitted", "4": "Too few events"}
