import numpy as np
import pytest
import xarray as xr
from samples import demand, noticed, rain
from scipy import signal

import geodrought as gd
from geodrought.core.status import Quality
from geodrought.indices.quality_flags import unmeasured_steps


def edited(where, values):
    precip = rain(40)
    precip[where] = values
    return precip


@pytest.mark.parametrize(
    ("precip", "expected"),
    [
        (rain(30), 0),
        (rain(29), Quality.UNDER_30_YEARS),
        (edited(slice(0, 48), np.tile(rain(1, seed=5), 4)), Quality.REPEATED_YEARS),
        (edited(slice(100, 112), rain(40).values[88:100]), Quality.REPEATED_YEARS),
        (edited(slice(100, 111), rain(40).values[88:99]), 0),
        (edited(slice(100, 140), 0), Quality.SUSPECT_ZEROS),
        (edited(slice(100, 140), 0) / 100, 0),
        (edited(100, 2000), Quality.SUSPECT_OUTLIER),
        (edited(100, -5), Quality.IMPOSSIBLE_VALUES),
        (edited(100, np.nan), Quality.RECORD_HAS_GAPS),
        (edited(slice(0, 24), np.nan), 0),
        (rain(40) * 1000, 0),
    ],
    ids=range(12),
)
def test_each_fault_sets_its_own_flag(precip, expected):
    assert gd.spi_dataset(precip, 3).quality == expected


@pytest.mark.parametrize("factor", [10, 25.4, 30, 100, 1000, 1 / 10, 1 / 25.4, 1 / 30, 1 / 100, 1 / 1000])
@pytest.mark.parametrize(
    "stretch", [slice(0, 36), slice(245, None), slice(200, 260), slice(-18, None)], ids=str
)
def test_a_change_of_units_is_flagged_anywhere_in_rain_flow_and_pet(factor, stretch):
    precip, pet = rain(40, (2,)), demand(40, (2,))
    precip[stretch, 1] *= factor
    pet[stretch, 1] *= factor
    for index in (gd.spi_dataset(precip), gd.sri_dataset(precip), gd.spei_dataset(rain(40, (2,)), pet)):
        assert ((index.quality & Quality.SUSPECT_UNIT_CHANGE) > 0).values.tolist() == [False, True]


def test_a_drying_climate_a_desert_and_a_river_s_long_droughts_are_no_change_of_units():
    rng = np.random.default_rng(0)
    drying = rain(40, (50,)) * np.where(np.arange(480) < 300, 1, 0.4)[:, None]
    desert = drying.copy(data=rng.gamma(0.4, 5, drying.shape) * (rng.random(drying.shape) < 0.2))
    river = drying.copy(data=np.exp(signal.lfilter([0.5], [1, -0.95], rng.normal(size=drying.shape), axis=0)))
    for record in (drying, desert, river):
        assert not (gd.sri_dataset(record).quality & Quality.SUSPECT_UNIT_CHANGE).any()


def test_an_outlier_is_judged_by_the_cell_s_own_rain():
    desert = rain(40) / 100
    assert gd.spi_dataset(desert).quality == 0 and desert.mean() * 12 == pytest.approx(6, abs=0.5)
    desert[100] = 199
    assert gd.spi_dataset(desert).quality == Quality.SUSPECT_OUTLIER


def test_few_real_records_are_suspect(real_data):
    suspect = Quality.SUSPECT_UNIT_CHANGE | Quality.SUSPECT_OUTLIER
    for name, most in (("cru_iberia_pre.nc", 0), ("gpcc_africa_mideast.nc", 6)):
        quality = gd.spi_dataset(noticed(gd.open_grid, real_data / "grids" / name).precip).quality
        assert ((quality & suspect) > 0).sum() <= most


def test_short_calibration_years_and_repeated_daily_pet_are_flagged():
    assert gd.spi_dataset(rain(40), calibration=(1981, 2000)).quality == Quality.UNDER_30_YEARS
    pet = rain(40).copy(data=np.tile(np.arange(1.0, 13), 40)).assign_attrs(units="mm/day")
    assert gd.spei_dataset(rain(40), pet).quality == Quality.REPEATED_YEARS


def test_every_copy_of_a_climatology_is_a_repeated_step():
    climatology = rain(1, seed=5).values
    precip = edited(slice(24, 60), np.tile(climatology, 3))
    precip[120:132], precip[243:249], precip[300] = climatology, climatology[3:9], climatology[0]
    precip[400:430] = np.nan
    found = unmeasured_steps(precip.chunk())
    assert found.chunks and found.dtype == bool
    assert np.flatnonzero(found).tolist() == [*range(24, 60), *range(120, 132), *range(243, 249)]


def test_a_desert_s_zeros_repeat_nothing():
    precip = rain(40)
    assert not unmeasured_steps(precip.where(precip > precip.quantile(0.97), 0)).any()


def test_cru_s_filled_cells_are_flagged_and_no_measured_one(real_data):
    def flagged(path, flag):
        opened = noticed(gd.open_grid if path.suffix == ".nc" else gd.open_stations, path)
        return (gd.spi_dataset(opened.precip).quality & flag).compute() > 0

    cru = real_data / "grids/cru_ts4.04.1901.2019.pre.dat.nc"
    years = xr.load_dataset(cru).pre.values.reshape(119, 12, 4, 8)
    repeats = (years[1:] == years[:-1]).all(axis=1).sum(axis=0)
    assert sorted(repeats[repeats > 0]) == [4, 26, 50]
    np.testing.assert_array_equal(flagged(cru, Quality.REPEATED_YEARS), repeats > 0)
    assert not flagged(real_data / "grids/cru_iberia_pre.nc", Quality.REPEATED_YEARS).any()
    iran = real_data / "stations/iran_77_precip_wide.csv"
    assert not flagged(iran, Quality.REPEATED_YEARS).any()
    assert flagged(iran, Quality.SUSPECT_ZEROS).sel(station="Ahvaz")
