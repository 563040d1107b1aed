from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely
import xarray as xr
from samples import BRIEF, cru_file, rain, vector_file

import geodrought as gd
from geodrought.workflow.analysis import results

NAMES = ["=SUM(A1)", "<b>x</b>", "../x", "007", "تبریز", "$x^$", "Nowhere", "Short"]
RAIN = rain(40, (8,)).rename(lat="station").assign_coords(station=NAMES).round(1)
RAIN[24:, -1] = np.nan
LAT, LON = [30, 31, 32, 33, 34, 35, None, 36], [52, 56, 51, 58, 54, 50, None, 57]


def table(path):
    return pd.read_csv(path, dtype={"station": str, "zone": str}, keep_default_na=False, na_values=[""])


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stations")
    RAIN.to_pandas().to_csv(folder / "rain.csv", sep=";", decimal=",")
    pd.DataFrame({"name": NAMES, "lat": LAT, "lon": LON}).to_csv(folder / "places.csv", index=False)
    vector_file(
        folder / "zones.gpkg",
        [shapely.box(50, 30, 54, 36), shapely.box(54, 30, 58, 36)],
        name=["west", "east"],
    )
    return folder


def with_rasters(inputs):
    places = "--locations", inputs / "places.csv", "--zones", inputs / "zones.gpkg", "--region", "Iran"
    return "risk", inputs / "rain.csv", *places, "--interpolate", "idw", "--resolution", 0.5


@pytest.fixture(scope="module")
def finished(command, inputs):
    return inputs / "out/spi_3", command(*with_rasters(inputs), *BRIEF, "--out", inputs / "out")


@pytest.mark.long
def test_stations_get_what_the_same_records_get_as_grid_cells(command, finished, tmp_path):
    cells = rain(40, (1, 8)).copy(data=RAIN.values[:, None]).to_dataset(name="pr").assign_attrs()
    cells.pr.attrs["units"] = "mm"
    cells.to_netcdf(tmp_path / "grid.nc")
    command("risk", tmp_path / "grid.nc", *BRIEF, "--out", tmp_path)
    grid, stations = (xr.load_dataset(home / "risk.nc") for home in (tmp_path / "spi_3", finished[0]))
    for name in ("status", "quality", "return_period_and", "copula_theta", "dri"):
        np.testing.assert_array_equal(stations[name].sel(station=NAMES).squeeze(), grid[name].squeeze())
    assert stations.sizes["bootstrap"] == 200 and "bootstrap" not in grid.sizes


def test_the_tables_hold_the_events_and_results_under_unchanged_names(finished):
    home, result = finished
    events, risk = table(home / "events.csv"), table(home / "risk.csv").set_index("station")
    assert set(events.station) == set(NAMES) - {"Short"} and set(risk.index) == set(NAMES)
    expected = gd.find_events(gd.spi(RAIN.sel(station="007"), 3)).dropna("event", subset=["duration"])
    own = events[events.station == "007"]
    np.testing.assert_array_equal(pd.to_datetime(own.start), expected.start)
    np.testing.assert_allclose(
        own[["duration", "severity"]].T, [expected.duration, expected.severity], rtol=1e-5
    )
    stored = xr.load_dataset(home / "risk.nc").sel(station=list(risk.index))
    np.testing.assert_allclose(risk.return_period_and_d6_s5, stored.return_period_and[0], rtol=1e-6)
    assert risk.status_name["Short"] == "short_calibration" and risk.status["Nowhere"] == 0
    assert "calibration period: Short" in result.stdout and "'=SUM(A1)' for a formula" in result.stderr
    assert "'Nowhere'" in (home / "summary.txt").read_text("utf-8")


def test_the_geopackage_has_a_point_for_each_located_station(finished):
    about, _, points, fields = pyogrio.raw.read(finished[0] / "stations.gpkg")
    places = dict(zip(fields[0], shapely.from_wkb(points), strict=True))
    assert (
        about["crs"] == "EPSG:4326" and places["تبریز"] == shapely.Point(54, 34) and places["Nowhere"] is None
    )
    assert list(about["fields"]) == list(
        {**table(finished[0] / "risk.csv"), **table(finished[0] / "conditions.csv")}
    )


def test_rasters_report_their_error_and_names_steer_no_path(finished, inputs):
    home, result = finished
    years = gd.interpolate(
        xr.load_dataset(home / "risk.nc").return_period_and[0], region="Iran", resolution=0.5
    )
    with rasterio.open(home / "layers/return_period_and_d6_s5.tif") as file:
        np.testing.assert_allclose(file.read(1)[::-1], years, rtol=1e-6)
    errors = table(home / "interpolation.csv").set_index("layer").loc["return_period_and_d6_s5"]
    assert errors.loo_rmse == pytest.approx(years.loo_rmse) and errors.logarithms
    best = table(home / "interpolation.csv").set_index("layer").loo_rmse
    assert f"design_deficit_t10: {best['design_deficit_t10']:.3g}" in result.stdout
    assert (home / "layers/best_return_period_and_d6_s5.tif").exists()
    assert not list(inputs.rglob("x*"))


@pytest.mark.long
def test_stations_with_any_names_are_mapped_and_reported(command, inputs, tmp_path):
    command(*with_rasters(inputs), *BRIEF[:-1], "--out", tmp_path / "out")
    assert (tmp_path / "out/spi_3/maps/status.png").exists() and not list(tmp_path.rglob("x*"))


@pytest.mark.long
def test_the_saved_recipe_repeats_the_run_from_anywhere(command, finished, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("run", finished[0].parent / "recipe.toml", "--out", "again", "--no-maps")
    for name in ("risk.csv", "events.csv", "zones.csv", "zone_classes.csv", "interpolation.csv"):
        assert (tmp_path / "again/spi_3" / name).read_bytes() == (finished[0] / name).read_bytes()


def test_index_and_inspect(command, inputs, tmp_path):
    command("index", "spi", inputs / "rain.csv", "--scale", 3, "--out", tmp_path / "spi.csv")
    rows = table(tmp_path / "spi.csv")
    assert list(rows) == ["station", "time", "spi_3"]
    np.testing.assert_allclose(
        rows[rows.station == "../x"].spi_3, gd.spi(RAIN.sel(station="../x"), 3), atol=5.1e-5
    )
    text = command("inspect", inputs / "rain.csv", "--locations", inputs / "places.csv").stdout
    for fact in (
        "semicolons",
        "decimal commas",
        "a column for each station",
        "8 stations, 7 with",
        "1982-12",
    ):
        assert fact in text


@pytest.mark.parametrize("flags", [[*BRIEF[2:], "--bootstrap", 0], []])
@pytest.mark.long
def test_solar_hijri_outputs_carry_both_dates(command, tmp_path, flags):
    months = np.arange(480)
    pd.DataFrame({"year": 1360 + months // 12, "month": months % 12 + 1, "rain": RAIN[:, 0]}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert "Farvardin" in command("risk", tmp_path / "a.csv", "--scale", 1, *flags, "--out", tmp_path).stdout
    first = table(tmp_path / "spi_1/events.csv").iloc[0]
    month = int(gd.find_events(gd.spi(RAIN[:, 0], 1)).start[0].dt.month)
    assert first.solar_hijri_start == f"1360-{month:02d}" and first.start.startswith(
        f"1981-{month + 2:02d}-2"
    )
    command("index", "spi", tmp_path / "a.csv", "--out", tmp_path / "spi.csv")
    assert table(tmp_path / "spi.csv").iloc[0, [1, 3, 4]].tolist() == ["1981-03-21", 1360, 1]


def test_a_grid_is_sampled_at_locations(command, rain_file, tmp_path):
    (tmp_path / "places.csv").write_text("name,lat,lon\nA,30.8,51.3\nB,0,0")
    result = command(
        "monitor", rain_file, "--locations", tmp_path / "places.csv", "--out", tmp_path, "--no-maps"
    )
    expected = gd.spi(gd.open_grid(rain_file).precip.sel(lat=30.75, lon=51.25))
    np.testing.assert_array_equal(
        xr.load_dataset(tmp_path / "spi_12/index.nc").spi_12.sel(station="A"), expected
    )
    assert "1 station with no data: B" in result.stdout


@pytest.mark.long
def test_zonal_tables_of_a_grid(command, rain_file, tmp_path):
    zones = vector_file(tmp_path / "z.shp", [shapely.box(50, 30, 51, 30.5)], "EPSG:32639", id=[7])
    command("risk", rain_file, "--zones", zones, *BRIEF[2:], "--out", tmp_path)
    means, shares = (table(tmp_path / "spi_12" / name) for name in ("zones.csv", "zone_classes.csv"))
    cell = {"lat": 30.25, "lon": 50.75}  # the zone's other cell is sea
    assert means.dri[0] == pytest.approx(
        xr.load_dataset(tmp_path / "spi_12/risk.nc").dri.sel(cell).item(), rel=1e-5
    )
    assert (means.zone[0], means.fitted_share[0]) == ("7", 0.5)
    index = xr.load_dataset(tmp_path / "spi_12/index.nc").spi_12.sel(cell)
    np.testing.assert_allclose(shares.moderate_drought[11:], ((index <= -1) & (index > -1.5))[11:], atol=1e-5)


@pytest.mark.parametrize("flags", [BRIEF[2:], []])
@pytest.mark.long
def test_an_ensemble_keeps_its_members(command, tmp_path, monkeypatch, flags):
    every = results.risk_layers
    monkeypatch.setattr(
        results, "risk_layers", lambda risk: [replace(each, drawn=each.name == "dri") for each in every(risk)]
    )
    members = xr.concat(
        [rain(40, (2, 3), seed) for seed in range(3)], xr.DataArray(["a", "b", "c"], dims="member")
    )
    result = command("risk", cru_file(tmp_path / "pre.nc", members), *flags, "--out", tmp_path)
    expected = gd.risk_index(gd.spi(members.astype("f4"))).dri
    with rasterio.open(tmp_path / "spi_12/layers/dri.tif") as file:
        np.testing.assert_allclose(file.read()[:, ::-1], expected, rtol=1e-6)
        assert file.descriptions[1].endswith("member b")
    assert "18 of 18 cells fitted, counting each member" in result.stdout
    assert bool([*tmp_path.glob("spi_12/maps/*")]) == ("--no-maps" not in flags)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--interpolate", "idw"], "--locations"),
        (["--resolution", "1"], "without interpolate"),
        (["--duplicates", "frist"], "Did you mean 'first'"),
        (["--encoding", "persian"], "Unknown encoding"),
        (["--column", "date"], "--column must be like"),
        (["--column", "date=when"], "no column 'when'"),
        (["--variable", "precip=rian"], "Did you mean 'rain'"),
        (["--locations", "nowhere.csv"], "nowhere.csv: no such file"),
        (["--region", "Irn"], "Did you mean 'Iran'"),
        (["--zones", "nowhere.shp"], "nowhere.shp: no such file"),
        (["--period", "1900-1950"], "covers 1981-01 to 2020-12"),
        (["--index", "spei"], "SPEI needs PET or temperature"),
    ],
)
def test_bad_options_get_one_message_and_leave_nothing(command, inputs, tmp_path, options, message):
    result = command("risk", inputs / "rain.csv", *options, "--out", tmp_path / "out", status=2)
    assert (
        message in result.stderr and len(result.stderr.splitlines()) == 1 and not (tmp_path / "out").exists()
    )


@pytest.mark.long
def test_the_77_iranian_stations(command, real_data, tmp_path):
    folder = real_data / "stations"
    options = "--locations", folder / "iran_77_locations.csv", "--period", "1971-2017", "--scale", 1
    command("risk", folder / "iran_77_precip_wide.csv", *options, "--out", tmp_path, "--no-maps")
    risk, events = (table(tmp_path / "spi_1" / name) for name in ("risk.csv", "events.csv"))
    assert len(risk) == 77 and risk.lat.notnull().all() and (risk.status == 0).all()
    assert (events.station == "Tabriz").sum() == 142
