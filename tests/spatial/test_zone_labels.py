import inspect
import pickle

import numpy as np
import pytest
import shapely
import xarray as xr
from samples import moving_index, rain, vector_file

import geodrought as gd


@pytest.fixture
def zones(tmp_path):
    """Over cells from 50°E, half a degree wide. The second is 40 % west, and the fourth in no zone."""
    shapes = [shapely.box(50, 30, 50.7, 31), shapely.box(50.7, 30, 51.1, 31)]
    return vector_file(tmp_path / "zones.gpkg", shapes, name=["west", "east"], land=["a", "a"])


def test_a_cell_takes_the_zone_that_covers_most_of_it(zones):
    grid = rain(1, (2, 4))
    assert gd.zone_labels(grid, zones).values.tolist() == [["west", "east", "east", ""]] * 2
    assert gd.zone_labels(grid, zones, zone_field="land")[0].values.tolist() == ["a", "a", "a", ""]


def test_a_station_takes_the_zone_that_it_lies_in_or_beside(zones):
    places = {"lon": ("station", [50.69, 50.71, 51.15, 53, np.nan]), "lat": ("station", [30.5] * 5)}
    stations = xr.DataArray(np.zeros(5), places, "station")
    assert gd.zone_labels(stations, zones).values.tolist() == ["west", "east", "east", "", ""]
    with pytest.raises(gd.InputError, match="any of its zones"):
        gd.zone_labels(stations[3:], zones)


def test_fit_takes_a_file_and_pools_the_cells_outside_with_each_other(zones):
    events = gd.find_events(moving_index(40, 3, (2, 5)))
    labels = xr.DataArray([3, 1, 1, 0, 0], {"lon": events.lon})
    found, expected = (gd.fit(events, pool=pool).return_period(duration=6) for pool in (zones, labels))
    xr.testing.assert_allclose(found, expected)


def test_the_public_estimators_keep_their_signatures():
    for estimator in (gd.fit, gd.simulate):
        assert "pool" in inspect.signature(estimator).parameters
        assert "Parameters" in estimator.__doc__
        assert pickle.loads(pickle.dumps(estimator)) is estimator
