import itertools

import exact_copulas
import numpy as np
import pytest
import pyvinecopulib as pv
import xarray as xr
from fitted import marginal, meaning, peer_copula, peer_vine
from samples import events, moving_index
from scipy import optimize, stats

import geodrought as gd

FOUR = ("duration", "severity", "interarrival", "peak")
THREE = ("duration", "severity", "peak")
NESTINGS = [
    *(("clayton", (14, 5, 1)), ("frank", (50, 20, 20)), ("gumbel", (12, 4, 1.3))),
    *(("joe", (8, 8, 2)), ("amh", (0.9, 0.5, 0.2)), ("gumbel", (100, 50, 1))),
]
VINES = [
    {(0, 1): ("gumbel", 10), (1, 2): ("gaussian", 0.97), (0, 2): ("frank", -4)},
    {
        **{(0, 1): ("joe", 9), (1, 2): ("survival-clayton", 6), (2, 3): ("gumbel", 2)},
        **{(0, 2): ("frank", -3), (1, 3): ("gaussian", 0.5), (0, 3): ("clayton", 0.6)},
    },
]
POINTS = [(0.5, 0.6, 0.4, 0.5), (0.9, 0.85, 0.92, 0.8), (0.99, 0.99, 0.98, 0.9), (0.2, 0.95, 0.1, 0.9)]


def vine(pairs):
    size = 1 + max(j for _, j in pairs)
    return gd.vine_copula(
        [[gd.copula(*pairs[i, i + gap]) for i in range(size - gap)] for gap in range(1, size)]
    )


def as_events(points, whole=False):
    columns = {name: -5 * np.log1p(-u) for name, u in zip(FOUR, points.T, strict=False)}
    columns["interarrival"] += 1  # it is never less
    if whole:
        columns |= {name: np.ceil(columns[name]) for name in ("duration", "interarrival")}
    return events(**columns), list(columns)


def links(cell):
    """Each pair's family and θ, by the positions of its variables."""
    places = itertools.combinations(cell.variable_position.values.tolist(), 2)
    found = zip(places, cell.pair_family, cell.pair_parameters.values[:, 0], strict=True)
    return {tuple(sorted(place)): (meaning(family), theta) for place, family, theta in found}


@pytest.fixture(scope="module")
def found():
    return gd.find_events(moving_index(60, 6, (3,)))


@pytest.mark.parametrize("size", [3, 4])
@pytest.mark.parametrize(("family", "thetas"), NESTINGS)
class TestNested:
    def test_it_matches_mpmath(self, family, thetas, size):
        copula = gd.nested_copula(family, thetas[: size - 1])
        for point in POINTS[:3]:
            cdf, survival, logpdf = exact_copulas.nested(family, thetas[: size - 1], point[:size])
            assert copula.cdf(*point[:size]) == pytest.approx(cdf, rel=1e-11)
            assert copula.survival(*point[:size]) == pytest.approx(survival, rel=1e-8)
            assert copula.logpdf(*point[:size]) == pytest.approx(logpdf, abs=1e-9)

    def test_samples_follow_its_cdf_and_kendall_function(self, family, thetas, size):
        copula = gd.nested_copula(family, thetas[: size - 1])
        points, levels = copula.sample(20_000, seed=1), np.array([0.05, 0.3, 0.6, 0.9])
        for point in POINTS:
            assert (points <= point[:size]).all(1).mean() == pytest.approx(
                copula.cdf(*point[:size]), abs=0.012
            )
        np.testing.assert_allclose(
            copula.kendall(levels), (copula.cdf(*points.T) <= levels[:, None]).mean(1), atol=0.012
        )


@pytest.mark.parametrize("size", [3, 4])
@pytest.mark.parametrize(("family", "theta"), [("gumbel", 8), ("gumbel", 1.5), ("clayton", 10), ("joe", 3)])
def test_the_simulated_kendall_function_matches_the_exchangeable_closed_form(family, theta, size):
    copula = gd.nested_copula(family, [theta] * (size - 1))
    for t in (0.5, 0.9) if family == "clayton" else (0.5, 0.9, 0.99, 0.998):
        assert 1 - copula.kendall(t) == pytest.approx(
            exact_copulas.kendall_tail(family, theta, t, size), rel=0.05
        )


@pytest.mark.parametrize("pairs", VINES, ids=["three", "four"])
def test_vines_match_pyvinecopulib(pairs):
    copula, peer = vine(pairs), peer_vine(pairs)
    points = peer.inverse_rosenblatt(stats.qmc.Sobol(peer.dim, seed=1).random(2**16))
    np.testing.assert_allclose(copula.logpdf(*points[:200].T), np.log(peer.pdf(points[:200])), atol=1e-8)
    for point in (each[: peer.dim] for each in POINTS):
        assert copula.cdf(*point) == pytest.approx((points <= point).all(1).mean(), abs=5e-4)
        assert copula.survival(*point) == pytest.approx((points > point).all(1).mean(), abs=5e-4)
    assert all(stats.kstest(u, "uniform").statistic < 0.03 for u in peer.rosenblatt(copula.sample(4000, 1)).T)
    levels = np.array([0.2, 0.5, 0.8])
    np.testing.assert_allclose(
        copula.kendall(levels), (copula.cdf(*points[:1024].T) <= levels[:, None]).mean(1), atol=0.01
    )


def test_a_gaussian_vine_matches_scipy_far_into_the_tail():
    a, b, partial = 0.97, 0.9, -0.4
    c = a * b + partial * np.sqrt((1 - a * a) * (1 - b * b))
    three = {(0, 1): ("gaussian", a), (1, 2): ("gaussian", b), (0, 2): ("gaussian", partial)}
    # With no partial correlation, a fourth variable depends on the third alone.
    four = three | {(2, 3): ("gaussian", 0.8), (1, 3): ("independence",), (0, 3): ("independence",)}
    matrix = np.array([[1, a, c, 0.8 * c], [a, 1, b, 0.8 * b], [c, b, 1, 0.8], [0.8 * c, 0.8 * b, 0.8, 1]])
    for (pairs, size), level in itertools.product([(three, 3), (four, 4)], (0.9, 0.9999)):
        edge = np.full(size, stats.norm.isf(level))
        expected = stats.multivariate_normal.cdf(
            edge, cov=matrix[:size, :size], abseps=2e-5 * (1 - level), rng=0
        )
        assert vine(pairs).survival(*[level] * size) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("pairs", VINES, ids=["three", "four"])
def test_vine_fits_match_pyvinecopulib(pairs, whole):
    pairs = {key: ("gumbel", 2.5) if key[1] - key[0] == 1 else ("frank", 3) for key in pairs} | {
        (1, 2): ("gaussian", 0.7)
    }
    sample, names = as_events(vine(pairs).sample(400, seed=1), whole)
    options = {"marginals": "exponential", "copulas": ["gumbel", "frank", "gaussian"], "order": names}
    cell = gd.fit(
        sample, names, structure="vine", ties="censor" if whole else "ignore", **options
    ).to_dataset()
    steps = dict(zip(names, cell.whole_months.values, strict=True))
    data = np.column_stack(
        [
            marginal(cell, name).cdf(sample[name] - side * steps[name])
            for side in range(1 + whole)
            for name in names
        ]
    )
    families = [pv.families.gumbel, pv.families.frank, pv.families.gaussian]
    controls = pv.FitControlsVinecop(
        family_set=families, selection_criterion="aic", preselect_families=False, allow_rotations=False
    )
    order, types = pv.DVineStructure(list(range(1, len(names) + 1))), ["cd"[step] for step in steps.values()]
    peer = pv.Vinecop.from_data(data, structure=order, var_types=types, controls=controls)
    for (i, j), (family, theta) in links(cell).items():
        other = peer.get_pair_copula(j - i - 1, i)
        assert (family, theta) == (other.family.name, pytest.approx(other.parameters[0, 0], rel=1e-3))
    assert cell.pair_score.sum() == pytest.approx(peer.aic(data), abs=0.01)


@pytest.mark.parametrize("estimation", ["ifm", "pseudo", "tau"])
@pytest.mark.parametrize(
    ("family", "thetas"), [("gumbel", (6, 3, 1.5)), ("frank", (20, 9, 3)), ("clayton", (8, 3, 1))]
)
def test_a_fit_recovers_a_nesting_and_its_order(family, thetas, estimation):
    sample, names = as_events(
        gd.nested_copula(family, thetas).sample(1500, seed=1)[:, [3, 0, 2, 1]], estimation == "ifm"
    )
    cell = gd.fit(sample, names, marginals="exponential", copulas="all", estimation=estimation).to_dataset()
    assert cell.variable_position.values.tolist() == [3, 0, 2, 1]
    for (_, level), link in links(cell).items():
        assert link == (family, pytest.approx(thetas[level - 1], rel=0.12))


def test_levels_given_in_the_wrong_order_share_the_likeliest_theta():
    sample, names = as_events(gd.nested_copula("gumbel", (6, 2)).sample(300, seed=1)[:, ::-1])
    cell = gd.fit(sample, names, copulas="gumbel", order=names, estimation="pseudo").to_dataset()
    ranks = stats.rankdata(sample[names].to_dataarray(), axis=1).T / 301

    def loss(theta):
        return -sum(peer_copula("gumbel", theta).loglik(ranks[:, pair]) for pair in ([0, 1], [0, 2], [1, 2]))

    np.testing.assert_allclose(
        cell.pair_parameters[:, 0], optimize.minimize_scalar(loss, bounds=(1, 9)).x, rtol=1e-4
    )


def test_a_vine_follows_the_strongest_path():
    sample, names = as_events(vine(VINES[0]).sample(300, seed=1)[:, [1, 0, 2]])
    assert gd.fit(sample, names, structure="vine").to_dataset().variable_position[0] == 1


@pytest.mark.parametrize(
    "build",
    [
        lambda found: gd.fit(found, THREE, copulas=["gumbel", "galambos"]),
        lambda _: gd.nested_copula("plackett", (9, 3)),
        lambda _: gd.nested_copula("gumbel", (2, 3)),
        lambda _: gd.nested_copula("frank", (2, -1)),
        lambda _: gd.nested_copula(["gumbel", "clayton"], (3, 2)),
    ],
)
def test_a_nesting_that_is_no_copula_points_to_the_vine(found, build):
    with pytest.raises(gd.InputError, match=r"no copula.*vine"):
        build(found)


def test_malformed_vines_and_points_are_refused():
    with pytest.raises(gd.InputError, match="c13"):
        gd.vine_copula([[gd.copula("frank", 2)] * 2])
    with pytest.raises(gd.InputError, match="3 variables, not 2"):
        vine(VINES[0]).cdf(0.5, 0.5)


@pytest.mark.parametrize("structure", ["nested", "vine"])
@pytest.mark.parametrize("names", [THREE, FOUR], ids=["three", "four"])
class TestModels:
    def test_return_periods_agree_with_simulated_droughts(self, found, names, structure):
        model = gd.fit(found.isel(lat=0), names, structure=structure)
        cell, event = model.to_dataset(), {"duration": 9, "severity": 6, "interarrival": 12, "peak": 1.2}
        pairs, places = links(cell), dict(zip(names, cell.variable_position.values, strict=True))
        levels = [pairs[0, level][1] for level in range(1, len(names))]
        copula = vine(pairs) if structure == "vine" else gd.nested_copula(pairs[0, 1][0], levels)
        points = copula.sample(20_000, seed=1)
        values = {name: marginal(cell, name).ppf(points[:, place]) for name, place in places.items()}
        values = {
            name: np.ceil(each) if name in ("duration", "interarrival") else each
            for name, each in values.items()
        }
        for asked in (names, names[1:], names[::2]):
            reached = np.array([values[name] >= event[name] for name in asked])
            for kind, share in (("and", reached.all(0).mean()), ("or", reached.any(0).mean())):
                years = model.return_period(kind=kind, **{name: event[name] for name in asked})
                assert cell.mean_interarrival / 12 / years == pytest.approx(share, abs=0.011)

    def test_return_periods_are_ordered_and_finite_into_the_far_tails(self, found, names, structure):
        model = gd.fit(found, names, structure=structure)
        sizes = np.random.default_rng(0).choice([0, 0.3, 1, 2, 6, 1e4], (4, 25))
        usual = {"duration": 9, "severity": 6, "interarrival": 12, "peak": 1}
        event = {name: usual[name] * size for name, size in zip(names, sizes, strict=False)}
        either, kendall, both = (model.return_period(kind=kind, **event) for kind in ("or", "kendall", "and"))
        assert (
            np.isfinite(both).all()
            and (either > 0).all()
            and (either <= kendall).all()
            and (kendall <= both).all()
        )
        for name in names:
            alone = model.return_period(**{name: event[name]})
            assert (either <= alone).all() and (alone <= both).all()

    @pytest.mark.parametrize("kind", ["and", "or", "kendall"])
    def test_a_design_event_has_its_return_period(self, found, names, structure, kind):
        model = gd.fit(found.isel(lat=0), names, structure=structure)
        design = model.design_event(50, kind)
        event = {name: design[f"design_{name}"] for name in names}
        assert model.return_period(kind=kind, **event) == pytest.approx(50, rel=1e-6)

    def test_chunks_and_saving_change_nothing(self, found, names, structure, tmp_path):
        gd.write_netcdf(
            gd.fit(found.chunk(lat=1), names, structure=structure).to_dataset(), tmp_path / "model.nc"
        )
        saved = gd.DroughtModel.from_dataset(xr.load_dataset(tmp_path / "model.nc"))
        question = {"kind": "kendall", "duration": 9, "severity": 6, "peak": 1.2}
        np.testing.assert_array_equal(
            saved.return_period(**question),
            gd.fit(found, names, structure=structure).return_period(**question),
        )


@pytest.mark.parametrize("kind", ["and", "or"])
def test_a_design_event_is_the_likeliest_point_of_its_surface(found, kind):
    model = gd.fit(found.isel(lat=0), THREE, structure="vine", order=THREE)
    cell = model.to_dataset()
    peer, laws = peer_vine(links(cell)), [marginal(cell, name) for name in THREE]

    def loss(point):
        peak = model.isoline("peak", 25, kind=kind, duration=point[0], severity=point[1]).item()
        values = np.array([point[0] - 1, point[1], peak])
        density = peer.pdf(np.array([[law.cdf(x) for law, x in zip(laws, values, strict=True)]]))[0]
        return -np.log(density) - sum(law.logpdf(x) for law, x in zip(laws, values, strict=True))

    best = model.design_event(25, kind).to_dataarray().values[:2]
    assert all(
        loss(best * (1 + 0.003 * np.array(step))) > loss(best)
        for step in itertools.product((-1, 0, 1), repeat=2)
        if any(step)
    )
