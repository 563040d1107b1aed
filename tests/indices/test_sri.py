import numpy as np
import pytest
from samples import noticed, rain
from scipy import stats

import geodrought as gd


def test_it_standardises_the_logarithm_for_each_calendar_month():
    flow = rain()
    logs = np.log(flow.rolling(time=3).sum()).groupby("time.month")
    expected = (logs - logs.mean()).groupby("time.month") / logs.std(ddof=1)
    np.testing.assert_allclose(gd.sri(flow, 3, limit=None), expected, atol=1e-9)


def test_the_gamma_option_is_spi_s_fit():
    flow = rain()
    law = stats.gamma(*stats.gamma.fit(flow[::12], floc=0))
    index = gd.sri(flow, 1, distribution="gamma", limit=None)
    np.testing.assert_allclose(index[::12], stats.norm.ppf(law.cdf(flow[::12])), atol=1e-6)


@pytest.mark.parametrize(
    ("units", "per_day"), [("m3/s", 86.4), ("m³/s", 86.4), ("l/s", 0.0864), ("mm/day", 1)]
)
def test_a_discharge_gives_the_index_of_its_depth(units, per_day):
    depth = rain()
    rate = (depth / depth.time.dt.days_in_month / per_day).assign_attrs(units=units)
    np.testing.assert_allclose(gd.sri(rate, 3), gd.sri(depth, 3), atol=1e-9)


def test_a_great_river_is_not_impossible_rain():
    flow = rain(cells=(2,)) * [1, 1e5]
    flow[50, 1] *= 100
    assert gd.sri(flow, 1).notnull().all()


def test_a_river_that_runs_dry():
    flow = rain(30)
    flow[6:36:12], flow[7::12] = 0, 0
    result = gd.sri_dataset(flow, 1)
    wet = np.log(flow[42::12])
    expected = stats.norm.ppf(0.1 + 0.9 * stats.norm.cdf(wet, wet.mean(), wet.std(ddof=1)))
    np.testing.assert_allclose(result.sri_1[6::12], np.r_[[stats.norm.ppf(0.05)] * 3, expected], atol=1e-9)
    assert (result.sri_1[7::12] == 0).all() and result.quality == 3


def test_the_cauquenes_gives_the_same_from_depth_and_discharge(real_data):
    path = real_data / "stations/chile_cauquenes_daily.csv"
    depth, discharge = (
        gd.sri(noticed(gd.open_stations, path, variables={"runoff": name}).runoff, 3)
        for name in ("Qobs_mm", "Qobs_m3s")
    )
    assert depth.notnull().sum() > 400
    np.testing.assert_allclose(discharge, depth, atol=1e-4)
