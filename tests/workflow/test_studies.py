"""The studies' recipes on their stations, against an independent scipy computation from the same file."""

import numpy as np
import pandas as pd
import pymannkendall
import pytest
import xarray as xr


@pytest.fixture(scope="module")
def iran(real_data):
    return pd.read_csv(real_data / "stations/iran_77_precip_wide.csv", index_col=0, parse_dates=True)


@pytest.fixture
def study(command, iran, tmp_path):
    def run(recipe, station, period):
        iran[[station]].to_csv(tmp_path / "rain.csv")
        command("run", recipe, tmp_path / "rain.csv", "--period", period, "--no-maps", "--out", tmp_path)
        return lambda name: xr.load_dataset(tmp_path / name).squeeze()

    return run


@pytest.mark.long
@pytest.mark.parametrize(("station", "droughts"), [("Tabriz", 142), ("Abadan", 86)])
def test_the_number_of_one_month_droughts(study, station, droughts):
    assert study("four-variable", station, "1971-2017")("seasonal/risk.nc").n_events == droughts


@pytest.mark.long
def test_urmia_events_copula_and_risk(study, tmp_path):
    risk = study("risk-index", "Orumiyeh", "1971-2017")("spi_12/risk.nc")
    assert (risk.observed.sel(variable="duration").sum(), risk.valid_months, risk.n_events) == (279, 553, 29)
    joe = pd.read_csv(tmp_path / "spi_12/candidates.csv", index_col="family").loc["joe"]
    assert joe.theta == pytest.approx(7.37, abs=0.005)
    assert risk.dri.item() == pytest.approx(0.634, abs=0.0005)  # one station keeps equal weights


@pytest.mark.long
def test_gorgan_s_last_decade_was_dry(study):
    dry = study("joint-deficit", "Gorgan", "1971-2011")("jdi/2002-2011/conditions.nc").dry_share
    assert dry.item() == pytest.approx(0.658, abs=0.0005)


@pytest.mark.long
def test_arak_s_record_against_the_grid(command, real_data, tmp_path):
    table, grid = (
        pd.read_csv(real_data / "stations/iran_12_long.csv"),
        real_data / "grids/gpcc_africa_mideast.nc",
    )
    (arak := table[table.Name == "Arak"]).to_csv(tmp_path / "arak.csv", index=False)
    command("run", "record-length", tmp_path / "arak.csv", "--compare", grid, "--no-maps", "--out", tmp_path)
    rain = arak.set_index(pd.to_datetime(arak.Date)).Precipitation
    cell = xr.load_dataset(grid).sortby("lon").precip.sel(lat=34.07, lon=49.78, method="nearest").to_series()
    both = pd.concat({"gauge": rain, "grid": cell}, axis=1, sort=True).dropna()
    scores = pd.read_csv(tmp_path / "agreement/agreement.csv").iloc[0]
    assert scores.precip_r2 == pytest.approx(both.gauge.corr(both.grid) ** 2, rel=1e-5)
    assert scores.precip_bias == pytest.approx((both.grid - both.gauge).mean(), rel=1e-5)
    peer = pymannkendall.original_test(rain.resample("YS").sum(min_count=12).dropna())
    found = pd.read_csv(tmp_path / "diagnostics/diagnostics.csv").iloc[0]
    assert found.precip_mann_kendall_z == pytest.approx(peer.z, rel=1e-5)


@pytest.mark.long
def test_the_composite_of_cauquenes_weighs_its_parts_as_numpy_does(command, real_data, tmp_path):
    file, days = real_data / "stations/chile_cauquenes_daily.csv", ("--max-absent-days", 10)
    command("run", "composite-index", file, *days, "--no-maps", "--out", tmp_path)
    command("monitor", file, *days, "--index", "spi,sri,pdsi", "--no-maps", "--out", tmp_path / "parts")
    names = "spi_12", "sri_12", "pdsi"
    parts = np.array(
        [xr.load_dataset(tmp_path / "parts" / name / "index.nc")[name].squeeze() for name in names]
    )
    leading = np.linalg.eigh(np.corrcoef(parts[:, np.isfinite(parts).all(axis=0)])).eigenvectors[:, -1]
    weights = xr.load_dataset(tmp_path / "cdi_12/conditions.nc").cdi_weight.squeeze()
    np.testing.assert_allclose(weights, leading**2, atol=1e-5)
    assert xr.load_dataset(tmp_path / "cdi_12/change/change.nc").ratio_return_period_and.notnull().all()
