import numpy as np
import pytest
import xarray as xr
from samples import demand, rain, series
from scipy import ndimage, signal, special, stats

import geodrought as gd

pytestmark = pytest.mark.filterwarnings("ignore::geodrought.DataWarning")
QUICK = {"scenarios": [(6, 5)], "return_periods": 20, "years": 1000}


def climate(years, side, memory=0.0, seed=0):
    """Synthetic rain with correlated neighbours. ``memory`` may differ from west to east."""
    noise = np.random.default_rng(seed).standard_normal((12 * years, side, side))
    noise = ndimage.gaussian_filter(noise, (0, 0.7, 0.7), mode="wrap")
    for column, own in enumerate(np.broadcast_to(memory, side)):
        noise[..., column] = signal.lfilter([1], [1, -own], noise[..., column], axis=0)
    season = 20 + 12 * np.cos(np.arange(12 * years) * np.pi / 6)
    amounts = special.gammaincinv(2.5, special.ndtr(noise / noise.std(axis=(0, 1))))
    return series(amounts * season[:, None, None], "1951-01")


def is_real(found, key):
    return found[f"pattern_agreement_{key}"] > found[f"chance_agreement_{key}"]


def measures(found):
    return found.drop_vars(["sampled", "lat", "lon"], errors="ignore")


@pytest.fixture(scope="module")
def two_climates():
    precip = climate(60, 6, [0, 0, 0, 0.5, 0.5, 0.5])
    precip[:100, 0, 0] = precip[500:510, 1, 1] = precip[:, 2, 2] = np.nan
    return precip


@pytest.fixture(scope="module")
def found(two_climates):
    return gd.skill(gd.spi, two_climates, 3, **QUICK | {"scenarios": [(9, 10)]})


def test_the_measures_are_those_of_the_halves_cut_by_hand(two_climates, found):
    halves = [two_climates.sel(time=slice(*years)) for years in (("1951", "1980"), ("1981", "2010"))]
    events = [gd.find_events(gd.spi(half, 3)) for half in halves]
    simulated = [gd.simulate(gd.spi, half, 3, years=1000) for half in halves]

    def on_land(maps):
        return np.array([each.values[found.sampled] for each in maps], float)

    counts = on_land(((each.duration >= 9) & (each.severity >= 10)).sum("event") for each in events)
    years = on_land(each.valid_months / 12 for each in events)

    def deviance(rates):
        expected = years * rates[::-1]
        return (special.xlogy(counts, counts / expected) - counts + expected).sum()

    flat = deviance((counts.sum(axis=1) / years.sum(axis=1))[:, None])
    maps = {"deficit": [each.design_deficit(20).design_deficit for each in simulated]}
    for key, models in {"copula": [*map(gd.fit, events)], "best": simulated}.items():
        maps[key] = [model.return_period(duration=9, severity=10) for model in models]
        maps[f"design_{key}"] = [model.design_event(20).design_severity for model in models]
        assert found[f"held_out_deviance_{key}"] == pytest.approx(
            deviance(1 / on_land(maps[key])) / flat, 1e-5
        )
    for key, pair in maps.items():
        assert found[f"pattern_agreement_{key}"] == pytest.approx(
            stats.spearmanr(*on_land(pair))[0], abs=1e-5
        )
    assert found.sampled.sum() == 35 and not found.sampled[2, 2]


def test_a_domain_of_two_climates_has_a_real_pattern(found):
    assert all(is_real(found, key) for key in ("best", "design_best", "deficit", "deficit_percent"))
    assert found.held_out_deviance_best < 1


@pytest.mark.long
def test_more_rain_gives_a_pattern_in_millimetres_alone():
    precip = climate(40, 6)
    even, sloping = (gd.skill(gd.spi, each, 3, **QUICK) for each in (precip, precip * (precip.lon - 50)))
    assert is_real(sloping, "deficit") and not is_real(even, "deficit")
    for key in ("copula", "best", "deficit_percent"):
        assert sloping[f"pattern_agreement_{key}"] == pytest.approx(
            even[f"pattern_agreement_{key}"], abs=0.02
        )


@pytest.mark.long
@pytest.mark.parametrize("best", ["simulated", "pooled"])
def test_few_uniform_climates_are_called_real(best):
    """Sixteen records can only show a gross excess; benchmarks/chance.py measures the share."""
    verdicts = []
    for seed in range(16):
        precip = climate(40, 6, 0.3 * (seed % 2), seed)
        if seed % 4 > 1:
            precip[5::40, :, 3:] = np.nan
        found = gd.skill(gd.spi, precip, 3, **QUICK, best=best, seed=seed)
        keys = [name.removeprefix("chance_agreement_") for name in found if name.startswith("chance")]
        verdicts.append([is_real(found, key).item() for key in keys])
    assert np.mean(verdicts) <= 0.1 and np.sum(verdicts, axis=0).max() <= stats.binom.isf(0.01, 16, 0.05)


def test_the_result_does_not_depend_on_the_layout_or_on_absent_time_stamps():
    precip, asked = rain(30, (4, 5)), QUICK | {"null_climates": 0, "cells": 15}
    precip[40:43] = np.nan
    plain = gd.skill(gd.spi, precip, 3, **asked)
    other = gd.skill(gd.spi, precip=precip.dropna("time").T.chunk(lat=2), scale=3, **asked)
    xr.testing.assert_allclose(plain, other.transpose(..., "lat", "lon"))
    assert plain.sampled.sum() == 15 and plain.pattern_agreement_best.notnull()
    assert plain.chance_agreement_best.isnull() and plain.chance_agreement_best.comment


@pytest.mark.long
def test_any_index_is_tested_by_pooling_in_zones_with_a_map_of_soil():
    precip, pet = rain(60, (3, 4)), demand(60, (3, 4))
    soil, zones = 50 + 20 * (precip.lat + precip.lon - 80), (precip.lon > 51).astype(int)
    found = gd.skill(gd.pdsi, precip, pet, awc=soil, scenarios={"duration": 6}, pool=zones)
    assert found.estimator == "pooled" and "pattern_agreement_deficit" not in found
    assert found.chance_agreement_best.notnull() and found.held_out_deviance_copula.notnull()


@pytest.mark.parametrize(
    ("years", "cells", "word"), [(19, (4, 4), "20 years"), (40, (1, 11), "12 cells"), (40, (), "12 cells")]
)
def test_too_few_years_or_cells_give_a_reason(years, cells, word):
    found = measures(gd.skill(gd.spi, rain(years, cells), 3, **QUICK))
    assert len(found) == 14
    assert all(each.isnull().all() and word in each.comment for each in found.values())


def test_a_drought_that_never_happened_has_an_agreement_but_no_deviance():
    asked = QUICK | {"scenarios": [(3, 2), (60, 100)], "return_periods": [0.5, 20], "null_climates": 0}
    found = gd.skill(gd.spi, rain(40, (3, 4)), 3, **asked)
    assert found.pattern_agreement_copula.notnull().all()
    assert found.held_out_deviance_best.isnull().values.tolist() == [False, True]
    assert found.pattern_agreement_deficit.isnull().values.tolist() == [True, False]
    assert found.held_out_deviance_best.comment != found.pattern_agreement_deficit.comment


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"calibration": (1981, 2000)}, "calibration"),
        ({"scenarios": [(1, 2, 3)]}, "scenario"),
        ({"scenarios": [{"length": 3}]}, "length"),
        ({"scenarios": [{"peak": 1}]}, "peak"),
        ({"best": "none"}, "best"),
        ({"best": "pooled", "pool": False}, "pool"),
        ({"best": "simulated", "fit": {"variables": ["duration", "peak"]}}, "simulated"),
        ({"fit": {"min_event": 5}}, "min_events"),
        ({"cells": 3}, "cells"),
        ({"null_climates": 2}, "null_climates"),
    ],
)
def test_a_mistake_is_named(options, word):
    with pytest.raises(gd.InputError, match=word):
        gd.skill(gd.spi, rain(20, (3, 4)), 3, **QUICK | options)


def test_ready_made_indices_are_refused_since_their_halves_cannot_be_calibrated():
    parts = [gd.spi(rain(20, (3, 4)), scale) for scale in (3, 6)]
    with pytest.raises(gd.InputError, match="composite"):
        gd.skill(gd.cdi, parts, **QUICK)
