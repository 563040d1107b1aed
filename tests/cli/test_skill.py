"""A run's measures of skill are those that Python gives."""

import numpy as np
import pytest
import xarray as xr
from samples import BRIEF, cru_file, demand, rain

import geodrought as gd
from geodrought.workflow.analysis import skill

pytestmark = pytest.mark.filterwarnings("ignore::geodrought.DataWarning")
QUICK = *BRIEF, "--simulated-years", 1000
ASKED = {"scenarios": [(6, 5)], "return_periods": 10, "years": 1000}


def measures(path):
    risk = xr.load_dataset(path / "risk.nc")
    return risk[[name for name in risk if "agreement" in name or "deviance" in name]]


def assert_same(found, expected):
    for name, each in expected.drop_vars("sampled").items():
        assert each.notnull().all()
        np.testing.assert_allclose(found[name], each, atol=1e-4, err_msg=name)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, precip = tmp_path_factory.mktemp("skill"), rain(40, (4, 5))
    precip[:, 0, 0] = precip[:70, 1, 1] = np.nan
    warmth = demand(40, (4, 5)) / 4 + np.linspace(0, 4, 480)[:, None, None]
    return cru_file(folder / "pre.nc", precip), cru_file(folder / "tmp.nc", warmth, "tmp", "degrees Celsius")


@pytest.fixture(scope="module")
def first_run(files, command):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(skill, "MOST_CELLS", 15)
        command("risk", files[0], *QUICK, "--calibration", "1981-2010", "--out", files[0].with_name("out"))
    return files[0].with_name("out") / "spi_3"


def test_a_run_measures_the_same_sample_as_python_and_calibrates_each_half_on_itself(files, first_run):
    found = measures(first_run)
    assert_same(found, gd.skill(gd.spi, gd.open_grid(files[0]).precip, 3, **ASKED, cells=15))
    assert len(found) == 14 and found.pattern_agreement_best.cells == 15


def test_a_saved_model_keeps_the_measures_of_what_was_asked_before(first_run, command, tmp_path):
    more = "--event", "3,3", "--event", "6,5", "--return-period", 10, "--return-period", 50
    command("ask", first_run, *more, "--no-maps", "--out", tmp_path)
    before, after = measures(first_run), measures(tmp_path / "spi_3")
    for name, each in before.items():
        expected = [np.nan, each.item()] if "scenario" in each.dims else [each.item(), np.nan]
        np.testing.assert_array_equal(after[name], expected)
        assert after[name].comment


@pytest.mark.long
def test_each_half_of_a_period_has_its_own_pet(files, command, tmp_path):
    command("risk", *files, *QUICK, "--index", "spei", "--periods", "1981-1990,1991-2020", "--out", tmp_path)
    climate = gd.open_grid(*files, period=(1991, 2020)).compute()
    halves = climate.isel(time=slice(180)), climate.isel(time=slice(180, None))
    pet = xr.concat([gd.pet(half) for half in halves], "time")
    assert_same(measures(tmp_path / "spei_3/1991-2020"), gd.skill(gd.spei, climate.precip, pet, 3, **ASKED))


@pytest.mark.long
def test_a_composite_is_tested_with_its_soil_map(files, command, tmp_path):
    climate = gd.open_grid(*files).compute()
    soil = (100 + 20 * (climate.lat + climate.lon - 80)).rename("awc").assign_attrs(units="mm")
    soil.to_netcdf(tmp_path / "awc.nc")
    parts = "--index", "cdi", "--component", "spi_3", "--component", "zindex", "--awc", tmp_path / "awc.nc"
    command("risk", *files, *QUICK[2:], *parts, "--out", tmp_path / "out")
    assert measures(tmp_path / "out/cdi_3").notnull().all().to_dataarray().all()


def test_a_small_grid_gives_the_reason_and_none_gives_nothing(command, tmp_path):
    source = cru_file(tmp_path / "pre.nc", rain(40, (2, 2)))
    command("risk", source, *QUICK, "--out", tmp_path / "best")
    found = measures(tmp_path / "best/spi_3")
    assert len(found) == 14 and all(each.isnull() and each.comment for each in found.values())
    command("risk", source, *BRIEF, "--best", "none", "--out", tmp_path / "none")
    assert not measures(tmp_path / "none/spi_3")
