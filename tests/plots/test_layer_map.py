import io
import re

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from samples import series

import geodrought as gd
from geodrought.plots.layer_map import scale_of

pytestmark = pytest.mark.usefixtures("offline")

INDEX = series([[[0.2, 0.2], [0.2, 0.2]], [[-2.5, 1.2], [np.nan, -1.2]]], "2008-04", index="spi").rename(
    "spi_3"
)
MAY = INDEX.sel(time="2008-05")
PLACES = {"station": ["Tabriz", "Qal'eh"], "lat": ("station", [38.1, 34.1]), "lon": ("station", [46.2, 49.8])}
STATIONS = xr.DataArray([5.0, np.nan], PLACES, "station", "return_period_and", {"duration": 12.0})


def texts(figure):
    return [each.get_text() for part in (figure, *figure.legends) for each in part.texts]


def colours_at(figure, *places):
    """In the picture that a notebook shows."""
    pixels = imread(io.BytesIO(figure._repr_png_()))[::-1, :, :3]
    shares = (figure.axes[0].transData - figure.transFigure).transform(places)
    return [pixels[y, x] for x, y in (shares * pixels.shape[1::-1]).astype(int)]


def test_a_month_of_an_index_is_brown_where_dry_and_green_where_wet():
    figure = gd.plot_map(MAY.transpose("lon", "time", "lat").chunk(), title="May")
    dry, wet = colours_at(figure, (50.4, 30.4), (50.75, 30.25))
    assert dry[0] > dry[1] > dry[2] and wet[0] < wet[1]
    assert figure.axes[1].get_yticks().tolist() == [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]
    assert texts(figure)[:2] == ["May", "2008-05"]


def test_classes_have_their_colours_and_counts_and_a_missing_one_is_blank():
    figure = gd.plot_map(gd.classify(MAY, "usdm"))
    extreme, missing = colours_at(figure, (50.4, 30.4), (50.25, 30.75))
    np.testing.assert_allclose([extreme, missing], [to_rgb("#730000"), to_rgb("#ececec")], atol=0.01)
    assert {"No drought (1)", "No value"} <= set(texts(figure)) and "Not fitted" not in texts(figure)


def test_a_comparison_is_mapped_as_true_and_false():
    assert {"True (2)", "False (2)"} <= set(texts(gd.plot_map(MAY < 0)))


def test_stations_keep_their_names_as_text_which_any_size_of_picture_can_place():
    figure = gd.plot_map(STATIONS.assign_coords(return_period=((), 50.0, {"units": "years"})))
    assert [each.get_text() for each in figure.axes[0].texts] == ["Tabriz", "Qal'eh"]
    assert {"Duration 12 months, return period 50 years", "Station with no value"} <= set(texts(figure))


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("tmean", -31, -4), ("height", 2e4, 9e5), ("dri", 20, 70), ("return_period_and", -3, 4), (None, 0, 0)],
)
def test_colours_span_values_that_their_name_does_not_lead_one_to_expect(name, low, high):
    layer = xr.DataArray(np.linspace(low, high, 9), name=name)
    scale = scale_of(layer)
    breaks = scale.colours(scale.spreads(layer.values, True))[1].boundaries
    assert breaks[0] <= low and high <= breaks[-1] and (np.diff(breaks) > 0).all()
    assert len(set(np.digitize(layer, breaks))) >= (5 if low < high else 1)


def test_a_return_period_has_the_colours_of_the_commands_maps():
    assert scale_of(STATIONS).palette == "inferno"


@pytest.mark.parametrize("layer", [INDEX, STATIONS.expand_dims(scenario=2, month=["2008-04", "2008-05"])])
def test_the_selection_that_an_error_offers_gives_a_map(layer):
    with pytest.raises(gd.InputError, match="one value for each place") as error:
        gd.plot_map(layer)
    selection = re.search(r"\.sel\(.*\)", str(error.value))[0]
    assert "2008-05" in texts(gd.plot_map(eval(f"layer{selection}")))[1]


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (MAY.to_dataset(), "Pick from 'spi_3'"),
        (MAY.values, "DataArray, not a NumPy array"),
        (INDEX[:, 0, 0], "this has 'time'"),
        (MAY * np.nan, "no value anywhere"),
        (MAY.sel(lat=slice(40, 30)), "empty along 'lat'"),
        (STATIONS.drop_vars("lat"), "need 'lat' and 'lon'"),
        (MAY.time.broadcast_like(MAY), r"\.dt\.year"),
    ],
)
def test_what_cannot_be_mapped_is_named(layer, message):
    with pytest.raises(gd.InputError, match=message):
        gd.plot_map(layer)
