import numpy as np
import pytest
from samples import rain

import geodrought as gd
from geodrought.plots.charts.return_levels import plot_return_levels

RAIN = rain(40, (1,)).squeeze(drop=True)
EVENTS = gd.find_events(gd.spi(RAIN, 3))


@pytest.fixture(scope="module")
def simulated():
    return gd.simulate(gd.spi, RAIN, scale=3, years=2000)


def test_each_curve_is_its_model_s_and_the_record_stands_at_its_ranks(simulated):
    models = {"Best": simulated, "Copula": gd.fit(EVENTS)}
    deficit, _, severity = plot_return_levels(models, simulated, (80, 200), 0.9).axes
    years, values = deficit.lines[0].get_data()
    np.testing.assert_allclose(values[-1], simulated.design_deficit(200).design_deficit, rtol=1e-6)
    for line, model in zip(severity.lines, models.values(), strict=True):
        np.testing.assert_allclose(
            model.return_period(severity=float(line.get_ydata()[25])), years[25], rtol=0.01
        )
    record = (12 * 40 - 2) / 12
    np.testing.assert_allclose(
        severity.collections[0].get_offsets()[0], [record + 1, EVENTS.severity.max()], rtol=1e-6
    )


@pytest.mark.parametrize("name", ["isolines", "joint_probability", "conditional", "sdf", "kendall"])
def test_a_simulated_model_has_the_charts_of_its_answers(simulated, name):
    assert all(axes.lines for axes in getattr(gd, f"plot_{name}")(simulated).axes)


def test_it_has_no_families_whose_fit_could_be_shown(simulated):
    with pytest.raises(gd.InputError, match="simulated model has none"):
        gd.plot_fit(simulated)
