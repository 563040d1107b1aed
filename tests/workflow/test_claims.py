"""What the summary, the findings and the maps claim of one run, when its measures of skill are replaced."""

import re

import numpy as np
import pytest
import xarray as xr
from samples import rain

import geodrought as gd
from geodrought.core.status import Quality
from geodrought.io.stored_results import open_maps
from geodrought.workflow.analysis.layers import risk_layers
from geodrought.workflow.estimates import estimates
from geodrought.workflow.phrases import notices, year_text
from geodrought.workflow.report import risk_findings
from geodrought.workflow.risk_summary import of_risk
from geodrought.workflow.verdicts import Verdict

NAMES = ["Dryville", "Midtown", "Halfway", "Wetford"]
KEYS = {
    "scenario": ["copula", "best"],
    "return_period": ["deficit", "deficit_percent", "design_copula", "design_best"],
}


@pytest.fixture(scope="module")
def risk(tmp_path_factory):
    folder, values = tmp_path_factory.mktemp("claims"), rain(47, (4,)).rename(lat="station")
    values = values.assign_coords(station=NAMES) * xr.DataArray([0.2, 1, 1, 5], dims="station")
    values.to_dataframe("precip (mm)").to_csv(folder / "rain.csv")
    results = {"scenarios": [{"duration": 6, "severity": 5}], "return_periods": [10, 50], "bootstrap": 0}
    analysis = {"scale": 3, "simulated_years": 2000, "results": results}
    gd.run_recipe({"output": {"maps": False}, "analysis": analysis}, folder / "rain.csv", out=folder)
    return open_maps(folder / "spi_3/risk.nc")


def measured(risk, real=(), agreement=0.3, **attrs):
    """Chance reaches 0.3, which the ``real`` maps beat and the others only equal."""
    risk = risk.copy()
    for dim, keys in KEYS.items():
        for key in keys:
            values = {"pattern_agreement": 0.8 if key in real else agreement, "chance_agreement": 0.3}
            values |= {"held_out_deviance": 1.29 + 0 * agreement} if dim == "scenario" else {}
            for name, value in values.items():
                risk[f"{name}_{key}"] = dim, np.full(risk.sizes[dim], value), attrs
    return risk


def findings(risk):
    return risk_findings.of_estimates(estimates(risk))


def ranges(risk):
    """The summary's lines that give one between places."""
    return [line for line in of_risk(risk) if re.search(r"; [\d.,]+ to ", line)]


def test_no_place_and_no_range_is_given_unless_a_pattern_is_real(risk):
    of_copula = [name for name in risk if not re.search("best|deficit|agreement|deviance", name)]
    weak = measured(risk, agreement=0.32)
    assert "real but weak" in findings(weak)[0] and not any(each.is_real for each in risk_layers(weak))
    for each in (measured(risk), weak, measured(risk, agreement=np.nan), risk[of_copula]):
        assert findings(each) and not re.search("|".join(NAMES), " ".join(findings(each)))
        assert of_risk(each) and not ranges(each)
        cells = [
            cell for table in risk_findings.tables(estimates(each)) for row in table.rows for cell in row
        ]
        assert cells and not any(" to " in cell for cell in cells)


def test_a_map_that_borrows_a_verdict_names_the_map_that_was_tested(risk):
    notes = {each.name: each.note for each in risk_layers(measured(risk, real=["best", "design_best"]))}
    assert (
        "AND" in notes["best_return_period_or_d6_s5"] and "AND" not in notes["best_return_period_and_d6_s5"]
    )
    assert "severity" in notes["best_design_duration_t50"]
    assert "severity" not in notes["best_design_severity_t50"]


def test_a_real_pattern_has_its_ends_named_and_lends_nothing_to_other_maps(risk):
    risk = measured(risk, real=["deficit"])
    first, *others = findings(risk)
    assert re.search(r"mm \(at Dryville\) to [\d,]+ mm \(at Wetford\)", first)
    assert not re.search("|".join(NAMES), " ".join(others))
    assert len(ranges(risk)) == 1 and " mm" in ranges(risk)[0]


def test_a_place_with_suspect_data_is_not_named_as_an_end(risk):
    risk = measured(risk, real=["deficit"])
    risk["quality"] = risk.quality.where(risk.station != "Wetford", Quality.SUSPECT_OUTLIER.value)
    assert "Dryville" in findings(risk)[0] and "Wetford" not in findings(risk)[0]


def test_real_differences_that_are_slight_rank_no_places(risk):
    risk = measured(risk, real=["best"])
    risk["best_return_period_and"] = risk.best_return_period_and.copy(
        data=np.reshape([4.0, 4.1, 4.1, 4.2], risk.best_return_period_and.shape)
    )
    text = " ".join(findings(risk))
    assert "4.0 years to 4.2 years" in text and not re.search("|".join(NAMES), text)


def test_a_place_that_only_one_estimate_covers_is_counted(risk):
    risk = risk.assign(
        status=risk.status.copy(data=[4, 0, 0, 0]), best_status=risk.best_status.copy(data=[0, 2, 0, 0])
    )
    _, lacking, covered = notices(risk)
    assert risk.station.values[1] in lacking and "ten years" in lacking and "1 station" in covered


def test_each_layer_has_the_verdict_of_its_own_question(risk):
    risk = measured(risk, real=["best", "deficit"])
    risk["pattern_agreement_deficit"].loc[10] = 0.1
    layers = {each.name: each for each in risk_layers(risk)}
    real = {name for name, each in layers.items() if each.is_real}
    assert real == {"design_deficit_t50", "best_return_period_and_d6_s5", "best_return_period_or_d6_s5"}
    assert {name for name, each in layers.items() if "is real" in each.note} == real
    assert "1.29" in layers["return_period_and_d6_s5"].note and "not tested" in layers["dri"].note


def test_a_test_that_could_not_be_made_says_why_everywhere(risk):
    risk = measured(risk, agreement=np.nan, comment="Too few stations.")
    for text in (" ".join(of_risk(risk)), findings(risk)[0], risk_layers(risk)[0].note):
        assert "too few stations" in text and "nan" not in text


@pytest.mark.parametrize(
    ("deviance", "words"), [(0.8, "ts better"), (0.98, "hardly"), (1, "no better"), (1.3, "worse")]
)
def test_the_deviance_is_set_against_one_number_for_the_domain(deviance, words):
    assert words in Verdict(0.8, 0.3, deviance).text


@pytest.mark.parametrize(
    ("years", "record", "text"),
    [
        (8.14, 47, "8.1"),
        (9.97, 47, "10"),
        (137.2, 47, "140"),
        (22_402, 47, "more than 200"),
        (1e30, 110, "more than 1,000"),
    ],
)
def test_a_return_period_has_the_digits_that_its_record_can_bear(years, record, text):
    assert year_text(years, record) == text


def test_a_worst_drought_that_the_model_can_hardly_explain_is_a_caution_and_no_figure(risk):
    absurd = risk.assign(best_worst_return_period_and=risk.best_worst_return_period_and * 0 + 22_402)
    absurd.best_worst_return_period_and.attrs = risk.best_worst_return_period_and.attrs
    for lines in (of_risk, findings):
        text = " ".join(lines(absurd))
        assert "more than 200" in text and "4 of 4 stations is far rarer" in text and "22," not in text
