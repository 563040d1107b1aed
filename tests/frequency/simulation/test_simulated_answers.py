"""A simulated model's answers against closed forms, and against droughts counted in long records."""

import numpy as np
import pytest
import xarray as xr
from samples import demand, rain, series
from scipy import signal, stats

import geodrought as gd

YEARS = 4000  # simulated, where a test needs no rare drought


def hidden_scores(years, cells, lag_one, seed=0):
    noise = np.random.default_rng(seed).standard_normal((12 * years + 120, *cells))
    return signal.lfilter([np.sqrt(1 - lag_one**2)], [1, -lag_one], noise, axis=0)[120:]


def seasonal_rain(scores, dry_shares=0.0):
    """Exponential amounts, with a share of zeros in each calendar month."""
    month = (np.arange(len(scores)) % 12).reshape(-1, *[1] * (scores.ndim - 1))
    wet = 1 - np.broadcast_to(dry_shares, 12)[month]
    amounts = -np.log(np.minimum(stats.norm.sf(scores) / wet, 1))
    return series(amounts * (50 + 30 * np.cos(month * np.pi / 6)), "1801-01")


@pytest.fixture(scope="module")
def white():
    """One cell of a climate with no memory, at scale 1."""
    return gd.simulate(gd.spi, rain(300, (6, 6), start="1801-01"), 1).sel(lat=30.25, lon=50.25)


def test_runs_of_independent_months_are_geometric(white):
    """A drought starts in a quarter of all months, and goes on with a chance of a half."""
    months = np.array([1, 2, 4, 6, 8])
    np.testing.assert_allclose(white.return_period(duration=months), 2.0 ** (months - 1) / 3, rtol=0.06)
    np.testing.assert_allclose(white.quantile(0.75).duration, 3, rtol=0.01)


def test_severity_of_independent_months_is_a_sum_of_half_normals(white):
    random = np.random.default_rng(0)
    months = random.geometric(0.5, 400_000)
    terms = np.minimum(abs(random.standard_normal(months.sum())), 3.09)
    sizes = np.add.reduceat(terms, months.cumsum() - months)
    for duration, severity in ((2, 1), (3, 3), (5, 4), (2, 5)):
        long, severe = months >= duration, sizes >= severity
        for kind, share in (("and", (long & severe).mean()), ("or", (long | severe).mean())):
            found = white.probability(duration=duration, severity=severity, kind=kind)
            np.testing.assert_allclose(found, share, rtol=0.05)

    spread = months - random.random(len(months))  # whole months, as a continuous time
    some = slice(4000)
    levels = 1 - ((spread[some, None] >= spread[:20_000]) & (sizes[some, None] >= sizes[:20_000])).mean(
        axis=1
    )
    beyond = (levels <= ((months >= 4) | (sizes >= 3)).mean()).mean()
    np.testing.assert_allclose(white.probability(duration=4, severity=3, kind="kendall"), beyond, rtol=0.12)


@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
def test_design_events_and_isolines_have_their_return_period(white, kind):
    years = [2, 50, 5000]
    design = white.design_event(years, kind)
    event = {"duration": design.design_duration, "severity": design.design_severity}
    np.testing.assert_allclose(white.return_period(kind=kind, **event), years, rtol=1e-5)
    np.testing.assert_allclose(*(white.return_period(**{name: event[name]}) for name in event), rtol=1e-5)
    found = white.isoline("severity", 50, kind=kind, duration=event["duration"].sel(return_period=50).item())
    np.testing.assert_allclose(found, event["severity"].sel(return_period=50), rtol=1e-4)
    assert (event["severity"] <= 3.09 * event["duration"]).all()


def test_far_droughts_are_finite_and_ever_rarer(white):
    months = np.array([1, 10, 20, 50, 200.0])
    years = white.return_period(duration=months, severity=months).values
    assert np.isfinite(years).all() and (np.diff(years) > 0).all()
    assert np.isfinite(white.return_period(duration=1e6, severity=1e9))
    assert 20 < white.longest_counted < 200  # 60,000 droughts, of which a few hundred must be left


def test_beyond_a_thousand_years_the_period_grows_as_a_cube_root(white):
    """Three more months make a drought eight times as rare."""
    first, second = white.return_period(duration=[16, 19])
    np.testing.assert_allclose(second / first, 2, rtol=0.1)


SUMMERS = [0, 0, 0, 0.2, 0.3, 0.8, 0.9, 0.9, 0.7, 0.3, 0, 0]  # shares of rainless months
CASES = {
    "memory": ({"scale": 6}, {}),
    "threshold": ({"scale": 3}, {"threshold": -0.8}),
    "onset": ({"scale": 3}, {"onset": -1}),
    "from onset": ({"scale": 3}, {"onset": -1, "from_onset": True}),
    "merged": ({"scale": 1}, {"threshold": -0.5, "merge_gap": 2, "min_duration": 2}),
    "absolute": ({"scale": 3, "limit": 1.5}, {"threshold": -0.5, "severity": "absolute"}),
    "idle summers": ({"scale": 1}, {}),
    "merged summers": ({"scale": 1}, {"merge_gap": 1}),
    "classic summers": ({"scale": 1, "zeros": "classic"}, {"idle": "count"}),
    "drier after the calibration": ({"scale": 3, "calibration": (1801, 1900)}, {}),
}


def assert_as_counted(model, index, rules):
    """For the median and the 90th-percentile drought. The latter is counted to about 4 %."""
    events = gd.find_events(index, **rules)
    years = events.valid_months.sum() / 12
    for level, tolerance in ((0.5, 0.06), (0.9, 0.14)):
        duration, severity = (events[name].quantile(level).item() for name in ("duration", "severity"))
        counted = ((events.duration >= round(duration)) & (events.severity >= severity)).sum() / years
        rate = (1 / model.return_period(duration=round(duration), severity=severity)).mean()
        np.testing.assert_allclose(rate, counted, rtol=tolerance)


@pytest.mark.parametrize("case", CASES)
def test_droughts_come_as_often_as_find_events_counts_them(case):
    options, rules = CASES[case]
    record = seasonal_rain(hidden_scores(250, (6, 6), 0.25), SUMMERS if "summers" in case else 0)
    if "calibration" in options:
        record[1200:] *= 0.8
    model = gd.simulate(gd.spi, record, events=rules, years=YEARS, **options)
    assert_as_counted(model, gd.spi(record, **options), rules)


def test_the_old_counting_makes_droughts_of_rainless_summers():
    """Durations only: sums of a few fixed scores are lumpy, which the table's normal law smooths over."""
    record = seasonal_rain(hidden_scores(250, (6, 6), 0.25), SUMMERS)
    model = gd.simulate(gd.spi, record, 1, events={"idle": "count"}, years=YEARS)
    durations = gd.find_events(gd.spi(record, 1), idle="count").duration
    for months in (1, 2, 4, 6):
        counted = (durations >= months).sum() / (250 * 36)
        np.testing.assert_allclose((1 / model.return_period(duration=months)).mean(), counted, rtol=0.04)


@pytest.mark.parametrize("name", ["spei", "sri", "eddi"])
@pytest.mark.parametrize("scale", [1, 6])
def test_the_other_indices_come_as_often_as_counted(name, scale):
    scores, pet = (
        hidden_scores(250, (6, 6), 0.7 if name == "sri" else 0.2),
        demand(250, (6, 6), start="1801-01"),
    )
    inputs = {
        "spei": (seasonal_rain(scores), pet),
        "sri": (series(20 * np.exp(0.6 * scores), "1801-01"),),
        "eddi": (pet * np.exp(0.2 * scores),),
    }[name]
    index = getattr(gd, name)
    assert_as_counted(gd.simulate(index, *inputs, scale, years=YEARS), index(*inputs, scale), {})


def test_deficits_of_independent_gamma_months():
    """A drought of one rare month is nearly the only one in its run, so the quantile is that of the month."""
    record = series(np.random.default_rng(0).gamma(6, 10, (3600, 4, 4)), "1801-01")
    found = (
        gd.simulate(gd.spi, record, 1)
        .design_deficit([0.2, 10, 50, 1e9])
        .median(["lat", "lon"], keep_attrs=True)
    )
    true = 60 - stats.gamma(6, scale=10).ppf(1 / (12 * np.array([10, 50])))
    np.testing.assert_allclose(found.design_deficit[1:3], true, rtol=0.02)
    np.testing.assert_allclose(found.design_deficit_percent[1:3], true / 0.6, rtol=0.02)
    assert found.design_deficit[0].isnull() and found.design_deficit_percent[-1] <= 100.01
    assert found.design_deficit.units == "mm"


@pytest.mark.parametrize("name", ["spi", "spei", "eddi"])
def test_deficits_are_those_that_droughts_exceed_once_in_so_many_years(name):
    precip, pet = rain(250, (6, 6), start="1801-01"), demand(250, (6, 6), start="1801-01")
    inputs, amounts, normal = {
        "spi": ((precip,), precip, precip),
        "spei": ((precip, pet), precip - pet, precip),
        "eddi": ((pet,), -pet, pet),
    }[name]
    sums, normals = (each.rolling(time=3).sum().groupby("time.month") for each in (amounts, normal))
    shortfall = sums.mean() - sums
    is_dry = ((-1 if name == "eddi" else 1) * getattr(gd, name)(*inputs, 3) < 0).values.T.ravel()
    starts = np.flatnonzero(is_dry[1:] & ~is_dry[:-1]) + 1
    found = gd.simulate(getattr(gd, name), *inputs, 3, years=YEARS).design_deficit(20).median()
    shares = 100 * (shortfall.groupby("time.month") / normals.mean())
    for values, answer in ((shortfall, found.design_deficit), (shares, found.design_deficit_percent)):
        values = values.transpose(*precip.dims).values.T.ravel()
        largest = np.sort(np.maximum.reduceat(np.where(is_dry, values, 0), starts))
        np.testing.assert_allclose(answer, largest[-250 * 36 // 20], rtol=0.05)


def test_a_discharge_has_its_deficit_as_a_volume():
    """10 m³/s for a year are 316 million m³."""
    flow = series(10 * np.random.default_rng(0).lognormal(-0.125, 0.5, 1200), units="m3/s")
    found = gd.simulate(gd.sri, flow, 12, years=YEARS).design_deficit(50)
    assert found.design_deficit.units == "1e6 m3"
    np.testing.assert_allclose(100 * found.design_deficit / found.design_deficit_percent, 316, rtol=0.05)


def test_gaps_do_not_bias_it():
    record = seasonal_rain(hidden_scores(100, (6, 6), 0.3))
    gappy = record.where(np.random.default_rng(1).random(record.shape) > 0.05)
    gappy[:600, :2] = np.nan
    whole, found = (gd.simulate(gd.spi, each, 12, years=YEARS) for each in (record, gappy))
    ratio = found.return_period(duration=24, severity=25) / whole.return_period(duration=24, severity=25)
    np.testing.assert_allclose(ratio.median(), 1, atol=0.04)


@pytest.mark.parametrize("fault", ["climatology", "zeros", "a tenth"])
def test_years_that_were_not_measured_count_as_a_gap(fault):
    record = rain(60)
    broken, cut = record.copy(), record.copy()
    climatology = np.tile(record.groupby("time.month").mean(), 15)
    broken[:180], cut[:180] = (
        {"climatology": climatology, "zeros": 0, "a tenth": record[:180] / 10}[fault],
        np.nan,
    )
    found, expected = (gd.simulate(gd.spi, each, 3, years=YEARS) for each in (broken, cut))
    xr.testing.assert_allclose(found.design_event(), expected.design_event())
    flags = found.to_dataset().quality
    mask = dict(zip(flags.flag_meanings.split(), flags.flag_masks, strict=True))
    assert (
        flags
        & mask[{"climatology": "repeated_years", "zeros": "suspect_zeros", "a tenth": "suspect_step"}[fault]]
    )


def test_a_border_between_two_memories_stays_sharp():
    """The mean run of an AR(1) series below its median lasts π/arccos(ρ) months."""
    lag_ones = np.repeat([0.0, 0.4], 5)
    scores = np.stack([hidden_scores(50, (6,), each, seed) for seed, each in enumerate(lag_ones)], axis=-1)
    model = gd.simulate(gd.spi, seasonal_rain(scores), 1, years=YEARS)
    between = model.return_period(duration=1).values * 12
    np.testing.assert_allclose(between, np.tile(2 * np.pi / np.arccos(lag_ones), (6, 1)), rtol=0.03)


def test_pooling_takes_the_chance_out_of_a_uniform_map():
    record = seasonal_rain(hidden_scores(40, (8, 8), 0.3))
    pooled, alone = (
        np.log(
            gd.simulate(gd.spi, record, 12, pool=pool, years=YEARS).return_period(duration=24, severity=25)
        )
        for pool in (True, False)
    )
    assert pooled.std() < 0.06 and pooled.std() < 0.4 * alone.std()


def test_a_map_s_median_hardly_depends_on_the_seed():
    """The 4,000 years hold twenty such droughts, so a plain count would vary by 22 %."""
    record = rain(60, (5, 5))
    models = (gd.simulate(gd.spi, record, 12, years=YEARS, seed=seed) for seed in range(6))
    medians = [np.log(each.return_period(duration=45, severity=51).median()) for each in models]
    assert 0 < np.std(medians) < 0.07


def test_intervals_hold_the_truth_of_single_series():
    """The truth is the closed form above: 2⁵/3 years."""
    model = gd.simulate(gd.spi, rain(40, (8, 8)), 1, pool=False, years=2000).bootstrap(19)
    ends = model.interval("return_period", duration=6)
    lower, upper = ends.return_period_and_lower, ends.return_period_and_upper
    assert ((lower < 32 / 3) & (upper > 32 / 3)).mean() > 0.8
    assert (upper / lower).median() < 2.5
    deficits = model.interval("design_deficit", 50)
    inside = model.design_deficit(50).design_deficit
    assert ((deficits.design_deficit_lower < inside) & (inside < deficits.design_deficit_upper)).all()
