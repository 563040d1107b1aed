"""Diagnostics, comparisons and fitted weights through the commands."""

import numpy as np
import pandas as pd
import pymannkendall
import pytest
import xarray as xr
from conventions import cf_errors
from samples import BRIEF, NO_BEST, cru_file, rain

GRID = rain(40, (2, 3)).round(1)
GRID[240:, 1, 2] *= 0.5  # a gauge that was moved in 2001
NAMES = list("ABCDEF")
GAUGES = (GRID.values.reshape(480, 6) + np.arange(6)).round(2)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diagnostics")
    cru_file(folder / "pre.nc", GRID)
    pd.DataFrame(GAUGES, GRID.indexes["time"].rename("date"), NAMES).to_csv(folder / "rain.csv")
    lon, lat = (each.ravel() for each in np.meshgrid(GRID.lon, GRID.lat))
    pd.DataFrame({"name": NAMES, "lat": lat + 0.1, "lon": lon}).to_csv(folder / "places.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def checked(command, inputs):
    options = "--locations", inputs / "places.csv", "--diagnostics", "--compare", inputs / "pre.nc"
    options += "--save-calibration", "--bootstrap", 19, *BRIEF, *NO_BEST
    return inputs / "out", command("risk", inputs / "rain.csv", *options, "--out", inputs / "out").stdout


def test_trends_and_breaks_are_those_of_the_yearly_totals(checked):
    out, summary = checked
    table = pd.read_csv(out / "diagnostics/diagnostics.csv", index_col="station")
    peers = [pymannkendall.original_test(totals) for totals in GAUGES.reshape(40, 12, 6).sum(axis=1).T]
    np.testing.assert_allclose(table.precip_sen_slope, [each.slope for each in peers], rtol=1e-4)
    np.testing.assert_allclose(table.precip_mann_kendall_z, [each.z for each in peers], rtol=1e-4)
    assert table.precip_pettitt_significant_break_year["F"] == 2001
    assert "find a break in yearly precipitation at 1 of 6 stations: F; in 2001" in summary


def test_either_the_grid_or_the_stations_may_be_the_input(command, checked, inputs, tmp_path):
    options = "--compare", inputs / "rain.csv", "--compare-locations", inputs / "places.csv", "--no-maps"
    command("monitor", inputs / "pre.nc", *options, "--out", tmp_path)
    for out in (checked[0], tmp_path):
        scores = xr.load_dataset(out / "agreement/agreement.nc")
        np.testing.assert_allclose(scores.precip_bias, -np.arange(6), atol=1e-4)
        np.testing.assert_allclose(scores.precip_r2, 1, atol=1e-6)
        np.testing.assert_allclose(scores.precip_nse, 1 - np.arange(6) ** 2 / GAUGES.var(axis=0), atol=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        *("spi_3/index.nc", "spi_3/calibration.nc", "diagnostics/*.nc", "agreement/*.nc"),
        pytest.param("spi_3/risk.nc", marks=pytest.mark.long),
    ],
)
def test_the_files_of_stations_follow_cf(checked, name):
    assert cf_errors(next(checked[0].glob(name))) == []


def test_weights_follow_a_table_of_losses(command, checked, inputs, tmp_path):
    equal = xr.load_dataset(checked[0] / "spi_3/risk.nc")
    depth = 3 * equal.dri - (1 - equal.reliability) - (1 - equal.resilience)
    planted = 0.08 * (1 - equal.reliability) + 0.70 * (1 - equal.resilience) + 0.22 * depth
    planted.where(planted.station != "B", -9999).rename("losses").to_series()[::-1].to_csv(
        tmp_path / "losses.csv"
    )
    options = "--weights", "fit", "--weights-target", tmp_path / "losses.csv", "--bootstrap", 0
    result = command("risk", inputs / "rain.csv", *BRIEF, *NO_BEST, *options, "--out", tmp_path)
    assert "-9999 is taken as a mark" in result.stderr
    assert "time in drought by 0.08, slow recovery by 0.70 and depth by 0.22" in result.stdout
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "spi_3/risk.nc").dri, planted, atol=1e-5)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "spi_3/risk.csv").dri, planted, atol=1e-4)


@pytest.mark.long
def test_one_cell_keeps_equal_weights_and_says_so(command, tmp_path):
    file = cru_file(tmp_path / "pre.nc", rain(40, (1, 1)))
    result = command("risk", file, "--weights", "fit", *BRIEF, *NO_BEST, "--out", tmp_path)
    assert "keeps equal weights" in result.stderr
    assert xr.load_dataset(tmp_path / "spi_3/risk.nc").dri.weights == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pre.nc --compare pre.nc", "needs a grid and stations"),
        ("pre.nc --compare rain.csv", "--compare-locations"),
        ("pre.nc --weights-target rain.csv", "a grid needs its map as NetCDF"),
        ("pre.nc --chart-at 10,10", "not on the grid"),
        ("rain.csv --compare pre.nc", "Give them with --locations"),
        ("rain.csv --compare pre.nc --compare-locations places.csv", "input take --locations"),
        ("rain.csv --locations places.csv --chart-at 50.2,30.3", "km away"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(command, inputs, monkeypatch, arguments, message):
    monkeypatch.chdir(inputs)
    assert message in command("risk", *arguments.split(), "--out", "refused", status=2).stderr
    assert not (inputs / "refused").exists()
