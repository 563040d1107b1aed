"""Grids other than monthly NetCDF on latitude and longitude."""

import gzip
import re

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin
from samples import NO_BEST, cru_dataset, cru_file, noticed, rain

import geodrought as gd
from geodrought.io.grids import window
from geodrought.io.grids.reader import read_grids
from geodrought.io.request import Request

RAIN = rain(12, (3, 4), start="2000-01").astype("f4")
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


def steps(count, freq="D", calendar="standard", units="mm", name="pr", start="2000-01-01"):
    time = xr.date_range(start, periods=count, freq=freq, calendar=calendar)
    values = np.random.default_rng(0).gamma(0.5, 4, (count, 2, 3))
    return xr.DataArray(
        values, {"time": time, "lat": [1, 2], "lon": [3, 4, 5]}, name=name, attrs={"units": units}
    )


@pytest.mark.parametrize(
    ("calendar", "freq", "units", "factor"),
    [
        ("standard", "D", "mm", 1),
        ("noleap", "D", "mm/day", 1),
        ("360_day", "6h", "mm", 1),
        ("all_leap", "6h", "mm/h", 6),
    ],
)
def test_days_and_hours_are_summed_lazily_in_their_own_calendar(
    tmp_path, no_computing, calendar, freq, units, factor
):
    days = steps(800, freq, calendar, units)
    days[:45].to_netcdf(tmp_path / "b.nc")  # files need not end with a month
    days[45:].to_netcdf(tmp_path / "a.nc")
    with no_computing():
        climate = gd.open_grid(tmp_path)
    np.testing.assert_allclose(climate.precip[:-1], factor * days.resample(time="MS").sum()[:-1])
    assert climate.precip[-1].isnull().all(), "the last month is not whole"


def test_blocks_that_cut_through_months_change_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(window, "BLOCK_BYTES", 2000)
    (days := steps(731)).to_netcdf(tmp_path / "a.nc")
    climate = read_grids(Request((tmp_path / "a.nc",)), as_stored=True)
    assert len(climate.chunks["time"]) > 10
    np.testing.assert_allclose(climate.precip, days.resample(time="MS").sum())


def test_absent_days_on_a_grid(tmp_path):
    days, warmth = xr.full_like(steps(121), 2), xr.full_like(steps(121, units="K", name="tas"), 283.15)
    days[:31], days[31:60], warmth[:6], warmth[40:45] = np.nan, 0, np.nan, np.nan
    xr.merge([days, warmth]).drop_isel(time=70).to_netcdf(tmp_path / "a.nc")
    strict, lenient = (
        noticed(gd.open_grid, tmp_path, max_absent_days=n).isel(lat=0, lon=0) for n in (None, 1)
    )
    assert "--max-absent-days 1 would keep 1" in strict.notices
    np.testing.assert_allclose(strict.to_dataarray(), [[np.nan, 0, np.nan, 60], [np.nan, 10, 10, 10]])
    np.testing.assert_allclose(lenient.precip, [np.nan, 0, 62, 60])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (steps(99, "10D"), "10 days apart"),
        (steps(99, units="mm/month"), "daily, but"),
        (steps(99, units="m", name="tp"), "ambiguous"),
        (steps(99).isel(time=[*range(99), 5]), "more than once"),
        (steps(960, "h").cumsum("time").assign_attrs(units="mm"), "running total"),
    ],
)
def test_steps_that_give_no_months(command, tmp_path, data, message):
    data.to_netcdf(tmp_path / "a.nc")
    assert re.search(rf"a\.nc: .*{message}", command("inspect", tmp_path, status=2).stderr)


def test_each_file_has_its_own_step_and_era5_s_hours_are_in_metres(tmp_path):
    xr.full_like(steps(31, units="mm/day"), 2).to_netcdf(tmp_path / "a.nc")
    xr.full_like(steps(8 * 29, "3h", units="mm/day", start="2000-02-01"), 2).to_netcdf(tmp_path / "b.nc")
    xr.full_like(steps(24 * 31, "h", units="m", name="tp", start="2000-03-01"), 1e-4).to_netcdf(
        tmp_path / "c.nc"
    )
    np.testing.assert_allclose(gd.open_grid(tmp_path).precip[:, 0, 0], [62, 58, 74.4])
    steps(31, start="2000-01-20 12:00").to_netcdf(tmp_path / "d.nc")
    with pytest.raises(gd.InputError, match="more than one of these files"):
        gd.open_grid(tmp_path)


def test_a_file_for_each_day_stamped_at_its_end(tmp_path):
    for day in range(1, 32):
        time = "time", [day], {"units": "days since 2000-01-01", "bounds": "ends"}
        data = xr.ones_like(steps(1)).assign_coords(time=time).to_dataset()
        data.assign(ends=(("time", "n"), [[day - 1, day]])).to_netcdf(tmp_path / f"{day}.nc")
    assert gd.open_grid(tmp_path).precip[:, 0, 0].values.tolist() == [31]


@pytest.mark.parametrize(
    ("year", "calendar"), [(1, "standard"), (850, "360_day"), (2290, "proleptic_gregorian")]
)
def test_dates_outside_the_nanosecond_range_reach_the_outputs(command, tmp_path, year, calendar):
    time = xr.date_range(f"{year:04d}-01-01", periods=144, freq="MS", calendar=calendar, use_cftime=True)
    RAIN.rename("pr").assign_coords(time=time).assign_attrs(units="mm").to_netcdf(tmp_path / "a.nc")
    for name in ("spi.csv", "spi.nc"):
        command("index", "spi", tmp_path / "a.nc", "--scale", 1, "--out", tmp_path / name)
    assert pd.read_csv(tmp_path / "spi.csv").time[[0, 143]].tolist() == [
        f"{year:04d}-01-01",
        f"{year + 11:04d}-12-01",
    ]
    saved = xr.load_dataset(tmp_path / "spi.nc", decode_times=xr.coders.CFDatetimeCoder(use_cftime=True))
    assert [(day.year, day.month) for day in saved.time.values] == [(day.year, day.month) for day in time]
    np.testing.assert_array_equal(saved.spi_1, gd.spi(RAIN, 1))


@pytest.mark.parametrize("dim", ["expver", "part"])
def test_a_dimension_that_splits_one_record_is_merged(tmp_path, dim):
    early = RAIN.time < RAIN.time[140]
    cru_file(
        tmp_path / "a.nc", xr.concat([RAIN.where(early), RAIN.where(~early)], dim).transpose("time", ...)
    )
    climate = noticed(gd.open_grid, tmp_path)
    np.testing.assert_array_equal(climate.precip, RAIN)
    assert ("joined as one" in climate.notices) == (dim != "expver")


def test_members_that_overlap_are_kept(tmp_path):
    both = xr.concat(
        [RAIN.where(RAIN.time < RAIN.time[99]), RAIN.where(RAIN.time > RAIN.time[9])], "scenario"
    )
    cru_file(tmp_path / "a.nc", both)
    np.testing.assert_array_equal(gd.open_grid(tmp_path).precip.transpose("input_scenario", ...), both)


@pytest.mark.filterwarnings("ignore:Consolidated")
@pytest.mark.parametrize("version", [2, 3])
def test_a_zarr_store_is_read_like_netcdf(tmp_path, version):
    data = cru_dataset(RAIN.where(RAIN > 20, 0))
    data.chunk(time=12).to_zarr(tmp_path / "store", zarr_format=version)
    np.testing.assert_array_equal(gd.open_grid(tmp_path / "store").precip, data.pre)


def test_a_file_for_each_month_with_a_scalar_time(tmp_path):
    for month in range(3):
        cru_dataset(RAIN).isel(time=month).to_netcdf(tmp_path / f"{month}.nc")
    np.testing.assert_array_equal(gd.open_grid(tmp_path).precip, RAIN[:3])


def tiff(path, values, crs="EPSG:4326", transform=from_origin(50, 31.5, 0.5, 0.5), scale=1):  # noqa: B008
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, nodata=-1, **shape) as file:
        file.write(np.asarray(values)[::-1], 1)
        file.scales, file.units = [scale], ["mm"]
    return path


@pytest.mark.parametrize(
    "pattern",
    ["chirps-v2.0.%Y.%m.tif", "wc2.1_2.5m_prec_%Y-%m.TIF", "%Y%m.tif", "rain_%b%Y.tiff", "%m_%Y.tif.gz"],
)
def test_a_folder_of_dated_geotiffs(tmp_path, pattern):
    packed = (RAIN[:8] * 10).round().astype("i2")
    packed[:, 0, 0] = -1
    for month in packed.drop_isel(time=5):
        path = tiff(tmp_path / month.time.dt.strftime(pattern).item(), month, scale=0.1)
        if pattern.endswith("gz"):
            path.write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "readme.txt").write_text("Synthetic.")
    expected = (packed / 10).where((packed >= 0) & (packed.time != packed.time[5]))
    xr.testing.assert_allclose(noticed(gd.open_grid, tmp_path).precip, expected)
    np.testing.assert_allclose(
        noticed(gd.open_grid, tmp_path, bbox=(51, 31, 52, 32)).precip, expected[:, 2:, 2:], 1e-6
    )


def test_geotiffs_that_make_no_stack(tmp_path):
    first = tiff(tmp_path / "rain_2000_01.tif", RAIN[0])
    (tmp_path / "rain_2000_04.tif").write_bytes(first.read_bytes()[:100])
    for path, message in (
        (tiff(tmp_path / "rain.tif", RAIN[0]), "year and month in its name"),
        (tiff(tmp_path / "rain_2000_02.tif", RAIN[0, :2]), "3 x 4 pixels.*2 x 4 pixels"),
        (tiff(tmp_path / "rain_2000_03.tif", RAIN[0], "EPSG:3857"), "another CRS"),
        (tmp_path / "rain_2000_04.tif", "truncated"),
    ):
        with pytest.raises(gd.InputError, match=message):
            gd.open_grid(first, path)


def native(mapping, y, x, units, names=("y", "x")):
    """A grid whose rain at each time is that of ``RAIN``."""
    coords = {
        "time": RAIN.time,
        names[0]: (names[0], y, {"units": units}),
        names[1]: (names[1], x, {"units": units}),
    }
    attrs = {"units": "mm"} | ({"grid_mapping": "crs"} if mapping else {})
    return xr.Dataset({"pr": (tuple(coords), RAIN.values, attrs), "crs": ((), 0, mapping or {})}, coords)


def test_projected_points_are_not_taken_for_a_grid(tmp_path):
    grid = native(pyproj.CRS(3035).to_cf(), [3e6, 3.1e6, 3.2e6], [4e6, 4.1e6, 4.2e6, 4.3e6], "m")
    points = grid.isel(y=xr.Variable("n", [0, 1]), x=xr.Variable("n", [0, 2]))
    points.to_netcdf(tmp_path / "a.nc")
    with pytest.raises(gd.InputError, match="holds points"):
        gd.open_grid(tmp_path / "a.nc")


@pytest.mark.parametrize(
    "stated", ["cf", *(pytest.param(each, marks=pytest.mark.long) for each in ("wkt", "option"))]
)
def test_a_projected_grid_keeps_its_crs_through_to_the_geotiffs(command, tmp_path, stated):
    crs = pyproj.CRS("EPSG:3035")
    cf = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"}
    mapping = {"cf": cf, "wkt": {"spatial_ref": crs.to_wkt()}, "option": None}[stated]
    native(mapping, [3020, 3010, 3000], [4000, 4010, 4020, 4030], "km").to_netcdf(tmp_path / "a.nc")
    options = ["--crs", "EPSG:3035"] if stated == "option" else []
    if options:
        assert "--crs" in command("inspect", tmp_path / "a.nc", status=2).stderr
    command("risk", tmp_path / "a.nc", "--scale", 1, *options, *NO_BEST, "--out", tmp_path, "--no-maps")
    expected = gd.find_events(gd.spi(RAIN, 1)).severity.max("event")
    with rasterio.open(tmp_path / "spi_1/layers/max_severity.tif") as file:
        place = pyproj.Transformer.from_crs(file.crs, 3035, always_xy=True).transform(*file.xy(0, 3))
        np.testing.assert_allclose(place, (4_030_000, 3_020_000))
        np.testing.assert_allclose(file.read(1), expected, rtol=1e-6)
        assert file.res == (10_000, 10_000)
    risk = xr.load_dataset(tmp_path / "spi_1/risk.nc", decode_coords="all")
    assert risk.dri.rio.crs.is_projected and 49 < risk.lat.mean() < 51


@pytest.mark.parametrize(("origin", "agrees"), [((4321, 3210), True), ((0, 0), False)])
def test_a_false_origin_is_in_the_axes_units_and_stored_places_win(tmp_path, origin, agrees):
    mapping = {key: value for key, value in pyproj.CRS(3035).to_cf().items() if key != "crs_wkt"}
    y, x = np.array([3000, 3010, 3020]), np.array([4000, 4010, 4020, 4030])
    lon, lat = pyproj.Transformer.from_crs(3035, 4326, always_xy=True).transform(
        *np.meshgrid(1e3 * x, 1e3 * y)
    )
    data = native(mapping | dict(zip(("false_easting", "false_northing"), origin, strict=True)), y, x, "km")
    data.assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon)).to_netcdf(tmp_path / "a.nc")
    climate = noticed(gd.open_grid, tmp_path)
    np.testing.assert_allclose([climate.lon, climate.lat], [lon, lat], atol=1e-6)
    assert ("spatial_ref" in climate.coords, "disagree" in climate.notices) == (agrees, not agrees)


def true_place(rlon, rlat):
    """By turning the sphere, for EURO-CORDEX's pole."""
    rlon, rlat, tilt = np.radians(rlon), np.radians(rlat), np.radians(90 - 39.25)
    x, y, z = np.cos(rlat) * np.cos(rlon), np.cos(rlat) * np.sin(rlon), np.sin(rlat)
    x, z = x * np.cos(tilt) - z * np.sin(tilt), x * np.sin(tilt) + z * np.cos(tilt)
    return np.degrees(np.arctan2(y, x)) + 18, np.degrees(np.arcsin(z))


@pytest.mark.parametrize("mapping", [ROTATED, None])
def test_a_rotated_or_curvilinear_grid_is_warped(tmp_path, mapping):
    rlat, rlon = [-1.0, 0, 1], [-20.0, -19, -18, -17]
    lon, lat = true_place(*np.meshgrid(rlon, rlat))
    data = native(mapping, rlat, rlon, "degrees", ("rlat", "rlon"))
    data.assign_coords(lat=(("rlat", "rlon"), lat), lon=(("rlat", "rlon"), lon)).to_netcdf(tmp_path / "a.nc")
    precip = gd.open_grid(tmp_path / "a.nc").precip
    np.testing.assert_allclose([precip.lon, precip.lat], [lon, lat])
    gd.write_geotiff(precip[0], tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.crs == "EPSG:4326" and np.isnan(file.read(1)).mean() > 0.1
        np.testing.assert_array_equal(
            np.ravel(list(file.sample(zip(lon.flat, lat.flat, strict=True)))), RAIN[0].values.flat
        )
    box = lon[1, 1] - 0.1, lat[1, 1] - 0.1, lon[1, 1] + 0.1, lat[1, 1] + 0.1
    np.testing.assert_array_equal(gd.open_grid(tmp_path / "a.nc", bbox=box).precip.squeeze(), RAIN[:, 1, 1])


def test_a_real_rotated_daily_grid(real_data, tmp_path):
    path = next((real_data / "grids").glob("pr_NAM-22*"))
    file, precip = xr.load_dataset(path), gd.open_grid(path).precip
    np.testing.assert_allclose(precip, file.pr.resample(time="MS").sum() * 86400, rtol=1e-5)
    np.testing.assert_allclose([precip.lat, precip.lon], [file.lat, file.lon], atol=1e-3)
    gd.write_geotiff(precip[0], tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as image:
        found = list(image.sample(zip(file.lon.values.flat, file.lat.values.flat, strict=True)))
    np.testing.assert_array_equal(np.ravel(found), precip[0].values.flat)


@pytest.mark.long
def test_every_real_grid_is_understood(command, real_data):
    for path in (real_data / "grids").glob("*.nc*"):
        assert "have data" in command("inspect", path).stdout
