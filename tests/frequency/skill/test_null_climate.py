import numpy as np
import pytest
from scipy import signal

from geodrought.frequency.skill.null_climate import NullClimate

MONTHS = 1200
SEASON = 50 + 30 * np.cos(np.arange(MONTHS) * np.pi / 6)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((MONTHS, *shape))


def remembering(values, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], values, axis=0)


def draws(records, is_repeated=False, count=20):
    """As (draw, month, cell, variable)."""
    records = records.reshape(MONTHS, records.shape[1], -1)
    climate = NullClimate.like(records, np.zeros(records.shape, bool) | is_repeated)
    random = np.random.default_rng(1)
    return np.array([climate.draw(random) for _ in range(count)])


def correlation(a, b):
    """Over draws and months."""
    a, b = (each - np.nanmean(each, axis=(0, 1)) for each in (a, b))
    return np.nanmean(a * b, axis=(0, 1)) / np.nanstd(a, axis=(0, 1)) / np.nanstd(b, axis=(0, 1))


def test_every_cell_gets_the_domains_mean_memory():
    found = draws(np.c_[noise(5), remembering(noise(5, seed=1), 0.6)])
    np.testing.assert_allclose(correlation(found[:, 1:], found[:, :-1]), 0.3, atol=0.04)


def test_every_cell_gets_the_seasons_of_the_median_cell():
    found = draws(SEASON[:, None] * np.exp(0.2 * noise(5)) * [1, 2, 3, 4, 20])[..., 0]
    medians = np.median(found.reshape(-1, 12, 5), axis=0)
    np.testing.assert_allclose(medians / SEASON[:12, None], 3, rtol=0.07)


def test_slow_changes_stay_more_widely_shared_than_fast_ones():
    records = noise(8) + remembering(noise(1, seed=1), 0.95)
    found, real = draws(records)[..., 0], records[None]
    for summed in (lambda x: np.diff(x, axis=1), lambda x: x.reshape(len(x), -1, 24, 8).sum(axis=2)):
        own, expected = (correlation(summed(x)[..., 1:], summed(x)[..., :-1]).mean() for x in (found, real))
        assert own == pytest.approx(expected, abs=0.05)


def test_gaps_stay_and_do_not_weaken_the_correlation_of_neighbours():
    records = 0.6 * noise(6) + 0.8 * noise(1, seed=1)
    records[:600, 0] = records[::7, 1] = np.nan
    found = draws(records)[..., 0]
    assert (np.isnan(found) == np.isnan(records)).all()
    assert correlation(found[..., :1], found[..., 1:]).mean() == pytest.approx(0.64, abs=0.05)


def test_two_variables_are_related_alike_in_every_cell():
    rain, own = noise(6), noise(6, seed=1)
    links = np.repeat([0.0, 0.8], 3)
    flow = links * np.roll(rain, 1, axis=0) + np.sqrt(1 - links**2) * own
    found = draws(np.stack([rain, flow], axis=-1))
    np.testing.assert_allclose(correlation(found[:, :-1, :, 0], found[:, 1:, :, 1]), 0.4, atol=0.05)
    np.testing.assert_allclose(correlation(found[..., 0], found[..., 1]), 0, atol=0.05)


def test_a_rainless_season_stays_dry_and_a_climatology_stays_one():
    records = np.exp(noise(4)) * (np.arange(MONTHS) % 12 != 6)[:, None]
    is_repeated = np.zeros((MONTHS, 4, 1), bool)
    is_repeated[:60, 0] = True
    found = draws(records, is_repeated, 1)[0, ..., 0]
    assert ((found == 0) == (records == 0)).all()
    assert (found[12:60, 0] == found[:48, 0]).all() and (found[12:60, 1] != found[:48, 1]).any()
