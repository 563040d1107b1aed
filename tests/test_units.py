import numpy as np
import pytest
import xarray as xr
from samples import series

from geodrought import InputError
from geodrought.units import TEMPERATURE, WATER, convert


@pytest.mark.parametrize(
    ("units", "value", "expected"),
    [
        *(
            (text, 5, [5, 5])
            for text in ("mm", "mm/month", "mm month-1", "kg m-2", "Millimeters", "mm per month")
        ),
        *((text, 1, [31, 28]) for text in ("mm/day", "mm d-1", "mm day^-1", "MM / DAY")),
        *(
            (text, 1 / 86400, [31, 28])
            for text in ("kg m-2 s-1", "kg m**-2 s**-1", "kg/m2/s", "Kg/m^2/s", "mm s-1")
        ),
        ("m/day", 0.001, [31, 28]),
        ("mm/hr", 1, [744, 672]),
        ("inches", 2, [50.8, 50.8]),
        ("cm", 2, [20, 20]),
    ],
)
def test_water_becomes_millimetres_a_month(units, value, expected):
    converted = convert(series([value, value], "2001-01", units=units), WATER, "precip")
    np.testing.assert_allclose(converted, expected, rtol=1e-12)
    assert converted.attrs["units"] == "mm/month"


@pytest.mark.parametrize(
    ("calendar", "days"), [("360_day", [30, 30]), ("noleap", [31, 28]), ("standard", [31, 29])]
)
def test_rates_follow_the_calendar(calendar, days):
    time = xr.date_range("2000-01", periods=2, freq="MS", calendar=calendar, use_cftime=True)
    rate = xr.DataArray([1.0, 1.0], {"time": time}, attrs={"units": "mm/day"})
    assert convert(rate, WATER, "precip").values.tolist() == days


@pytest.mark.parametrize(
    ("units", "value"), [("K", 283.15), ("degrees Celcius", 10), ("°C", 10), ("deg_C", 10), ("degF", 50)]
)
def test_temperature_becomes_celsius(units, value):
    assert convert(series([value], units=units), TEMPERATURE, "tmean").item() == pytest.approx(10)


@pytest.mark.parametrize("units", ["m", "K", "furlongs", "mm/year"])
def test_unknown_or_ambiguous_units_are_refused(units):
    with pytest.raises(InputError, match=f"'{units}'"):
        convert(series([1, 2], units=units), WATER, "precip")
