import numpy as np
import pytest
import xarray as xr
from fitted import bicop, marginal
from samples import events, moving_index, series
from scipy import optimize

import geodrought as gd


@pytest.fixture(scope="module")
def found():
    return gd.find_events(moving_index(60, 3, (4,)))


@pytest.fixture(scope="module")
def model(found):
    return gd.fit(found.isel(lat=0))


def by_peers(model, duration, severity):
    """u, v, C and E(L) in years."""
    cell = model.to_dataset()
    u, v = marginal(cell, "duration").cdf(duration - 1), marginal(cell, "severity").cdf(severity)
    return u, v, bicop(cell).cdf(np.array([[u, v]]))[0], 60 / cell.n_events.item()


def test_conditional_answers_and_chances_follow_their_formulas(model):
    u, v, c, interval = by_peers(model, 6, 5)
    years = interval / (1 - u - v + c)
    pairs = [
        (model.conditional_return_period(duration=6, given={"severity": 5}), years / (1 - v)),
        (model.conditional_return_period(severity=5, given={"duration": 6}), years / (1 - u)),
        (model.conditional_probability(severity=5, given={"duration": 6}), (v - c) / (1 - u)),
        (model.conditional_probability(duration=6, given={"severity": 5}), (u - c) / (1 - v)),
        (model.probability(duration=6, severity=5, kind="or"), 1 - c),
        (model.chance_within(10, duration=6, severity=5), 1 - np.exp(-10 / years)),
    ]
    np.testing.assert_allclose(*np.array(pairs, float).T, rtol=1e-6)


def test_sdf_curves_are_the_and_isolines(model):
    curves = model.sdf([1, 6, 12, 60], [10, 100])
    assert set(curves.dims) == {"duration", "return_period"}
    for months, years in [(1, 10), (6, 10), (12, 100)]:

        def miss(severity, months=months, years=years):
            u, v, c, interval = by_peers(model, months, severity)
            return 1 - u - v + c - interval / years

        assert curves.sel(duration=months, return_period=years) == pytest.approx(
            optimize.brentq(miss, 0.1, 30), rel=1e-6
        )
    assert curves.sel(duration=60).isnull().all()


@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
def test_an_isoline_has_its_return_period(model, kind):
    severity = 3 if kind == "and" else 25
    months = model.isoline("duration", 20, kind=kind, severity=severity)
    assert model.return_period(kind=kind, duration=months, severity=severity) == pytest.approx(20, rel=1e-7)
    assert model.isoline("duration", 20, kind=kind, severity=28 - severity).isnull()


def test_one_variable_s_design_value_and_quantile_are_scipy_s(model):
    cell = model.to_dataset()
    chance = cell.mean_interarrival.item() / 12 / 50
    assert model.isoline("severity", 50) == pytest.approx(marginal(cell, "severity").isf(chance), rel=1e-8)
    assert model.quantile(0.9).duration == pytest.approx(marginal(cell, "duration").ppf(0.9) + 1, rel=1e-8)


def test_the_empirical_kendall_function_counts_observed_droughts():
    u, v = gd.copula("gumbel", 2).sample(200, seed=1).T
    pairs = np.column_stack([-5 * np.log1p(-u), -4 * np.log1p(-v)])
    model = gd.fit(events(duration=pairs[:, 0], severity=pairs[:, 1]), ties="ignore")
    levels = (pairs[:, None] > pairs).all(axis=2).sum(axis=1) / 199
    for size in (2, 5, 9):
        t = 1 - model.probability(duration=size, severity=size, kind="or").item()
        years = model.return_period(duration=size, severity=size, kind="kendall", empirical=True)
        assert years == pytest.approx(0.5 / (levels > t).mean())
    beyond = {"duration": 60, "severity": 50}
    assert model.return_period(kind="kendall", empirical=True, **beyond) == model.return_period(**beyond)


def test_each_observed_drought_has_its_return_period(found, model):
    periods = model.event_return_periods()
    assert periods.return_period_and.notnull().sum() == found.n_events[0]
    event = found.isel(lat=0, event=7)
    u, v, c, interval = by_peers(model, event.duration.item(), event.severity.item())
    assert periods.return_period_and[7] == pytest.approx(interval / (1 - u - v + c), rel=1e-6)
    assert periods.return_period_or[7] == pytest.approx(interval / (1 - c), rel=1e-6)


def test_the_last_drought_s_unknown_interarrival_is_left_out(found):
    model, last = gd.fit(found.isel(lat=0), ("duration", "interarrival")), int(found.n_events[0]) - 1
    expected = model.return_period(duration=found.duration[0, last].item())
    assert model.event_return_periods().return_period_or[last] == expected


def test_the_worst_drought_and_the_one_under_way(no_computing):
    index = series(np.array([[-1, -1, -1, 1, -2, -2, 1, -0.5], [1, -1, 1, 1, 1, 1, -0.2, 1], [1] * 8]).T)
    with no_computing():
        found = gd.find_events(index.chunk(lat=1))
        lazy = gd.worst_event(found), gd.ongoing_event(found)
    worst, ongoing = (each.compute() for each in lazy)
    np.testing.assert_array_equal([worst.duration, worst.severity], [[2, 1, np.nan], [4, 1, np.nan]])
    np.testing.assert_array_equal(worst.start.dt.month, [5, 2, np.nan])
    np.testing.assert_array_equal(
        [ongoing.severity, ongoing.start.dt.month], [[0.5, np.nan, np.nan], [8, np.nan, np.nan]]
    )


def test_every_question_is_lazy_and_a_saved_model_answers_it_alike(found, tmp_path, no_computing):
    def ask(model):
        event = {"duration": 7, "severity": 4}
        return [
            model.return_period(kind="kendall", empirical=True, **event),
            model.chance_within([5, 10], **event),
            model.conditional_probability(duration=7, given={"severity": 4}),
            model.sdf([3, 6]),
            model.event_return_periods().to_dataarray(),
            model.interval("design_event", 20).to_dataarray(),
            model.goodness_of_fit(19).to_dataarray(),
        ]

    with no_computing():
        lazy = gd.fit(found.chunk(lat=3)).bootstrap(19)
        ask(lazy)
    gd.write_netcdf(lazy.to_dataset(), tmp_path / "model.nc")
    saved, fresh = (
        gd.DroughtModel.from_dataset(xr.load_dataset(tmp_path / "model.nc")),
        gd.fit(found).bootstrap(19),
    )
    for answer, expected in zip(ask(saved), ask(fresh), strict=True):
        np.testing.assert_array_equal(answer, expected)
    assert saved.candidates().equals(fresh.candidates())


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            lambda model: model.conditional_probability(duration=3, given={"duration": 2}),
            "different variables",
        ),
        (lambda model: model.return_period(duration=3, empirical=True), "kendall"),
        (lambda model: model.isoline("severity", 10, severity=3), "takes no value"),
        (lambda model: model.quantile(90), "below 1"),
        (lambda model: model.chance_within(0, duration=3), "above 0"),
        (lambda model: model.interval("return_periods", duration=3), "Did you mean 'return_period'"),
        (lambda model: model.interval("design_event", confidence=90), "between 0 and 1"),
        (lambda model: model.bootstrap(5), "19 or more"),
        (lambda model: gd.DroughtModel.from_dataset(model.to_dataset().isel(variable=[0])), "cells only"),
    ],
)
def test_bad_questions_are_refused(model, ask, message):
    with pytest.raises(gd.InputError, match=message):
        ask(model)
