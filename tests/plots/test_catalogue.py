import tomllib
from pathlib import Path

import pytest

from geodrought.plots.catalogue import LAYERS, kind_of, scale_for


def test_every_promised_layer_has_a_record():
    promised = tomllib.loads((Path(__file__).parents[1] / "promise/interface.toml").read_text("utf-8"))
    recorded = {kind.names for kinds in LAYERS.values() for kind in kinds}
    assert [name for name in promised["outputs"]["layers"] if kind_of(name).names not in recorded] == []


@pytest.mark.parametrize(
    ("name", "rises"),
    [
        ("change_dri_1991-2020", True),
        ("change_resilience_1991-2020", False),
        ("change_class_frequency_mild_drought_1991-2020", True),
        ("change_class_frequency_incipient_wet_spell_1991-2020", False),
        ("ratio_return_period_and_d6_s5_1991-2020", False),
        ("precip_sen_slope", False),
        ("tmean_sen_slope", True),
        ("spi_3_hamed_rao_z", False),
        ("eddi_3_hamed_rao_z", True),
    ],
)
def test_brown_is_drier(name, rises):
    palette, _ = scale_for(name).colours(())
    red, _, blue, _ = palette.get_over()
    assert (red > blue) == rises


def test_a_layer_takes_the_units_of_its_variable_unless_it_has_its_own():
    assert kind_of("design_duration_upper_t50").units == "Duration (months)"
    assert kind_of("conditional_probability_interarrival_d6_l12").units == "Chance"
    assert kind_of("duration_family").units == ""


def test_classes_and_the_copula_s_parameter_have_no_zonal_mean():
    names = "class_2010-08", "severity_family", "status", "copula_theta", "dri"
    assert [name for name in names if kind_of(name).zonal_mean] == ["dri"]
