"""What format 1 stored opens whole, and what a later format stored is refused."""

import shutil
import tomllib

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geodrought as gd

CELL = {"lat": 30.75, "lon": 50.75}
INDICES = ["cdi_3", "eddi_3", "jdi", "msdi_3", "scpdsi", "spei_3", "spi_3", "sri_3"]
MODELS = {"spi_3": "grid", "spei_3": "grid", "spi_1": "stations"}
PERIODS = ["return_period_and", "return_period_or", "return_period_kendall"]
NEWER = "has format 2, which needs a newer geodrought. Upgrade it"


def settings(value, path=()):
    """Each setting of a recipe, with where it stands."""
    if isinstance(value, dict | list):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return {each for key, part in parts for each in settings(part, (*path, key))}
    return {(*path, value)}


@pytest.mark.parametrize("name", ["grid", "stations"])
def test_a_recipe_keeps_every_setting(stored, rerun, name):
    then = (stored / f"{name}.toml").read_text("utf-8")
    now = (rerun / name / "recipe.toml").read_text("utf-8").replace("../../stored/", "")
    assert {each for each in settings(tomllib.loads(then)) if each[0] != "format"} <= settings(
        tomllib.loads(now)
    )


def test_a_recipe_with_absolute_paths_still_finds_its_files(stored, command, tmp_path):
    """Release 0.1.0 stored these for every input outside the results."""
    files = {"files": "gauges.csv", "locations": "places.csv"}
    text = (stored / "stations.toml").read_text("utf-8").splitlines()[0] + "\n[input]\n"
    text += "".join(f"{key} = '{(stored / name).as_posix()}'\n" for key, name in files.items())
    (tmp_path / "recipe.toml").write_text(text + "[output]\nfolder = '.'\n[analysis]\nrisk = false", "utf-8")
    command("run", tmp_path / "recipe.toml", "--no-maps")
    assert xr.load_dataset(tmp_path / "spi_12/index.nc").lat.notnull().all()


@pytest.mark.parametrize("label", MODELS)
def test_a_recipe_repeats_its_results(stored, rerun, label):
    then = xr.load_dataset(stored / label / "risk.nc")
    now = xr.load_dataset(rerun / MODELS[label] / label / "risk.nc")
    for name in [*PERIODS, "status", "n_events", "copula_family", "design_severity", "dri"]:
        np.testing.assert_allclose(now[name], then[name], rtol=1e-3, err_msg=name)


def test_calibrations_carry_on_into_the_next_year(stored, command, tmp_path):
    flags = "--period", "2011-2011", "--calibration", stored, "--no-maps"
    command("monitor", stored / "climate.nc", *flags, "--out", tmp_path)
    expected = pd.read_csv(stored / "indices_2011.csv", index_col="time")
    assert list(expected) == INDICES
    for name in INDICES:
        found = xr.load_dataset(tmp_path / name / "index.nc")[name].sel(CELL)
        np.testing.assert_allclose(found, expected[name], atol=1e-4, err_msg=name)


def test_a_calibration_opens_in_python_and_means_what_it_did(stored):
    saved = xr.load_dataset(stored / "spi_3/calibration.nc")
    rain = gd.open_grid(stored / "climate.nc").precip.sel(CELL).load()
    sums = rain.astype(float).rolling(time=3).sum()[11::12]
    shape, _, scale = stats.gamma.fit(sums[:30], floc=0)
    found = gd.spi(rain.sel(time="2011"), 3, calibration=saved)[-1]
    assert found == pytest.approx(stats.norm.ppf(stats.gamma.cdf(sums[30], shape, scale=scale)), abs=1e-4)


@pytest.mark.parametrize("label", MODELS)
def test_a_run_s_model_gives_its_stored_answers(stored, tmp_path, label):
    analyses = tomllib.loads((stored / f"{MODELS[label]}.toml").read_text("utf-8"))["analysis"]
    asked = analyses[label == "spei_3"]["results"]
    del asked["weights"]
    recipe = {"input": {"model": stored / label}, "analysis": {"results": asked}, "output": {"maps": False}}
    gd.run_recipe(recipe, out=tmp_path)
    then, now = (xr.load_dataset(folder / label / "risk.nc") for folder in (stored, tmp_path))
    assert set(then.variables) <= set(now.variables)
    for name in (name for name, each in then.items() if each.dtype.kind in "fi"):
        np.testing.assert_allclose(now[name], then[name], rtol=1e-4, err_msg=name)


def test_a_model_s_parameters_mean_what_they_did(stored):
    """In this cell both marginals are gamma, and the copula is Gaussian."""
    saved = xr.load_dataset(stored / "spi_3/risk.nc")
    cell = saved.sel(CELL)
    duration, severity = (stats.gamma(a, loc, scale) for a, scale, loc in cell.marginal_parameters.values)
    beyond = stats.norm.isf([duration.cdf(9 - 1), severity.cdf(8)])
    rho = cell.pair_parameters.values[0, 0]
    chance = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(beyond)
    found = gd.DroughtModel.from_dataset(saved).return_period(duration=9, severity=8).sel(CELL)
    assert found == pytest.approx(cell.mean_interarrival.item() / 12 / chance, rel=1e-3)


def test_a_model_from_python_gives_its_answers_and_keeps_its_droughts(stored):
    saved = xr.load_dataset(stored / "model.nc")
    model = gd.DroughtModel.from_dataset(saved)
    years = model.return_period(duration=3, severity=3, peak=1.5)
    np.testing.assert_allclose(years, [4.169981, 3.289965, 4.996781], rtol=1e-6)
    xr.testing.assert_equal(model.to_dataset()[list(saved)], saved)


@pytest.mark.parametrize("estimator", ["simulated", "pooled"])
def test_a_run_s_best_model_gives_its_stored_answers(stored, command, tmp_path, estimator):
    then = xr.load_dataset(file := stored / f"best/{estimator}.nc")
    command("ask", file, "--return-period", 20, "--no-maps", "--out", tmp_path)
    now = xr.load_dataset(tmp_path / "spi_3/risk.nc")
    answers = [name for name in then if name.startswith(("best_", "design_deficit")) and "model" not in name]
    assert then.best_return_period_and.notnull().any() and then.design_deficit.notnull().any()
    for name in answers:
        np.testing.assert_allclose(now[name], then[name], rtol=1e-4, err_msg=name)
    assert gd.DroughtModel.from_dataset(then, best=True).estimator == estimator


def test_a_model_of_release_0_1_0_is_said_to_have_no_best_estimate(stored):
    with pytest.raises(gd.InputError, match="no best model"):
        gd.DroughtModel.from_dataset(xr.load_dataset(stored / "spi_3/risk.nc"), best=True)


def from_the_future(path, folder):
    """A copy that claims format 2, and in which nothing has its old name."""
    with netCDF4.Dataset(copy := shutil.copy(path, folder), "a") as file:
        file.geodrought_format = np.int32(2)
        for name in set(file.variables) - set(file.dimensions):
            file.renameVariable(name, f"{name}_2")
    return copy


def test_a_newer_recipe_is_refused(command, tmp_path):
    (recipe := tmp_path / "new.toml").write_text("format = 2\n[sources]\nrain = 'a.nc'")
    assert f"new.toml: This recipe {NEWER}" in command("run", recipe, status=2).stderr
    with pytest.raises(gd.InputError, match=NEWER):
        gd.run_recipe({"format": 2, "sources": {}})


def test_a_newer_calibration_is_refused(stored, command, tmp_path):
    newer, climate = from_the_future(stored / "spi_3/calibration.nc", tmp_path), stored / "climate.nc"
    message = command("monitor", climate, "--calibration", newer, "--out", tmp_path / "out", status=2).stderr
    assert "calibration.nc" in message and NEWER in message
    with pytest.raises(gd.InputError, match=NEWER):
        gd.spi(gd.open_grid(climate).precip, 3, calibration=xr.load_dataset(newer))


def test_a_newer_model_is_refused(stored, command, tmp_path):
    newer = from_the_future(stored / "spi_3/risk.nc", tmp_path)
    assert f"risk.nc: This model {NEWER}" in command("ask", newer, "--out", tmp_path / "out", status=2).stderr
    with pytest.raises(gd.InputError, match=NEWER):
        gd.DroughtModel.from_dataset(xr.load_dataset(newer))


def test_flags_that_were_stored_in_16_bits_get_today_s_type_and_meanings(stored):
    model = gd.DroughtModel.from_dataset(xr.load_dataset(stored / "spi_3/risk.nc")).to_dataset()
    saved, rain = xr.load_dataset(stored / "spi_3/calibration.nc"), gd.open_grid(stored / "climate.nc").precip
    carried = gd.calibrate(gd.spi, rain, 3, calibration=saved)
    for quality in (model.quality, gd.spi_dataset(rain, 3, calibration=saved).quality, carried.spi_3_quality):
        assert quality.dtype == quality.flag_masks.dtype == np.int32
        assert "suspect_unit_change" in quality.flag_meanings
