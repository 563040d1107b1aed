import numpy as np
import pandas as pd
import pytest
import xarray as xr
from lmoments3 import distr
from samples import rain, series
from scipy import stats

import geodrought as gd


def test_it_matches_the_generalised_logistic_of_lmoments3():
    precip, pet = rain(50), rain(50, seed=1) / 2
    sums = (precip - pet).rolling(time=3).sum().values
    index = gd.spei(precip, pet, 3, limit=None).values
    for month in range(12):
        sample = sums[month::12][~np.isnan(sums[month::12])]
        expected = stats.norm.ppf(distr.glo.cdf(sample, **distr.glo.lmom_fit(sample)))
        np.testing.assert_allclose(index[month::12][-len(sample) :], expected, atol=1e-7)


def test_a_mirrored_balance_gives_a_mirrored_index():
    water, nothing = rain(), rain() * 0
    np.testing.assert_allclose(gd.spei(nothing, water, 2), -gd.spei(water, nothing, 2), atol=1e-10)


def test_a_symmetric_balance_is_logistic():
    values = np.repeat(np.arange(30.0), 12)
    expected = stats.norm.ppf(stats.logistic.cdf(values, 14.5, 31 / 6))
    np.testing.assert_allclose(gd.spei(series(values), series(0 * values), 1), expected, atol=1e-10)


def test_values_beyond_the_support_take_the_limit():
    precip = rain(31)
    pet = xr.zeros_like(precip)
    pet[-1] = 1e5
    assert gd.spei(precip, pet, 1, calibration=(1981, 2010))[-1] == -3.09


def test_later_years_move_neither_pet_nor_the_index_in_calibrated_ones():
    def spei(factor):
        precip, tmean = (
            values.where(values.time.dt.year <= 2010, factor * values)
            for values in (rain(), rain(seed=1) / 4)
        )
        return gd.spei(
            precip, gd.pet(tmean, calibration=(1981, 2010), latitude=35), 6, calibration=(1981, 2010)
        )[:360]

    np.testing.assert_array_equal(spei(1), spei(3))


def test_inputs_are_matched_by_month_and_converted():
    precip, pet = rain(), rain(seed=1)
    daily = (pet / pet.time.dt.days_in_month).assign_attrs(units="mm/day")
    daily["time"] = daily.time + np.timedelta64(15, "D")
    xr.testing.assert_allclose(gd.spei(precip, daily, 3), gd.spei(precip, pet, 3), atol=1e-9)


def test_unequal_periods_are_cut_to_what_they_share():
    precip, pet = rain(), rain(seed=1)
    with pytest.warns(gd.DataWarning, match="share"):
        index = gd.spei(precip, pet[120:], 3)
    xr.testing.assert_identical(index, gd.spei(precip[120:], pet[120:], 3))
    with pytest.raises(gd.InputError, match="share no month"):
        gd.spei(precip[:200], pet[200:], 3)


def test_a_constant_balance_is_missing_with_a_status():
    result = gd.spei_dataset(rain() * 0 + 50, rain() * 0 + 90, 3)
    assert result.spei_3.isnull().all() and result.status == 3


def test_it_matches_r_on_eleven_sites(real_data):
    for _, table in pd.read_csv(real_data / "reference/rspei_balance_spei.csv").groupby("site"):
        balance = series(table.balance_mm, f"{table.year.iloc[0]}-01")
        for scale in (1, 12):
            expected = table[f"spei_{scale}_matrix"].values
            index = gd.spei(balance, 0 * balance, scale, limit=None).values
            np.testing.assert_allclose(index, expected.clip(-8.21, 8.21), atol=1e-5, rtol=0)  # R gives ±inf


def test_it_matches_r_with_calibration_years(real_data):
    table = pd.read_csv(real_data / "reference/rspei_wichita_spi_spei.csv")
    precip, pet = (series(table[name], f"{table.YEAR[0]}-01") for name in ("PRCP", "PET"))
    index = gd.spei(precip, pet, 12, calibration=(1989, 2004), limit=None)
    np.testing.assert_allclose(index, table.spei_refst_refend.clip(-8.21, 8.21), atol=1e-5, rtol=0)


@pytest.mark.parametrize("mark", [-999, 9.97e36])
def test_missing_value_marks_are_no_weather(mark):
    precip, pet = rain(), rain(seed=1)
    kept = precip.time != precip.time[50]
    result = gd.spei_dataset(precip.where(kept, mark), pet, 3)
    np.testing.assert_array_equal(result.spei_3, gd.spei(precip.where(kept), pet, 3))
    assert result.quality == 8


def test_pet_with_the_wrong_sign_is_flagged():
    assert gd.spei_dataset(rain(), -rain(seed=1), 3).quality == 32
