import numpy as np
import pytest
import xarray as xr

from geodrought.plots.catalogue import scale_for
from geodrought.plots.layers import Layer, on_one_scale


def breaks_of(name, values, is_real=True):
    scale = scale_for(name)
    return scale.colours(scale.spreads(np.asarray(values, float), is_real))[1].boundaries


def share_of_ramp(values, breaks):
    """From the class of the least value to that of the greatest, among all with the two open ones."""
    return np.ptp(np.digitize(values, breaks)) / len(breaks)


def layer(name, low, high, is_real=False, **attrs):
    values = xr.DataArray(np.linspace(low, high, 50), {"station": np.arange(50)}, name=name, attrs=attrs)
    return Layer(values, "", True, is_real=is_real)


def shared_breaks(*layers, fixed=False):
    shared = on_one_scale([layers])[0]
    return [scale_for(each.name).colours(each.span_for(fixed))[1].boundaries.tolist() for each in shared]


# What chance gives in a climate that is the same everywhere.
CHANCE = [
    ("return_period_and_d6_s5", 3.8, 7),
    ("return_period_and_d24_s25", 12, 90),
    ("design_severity_t50", 25, 55),
    ("design_deficit_t50", 180, 260),
    ("design_deficit_percent_t50", 35, 50),
    ("dri", 0.58, 0.68),
    ("mean_duration", 8, 15),
    ("n_events", 25, 45),
    ("class_frequency_severe_drought", 0.02, 0.07),
    ("ratio_return_period_and_d6_s5", 0.5, 2),
    ("change_dri", -0.1, 0.1),
]


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(("name", "low", "high"), CHANCE)
def test_a_pattern_that_may_be_chance_has_about_half_of_the_ramp_at_most(name, low, high, fixed):
    (breaks,) = shared_breaks(layer(name, low, high), fixed=fixed)
    assert share_of_ramp([low, high], breaks) <= 0.55


@pytest.mark.parametrize(
    ("name", "value", "is_real"),
    [
        *((name, high, False) for name, _, high in CHANCE[:-2]),
        *((name, high, True) for name, _, high in CHANCE[:5]),
    ],
)
def test_a_nearly_uniform_map_looks_so_even_if_its_pattern_is_real(name, value, is_real):
    values = value * np.linspace(0.97, 1.03, 50)
    assert share_of_ramp(values, breaks_of(name, values, is_real)) <= 0.25


def test_a_real_pattern_has_most_of_the_ramp():
    values = np.geomspace(5, 25, 50)
    assert share_of_ramp(values, breaks_of("best_return_period_and", values)) > 0.75


def test_the_answers_to_one_question_share_a_scale_on_which_a_real_pattern_shows():
    best, copula, either, upper, other = shared_breaks(
        layer("best_return_period_and_d6_s5", 4, 7, is_real=True),
        layer("return_period_and_d6_s5", 3.5, 10),
        layer("return_period_or_d6_s5", 3, 6),
        layer("return_period_and_upper_d6_s5", 5, 5000, confidence=0.9),
        layer("return_period_and_d24_s25", 20, 90),
    )
    assert best == copula == either == upper != other
    assert np.ptp(np.digitize([4, 7], best)) >= 2


@pytest.mark.parametrize("fixed", [False, True])
def test_deficits_have_classes_from_desert_to_rainforest(fixed):
    (breaks,) = shared_breaks(layer("design_deficit_t50", 0, 1400, is_real=True), fixed=fixed)
    assert (np.diff(np.digitize([5, 40, 120, 350, 750, 1300], breaks)) > 0).all()


@pytest.mark.parametrize("fixed", [False, True])
def test_so_have_those_of_rivers_in_cubic_metres(fixed):
    (breaks,) = shared_breaks(layer("design_deficit_t50", 2e8, 6e9, units="m3"), fixed=fixed)
    assert (np.diff(np.digitize([2e8, 1e9, 6e9], breaks)) > 0).all()


def test_fixed_breaks_span_a_year_to_centuries():
    breaks = scale_for("return_period_and").colours(())[1].boundaries
    assert breaks[0] == 1 and breaks[-1] > 100


@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize("values", [[3.3, 5.6], [0.7, 4e4], [12, 12], [0, 0], [1e30, 1e30], [np.nan]])
def test_breaks_rise_and_stay_few(values, is_real):
    breaks = breaks_of("return_period_and", values, is_real)
    assert 4 <= len(breaks) <= 15 and (np.diff(breaks) > 0).all()


def test_breaks_reach_values_beyond_the_finest_ladder():
    breaks = breaks_of("rain_to_normal", np.linspace(250, 900, 50))
    assert breaks[0] <= 260 and breaks[-1] >= 890


def test_a_desert_s_rain_has_classes_beside_a_rainforest_s():
    breaks = breaks_of("rain_to_normal", np.linspace(0, 2400, 500) ** 2 / 2400)
    assert (breaks <= 100).sum() >= 4 and breaks[-1] >= 2400


def test_a_wider_ramp_has_no_chance_below_0_or_above_1_nor_a_negative_zero():
    for values in (np.linspace(0, 1, 9), [0.01, 0.02], [0.9, 1]):
        breaks = breaks_of("chance_within", values, is_real=False)
        assert not np.signbit(breaks).any() and breaks[-1] <= 1
