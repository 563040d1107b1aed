import exact_copulas
import numpy as np
import pytest
import xarray as xr
from fitted import IN_PYVINECOPULIB, bicop, marginal
from samples import moving_index
from scipy import optimize

import geodrought as gd
from geodrought.frequency.families import COPULAS

KINDS = ("or", "kendall", "and")


@pytest.fixture(scope="module")
def found():
    return gd.find_events(moving_index(60, 3, (3, 4)))


@pytest.fixture(scope="module")
def one_cell(found):
    return found.isel(lat=0, lon=0)


@pytest.mark.parametrize("family", IN_PYVINECOPULIB)
@pytest.mark.parametrize(("ties", "edge"), [("censor", 5), ("ignore", 6)])
def test_return_periods_follow_the_formulas_on_scipy_and_pyvinecopulib(one_cell, family, ties, edge):
    model = gd.fit(one_cell, copulas=family, ties=ties)
    cell = model.to_dataset()
    u, v = marginal(cell, "duration").cdf(edge), marginal(cell, "severity").cdf(5)
    c, interval = bicop(cell).cdf(np.array([[u, v]]))[0], 60 / one_cell.n_events.item()
    assert model.return_period(duration=6, severity=5) == pytest.approx(interval / (1 - u - v + c), rel=1e-6)
    assert model.return_period(duration=6, severity=5, kind="or") == pytest.approx(
        interval / (1 - c), rel=1e-6
    )
    assert model.return_period(duration=6, kind="or") == pytest.approx(interval / (1 - u), rel=1e-9)
    assert model.return_period(severity=5) == pytest.approx(interval / (1 - v), rel=1e-9)
    if family in exact_copulas.GENERATOR:
        level = float(exact_copulas.kendall(family, cell.copula_theta.item(), c))
        assert model.return_period(duration=6, severity=5, kind="kendall") == pytest.approx(
            interval / (1 - level), rel=1e-6
        )


def test_a_fit_to_a_long_record_agrees_with_counting():
    events = gd.find_events(moving_index(300, 3, (20,), seed=3))
    counted = 20 * 300 / ((events.duration >= 6) & (events.severity >= 5)).sum().item()
    assert gd.fit(events).return_period(duration=6, severity=5).median() == pytest.approx(counted, rel=0.12)


@pytest.mark.parametrize("family", COPULAS)
def test_return_periods_are_ordered_finite_and_rising_into_the_far_tails(found, family):
    model = gd.fit(found, copulas=family)
    duration = xr.DataArray([0, 1, 2, 6, 20, 60, 300, 1e5], dims="d")
    severity = xr.DataArray([0, 1e-9, 1, 5, 30, 200, 1e6], dims="s")
    either, kendall, both = (model.return_period(duration=duration, severity=severity, kind=k) for k in KINDS)
    assert np.isfinite([either, kendall, both]).all() and (either > 0).all()
    assert (either <= kendall).all() and (kendall <= both).all()
    for alone in (model.return_period(duration=duration), model.return_period(severity=severity)):
        assert (either <= alone * (1 + 1e-12)).all() and (alone <= both * (1 + 1e-12)).all()
    for years in (either, kendall, both):
        assert all((np.log(years).diff(dim) > -1e-6).all() for dim in "ds")


def test_every_drought_lasts_a_month(found):
    np.testing.assert_allclose(gd.fit(found).return_period(duration=1, severity=0), 60 / found.n_events)


def test_lists_become_scenarios(found):
    model = gd.fit(found)
    years = model.return_period(duration=[3, 6], severity=[2, 5])
    assert years.dims == ("scenario", "lat", "lon")
    xr.testing.assert_equal(years[1], model.return_period(duration=6, severity=5))


@pytest.mark.parametrize("family", COPULAS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_design_event_has_its_return_period(found, family, kind):
    model = gd.fit(found, copulas=family)
    design = model.design_event([2, 10, 100, 1000], kind)
    years = model.return_period(duration=design.design_duration, severity=design.design_severity, kind=kind)
    np.testing.assert_allclose(years / design.return_period, 1, rtol=1e-6)
    assert design.attrs["kind"] == kind


@pytest.mark.parametrize("family", ["clayton", "frank", "gumbel", "joe", "gaussian"])
@pytest.mark.parametrize("kind", ["and", "or"])
def test_a_design_event_is_the_likeliest_point_of_its_isoline(one_cell, family, kind):
    model = gd.fit(one_cell, copulas=family, marginals="gamma")
    cell = model.to_dataset()
    copula, laws = bicop(cell), [marginal(cell, name) for name in ("duration", "severity")]
    chance = cell.mean_interarrival.item() / 12 / 25

    def miss(v, u):
        c = copula.cdf(np.array([[u, v]]))[0]
        return (1 - u - v + c if kind == "and" else 1 - c) - chance

    reach = np.geomspace(1e-3, 0.999, 3000) * (0.5 if kind == "and" else -chance)
    points = np.array([(u, optimize.brentq(miss, 1e-9, 1 - 1e-9, (u,))) for u in 1 - chance - reach])
    x, y = laws[0].ppf(points[:, 0]), laws[1].ppf(points[:, 1])
    best = np.argmax(copula.pdf(points) * laws[0].pdf(x) * laws[1].pdf(y))
    design = model.design_event(25, kind)
    assert design.design_duration == pytest.approx(x[best] + 1, rel=2e-3)
    assert design.design_severity == pytest.approx(y[best], rel=2e-3)


def test_no_design_event_is_commoner_than_droughts_themselves(one_cell):
    assert gd.fit(one_cell).design_event([0.2, 2]).design_duration.isnull().values.tolist() == [True, False]


def test_a_saved_model_gives_the_same_answers(found, tmp_path):
    model = gd.fit(found)
    gd.write_netcdf(model.to_dataset(), tmp_path / "model.nc")
    saved = gd.DroughtModel.from_dataset(xr.load_dataset(tmp_path / "model.nc"))
    np.testing.assert_array_equal(
        saved.return_period(duration=7, severity=4), model.return_period(duration=7, severity=4)
    )
    np.testing.assert_array_equal(
        saved.design_event(20).to_dataarray(), model.design_event(20).to_dataarray()
    )


def test_other_datasets_and_newer_formats_are_refused(found):
    with pytest.raises(gd.InputError, match="no drought model"):
        gd.DroughtModel.from_dataset(found)
    with pytest.raises(gd.InputError, match="Upgrade"):
        gd.DroughtModel.from_dataset(gd.fit(found).to_dataset().assign_attrs(geodrought_format=2))


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({}, "which drought"),
        ({"durtion": 3}, "Did you mean 'duration'"),
        ({"duration": 3, "severity": -5}, "0 or more"),
        ({"duration": 3, "kind": "both"}, "'and'"),
        ({"duration": [3, 4], "severity": [1, 2, 3]}, "2 for duration and 3 for severity"),
    ],
)
def test_bad_questions_are_refused(one_cell, question, message):
    with pytest.raises(gd.InputError, match=message):
        gd.fit(one_cell).return_period(**question)


def test_a_model_saved_as_its_parameters_alone_still_gives_return_periods(found):
    model = gd.fit(found)
    bare = gd.DroughtModel.from_dataset(model.to_dataset().drop_dims("event"))
    xr.testing.assert_equal(bare.design_event(20), model.design_event(20))
    with pytest.raises(gd.InputError, match="events"):
        bare.goodness_of_fit()
