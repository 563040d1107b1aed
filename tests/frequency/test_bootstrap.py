import numpy as np
import pytest
import xarray as xr
from fitted import peer_copula
from samples import events, moving_index
from scipy import stats

import geodrought as gd

TRUE = {"marginals": {"duration": "weibull", "severity": "gamma"}, "copulas": "gumbel"}
MONTHS, SEVERITY = stats.weibull_min(1.1, scale=4), stats.gamma(0.7, scale=4)


def records(count, n, family="gumbel", theta=4, severity=SEVERITY, rounding=np.ceil):
    levels = np.random.default_rng(0).random((count * n, 2))
    columns = {
        "duration": np.maximum(rounding(MONTHS.ppf(peer_copula(family, theta).hinv1(levels))), 1),
        "severity": severity.ppf(levels[:, 0]),
    }
    data = {name: (("record", "event"), values.reshape(count, n)) for name, values in columns.items()}
    return xr.Dataset(data | {"valid_months": 12 * n})


def test_the_true_families_have_uniform_p_values():
    tests = gd.fit(records(300, 40), **TRUE).goodness_of_fit(39)
    for name in ("duration_ks", "severity_ks", "copula_cvm", "copula_ks"):
        p_values = tests[f"{name}_p_value"]
        assert stats.binomtest(int((p_values <= 0.05).sum()), 300, 0.05).pvalue > 0.01
        assert p_values.mean() == pytest.approx(0.5125, abs=0.05)  # three standard errors


def test_wrong_families_are_rejected():
    tests = gd.fit(records(10, 200, "clayton", 6, stats.lognorm(1.5)), **TRUE).goodness_of_fit(39)
    assert (tests.copula_cvm_p_value <= 0.05).all() and (tests.severity_ks_p_value <= 0.05).all()


def test_months_are_rounded_in_the_samples_even_if_the_fit_ignores_ties():
    """Against unrounded samples, the steps of whole months would fail every record."""
    tests = gd.fit(records(40, 100, rounding=np.round), ties="ignore", **TRUE).goodness_of_fit(39)
    assert (tests.duration_ks_p_value <= 0.05).mean() < 0.5


def test_a_marginal_s_p_value_matches_scipy_s_bootstrap():
    sample = records(1, 60).isel(record=0)
    tests = gd.fit(sample, marginals={"severity": "exponential"}).goodness_of_fit(2000)
    options = {"known_params": {"loc": 0}, "statistic": "ks", "n_mc_samples": 2000, "rng": 0}
    peer = stats.goodness_of_fit(stats.expon, sample.severity.values, **options)
    assert tests.severity_ks == pytest.approx(peer.statistic)
    assert tests.severity_ks_p_value == pytest.approx(peer.pvalue, abs=3 * np.sqrt(peer.pvalue / 1000))


@pytest.mark.parametrize("structure", ["nested", "vine"])
def test_three_variables_are_tested_too(structure):
    names, points = ("duration", "severity", "peak"), gd.nested_copula("clayton", (5, 5)).sample(150, seed=1)
    sample = events(**dict(zip(names, -np.log1p(-points.T), strict=True)))
    right, wrong = (
        gd.fit(sample, names, copulas=family, ties="ignore", structure=structure).goodness_of_fit(39)
        for family in ("clayton", "joe")
    )
    assert wrong.copula_cvm_p_value <= 0.05 < right.copula_cvm_p_value


def test_an_interval_matches_a_bootstrap_in_numpy():
    found = gd.find_events(moving_index(80, 3))
    severity, cycles = (found[name].values[: int(found.n_events)] for name in ("severity", "interarrival"))
    drawn = np.random.default_rng(0).integers(len(severity), size=(4000, len(severity)))
    interval = 80 / len(severity) * np.nanmean(cycles[drawn], axis=1) / np.nanmean(cycles)
    expected = np.quantile(interval * np.exp(9 / severity[drawn].mean(axis=1)), [0.1, 0.9])
    model = gd.fit(found, marginals="exponential", copulas="independence").bootstrap(4000)
    np.testing.assert_allclose(
        model.interval("return_period", severity=9, confidence=0.8).to_dataarray(), expected, rtol=0.03
    )


def test_intervals_hold_the_truth_about_nine_times_in_ten():
    bounds = gd.fit(records(300, 150), **TRUE).bootstrap(39).interval("return_period", duration=8, severity=7)
    u, v = MONTHS.cdf(7), SEVERITY.cdf(7)
    truth = 1 / (1 - u - v + peer_copula("gumbel", 4).cdf(np.array([[u, v]]))[0])
    holds = (bounds.return_period_and_lower <= truth) & (truth <= bounds.return_period_and_upper)
    assert 0.84 <= holds.mean() <= 0.96


def test_draws_follow_the_seed_and_not_the_cell_s_place():
    found = gd.find_events(moving_index(40, 3, (5,)))
    found = found.where(found.lat > 30.5)

    def answers(found, seed=0):
        model = gd.fit(found).bootstrap(19, seed)
        return xr.merge(
            [model.interval("design_event", 20), model.goodness_of_fit(19, seed)], compat="equals"
        ).to_dataarray()

    expected = answers(found)
    assert expected.isel(lat=0).isnull().all() and expected.isel(lat=slice(1, None)).notnull().all()
    xr.testing.assert_equal(answers(found.chunk(lat=2)), expected)
    xr.testing.assert_equal(answers(found.isel(lat=3)), expected.isel(lat=3))
    assert not answers(found, seed=1).equals(expected)


def test_refits_without_an_answer_still_count():
    model = gd.fit(gd.find_events(moving_index(40, 3))).bootstrap(99)
    years = model.return_period(duration=8).item()  # in about half of the refits, 8 months alone are rarer
    lower, upper = model.interval("sdf", 8, years).values()
    assert lower.isnull() and upper > 0
    assert model.interval("sdf", 8, 20 * years).sdf_severity_lower > upper
