import math

import numpy as np
import pytest
from samples import events
from scipy import stats

from geodrought.frequency.skill.measures import (
    agreements,
    droughts_reaching,
    held_out_deviance,
    pattern_agreement,
)


def test_agreement_is_spearmans_correlation_over_the_cells_that_both_maps_have():
    random = np.random.default_rng(0)
    maps = random.integers(8, size=(4, 40)).astype(float)
    maps[random.random(maps.shape) < 0.2] = np.nan
    expected = [[stats.spearmanr(a, b, nan_policy="omit")[0] for b in maps] for a in maps]
    np.testing.assert_allclose(agreements(maps[:, None], maps), expected)
    assert pattern_agreement(maps[0].reshape(5, 8), maps[1]) == pytest.approx(expected[0][1])


def test_a_map_that_is_flat_but_for_rounding_agrees_with_none():
    flat = 25 + 1e-12 * np.arange(20)
    assert pattern_agreement(flat, flat) == pattern_agreement(np.arange(20), flat) == 0


def test_maps_with_no_cells_in_common_have_no_agreement():
    assert math.isnan(pattern_agreement([1, 2, np.nan, np.nan], [np.nan, np.nan, 1, 2]))


def test_deviance_is_the_ratio_of_poisson_likelihoods_in_the_other_half():
    periods = np.array([[5, 10, 20], [4, 8, 40]])
    counts, years = np.array([[7, 0, 2], [5, 3, 1]]), np.array([[30, 12, 30], [28, 30, 25]])

    def deviance(expected):
        return 2 * (stats.poisson.logpmf(counts, counts) - stats.poisson.logpmf(counts, expected)).sum()

    expected = deviance(years / periods[::-1]) / deviance(years * [[9 / 83], [9 / 72]])
    assert held_out_deviance(periods, counts, years) == pytest.approx(expected)
    one_half_only = np.c_[periods, [3, np.nan]], np.c_[counts, [9, 0]], np.c_[years, [30, 0]]
    assert held_out_deviance(*one_half_only) == pytest.approx(expected)


def test_the_flat_map_has_a_deviance_of_one_and_a_perfect_one_of_zero():
    counts, years = [[1, 5], [2, 10]], np.full((2, 2), 30)
    assert held_out_deviance([[10, 10], [5, 5]], counts, years) == pytest.approx(1)
    assert held_out_deviance([[15, 3], [30, 6]], counts, years) == pytest.approx(0)


@pytest.mark.parametrize("counts", [[[0, 0], [0, 0]], [[0, 0], [1, 2]], [[2, 2], [2, 2]]])
def test_there_is_no_deviance_without_droughts_or_if_the_flat_map_is_perfect(counts):
    assert math.isnan(held_out_deviance([[10, 20], [10, 20]], counts, np.full((2, 2), 30)))


def test_a_drought_counts_if_it_reaches_every_value():
    found = events(duration=[6, 5, 9, 12, np.nan], severity=[5, 8, 4.9, 20, np.nan])
    assert droughts_reaching(found, {"duration": 6, "severity": 5}) == 2
    assert droughts_reaching(found, {"duration": 6}) == 3
