import exact_copulas
import numpy as np
import pytest
import pyvinecopulib as pv
import xarray as xr
from fitted import LAWS, bicop, marginal, meaning
from samples import events, moving_index
from scipy import optimize, stats

import geodrought as gd

FOUR = ["exponential", "gamma", "weibull", "lognormal"]
THETAS = {"clayton": 3.0, "frank": 9.0, "gumbel": 2.5, "joe": 3.0, "gaussian": 0.85}


def drawn(family, theta=None, n=150, seed=1, whole=True):
    """Events from pyvinecopulib's sampler, with Weibull durations and gamma severities."""
    peer = pv.Bicop(getattr(pv.families, family), parameters=np.array([[theta or THETAS[family]]]))
    u, v = peer.hinv1(uniform := np.random.default_rng(seed).random((n, 2))), uniform[:, 0]
    duration = stats.weibull_min(1.4, scale=6).ppf(u)
    return events(
        duration=np.ceil(duration) if whole else duration, severity=stats.gamma(0.8, scale=5).ppf(v)
    )


def peer_data(cell, sample, types):
    laws = {name: marginal(cell, name) for name in cell["variable"].values}
    upper = [law.cdf(sample[name]) for name, law in laws.items()]
    lower = [
        law.cdf(sample[name] - (kind == "d")) for (name, law), kind in zip(laws.items(), types, strict=True)
    ]
    return np.column_stack(upper + lower if "d" in types else upper)


@pytest.mark.parametrize("family", FOUR)
def test_marginals_match_scipy_on_exact_values(family):
    sample = drawn("gumbel")
    cell = gd.fit(sample, marginals=family, ties="ignore").to_dataset()
    for name in ("duration", "severity"):
        peer = LAWS[family](*LAWS[family].fit(sample[name].values, floc=0))
        np.testing.assert_allclose(marginal(cell, name).ppf([0.1, 0.9]), peer.ppf([0.1, 0.9]), rtol=2e-4)
        aic = 2 * (1 if family == "exponential" else 2) - 2 * peer.logpdf(sample[name]).sum()
        assert cell.marginal_score.sel(variable=name) == pytest.approx(aic, abs=1e-5)


@pytest.mark.parametrize("family", FOUR)
@pytest.mark.parametrize("scale", [1, 12])
def test_whole_months_match_scipy_on_censored_values(family, scale):
    found = gd.find_events(moving_index(80, scale))
    months = found.duration.dropna("event").values
    cell = gd.fit(found, marginals=family).to_dataset()
    data = stats.CensoredData.interval_censored(months - 1, months)

    def search(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-10, disp=disp)

    peer = LAWS[family](*LAWS[family].fit(data, floc=0, optimizer=search))
    np.testing.assert_allclose(marginal(cell, "duration").ppf([0.3, 0.95]), peer.ppf([0.3, 0.95]), rtol=1e-5)


def test_whole_months_are_shifted_by_the_shortest_duration():
    found = gd.find_events(moving_index(100, 6), min_duration=3)
    extra = found.duration.dropna("event").values - 3
    cell = gd.fit(found, marginals="exponential").to_dataset()
    # A censored exponential is a geometric distribution, whose estimate has a closed form.
    assert marginal(cell, "duration").cdf(3) == pytest.approx(1 / (1 + extra.mean()), rel=1e-6)
    assert marginal(cell, "duration").cdf(2) == 0


@pytest.mark.parametrize("family", THETAS)
@pytest.mark.parametrize(("ties", "types"), [("ignore", ["c", "c"]), ("censor", ["d", "c"])])
def test_copula_fits_match_pyvinecopulib(family, ties, types):
    sample = drawn(family, whole=ties == "censor")
    cell = gd.fit(sample, copulas=family, ties=ties).to_dataset()
    data = peer_data(cell, sample, types)
    peer = pv.Bicop(getattr(pv.families, family), var_types=types)
    peer.fit(data, pv.FitControlsBicop(parametric_method="mle"))
    assert cell.copula_theta == pytest.approx(peer.parameters[0, 0], rel=1e-3)
    assert cell.pair_score.item() == pytest.approx(peer.aic(data), abs=1e-3)
    assert cell.kendall_tau == pytest.approx(stats.kendalltau(sample.duration, sample.severity).statistic)


@pytest.mark.parametrize("family", THETAS)
def test_two_variables_in_whole_months_match_pyvinecopulib(family):
    sample = drawn(family)
    sample["interarrival"] = np.ceil(sample.severity) + 1
    cell = gd.fit(sample, ("duration", "interarrival"), copulas=family).to_dataset()
    peer = bicop(cell, var_types=["d", "d"])
    data = peer_data(cell, sample, "dd")
    assert cell.pair_score.item() == pytest.approx(peer.aic(data), abs=1e-3)
    peer.fit(data, pv.FitControlsBicop(parametric_method="mle"))
    assert cell.copula_theta == pytest.approx(peer.parameters[0, 0], rel=1e-3)


@pytest.mark.parametrize("family", THETAS)
def test_aic_finds_the_families_that_drew_a_large_sample(family):
    cell = gd.fit(drawn(family, n=4000), marginals=FOUR, copulas=list(THETAS)).to_dataset()
    names = [meaning(cell[f"{name}_family"]) for name in ("duration", "severity", "copula")]
    assert names == ["weibull", "gamma", family]
    assert cell.copula_theta == pytest.approx(THETAS[family], rel=0.06)


@pytest.mark.parametrize(("criterion", "penalty"), [("aic", 2), ("bic", np.log(40))])
def test_the_choice_is_the_least_criterion_by_scipy(criterion, penalty):
    for seed in range(10):
        sample = drawn("frank", n=40, seed=seed)
        values = sample.severity.values
        fits = {name: LAWS[name].fit(values, floc=0) for name in FOUR}
        scores = {
            name: penalty * (len(fit) - 1) + 2 * LAWS[name].nnlf(fit, values) for name, fit in fits.items()
        }
        assert meaning(
            gd.fit(sample, marginals=FOUR, criterion=criterion).to_dataset().severity_family
        ) == min(scores, key=scores.get)


def test_neither_row_order_nor_variable_order_matters():
    sample = drawn("gumbel")
    expected, backwards = gd.fit(sample).to_dataset(), {"event": slice(None, None, -1)}
    xr.testing.assert_allclose(
        gd.fit(sample.isel(backwards)).to_dataset().isel(backwards), expected, rtol=1e-7
    )
    assert gd.fit(sample, ("severity", "duration")).to_dataset().copula_theta == pytest.approx(
        expected.copula_theta
    )


def test_negative_dependence_is_fitted_or_flagged_on_the_bound():
    sample = drawn("frank", -6.0)
    assert gd.fit(sample, copulas="frank").to_dataset().copula_theta == pytest.approx(-6, abs=1.2)
    cell = gd.fit(sample, copulas="gumbel").to_dataset()
    assert (cell.copula_theta, cell.quality) == (1, 4)


@pytest.mark.parametrize(
    ("family", "theta"), [("frank", 51.3), ("clayton", 14.9), ("gumbel", 12.1), ("joe", 20)]
)
def test_the_whole_month_likelihood_matches_mpmath_under_strong_dependence(family, theta):
    """pyvinecopulib stops at Frank 35, and its differences of h lose digits from about 25."""
    u, v = gd.copula(family, theta).sample(30, seed=2).T
    sample = events(duration=np.ceil(stats.expon(scale=9).ppf(u)), severity=stats.expon(scale=7).ppf(v))
    cell = gd.fit(sample, marginals="exponential", copulas=family).to_dataset()

    def aic(theta):
        total = 0
        for high, v, low, _ in peer_data(cell, sample, "dc"):
            total += np.log(exact_copulas.strip(family, theta, low, high, v) / (high - low))
        return 2 - 2 * total

    best = cell.copula_theta.item()
    assert cell.pair_score.item() == pytest.approx(aic(best), abs=1e-8)
    assert aic(0.999 * best) > aic(best) < aic(1.001 * best)


def test_perfect_dependence_ends_on_the_bound():
    values = np.arange(1.0, 31)
    cell = gd.fit(events(duration=values, severity=values), ties="ignore").to_dataset()
    assert (cell.status, cell.quality) == (0, 4)


@pytest.mark.parametrize(
    ("sample", "status"),
    [
        (events(duration=[1, 2, 3] * 3, severity=range(1, 10)), "too_few_events"),
        (events(duration=[1] * 20, severity=range(1, 21)), "no_marginal_fits"),
        (events(0, duration=[np.nan], severity=[np.nan]), "no_data"),
    ],
)
def test_a_cell_that_cannot_be_fitted_says_why(sample, status):
    model = gd.fit(sample)
    assert meaning(model.to_dataset().status) == status
    assert meaning(model.to_dataset().copula_family) == "not_fitted"
    with pytest.warns(gd.DataWarning, match=f"no answer.*{status}"):
        assert model.return_period(duration=2, severity=2).isnull()
    with pytest.warns(gd.DataWarning, match=f"no answer.*{status}"):
        assert model.design_event(50).design_severity.isnull()


def test_min_events_can_be_lowered():
    assert gd.fit(drawn("frank", n=7), min_events=7).to_dataset().status == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copulas": ["gumble"]}, "Did you mean 'gumbel'"),
        ({"copulas": []}, "at least one"),
        ({"marginals": {"severty": "gamma"}}, "Did you mean 'severity'"),
        ({"variables": ("duration",)}, "two, three or four"),
        ({"variables": ("duration", "peak")}, "find_events"),
        ({"ties": "drop"}, "'censor'"),
        ({"variables": ("duration", "severity", "intensity")}, "Leave one out"),
        ({"order": ("duration", "peak")}, "order must name each"),
        ({"marginal_criterion": "pvalue"}, "criterion for marginals"),
        ({"estimation": "mle"}, "'ifm'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.fit(drawn("frank"), **options)


def test_cells_may_be_masked_but_events_not_filtered():
    found = gd.find_events(moving_index(40, 3, (2,)))
    masked = gd.fit(found.where(found.lat > 30.5)).to_dataset()
    assert masked.status.values.tolist() == [1, 0]
    assert masked.copula_theta[1] == gd.fit(found).to_dataset().copula_theta[1]
    for analyse in (gd.fit, gd.risk_index):
        with pytest.raises(gd.InputError, match="min_duration"):
            analyse(found.where(found.duration >= 3))


@pytest.mark.parametrize("family", THETAS)
@pytest.mark.parametrize(("estimation", "method"), [("pseudo", "mle"), ("tau", "itau")])
def test_estimates_from_ranks_match_pyvinecopulib(family, estimation, method):
    sample = drawn(family)
    cell = gd.fit(sample, copulas=family, estimation=estimation).to_dataset()
    ranks = stats.rankdata([sample.duration, sample.severity], axis=1).T / 151
    peer = pv.Bicop(getattr(pv.families, family))
    peer.fit(ranks, pv.FitControlsBicop(parametric_method=method))
    assert cell.copula_theta == pytest.approx(peer.parameters[0, 0], rel=1e-3)
    assert cell.pair_score.item() == pytest.approx(bicop(cell).aic(ranks), abs=1e-6)


def test_tied_durations_share_their_rank_in_any_row_order():
    ranks = np.array([[0.4, 0.2], [0.4, 0.6], [0.4, 0.4], [0.8, 0.8]])
    for rows in ([0, 1, 2, 3], [3, 1, 0, 2]):
        sample = events(duration=np.array([1, 1, 1, 2])[rows], severity=np.array([0.3, 1.1, 0.7, 2.5])[rows])
        cell = gd.fit(sample, copulas="gumbel", estimation="pseudo", min_events=3).to_dataset()
        assert cell.pair_score.item() == pytest.approx(bicop(cell).aic(ranks), abs=1e-9)


def test_a_tau_that_the_family_cannot_reach_ends_on_its_bound():
    cell = gd.fit(drawn("gumbel"), copulas="fgm", estimation="tau").to_dataset()
    assert (cell.copula_theta, cell.quality) == (pytest.approx(1), 4)


def test_correlations_match_scipy():
    sample = drawn("joe")
    cell = gd.fit(sample).to_dataset()
    assert cell.spearman_rho == pytest.approx(stats.spearmanr(sample.duration, sample.severity).statistic)
    assert cell.pearson_r == pytest.approx(stats.pearsonr(sample.duration, sample.severity).statistic)


def test_droughts_of_one_or_two_months_fall_back_on_the_exponential():
    sample = events(duration=[1] * 15 + [2] * 5, severity=np.linspace(0.1, 2, 20))
    assert meaning(gd.fit(sample).to_dataset().duration_family) == "exponential"
    assert meaning(gd.fit(sample, marginals="normal").to_dataset().status) == "no_marginal_fits"
