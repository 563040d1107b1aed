import numpy as np
import pytest
from samples import series
from scipy.stats import norm

import geodrought as gd

INDEX = series([0.5, -1.0, -2.0, 0.2, 0.1, -0.5, 0.3, np.nan, 0.9])


def test_the_parts_follow_their_definitions():
    risk = gd.risk_index(INDEX, weights=(0.08, 0.70, 0.22))
    depth = np.mean(1 - norm.cdf([-1, -2, -0.5]) / 0.5)
    assert risk.reliability == pytest.approx(5 / 8)
    assert risk.resilience == pytest.approx(2 / 3)
    assert risk.vulnerability == pytest.approx(3.5 / 2)
    assert risk.dri == pytest.approx(0.08 * 3 / 8 + 0.70 / 3 + 0.22 * depth)


def test_a_threshold_or_ready_events_set_what_counts_as_drought():
    depth = np.mean(1 - norm.cdf([-1, -2]) / norm.cdf(-0.7))
    expected = pytest.approx((2 / 8 + 1 / 2 + depth) / 3)
    assert gd.risk_index(INDEX, threshold=-0.7).dri == expected
    assert gd.risk_index(gd.find_events(INDEX, -0.7)).dri == expected


def test_no_drought_is_no_risk_and_no_data_is_missing():
    risk = gd.risk_index(series([[1, np.nan]] * 5))
    np.testing.assert_array_equal(risk.dri, [0, np.nan])
    np.testing.assert_array_equal(risk.reliability, [1, np.nan])


@pytest.mark.parametrize("weights", [(1, 1, 1), (0.5, 0.5), (0, 0.5, 0.5), (np.nan, 0.5, 0.5)])
def test_bad_weights_are_refused(weights):
    with pytest.raises(gd.InputError, match="weight"):
        gd.risk_index(INDEX, weights)
