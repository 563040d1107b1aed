"""The published studies' stations, against an independent scipy computation from the same file."""

import pandas as pd
import pytest
from samples import series

import geodrought as gd


@pytest.fixture(scope="module")
def spi_at(real_data):
    table = pd.read_csv(real_data / "stations/iran_77_precip_wide.csv", index_col=0, parse_dates=True)

    def spi(station, scale):
        return gd.spi(series(table.loc["1971":"2017", station], "1971-01"), scale, zeros="classic")

    return spi


def test_tabriz_has_142_one_month_droughts(spi_at):
    assert gd.find_events(spi_at("Tabriz", 1)).n_events == 142


def test_urmia_events_copula_and_risk(spi_at):
    events = gd.find_events(spi_at("Orumiyeh", 12))
    assert (events.duration.sum(), events.valid_months, events.n_events) == (279, 553, 29)
    model = gd.fit(
        events, marginals={"duration": "exponential", "severity": "gamma"}, copulas="joe", ties="ignore"
    )
    assert model.to_dataset().copula_theta == pytest.approx(7.37, abs=0.005)
    assert gd.risk_index(events).dri == pytest.approx(0.634, abs=0.0005)
