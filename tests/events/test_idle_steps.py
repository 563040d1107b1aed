import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import BRIEF, NO_BEST, cru_file, moving_index, rain, series
from scipy import stats

import geodrought as gd
from geodrought.events.idle_steps import idle_steps

DRY_CHANCES = np.array([0, 0, 0.1, 0.4, 0.55, 0.9, 1, 1, 0.97, 0.7, 0.3, 0])
ZEROS = ["centre", "classic"]


def arid(years=40, cells=(3, 4), chances=DRY_CHANCES):
    precip = rain(years, cells)
    draws = np.random.default_rng(1).random(precip.shape)
    return precip.where(draws >= np.tile(chances, years).reshape(-1, *[1] * len(cells)), 0)


def by_definition(precip, scale=1, years=slice(None)):
    sums = precip.rolling(time=scale).construct("window").sum("window", skipna=False)
    share = (sums == 0).where(sums.notnull()).sel(time=years).groupby("time.month").mean()
    return (sums == 0) & (share.sel(month=sums.time.dt.month).drop_vars("month") >= 0.5)


def last_year(months, **options):
    """The droughts of eleven wet years and one more, in all of which "." marks a rainless month."""
    wet = [[-0.6 if value == "." else 1 + year / 100 for value in months] for year in range(11)]
    index = series(np.ravel([*wet, [-0.6 if value == "." else value for value in months]]))
    return gd.find_events(index, **options).dropna("event", subset=["duration"])


@pytest.mark.parametrize("zeros", ZEROS)
@pytest.mark.parametrize(
    ("index", "scale", "options"),
    [
        (gd.spi, 1, {}),
        (gd.spi, 3, {}),
        (gd.spi, 1, {"seasonal": False}),
        (gd.spi, 1, {"distribution": "empirical"}),
        (gd.sri, 1, {}),
    ],
)
def test_idle_steps_are_the_zeros_of_a_month_whose_median_is_zero(index, scale, options, zeros):
    precip = arid()
    precip[:270, 0], precip[100:140, 1] = np.nan, np.nan
    found = idle_steps(index(precip.chunk(lat=1), scale, zeros=zeros, **options))
    assert found.chunks and found.any()
    xr.testing.assert_equal(found, by_definition(precip, scale))


@pytest.mark.parametrize("zeros", ZEROS)
def test_an_index_with_no_attributes_shows_them_even_when_rounded(zeros):
    bare = gd.spi(arid(), 1, zeros=zeros).drop_attrs().round(6)
    xr.testing.assert_equal(idle_steps(bare), by_definition(arid()))


@pytest.mark.parametrize("zeros", ZEROS)
def test_the_calibration_years_decide(zeros):
    """After them April turns rainless, and October wet."""
    later = np.array([0, 0, 0, 0.9, 0, 0.9, 1, 1, 1, 0.2, 0, 0])
    precip = arid(80, chances=[0, 0, 0, 0.2, 0, 0.9, 1, 1, 1, 0.7, 0, 0])
    precip[360:] = arid(80, chances=later)[360:]
    found = idle_steps(gd.spi(precip, 1, calibration=(1981, 2010), zeros=zeros))
    xr.testing.assert_equal(found, by_definition(precip, years=slice("1981", "2010")))


@pytest.mark.parametrize("options", [{}, {"zeros": "classic"}, {"distribution": "empirical"}])
def test_three_years_under_a_saved_calibration_keep_them_through_a_file(options, tmp_path):
    precip = arid().astype("f4")
    saved = gd.calibrate(gd.spi, precip.sel(time=slice("2017")), 1, **options)
    gd.spi(precip[-36:], 1, calibration=saved, **options).to_netcdf(tmp_path / "spi.nc")
    found = idle_steps(xr.load_dataarray(tmp_path / "spi.nc"))
    xr.testing.assert_equal(found, by_definition(precip, years=slice("2017"))[-36:])


@pytest.mark.parametrize("zeros", ZEROS)
def test_three_years_cut_from_a_record_keep_them(zeros):
    precip = arid(chances=[0, 0, 0, 0.1, 0.7, 1, 1, 1, 0.7, 0.1, 0, 0])
    xr.testing.assert_equal(
        idle_steps(gd.spi(precip, 1, zeros=zeros)[100:136]), by_definition(precip)[100:136]
    )


def test_other_equal_values_are_not_idle():
    index = gd.spi(rain(40, (3, 4)), 1)
    assert not idle_steps(index[-12:]).any() and not idle_steps(moving_index(10, 1, (20,))).any()
    for limit in (-3.09, 3.09):
        assert not idle_steps(xr.full_like(index, limit).astype("f4")).any()
    flow = arid().assign_attrs(units="1")
    xr.testing.assert_equal(gd.find_events(flow, 5), gd.find_events(flow, 5, idle="count"))


@pytest.mark.parametrize(
    ("options", "durations", "severities"),
    [
        ({}, [1, 4, 1], [0.2, 1.9, 0.3]),
        ({"threshold": -0.25}, [4, 1], [1.4, 0.05]),
        ({"threshold": -0.7}, [1], [0.8]),
        ({"min_duration": 4}, [4], [1.9]),
        ({"merge_gap": 1}, [11], [2.4]),
        ({"onset": -0.5}, [4], [1.9]),
        ({"onset": -0.5, "from_onset": True}, [1], [1.5]),
    ],
)
def test_idle_months_count_only_in_the_duration_and_between_dry_ones(options, durations, severities):
    events = last_year([-0.2, 1, ".", -0.4, ".", ".", -1.5, ".", 1, ".", -0.3, 1], **options)
    np.testing.assert_array_equal(events.duration, durations)
    np.testing.assert_allclose(events.severity, severities)
    assert (events.valid_months, events.ongoing) == (144, 0)


def test_a_drought_is_still_under_way_in_the_rainless_season():
    events = last_year([1, -0.5, 1, 1, -1, ".", -2, ".", ".", ".", ".", "."])
    assert (events.ongoing, gd.ongoing_event(events).duration) == (1, 3)
    assert events.incomplete.values.tolist() == [0, 1] and events.interarrival[0] == 3
    assert events.mean_depth == pytest.approx(np.mean(1 - 2 * stats.norm.cdf([-0.5, -1, -2])))


def test_a_cell_that_is_idle_all_year_has_no_drought():
    events = gd.find_events(gd.spi(arid(cells=(), chances=[0.8] * 12), 1))
    assert (events.n_events, events.valid_months, gd.risk_index(events).dri) == (0, 480, 0)


@pytest.mark.parametrize(("zeros", "counted"), [("centre", 109), ("classic", 143)])
def test_abadan_has_86_droughts(real_data, zeros, counted):
    table = pd.read_csv(real_data / "stations/iran_77_precip_wide.csv", index_col=0, parse_dates=True)
    index = gd.spi(series(table["Abadan"]["1971":"2017"], "1971-01"), 1, zeros=zeros)
    assert gd.find_events(index).n_events == gd.find_events(index.drop_attrs()).n_events == 86
    assert gd.find_events(index, idle="count").n_events == counted


@pytest.mark.long
@pytest.mark.parametrize("idle", ["skip", "count"])
def test_a_run_and_its_periods_follow_the_rule(command, tmp_path, idle):
    precip = arid(cells=(2, 2)).astype("f4")
    flags = "--scale", 1, *BRIEF[2:], *NO_BEST, "--periods", "1981-2014,2015-2020", "--idle", idle
    command("risk", cru_file(tmp_path / "pre.nc", precip), *flags, "--out", tmp_path / "out")
    cell = {"lat": 30.25, "lon": 50.75}
    index = gd.spi(precip, 1).where(~by_definition(precip) | (idle == "count")).sel(cell)
    for folder, years in (("", slice(None)), ("2015-2020", slice("2015", None))):
        is_dry = index.sel(time=years).dropna("time").values < 0
        risk = xr.load_dataset(tmp_path / "out/spi_1" / folder / "risk.nc").sel(cell)
        assert (risk.idle, risk.n_events) == (idle, sum(dry for dry, _ in itertools.groupby(is_dry)))
    conditions = xr.load_dataset(tmp_path / "out/spi_1/2015-2020/conditions.nc").sel(cell)
    assert conditions.dry_share == pytest.approx(is_dry.mean())
