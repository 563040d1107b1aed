import numpy as np
import pytest
import xarray as xr
from samples import rain

import geodrought as gd

LIMIT = 1.0  # so low that fitted marginals often pass it
YEARS = [2, 10, 100]


@pytest.fixture(scope="module")
def droughts():
    return gd.find_events(gd.spi(rain(60, (6,)), 1, limit=LIMIT), threshold=-0.5)


def unbounded(model):
    return gd.DroughtModel.from_dataset(model.to_dataset().assign_attrs(greatest_deficit="none"))


@pytest.mark.parametrize(
    ("limit", "options", "greatest"),
    [
        (3.09, {}, 3.09),
        (3, {"threshold": -1}, 2),
        (3, {"threshold": -1, "severity": "absolute"}, 3),
        (None, {}, "none"),
    ],
)
def test_events_and_models_know_the_most_that_a_month_can_add(limit, options, greatest):
    model = gd.fit(gd.find_events(gd.spi(rain(), 1, limit=limit), **options))
    assert model.to_dataset().greatest_deficit == greatest


@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
def test_an_impossible_design_event_moves_along_its_isoline_and_no_other_moves(droughts, kind):
    model = gd.fit(droughts, ("severity", "duration"), ties="ignore", marginals={"severity": "exponential"})
    free, found = (each.design_event(YEARS, kind) for each in (unbounded(model), model))
    was_possible = free.design_severity <= 0.5 * free.design_duration
    assert not was_possible.all()
    xr.testing.assert_equal(found.where(was_possible), free.where(was_possible))
    stored = found.astype("f4")
    assert (stored.design_severity <= 0.5 * stored.design_duration).all()
    years = model.return_period(duration=found.design_duration, severity=found.design_severity, kind=kind)
    np.testing.assert_allclose(years / found.return_period, 1, rtol=1e-6)


@pytest.mark.parametrize("kind", ["and", "or"])
def test_peak_and_intensity_keep_to_the_limit(droughts, kind):
    names = "duration", "severity", "peak", "interarrival"
    model = gd.fit(droughts, names)
    assert (unbounded(model).design_event(YEARS, kind).design_peak > 0.5).any()
    found = model.design_event(YEARS, kind)
    assert (found.design_severity <= 0.5 * found.design_duration).all()
    assert (found.design_peak <= 0.5).all()
    assert (
        gd.fit(droughts, ("duration", "intensity")).design_event(YEARS, kind).design_intensity <= 0.5
    ).all()
    if kind == "and":  # any drought that reaches the limit counts for OR, so none is rare
        years = model.return_period(**{name: found[f"design_{name}"] for name in names})
        np.testing.assert_allclose(years / found.return_period, 1, rtol=1e-5)
    assert (model.isoline("peak", 100) == 0.5).all()


def test_curves_and_intervals_keep_to_the_limit(droughts):
    model = gd.fit(droughts).bootstrap(19)
    free, found = (
        each.isoline("duration", YEARS, kind="or", severity=5) for each in (unbounded(model), model)
    )
    assert (free < 10).any()
    xr.testing.assert_allclose(found, np.maximum(free, 10))
    ends = model.interval("design_event", YEARS)
    for side in ("lower", "upper"):
        assert (ends[f"design_severity_{side}"] <= 0.5 * ends[f"design_duration_{side}"]).all()


def test_longer_droughts_give_an_sdf_curve_its_severity_and_its_period(droughts):
    severity = (model := gd.fit(droughts)).sdf(1, 100)
    assert (severity > 0.5).all()
    np.testing.assert_allclose(model.return_period(duration=1, severity=severity.drop_vars("duration")), 100)


def test_a_risk_file_of_release_0_1_0_tells_the_limit_by_its_settings(droughts):
    saved = gd.fit(droughts).to_dataset().assign_attrs(limit=LIMIT)
    del saved.attrs["greatest_deficit"]
    found = gd.DroughtModel.from_dataset(saved).isoline("duration", 10, kind="or", severity=5)
    np.testing.assert_allclose(found, 10, rtol=1e-6)


@pytest.mark.parametrize("idle", ["skip", "count"])
def test_awap_s_deserts_have_possible_design_events(real_data, idle):
    precip = gd.open_grid(real_data / "grids/awap_australia.nc").precip
    design = gd.fit(gd.find_events(gd.spi(precip, 1), idle=idle)).design_event().compute()
    assert not (design.design_severity > 3.09 * design.design_duration).any()
