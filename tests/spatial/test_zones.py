import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from samples import series, vector_file

import geodrought as gd


def band(south, north):
    """Proportional to the area between two parallels."""
    return np.sin(np.radians(north)) - np.sin(np.radians(south))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_cells_count_by_the_area_that_they_share_with_a_zone(tmp_path, crs):
    layer = xr.DataArray([[1, 2], [3, np.nan]], {"lat": [15, 45], "lon": [-5, 5]})
    boxes = [shapely.box(-10, 10, 2.5, 50), shapely.box(1, 35, 2, 36)]
    means = gd.zonal_mean(layer, vector_file(tmp_path / "z.gpkg", boxes, crs, code=[7, 8], NAME_1=["a", "b"]))
    weights = [10 * band(10, 30), 2.5 * band(10, 30), 10 * band(30, 50)]
    np.testing.assert_allclose(means, [np.average([1, 2, 3], weights=weights), np.nan], rtol=1e-7)
    assert means.zone.values.tolist() == ["a", "b"]
    on_ellipsoid = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(boxes[1])[0]) / 1e6
    assert means.area[1] == pytest.approx(on_ellipsoid, rel=0.005)


def test_class_shares_by_month_are_lazy_and_put_bounds_in_the_drier_class(tmp_path, no_computing):
    index = series([[[-2, -1.5, -1, -0.99]], [[1, 1.5, 2, np.nan]], [[np.nan] * 4]])
    zones = vector_file(
        tmp_path / "z.geojson", [shapely.box(50, 30, 51, 31), shapely.box(51, 30, 52, 31)], k=["a", "a"]
    )
    with no_computing():
        shares = gd.class_shares(index.chunk(lon=1), zones, zone_field="k")
    expected = [[1 / 4] * 4 + [0] * 3, [0] * 4 + [1 / 3] * 3, [np.nan] * 7]
    np.testing.assert_allclose(shares.sel(zone="a"), expected)
    assert shares.drought_class[2] == "moderate_drought"


def test_stations_count_by_their_thiessen_polygons(tmp_path):
    coords = {"lon": ("station", [0, 2, np.nan]), "lat": ("station", [0.5, 0.5, np.nan])}
    layer = xr.DataArray([10.0, 20, 99], coords, "station")
    assert gd.zonal_mean(
        layer, vector_file(tmp_path / "z.geojson", [shapely.box(0, 0, 4, 1)])
    ) == pytest.approx(17.5)


def test_an_equal_area_grid_s_cells_count_alike(tmp_path):
    layer = xr.DataArray(
        np.arange(12.0).reshape(3, 4), {"y": 3e6 + 1e5 * np.arange(3), "x": 4e6 + 1e5 * np.arange(4)}
    )
    layer = layer.assign_coords(crs=((), 0, pyproj.CRS(3035).to_cf()))
    zones = vector_file(tmp_path / "z.geojson", [shapely.box(-5, 40, 20, 60)])
    assert gd.zonal_mean(layer, zones) == pytest.approx(5.5, rel=1e-3)


def test_zones_that_miss_and_unknown_fields(tmp_path):
    layer = series(np.ones((1, 2, 2)))[0]
    zones = vector_file(
        tmp_path / "z.geojson", [shapely.box(50, 30, 51, 31), shapely.box(0, 0, 1, 1)], Basin=["a", "b"]
    )
    with pytest.warns(gd.DataWarning, match="outside the grid: b"):
        np.testing.assert_allclose(gd.zonal_mean(layer, zones), [1, np.nan])
    with pytest.raises(gd.InputError, match="Did you mean 'Basin'"):
        gd.zonal_mean(layer, zones, zone_field="basn")
    with pytest.raises(gd.InputError, match="no zone overlaps"):
        gd.zonal_mean(layer.assign_coords(lon=[100, 101]), zones)


def test_the_classes_follow_the_index_unless_they_are_named(tmp_path):
    palmer = series([[[-3.5, -1.5]]], index="pdsi")
    zones = vector_file(tmp_path / "z.geojson", [shapely.box(50, 30, 51, 31)])
    for classes, found in ((None, "mild_drought"), ("standard", "near_normal")):
        shares = gd.class_shares(palmer, zones, classes=classes).squeeze()
        np.testing.assert_allclose(shares.sel(drought_class=["severe_drought", found]), 0.5)
