import numpy as np
import pytest
import xarray as xr
from samples import moving_index

import geodrought as gd

DROUGHT = {"duration": 8, "severity": 6}


def pooled(index):
    return gd.fit(gd.find_events(index), pool=True)


def width(model):
    lower, upper = model.interval("return_period", **DROUGHT).values()
    return float(np.log(upper / lower).mean())


def test_neighbours_that_share_their_droughts_add_no_certainty():
    index = moving_index(25, 3, (4, 4))
    copies = index.copy(data=np.broadcast_to(index.values[:, :1, :1], index.shape))
    alone = width(pooled(index[:, 0, 0]))
    assert width(pooled(copies)) == pytest.approx(alone, rel=0.15)
    assert width(pooled(index)) < 0.5 * alone


def test_a_saved_or_selected_model_has_the_same_intervals(tmp_path):
    model = pooled(moving_index(60, 3, (3, 3)))
    expected = model.interval("design_event", 50).sel(lat=30.75)
    model.to_dataset().to_netcdf(tmp_path / "model.nc")
    restored = gd.DroughtModel.from_dataset(xr.load_dataset(tmp_path / "model.nc"))
    assert restored.estimator == "pooled"
    xr.testing.assert_equal(restored.sel(lat=30.75).interval("design_event", 50), expected)
    assert not restored.bootstrap(seed=1).interval("design_event", 50).sel(lat=30.75).equals(expected)


def test_too_few_years_give_no_interval():
    model = pooled(moving_index(3, 1, (6, 6)))
    assert model.return_period(duration=3).notnull().all()
    assert model.interval("return_period", duration=3).return_period_and_upper.isnull().all()


@pytest.mark.long
def test_intervals_hold_the_truth_where_neighbours_are_correlated():
    long = gd.find_events(moving_index(2000, 3, (30,), seed=999))
    truth = long.valid_months.sum() / 12 / ((long.duration >= 10) & (long.severity >= 10)).sum()
    held = []
    for seed in range(100):
        own = moving_index(60, 3, (4, 4), seed)
        index = np.sqrt(0.4) * own + np.sqrt(0.6) * moving_index(60, 3, seed=1000 + seed)
        model = pooled(index).sel(lat=30.75, lon=50.75)
        lower, upper = model.interval("return_period", duration=10, severity=10).values()
        held.append(bool(lower <= truth <= upper))
    assert 0.8 <= np.mean(held) <= 0.97
