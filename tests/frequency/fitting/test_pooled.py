import pickle

import dask
import numpy as np
import pytest
import xarray as xr
from samples import demand, moving_index, rain
from scipy import stats

import geodrought as gd
from geodrought.core.status import Status
from geodrought.frequency.families import COPULAS, MARGINALS
from geodrought.frequency.fitting import lenders, pooled

DROUGHT = {"duration": 8, "severity": 6}


def counted_period(index, duration=8, severity=6):
    events = gd.find_events(index)
    reached = (events.duration >= duration) & (events.severity >= severity)
    return float(events.valid_months.sum() / 12 / reached.sum())


def periods(index, pool=True):
    return gd.fit(gd.find_events(index), pool=pool).return_period(**DROUGHT)


def log_error(found, truth):
    return float(np.sqrt((np.log(found / truth) ** 2).mean()))


@pytest.fixture(scope="module")
def truth():
    return {scale: counted_period(moving_index(2000, scale, (20,), seed=9)) for scale in (2, 3, 6)}


@pytest.fixture(scope="module")
def uniform():
    return moving_index(50, 3, (8, 8))


@pytest.fixture(scope="module")
def halves():
    """Short droughts in the west, and long ones in the east."""
    index = moving_index(80, 2, (8, 12))
    index[:, :, 6:] = moving_index(80, 6, (8, 6), seed=1).values
    return index


def test_pooling_removes_most_of_the_error(uniform, truth):
    assert log_error(periods(uniform), truth[3]) < 0.08 < 0.2 < log_error(periods(uniform, False), truth[3])


@pytest.mark.parametrize("tiles", [1024, 24])
def test_a_sharp_border_is_not_smeared(halves, truth, tiles, monkeypatch):
    monkeypatch.setattr(lenders, "_TILES", tiles)
    found = periods(halves)
    assert truth[2] / truth[6] > 2
    assert log_error(found[:, :4], truth[2]) < 0.2
    assert log_error(found[:, 8:], truth[6]) < 0.1


def test_zones_and_members_do_not_mix(halves):
    zones = (halves.lon > halves.lon[5]).drop_vars("lon").assign_coords(lon=halves.lon)
    changed = halves.where(~zones, 2 * halves)
    np.testing.assert_allclose(periods(changed, zones)[:, :6], periods(halves, zones)[:, :6], rtol=0.02)
    members = xr.concat([halves[:, :, :6], halves[:, :, 6:]], "member", join="override")
    np.testing.assert_allclose(periods(members)[1], periods(halves, zones)[:, 6:], rtol=0.02)


def test_a_reach_in_km_is_kept(halves):
    near, far = (gd.fit(gd.find_events(halves[:, :1, 5:7]), pool=km).to_dataset() for km in (5, 1e5))
    np.testing.assert_allclose(near.mean_interarrival, near.valid_months / near.n_events, rtol=1e-5)
    assert (near.attrs["pool"], near.pool_reach.max(), far.pool_reach.max()) == ("5 km", 5, 1e5)


def test_one_series_keeps_its_rate_means_and_about_its_answer(uniform):
    events = gd.find_events(uniform[:, 0, 0])
    model = gd.fit(events, marginals="gamma", pool=True)
    stored = model.to_dataset()
    assert model.estimator == "pooled"
    assert float(stored.mean_interarrival) == pytest.approx(600 / float(events.n_events), rel=1e-5)
    duration, severity = (stats.gamma(a, loc, scale) for a, scale, loc in stored.marginal_parameters.values)
    assert duration.sf(np.arange(500)).sum() == pytest.approx(float(events.duration.mean()), rel=3e-3)
    assert severity.mean() == pytest.approx(float(events.severity.mean()), rel=3e-3)
    assert severity.std() == pytest.approx(float(events.severity.std()), rel=0.1)
    assert log_error(model.return_period(**DROUGHT), gd.fit(events).return_period(**DROUGHT)) < 0.2


def test_a_cell_with_few_droughts_gets_the_answer_of_its_region(uniform, truth):
    index = uniform.copy()
    index[24:, 0, 0], index[:, 0, 1], index[:, 0, 2] = np.nan, np.nan, 1.0
    model = gd.fit(gd.find_events(index), pool=True)
    assert model.to_dataset().status[0, :3].values.tolist() == [Status.FITTED, Status.NO_DATA, Status.FITTED]
    found = model.return_period(**DROUGHT)
    assert log_error(found[0, 0], truth[3]) < 0.1
    assert np.isnan(found[0, 1])
    assert found.count() == found.size - 1


@pytest.mark.parametrize(("value", "status"), [(np.nan, Status.NO_DATA), (1.0, Status.TOO_FEW_EVENTS)])
def test_a_region_without_droughts_says_why(uniform, value, status):
    model = gd.fit(gd.find_events(xr.full_like(uniform, value)), pool=True)
    assert (model.to_dataset().status == status).all()
    assert model.interval("return_period", **DROUGHT).return_period_and_lower.isnull().all()


def test_gaps_do_not_bias_it():
    index = moving_index(100, 12, (20, 20))
    missing = index.copy(data=np.random.default_rng(2).random(index.shape) < 0.03)
    cut = index.where(missing.rolling(time=12, min_periods=1).sum() == 0)
    whole, together, alone = (
        gd.fit(gd.find_events(each), pool=pool).return_period(duration=20, severity=18).median()
        for each, pool in ((index, True), (cut, True), (cut, False))
    )
    assert log_error(together, whole) < 0.1 < 0.15 < log_error(alone, whole)


def test_faulty_cells_do_not_spoil_their_neighbours(uniform):
    index = uniform.copy()
    index[100:200, :2] = -2.0  # one endless drought, in a quarter of the cells
    index[:, 7, 7] = moving_index(50, 3).values * 6
    clean, found = periods(uniform), periods(index)
    assert log_error(found[2:7], clean[2:7]) < 0.08
    assert found[7, 7] < 0.9 * clean[7, 7]


@pytest.mark.parametrize(
    "options",
    [
        {"variables": ("severity", "peak"), "estimation": "tau", "criterion": "ks"},
        {"variables": ("duration", "severity", "interarrival"), "ties": "ignore", "scope": "domain"},
        pytest.param(
            {"variables": ("duration", "severity", "peak", "interarrival"), "structure": "vine"},
            marks=pytest.mark.long,
        ),
        pytest.param({"criterion": "pvalue", "estimation": "pseudo"}, marks=pytest.mark.long),
        *(pytest.param({"copulas": name}, marks=pytest.mark.long) for name in COPULAS),
    ],
)
def test_the_options_of_fit_apply(uniform, options):
    events = gd.find_events(uniform[:, :2, :4], min_duration=2)
    model = gd.fit(events, pool=True, **options)
    assert (model.to_dataset().status == Status.FITTED).all()
    for name, found in model.quantile(0.8).items():
        assert float(found.mean()) == pytest.approx(float(events[name].quantile(0.8)), rel=0.15)
    lower, upper = model.bootstrap(19).interval("return_period", severity=5).values()
    assert ((lower < model.return_period(severity=5)) & (model.return_period(severity=5) < upper)).all()


@pytest.mark.long
@pytest.mark.parametrize("family", MARGINALS)
def test_every_marginal_takes_the_mean_of_the_droughts(uniform, family):
    events = gd.find_events(uniform[:, 0, 0], onset=-1)
    candidates = {"severity": family}
    model, alone = (gd.fit(events, marginals=candidates, pool=pool) for pool in (True, False))
    assert model.to_dataset().status <= alone.to_dataset().status
    if model.to_dataset().status == Status.FITTED:
        mean = model.quantile((np.arange(4000) + 0.5) / 4000).severity.clip(0).mean()
        assert float(mean) == pytest.approx(float(events.severity.mean()), rel=0.03)


@pytest.mark.long
def test_every_kind_of_index_can_be_pooled():
    precip, pet = rain(60, (3, 3)), demand(60, (3, 3))
    composite = gd.cdi([gd.spi(precip, 3), gd.spei(precip, pet, 3)])
    for index in (
        gd.pdsi(precip, pet),
        gd.jdi(precip, copula="gaussian"),
        gd.msdi(precip, pet, 3),
        composite,
    ):
        assert log_error(periods(index), counted_period(index)) < 0.25


def test_it_is_lazy_and_the_same_for_any_chunks_or_order(halves, request):
    expected = gd.fit(gd.find_events(halves), pool=True).to_dataset()
    turned = gd.fit(gd.find_events(halves.transpose("lon", "time", "lat")), pool=True).to_dataset()
    xr.testing.assert_identical(turned.transpose(..., "lat", "lon"), expected.transpose(..., "lat", "lon"))
    request.getfixturevalue("no_computing")
    lazy = gd.fit(gd.find_events(halves.chunk(lat=3, lon=5)), pool=True).to_dataset()
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(scheduler="threads"), expected)


def test_the_parts_of_a_lazy_model_share_one_first_pass(uniform, monkeypatch):
    calls, region_of = [], pooled.region_of
    monkeypatch.setattr(pooled, "region_of", lambda *a, **k: calls.append(1) or region_of(*a, **k))
    lazy = periods(uniform.chunk(lat=4))
    with dask.config.set(scheduler="synchronous"):
        parts = [lazy[:4].compute(), lazy[4:].compute()]
    assert len(calls) == 1
    xr.testing.assert_identical(xr.concat(parts, "lat"), periods(uniform))


def test_tests_of_fit_are_refused(uniform):
    model = gd.fit(gd.find_events(uniform[:, :2, :2]), pool=True)
    for method in (model.goodness_of_fit, model.candidates):
        with pytest.raises(gd.InputError, match="without pool"):
            method()
