import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import series

import geodrought as gd

YEAR = np.array([-4, 0, 3, 9, 15, 20, 24, 23, 18, 11, 4, -1.0])


def test_the_equator_follows_the_formula_with_twelve_hour_days():
    tmean = series(np.tile(YEAR, 4))
    heat = np.sum((YEAR.clip(0) / 5) ** 1.514)
    exponent = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + 0.49239
    expected = 16 * tmean.time.dt.days_in_month / 30 * (10 * tmean.clip(0) / heat) ** exponent
    np.testing.assert_allclose(gd.pet(tmean, latitude=0), expected, rtol=1e-12)


def test_polar_day_doubles_it_and_polar_night_ends_it():
    tmean = series(np.full((24, 3), 5.0)).assign_coords(lat=[-90, 0, 85])
    south, equator, north = gd.pet(tmean).values.T
    np.testing.assert_allclose([north[5], south[11]], 2 * equator[[5, 11]])
    assert north[11] == south[5] == 0


def test_an_ever_frozen_cell_has_none_and_missing_stays_missing():
    tmean = series(np.full(36, -20.0))
    tmean[5], tmean[7] = 1.0, np.nan
    np.testing.assert_array_equal(gd.pet(tmean, latitude=-80), np.where(tmean.isnull(), np.nan, 0))


def test_a_record_that_starts_in_april_keeps_its_calendar():
    tmean = series(np.tile(YEAR, 4))
    xr.testing.assert_allclose(gd.pet(tmean[3:], latitude=50), gd.pet(tmean, latitude=50)[3:])


def test_kelvin_and_daily_extremes_give_the_same():
    tmean = series(np.tile(YEAR, 2)).assign_coords(lat=40.0)
    extremes = xr.Dataset({"tmin": (tmean + 268.15).assign_attrs(units="K"), "tmax": tmean + 5})
    xr.testing.assert_allclose(gd.pet(extremes), gd.pet(tmean), atol=1e-9)


def test_pet_in_the_input_wins_unless_a_method_is_named():
    tmean = series(np.tile(YEAR, 2)).assign_coords(lat=40.0)
    climate = xr.Dataset({"tmean": tmean, "pet": xr.full_like(tmean, 77)})
    assert (gd.pet(climate) == 77).all()
    xr.testing.assert_equal(gd.pet(climate, method="thornthwaite"), gd.pet(tmean))


def test_missing_ingredients_are_named():
    with pytest.raises(gd.InputError, match="latitude"):
        gd.pet(series(YEAR))
    with pytest.raises(gd.InputError, match="temperature"):
        gd.pet(series(YEAR).to_dataset(name="precip"))


def test_it_matches_r(real_data):
    table = pd.read_csv(real_data / "reference/rspei_wichita_pet.csv")
    pet = gd.pet(series(table.TMED, f"{table.YEAR[0]}-01"), latitude=37.6475)
    np.testing.assert_allclose(pet, table.thornthwaite_out_ts, rtol=0.01)


def test_marks_are_missing_and_unlabelled_kelvins_are_refused():
    tmean = series(np.tile(YEAR, 2))
    with pytest.raises(gd.InputError, match="kelvins"):
        gd.pet(tmean + 273.15, latitude=40)
    tmean[6] = -999
    xr.testing.assert_equal(gd.pet(tmean, latitude=40), gd.pet(tmean.where(tmean > -999), latitude=40))
