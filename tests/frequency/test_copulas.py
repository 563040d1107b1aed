import itertools

import exact_copulas
import numpy as np
import pytest
import pyvinecopulib as pv
import xarray as xr
from scipy import integrate, optimize, stats

import geodrought as gd
from geodrought.frequency.families import COPULAS
from geodrought.kernels.copulas import FAMILIES

POINTS = np.random.default_rng(0).uniform(0.01, 0.99, (200, 2))
EVERY = [
    pytest.param(gd.copula(name, FAMILIES[code].rough_theta(tau)), id=f"{name}-{tau}")
    for name, code in COPULAS.items()
    for tau in (-0.5, 0.1, 0.5, 0.85)
    if tau > FAMILIES[code].LOWEST_TAU
]
# From nearly independent to τ = 0.99.
EXTREMES = {
    "clayton": (1e-7, 14.9, 198),
    "frank": (-398, -1e-7, 51.3, 398),
    "gumbel": (1.001, 12.1, 100),
    "joe": (1.001, 7.37, 198),
}
EXTREME_CASES = [(family, theta) for family, thetas in EXTREMES.items() for theta in thetas]


@pytest.mark.parametrize("copula", EVERY)
class TestEveryFamily:
    def test_it_matches_pyvinecopulib(self, copula):
        peer = pv.Bicop(getattr(pv.families, copula.family), parameters=np.array([[copula.theta]]))
        u, v = POINTS.T
        np.testing.assert_allclose(copula.cdf(u, v), peer.cdf(POINTS), atol=1e-7)
        np.testing.assert_allclose(np.exp(copula.logpdf(u, v)), peer.pdf(POINTS), rtol=1e-5, atol=1e-9)
        np.testing.assert_allclose(copula.conditional(u, v), peer.hfunc2(POINTS), atol=1e-6)
        assert copula.tau == pytest.approx(peer.tau, abs=1e-8)

    def test_margins_are_uniform_and_rectangles_have_mass(self, copula):
        grid = np.linspace(0, 1, 41)
        table = copula.cdf(grid[:, None], grid)
        np.testing.assert_allclose([table[-1], table[:, -1]], [grid, grid], atol=1e-15)
        assert not table[0].any() and not table[:, 0].any()
        assert np.diff(np.diff(table, axis=0), axis=1).min() > -1e-12

    def test_survival_is_inclusion_exclusion(self, copula):
        u, v = POINTS.T
        np.testing.assert_allclose(copula.survival(u, v), 1 - u - v + copula.cdf(u, v), atol=1e-12)

    def test_samples_have_its_tau_and_kendall_function(self, copula):
        u, v = copula.sample(20_000, seed=1).T
        assert stats.kstest(u, "uniform").statistic < 0.015
        assert stats.kendalltau(u, v).statistic == pytest.approx(copula.tau, abs=0.015)
        levels = np.array([0.05, 0.3, 0.6, 0.9])
        np.testing.assert_allclose(
            copula.kendall(levels), (copula.cdf(u, v) <= levels[:, None]).mean(1), atol=0.012
        )

    def test_the_kendall_function_integrates_to_tau(self, copula):
        area = integrate.quad(copula.kendall, 0, 1, epsabs=1e-8)[0]
        assert 3 - 4 * area == pytest.approx(copula.tau, abs=1e-6)


@pytest.mark.parametrize(("family", "theta"), EXTREME_CASES)
def test_extreme_dependence_and_far_tails_match_mpmath(family, theta):
    copula = gd.copula(family, theta)
    near_one = 1 - 2.0**-30
    pairs = [
        (0.5, 0.5),
        (0.3, 0.31),
        (0.7, 0.31),
        (0.99, 0.992),
        (1e-9, 2e-9),
        (near_one, 1 - 2.0**-29),
        (0.9, 0.6),
    ]
    for u, v in pairs:
        cdf, survival, conditional, logpdf = exact_copulas.archimedean(family, theta, u, v)
        assert copula.cdf(u, v) == pytest.approx(cdf, rel=1e-10, abs=0)
        assert copula.survival(u, v) == pytest.approx(survival, rel=1e-10, abs=0)
        assert copula.conditional(u, v) == pytest.approx(conditional, rel=1e-10, abs=0)
        assert copula.logpdf(u, v) == pytest.approx(logpdf, abs=1e-10)
    for t in (1e-6, 0.2, 0.9, 0.9999):
        assert copula.kendall(t) == pytest.approx(float(exact_copulas.kendall(family, theta, t)), abs=1e-12)


def test_a_nearly_perfect_gaussian_matches_mpmath():
    copula = gd.copula("gaussian", np.sin(0.99 * np.pi / 2))
    for u, v in itertools.combinations_with_replacement((1e-6, 0.3, 0.302, 0.999), 2):
        assert copula.cdf(u, v) == pytest.approx(
            float(exact_copulas.CDF["gaussian"](copula.theta, u, v)), rel=1e-9
        )


@pytest.mark.parametrize(("rho", "t"), [(0.5, 0.9), (0.97, 0.99), (0.9998, 0.8), (-0.6, 0.3)])
def test_the_gaussian_kendall_function_matches_direct_integration(rho, t):
    copula = gd.copula("gaussian", rho)

    def beyond(u):
        v = optimize.brentq(lambda v: copula.cdf(u, v) - t, t, 1, xtol=1e-15)
        return stats.norm.sf((stats.norm.ppf(v) - rho * stats.norm.ppf(u)) / np.sqrt(1 - rho**2))

    expected = integrate.quad(beyond, t, 1, points=t + (1 - t) * np.logspace(-6, -1, 6), epsabs=1e-10)[0]
    assert 1 - copula.kendall(t) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "theta", "expected"),
    [("frank", 80, 0.491336), ("clayton", 1e4, 0.499965), ("gumbel", 3000, 0.499920)],
)
def test_huge_parameters_do_not_overflow(family, theta, expected):
    assert gd.copula(family, theta).cdf(0.5, 0.5) == pytest.approx(expected, abs=5e-7)


def test_families_pass_smoothly_through_independence():
    for theta in (1e-5, -1e-5):
        assert gd.copula("frank", theta).tau == pytest.approx(theta / 9, rel=1e-9)
    for family in ("gumbel", "joe"):
        np.testing.assert_allclose(gd.copula(family, 1).logpdf(*POINTS.T), 0, atol=1e-13)
    assert gd.copula("joe", 2).tau == pytest.approx(2 - np.pi**2 / 6, rel=1e-10)


def test_labels_and_missing_values_are_kept():
    u = xr.DataArray([0.5, np.nan], {"site": ["a", "b"]})
    xr.testing.assert_allclose(gd.copula("gumbel", 1).cdf(u, 0.4), 0.4 * u)


def test_samples_follow_the_seed():
    copula = gd.copula("frank", 5)
    assert np.array_equal(copula.sample(5, 1), copula.sample(5, 1))
    assert not np.array_equal(copula.sample(5, 1), copula.sample(5, 2))


@pytest.mark.parametrize(
    ("family", "theta"), [("clayton", 0), ("frank", 0), ("gumbel", 0.9), ("gaussian", 1), ("joe", np.nan)]
)
def test_parameters_outside_the_domain_are_refused(family, theta):
    with pytest.raises(gd.InputError, match="theta"):
        gd.copula(family, theta)


def test_values_that_are_no_probabilities_are_refused():
    with pytest.raises(gd.InputError, match="from 0 to 1"):
        gd.copula("frank", 2).cdf(12, 0.5)
