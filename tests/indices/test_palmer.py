import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import demand, rain, series

import geodrought as gd

NAMES = ("pdsi", "phdi", "pmdi", "zindex")


@pytest.fixture(scope="module")
def divisions(real_data):
    """The reference columns and both forms of ours, on (time, division)."""
    folder, as_text = real_data / "reference", {"dtype": {"division": str}}
    table = pd.read_csv(folder / "palmer_divisions_monthly.csv", **as_text)
    table["time"] = pd.to_datetime(table[["year", "month"]].assign(day=1))
    data = table.set_index(["time", "division"]).to_xarray()
    meta = pd.read_csv(folder / "palmer_divisions_meta.csv", **as_text).set_index("division").to_xarray()
    inputs = [each.assign_attrs(units="inches") for each in (data.precip_in, data.pet_in, meta.awc_in)]
    for wells in (False, True):
        data.update(gd.pdsi_dataset(*inputs, self_calibrating=wells, calibration=(1931, 1990)))
    return data


def test_it_lies_close_to_ncei_s_product(divisions):
    assert divisions.pdsi.notnull().all()
    assert abs(divisions.pdsi - divisions.ncei_pdsi).median() <= 0.015


@pytest.mark.parametrize("name", NAMES)
def test_it_matches_climate_indices(divisions, name):
    assert (abs(divisions[name] - divisions[f"lib_{name}"]) <= 1e-3).mean() >= 0.99


@pytest.mark.parametrize("name", NAMES)
def test_self_calibration_matches_wells_s_program(divisions, name):
    assert (abs(divisions[f"sc{name}"] - divisions[f"wells_sc{name}"]) <= 1e-3).mean() >= 0.99


def test_it_matches_the_live_peer_on_synthetic_weather():
    from climate_indices import palmer

    precip, pet = rain(60), demand(60)
    expected = palmer.pdsi(precip.values / 25.4, pet.values / 25.4, 150 / 25.4, 1981, 1991, 2020)
    result = gd.pdsi_dataset(precip, pet, calibration=(1991, 2020))
    for name, values in zip(NAMES, expected, strict=False):
        assert (abs(result[name] - values) <= 1e-3).mean() >= 0.99, name


def test_self_calibration_puts_two_per_cent_beyond_each_of_four():
    index = gd.pdsi(rain(200, (3,)), demand(200, (3,)), self_calibrating=True)
    np.testing.assert_allclose([(index <= -4).mean(), (index >= 4).mean()], 0.02, atol=0.005)


def test_a_self_calibration_that_leaves_too_many_extremes_is_flagged():
    result = gd.pdsi_dataset(
        rain(40, (300,)) ** 2 / 300, demand(40, (300,)), 150, self_calibrating=True, calibration=(1991, 2020)
    )
    index = result.scpdsi.sel(time=slice("1991", None))
    missed = np.maximum((index <= -4).sum("time"), (index >= 4).sum("time")) > 0.05 * 360
    assert missed.any() and not missed.all()
    np.testing.assert_array_equal(result.quality & 8192 > 0, missed)


def test_a_map_of_capacities_equals_each_number():
    precip, pet = rain(40, (3,)), demand(40, (3,))
    awc = xr.DataArray([6.0, 25.0, np.nan], {"lat": precip.lat}, attrs={"units": "cm"})
    result = gd.pdsi_dataset(precip, pet, awc)
    for cell, capacity in enumerate((60, 250)):
        np.testing.assert_allclose(result.pdsi[:, cell], gd.pdsi(precip[:, cell], pet[:, cell], capacity))
    assert result.status.values.tolist() == [0, 0, 7] and result.pdsi[:, 2].isnull().all()


@pytest.mark.parametrize("wells", [False, True])
def test_degenerate_cells_are_missing_with_a_reason_and_never_infinite(wells):
    precip, pet = rain(40, (6,)), demand(40, (6,))
    precip[:, 1] = 0  # no rain
    precip[:, 2], pet[:, 2] = 50, 50  # no weather
    precip[:, 3] *= 30  # departures of hundreds of mm
    pet[:, 4] = 0  # ice
    precip[:, 5] = precip[:, 5].where(precip.time.dt.month != 7, 0) / 50  # desert
    result = gd.pdsi_dataset(precip, pet, self_calibrating=wells)
    assert result.status.values[:4].tolist() == [0, 8, 8, 8]
    for name in NAMES:
        values = result["sc" * wells + name]
        assert (np.isfinite(values) == (result.status == 0)).all() and not np.isinf(values).any()


def test_a_gap_is_missing_and_the_record_goes_on():
    precip, pet = rain(), demand()
    holed = gd.pdsi(precip.where(precip.time != precip.time[100]), pet)
    assert np.flatnonzero(holed.isnull()).tolist() == [100]
    assert abs(holed - gd.pdsi(precip, pet))[200:].median() < 0.05


def test_a_record_that_starts_in_april_keeps_its_calendar():
    precip, pet = rain(), demand()
    whole, late = (gd.pdsi_dataset(precip[n:], pet[n:], calibration=(1991, 2020)).zindex for n in (0, 3))
    np.testing.assert_allclose(late[120:], whole[123:], atol=1e-6)


@pytest.mark.parametrize(
    ("awc", "message"),
    [
        (0, "above 0"),
        (-9999, "above 0"),
        ("deep", "finite number"),
        (xr.DataArray([0.2], dims="x", attrs={"units": "m3/m3"}), "m3/m3"),
        (series(np.full(480, 100)), "dimensions"),
    ],
)
def test_a_bad_capacity_is_refused(awc, message):
    with pytest.raises(gd.InputError, match=message):
        gd.pdsi(rain(), demand(), awc)


def test_a_capacity_that_looks_like_inches_is_questioned():
    with pytest.warns(gd.DataWarning, match="inches"):
        gd.pdsi(rain(), demand(), 6)


def test_the_risk_index_halves_palmer_s_values():
    index = gd.pdsi(rain(), demand())
    halved = (index / 2).drop_attrs().rename("z")
    assert gd.risk_index(index, threshold=-1).dri == pytest.approx(gd.risk_index(halved, threshold=-0.5).dri)
