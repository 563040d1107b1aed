import numpy as np
import pyproj
import pytest
import xarray as xr
from scipy.spatial import KDTree

from geodrought import InputError
from geodrought.core.geometry import CRS_NAME, crs_variable
from geodrought.frequency.pooling import GROUP, check_pool, donors, places_of, weights

DEGREE = 111.19  # km


def grid(lat=(0.0, 1.0), lon=(179.5, -179.5, -178.5), **more):
    coords = more | {"lat": list(lat), "lon": list(lon)}
    return xr.DataArray(np.zeros([len(each) for each in coords.values()]), coords, list(coords))


def apart(first, second):
    return np.linalg.norm((first.values - second.values)[:GROUP])


def test_cells_across_180_degrees_are_neighbours():
    places = places_of(grid(time=[1, 2]), True)
    assert places.dims == ("lat", "lon", "position")
    assert apart(places[0, 0], places[0, 1]) == pytest.approx(DEGREE, rel=1e-3)


@pytest.mark.parametrize("crs", [{}, {CRS_NAME: crs_variable(pyproj.CRS(25830))}])
def test_a_projected_grid_has_its_distances(crs):
    cells = xr.DataArray(np.zeros((2, 2)), {"y": [4.4e6, 4.41e6], "x": [5e5, 5.2e5]} | crs, ("y", "x"))
    places = places_of(cells, 50.0)
    assert apart(places[0, 0], places[1, 1]) == pytest.approx(np.hypot(10, 20), rel=5e-3)


def test_a_packed_block_has_the_places_of_the_whole():
    cells = grid(member=["a", "b"])
    zones = grid().copy(data=[["north", "", "south"], ["south", "north", ""]])
    picks = {"lat": xr.Variable("cell", [1, 0]), "lon": xr.Variable("cell", [0, 2])}
    whole = places_of(cells, zones)
    xr.testing.assert_equal(places_of(cells.isel(picks), zones), whole.isel(picks))
    assert len(np.unique(whole[..., GROUP])) == 2 * 3


def test_cells_without_coordinates_pool_equally_but_not_across_members():
    rows = places_of(xr.DataArray(np.zeros((2, 3)), dims=("member", "basin")), True).values.reshape(-1, 4)
    np.testing.assert_array_equal(weights(rows, rows, 10.0), np.kron(np.eye(2), np.ones((3, 3))))
    assert np.isnan(places_of(xr.DataArray([1.0, 2.0], dims="time"), 100.0)[:GROUP]).all()


def test_weights_fall_with_distance_from_the_nearest_lender():
    lenders = np.array([[0, 0, 0, 0], [100, 0, 0, 0], [0, 0, 0, 1], [np.nan, np.nan, np.nan, 0]])
    np.testing.assert_allclose(weights(lenders[:1], lenders, 100.0), [[1, np.exp(-0.5), 0, 0]])
    np.testing.assert_allclose(weights(np.array([[9e3, 0, 0, 0]]), lenders, 1.0), [[0, 1, 0, 0]])
    np.testing.assert_allclose(weights(lenders[:1], lenders, np.inf), [[1, 1, 0, 1]])


def test_donors_are_spread_evenly_whatever_the_order_of_the_rows():
    rows = places_of(grid(np.arange(30, 40, 0.1), np.arange(50, 60, 0.1)), True).values.reshape(-1, 4)
    rows[:20, GROUP] = 1
    usable, shuffled = np.arange(len(rows)) % 7 > 0, np.random.default_rng(0).permutation(len(rows))
    picked = donors(rows, usable, 100)
    np.testing.assert_array_equal(shuffled[donors(rows[shuffled], usable[shuffled], 100)], picked)
    assert usable[picked].all()
    assert np.bincount(rows[picked, GROUP].astype(int)).tolist() == [99, 16]
    assert KDTree(rows[picked, :GROUP]).query(rows[:, :GROUP])[0].max() < 2 * DEGREE


@pytest.mark.parametrize("pool", [0, -5, np.nan, "near", None, [1, 2], grid(time=[1])])
def test_a_pool_that_means_nothing_is_refused(pool):
    with pytest.raises(InputError, match="pool must be"):
        check_pool(pool)


def test_a_pool_must_suit_the_cells():
    with pytest.raises(InputError, match="'lon' does not match"):
        places_of(grid(), grid(lon=(1.0, 2.0, 3.0)))
    with pytest.raises(InputError, match="'lat' and 'lon'"):
        places_of(xr.DataArray([1, 2], dims="station"), 100.0)
