import numpy as np
import pytest
from samples import demand, moving_index, rain, series

import geodrought as gd


def test_a_whole_record_has_weights_of_one():
    events = gd.find_events(moving_index(50, 12, (3,)))
    np.testing.assert_array_equal(events.weight, events.duration * 0 + 1)
    np.testing.assert_array_equal(events.usable_months, events.valid_months)


def test_a_cut_drought_hands_its_weight_to_whole_ones():
    events = gd.find_events(series([1, -1, -1, 1, 1, -1, np.nan, -1, 1, 1]))
    # Two dry months between wet ones have 7 places in 10 months, and 3 of those miss the gap.
    np.testing.assert_allclose(events.weight[:3], [9 / 10 * 7 / 3, 0, 0], rtol=1e-6)


@pytest.mark.parametrize("rules", [{}, {"onset": -1}, {"merge_gap": 2, "min_duration": 3}])
def test_weighted_droughts_have_the_rate_of_the_whole_record(rules):
    index = moving_index(400, 6, (20,))
    gaps = index.where(np.random.default_rng(1).random(index.shape) > 0.04)
    whole, cut = (gd.find_events(each, **rules) for each in (index, gaps))
    expected = (whole.duration >= 12).sum() / whole.valid_months.sum()
    assert (cut.duration >= 12).sum() / cut.valid_months.sum() < 0.9 * expected
    found = cut.weight.where(cut.duration >= 12).sum() / cut.usable_months.sum()
    assert float(found / expected) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("scale", [1, 12])
def test_years_that_repeat_a_climatology_are_left_out(scale):
    precip = rain(50)
    precip[:240] = np.tile(precip.groupby("time.month").mean() * np.linspace(0.5, 1.2, 12), 20)
    events = gd.find_events(gd.spi(precip, scale))
    assert events.usable_months == 360 - (scale - 1)
    assert events.weight.where(events.start.dt.year < 2001).max() == 0


def test_an_index_with_memory_is_left_out_once_it_has_settled():
    precip, pet = rain(50), demand(50)
    for each in (precip, pet):
        each[:240] = np.tile(each.groupby("time.month").mean(), 20)
    assert 360 <= gd.find_events(gd.pdsi(precip, pet)).usable_months <= 420


def test_rainless_years_are_no_climatology():
    precip = rain(50)
    precip[120:168] = 0
    events = gd.find_events(gd.spi(precip, 3))
    assert events.usable_months == events.valid_months
