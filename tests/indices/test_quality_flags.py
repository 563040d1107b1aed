import numpy as np
import pytest
import xarray as xr
from samples import noticed, rain

import geodrought as gd
from geodrought.core.status import Quality
from geodrought.indices.quality_flags import repeated_steps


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


def test_short_calibration_years_and_repeated_daily_pet_are_flagged():
    assert gd.spi_dataset(rain(40), calibration=(1981, 2000)).quality == Quality.UNDER_30_YEARS
    pet = rain(40).copy(data=np.tile(np.arange(1.0, 13), 40)).assign_attrs(units="mm/day")
    assert gd.spei_dataset(rain(40), pet).quality == Quality.REPEATED_YEARS


def test_every_copy_of_a_climatology_is_a_repeated_step():
    climatology = rain(1, seed=5).values
    precip = edited(slice(24, 60), np.tile(climatology, 3))
    precip[120:132], precip[243:249], precip[300] = climatology, climatology[3:9], climatology[0]
    precip[400:430] = np.nan
    found = repeated_steps(precip.chunk())
    assert found.chunks and found.dtype == bool
    assert np.flatnonzero(found).tolist() == [*range(24, 60), *range(120, 132), *range(243, 249)]


def test_a_desert_s_zeros_repeat_nothing():
    precip = rain(40)
    assert not repeated_steps(precip.where(precip > precip.quantile(0.97), 0)).any()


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
