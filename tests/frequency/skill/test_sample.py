import numpy as np
import pytest
import xarray as xr

from geodrought.frequency.skill.sample import sampled, second_half_start


def grid(side):
    coords = {"lat": np.linspace(30, 40, side), "lon": np.linspace(50, 60, side)}
    return xr.DataArray(np.full((side, side), 600), coords)


def places(months, most):
    cells = months.isel(sampled(months, most))
    return set(zip(cells.lat.values, cells.lon.values, strict=True))


@pytest.mark.parametrize("side", [40, 400])
def test_the_sample_is_even_and_has_no_short_records_whatever_the_order_of_dimensions(side):
    months = grid(side)
    months = months.where((months.lat < 35) | (months.lon < 55), 100)
    found = places(months, 90)
    assert len(found) == 90 and found == places(months.T, 90)
    quarters = np.histogram2d(*np.array([*found]).T, 2, [[30, 40], [50, 60]])[0]
    np.testing.assert_allclose(quarters, [[30, 30], [30, 0]], atol=4)
    assert quarters[1, 1] == 0


def test_a_small_domain_is_taken_whole_and_an_ensemble_by_its_fullest_member():
    months = xr.concat([grid(4).where(grid(4).lat > 30, 0), grid(4)], "member")
    picks = sampled(months, 200)
    assert picks["member"].values.tolist() == [1] * 16


@pytest.mark.parametrize(
    ("first", "months", "expected"), [(0, 480, 240), (0, 492, 240), (0, 841, 420), (3, 477, 237)]
)
def test_the_record_is_cut_at_the_january_nearest_its_middle(first, months, expected):
    assert second_half_start(12 * 1950 + first + np.arange(months), np.ones((months, 12), bool)) == expected


def test_a_few_long_records_do_not_decide_the_cut():
    is_known = np.ones((1200, 40), bool)
    is_known[:720, 15:] = False
    assert second_half_start(np.arange(1200), is_known) == 960


def test_there_is_no_cut_without_twelve_cells_that_have_ten_years_on_each_side():
    is_known = np.ones((240, 12), bool)
    assert second_half_start(np.arange(240), is_known) == 120
    is_known[5, 0] = False
    assert second_half_start(np.arange(240), is_known) is None
