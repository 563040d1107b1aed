import numpy as np
import pytest
import shapely
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from geodrought.core import metadata
from geodrought.io.write.colours import NO_DATA, NOT_FITTED
from geodrought.plots.basemap import SEA
from geodrought.plots.cells_and_dots import CellMarks, StationMarks
from geodrought.plots.colour_scales import Spread
from geodrought.plots.maps import MapSheet
from geodrought.spatial.countries import countries

pytestmark = pytest.mark.usefixtures("offline")


def picture(tmp_path, lats, lons, status=0, extrapolated=None):
    """A function that gives the colours around a place on a map whose values rise northwards."""
    status = xr.DataArray(
        np.broadcast_to(status, (len(lats), len(lons))), {"lat": lats, "lon": lons}, attrs=metadata.STATUS
    )
    layer = (
        (status + status.lat)
        .where(status == 0)
        .rename("return_period")
        .drop_attrs()
        .assign_attrs(long_name="$x^$")
    )
    sheet = MapSheet(CellMarks(status), "credit", synthetic=False)
    sheet.save(layer, tmp_path / "map.png", "subtitle", [Spread(min(lats), max(lats), True)], extrapolated)
    pixels = imread(tmp_path / "map.png")[::-1, :, :3]

    def around(lon, lat, reach=0):
        x, y = sheet._axes.transData.transform((lon - sheet._frame.centre, lat)).astype(int)
        return pixels[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)

    return around


def test_sea_no_data_unfitted_cells_and_borders_are_told_apart_offline(tmp_path):
    status = np.ones((8, 12), int)
    status[2, 4], status[4, 5], status[3, 6] = 0, 0, 4
    at = picture(tmp_path, np.arange(36.5, 44), np.arange(-9.5, 2), status)
    for place, colour in (((1, 37.5), SEA), ((-7.5, 42.7), NO_DATA), ((-3.5, 39.5), NOT_FITTED)):
        np.testing.assert_allclose(at(*place)[0], to_rgb(colour), atol=0.01)
    assert at(-5.5, 38.5).sum() < at(-4.5, 40.5).sum() < 2.5, "the shorter return period is darker"
    assert at(-6.93, 40.25, reach=12).min() < 0.3, "the border of Spain and Portugal is drawn"


def test_a_grid_across_the_date_line_is_drawn_in_one_piece(tmp_path):
    at = picture(tmp_path, np.arange(60.5, 70), np.arange(170.5, 190), status=1)
    np.testing.assert_allclose(
        [at(175, 67)[0], at(183, 67.3)[0], at(185, 62)[0]],
        [to_rgb(c) for c in (NO_DATA, NO_DATA, SEA)],
        atol=0.01,
    )


def test_only_extrapolated_cells_are_hatched(tmp_path):
    lats, lons = np.arange(20.5, 24), np.arange(-40.5, -36)
    marked = xr.DataArray(np.zeros((4, 5), bool), {"lat": lats, "lon": lons})
    marked[0, 1] = True
    at = picture(tmp_path, lats, lons, extrapolated=marked)
    assert np.ptp(at(-39.5, 20.5, 40), axis=0).max() > 0.1
    assert np.ptp(at(-37.5, 20.5, 40), axis=0).max() == 0


@pytest.mark.parametrize(
    ("name", "lon", "lat"),
    [("Iran", 51.4, 35.7), ("Lesotho", 28.2, -29.5), ("Russia", -175, 66.5), ("Antarctica", 0, -85)],
)
def test_places_lie_in_their_own_country_alone(name, lon, lat):
    assert [key for key, land in countries().items() if shapely.contains_xy(land, lon, lat)] == [name]


def test_stations_are_dots_in_their_colours_and_any_number_of_cautions_fits(tmp_path):
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(52.0, 60), np.arange(30.0, 36)))
    coords = {"station": [f"$x^{n}" for n in range(48)], "lon": ("station", lon), "lat": ("station", lat)}
    status = xr.DataArray(np.where(np.arange(48) == 0, 4, 0), coords, "station")
    sheet = MapSheet(StationMarks(status, None), "credit", synthetic=False)
    sheet.save(status.copy(data=np.arange(48)).assign_attrs(metadata.QUALITY), tmp_path / "map.png", "", ())
    years = status.lat.where(status == 0).rename("return_period").assign_attrs(long_name="Title")
    sheet.save(years, tmp_path / "map.png", "", [Spread(30, 35, True)])
    pixels = imread(tmp_path / "map.png")[::-1, :, :3]
    unfitted, south, north = (
        pixels[y, x] for x, y in sheet._axes.transData.transform(np.c_[lon, lat]).astype(int)[[0, 1, 47]]
    )
    np.testing.assert_allclose(unfitted, to_rgb(NOT_FITTED), atol=0.01)
    assert south.sum() < north.sum() < 2.6
