"""Water to mm a month and temperature to °C.

udunits and pint take a month as a twelfth of a year and refuse the spellings that climate files use,
so the few units that occur are listed here.
"""

import re

import xarray as xr

from geodrought.errors import InputError
from geodrought.months import MonthAxis

WATER, TEMPERATURE = "mm/month", "degC"

_MILLIMETRES = {
    r"mm|millimet(er|re)s?|(kg|l)[ .]?m-2|(kg|l)/m2": 1.0,
    r"cm|centimet(er|re)s?": 10.0,
    r"m|met(er|re)s?": 1000.0,
    r"in|inch|inches": 25.4,
}
_TIMES_A_DAY = {
    r"s|sec|second": 86400.0,
    r"h|hr|hour": 24.0,
    r"d|day": 1.0,
    r"mo|mon|month": None,
}
_TO_CELSIUS = {
    r"(deg(ree)?s?|°|º)?(c|cel[sc]ius|centigrade)|℃": (1.0, 0.0),
    r"(deg(ree)?s?|°|º)?(k|kelvins?)": (1.0, -273.15),
    r"(deg(ree)?s?|°|º)?(f|fahrenheit)": (5 / 9, -160 / 9),
}


def _water_rate(units: str) -> tuple[float, float | None] | None:
    """Millimetres per unit, and how many of its periods make a day (None for a monthly total)."""
    text = re.sub(r"\*\*|[\^{}]", "", units).replace("*", " ")
    text = re.sub(r"\s*/\s*", "/", " ".join(text.lower().replace("−", "-").split()).replace(" per ", "/"))
    for depth, millimetres in _MILLIMETRES.items():
        # ERA5 writes "m" for metres a day, so metres with no period could mean either.
        if re.fullmatch(depth, text) and millimetres != 1000.0:
            return millimetres, None
        for period, times in _TIMES_A_DAY.items():
            if re.fullmatch(rf"({depth})(/({period})|[ .]?({period})-1)", text):
                return millimetres, times
    return None


def _celsius_map(units: str) -> tuple[float, float] | None:
    text = re.sub(r"[\s_.]", "", units.lower())
    return next((line for pattern, line in _TO_CELSIUS.items() if re.fullmatch(pattern, text)), None)


def measures(units: str, target: str) -> bool:
    """Whether ``units`` can be converted to ``target``."""
    return (_water_rate if target == WATER else _celsius_map)(units) is not None


def convert(array: xr.DataArray, target: str, role: str) -> xr.DataArray:
    """``array`` in ``target`` units, lazily. Without a ``units`` attribute it is taken to be in them."""
    units = str(array.attrs.get("units", "")).strip() or target
    converted = array
    if target == WATER and (rate := _water_rate(units)):
        millimetres, times_a_day = rate
        if times_a_day is not None:
            months = MonthAxis.of(array, role)
            factor = months.days(months.stamped) * times_a_day * millimetres
            converted = array * xr.Variable("time", factor.astype("f4" if array.dtype == "f4" else "f8"))
        elif millimetres != 1.0:
            converted = array * millimetres
    elif target == TEMPERATURE and (line := _celsius_map(units)):
        if line != (1.0, 0.0):
            converted = array * line[0] + line[1]
    else:
        examples = "mm/month, mm/day, m/day or kg m-2 s-1" if target == WATER else "degC, K or degF"
        raise InputError(f"{role} has the units {units!r}, which are unknown or ambiguous. Use {examples}.")
    return converted.assign_attrs({**array.attrs, "units": target})
