"""gd.simulate as a function: its inputs, laziness, storing and mistakes."""

import numpy as np
import pytest
import xarray as xr
from distributed import Client
from samples import rain

import geodrought as gd
from geodrought.core.status import Status

EVENT = {"duration": 6, "severity": 5}


def simulate(record, **options):
    return gd.simulate(gd.spi, record, scale=3, **{"years": 1000} | options)


@pytest.fixture(scope="module")
def record():
    return rain(30, (4, 5))


@pytest.fixture(scope="module")
def model(record):
    return simulate(record)


def test_it_is_lazy_and_the_same_in_any_blocks_and_order(record, model, no_computing):
    with no_computing():
        lazy = simulate(record.transpose("lon", "time", "lat").chunk(lat=3, lon=2, time=100))
        answers = lazy.return_period(**EVENT), lazy.design_deficit(50).design_deficit
        assert lazy.interval("design_event", 50).design_duration_lower.chunks
    assert all(each.chunks for each in answers)
    xr.testing.assert_equal(answers[0].transpose("lat", "lon"), model.return_period(**EVENT))
    xr.testing.assert_equal(answers[1].transpose("lat", "lon"), model.design_deficit(50).design_deficit)


def test_each_part_of_a_lazy_model_can_be_computed_alone(record, model):
    lazy = simulate(record.chunk(lat=2)).to_dataset()
    for name in ("band_power", "status", "normal_amount"):
        xr.testing.assert_equal(lazy[name].compute(), model.to_dataset()[name])


@pytest.mark.long
def test_both_estimators_give_the_same_on_a_cluster(record, model):
    lazy, events = record.chunk(lat=2), gd.find_events(gd.spi(record, 3))
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        simulated = simulate(lazy).return_period(**EVENT).compute()
        pooled = gd.fit(gd.find_events(gd.spi(lazy, 3)), pool=True).return_period(**EVENT).compute()
    xr.testing.assert_equal(simulated, model.return_period(**EVENT))
    xr.testing.assert_equal(pooled, gd.fit(events, pool=True).return_period(**EVENT))


def test_cells_with_the_same_rain_get_the_same_answer(record):
    one = record[:, 0, 0].drop_vars(["lat", "lon"])
    years = simulate(one * xr.ones_like(record[0], float).drop_vars("time") * record.lon).return_period(
        **EVENT
    )
    np.testing.assert_allclose(years, years.mean(), rtol=0.005)


def test_a_record_may_start_in_any_month():
    """Nearly all rain falls in January, so no summer has a deficit to speak of."""
    record = rain(41)
    record = record * np.where(record.time.dt.month == 1, 1, 0.01)
    whole, cut = (simulate(each).to_dataset().normal_amount for each in (record, record[5:]))
    assert whole.argmax(...)["calendar_month"] == cut.argmax(...)["calendar_month"] == 0


def test_a_saved_model_answers_again(model, tmp_path):
    model = model.bootstrap(19)
    gd.write_netcdf(model.to_dataset(), tmp_path / "model.nc")
    for kind in (gd.DroughtModel, gd.SimulatedModel):
        saved = kind.from_dataset(xr.load_dataset(tmp_path / "model.nc"))
        assert saved.estimator == "simulated"
        for ask in (
            lambda each: each.chance_within(30, **EVENT),
            lambda each: each.design_deficit(50).design_deficit,
            lambda each: each.event_return_periods().return_period_and,
            lambda each: each.interval("return_period", **EVENT).return_period_and_upper,
            lambda each: each.bootstrap(19, seed=1).interval("sdf", 3, 20).sdf_severity_lower,
            lambda each: each.return_period(kind="kendall", empirical=True, **EVENT),
        ):
            np.testing.assert_array_equal(ask(saved), ask(model))


def test_a_bad_cell_has_a_status_and_spoils_no_other(record):
    broken = record.copy()
    broken[:, 0, 0], broken[:, 0, 1], broken[24:, 0, 2] = np.nan, 5.0, np.nan
    broken[3::12, 0, 3] = np.nan
    found = simulate(broken)
    short = Status.SHORT_CALIBRATION
    assert found.to_dataset().status[0].values.tolist() == [Status.NO_DATA, Status.NO_SPREAD, short, short, 0]
    without = broken.copy()
    without[:, 0, :4] = np.nan
    xr.testing.assert_equal(found.return_period(**EVENT), simulate(without).return_period(**EVENT))
    assert simulate(record * np.nan).return_period(**EVENT).isnull().all()


def test_rules_that_no_drought_meets_give_a_status(record):
    found = simulate(record, events={"threshold": -3.5})
    assert (found.to_dataset().status == Status.TOO_FEW_EVENTS).all()
    assert found.design_deficit(50).design_deficit.isnull().all()


def test_zones_members_and_unpooled_cells_keep_to_themselves(record):
    west = record.lon < 51
    zoned = simulate(record, pool=west).return_period(**EVENT).sel(lon=west)
    np.testing.assert_allclose(
        zoned, simulate(record.sel(lon=west), pool=west).return_period(**EVENT), rtol=1e-5
    )
    members = xr.concat([record, record.rolling(time=2, min_periods=1).mean()], "member")
    xr.testing.assert_allclose(
        simulate(members).return_period(**EVENT)[0], simulate(record).return_period(**EVENT)
    )
    alone = simulate(record[:, 1, 2], pool=False).return_period(**EVENT)
    xr.testing.assert_allclose(simulate(record, pool=False).return_period(**EVENT)[1, 2], alone)


def test_stations_pool_with_or_without_coordinates(record):
    stations = record.stack(station=["lat", "lon"]).reset_index("station")
    stations["station"] = [f"s{n}" for n in range(20)]
    on_grid = simulate(record, pool=80).return_period(**EVENT).values.ravel()
    np.testing.assert_allclose(simulate(stations, pool=80).return_period(**EVENT), on_grid, rtol=1e-5)
    power = simulate(stations.drop_vars(["lat", "lon"])).to_dataset().band_power
    np.testing.assert_allclose(power.std("station"), 0, atol=0.02)


def test_a_saved_calibration_is_as_its_years(record):
    years = 1981, 2000
    saved = gd.calibrate(gd.spi, record, 3, calibration=years)
    found, expected = (simulate(record, calibration=each).return_period(**EVENT) for each in (saved, years))
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda record: gd.simulate(gd.jdi, record), "pool=True"),
        (lambda record: gd.simulate("spi", record), "gd.spi"),
        (lambda record: gd.simulate(record), "gd.spi"),
        (lambda record: simulate(record, years=50), "years"),
        (lambda record: simulate(record, seed=-1), "seed"),
        (lambda record: simulate(record, pool=-5), "pool"),
        (lambda record: simulate(record, events={"treshold": -1}), "threshold"),
        (lambda record: simulate(record, events={"onset": 1}), "onset"),
        (lambda record: simulate(record, events=gd.find_events(gd.spi(record))), "find_events"),
        (lambda record: simulate(record, threshold=-1), "events="),
        (lambda record: simulate(record).return_period(peak=2), "peak"),
        (lambda record: simulate(record).candidates(), "gd.fit"),
        (lambda record: simulate(record).goodness_of_fit(), "gd.skill"),
        (lambda record: gd.SimulatedModel.from_dataset(simulate(record).to_dataset().drop_attrs()), "attrib"),
    ],
)
def test_a_mistake_is_named(record, call, cause):
    with pytest.raises(gd.InputError, match=cause):
        call(record[:, :1, :2])


def test_khoy_s_worst_drought_is_not_a_thing_of_twenty_thousand_years(real_data):
    table, places = (real_data / f"stations/iran_77_{each}.csv" for each in ("precip_wide", "locations"))
    precip = gd.open_stations(table, locations=places, period=(1971, 2017), units={"precip": "mm"}).precip
    worst = gd.worst_event(gd.find_events(gd.spi(precip, 12)))
    years = gd.simulate(gd.spi, precip, 12).return_period(duration=worst.duration, severity=worst.severity)
    assert 47 < years.sel(station="Khoy") < 100 * 47
    assert 47 / 2 < years.median() < 47 * 3  # the worst of n years has a median period of n/ln 2
