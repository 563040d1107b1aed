"""Find a file's time, latitude and longitude axes, and decode its dates."""

import re
from collections.abc import Hashable
from typing import Any

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.errors import InputError, quoted
from geodrought.months import is_real_calendar, month_starts

# For each axis: its CF standard name, a pattern for its CF units, and the names that it goes by.
_AXES = {
    "time": ("time", r"\w+ since .+", ("time", "valid_time", "t", "date")),
    "lat": ("latitude", r"degrees?[_ ]?n(orth)?", ("lat", "latitude", "lats", "y")),
    "lon": ("longitude", r"degrees?[_ ]?e(ast)?", ("lon", "longitude", "long", "lons", "x")),
}
_PROJECTED_NAMES = ("projection_", "grid_l")
_LENGTHS = ("m", "km", "meter", "meters", "metre", "metres")


def find_axes(file: xr.Dataset) -> dict[str, xr.DataArray]:
    """The ``time``, ``lat`` and ``lon`` variables: found by CF metadata, then by name."""
    lines = [file[name] for name, variable in file.variables.items() if variable.ndim == 1]
    lines.sort(key=lambda line: line.name not in line.dims)
    for line in lines:
        standard_name, units = _text(line, "standard_name"), _text(line, "units")
        if standard_name.startswith(_PROJECTED_NAMES) or (
            str(line.name).lower() in "xy" and units in _LENGTHS
        ):
            raise InputError(
                f"the grid is projected or has a rotated pole (axis {line.name!r}). "
                "Only latitude-longitude grids can be read; regrid it first."
            )
    found = {}
    for axis, (standard_name, units, names) in _AXES.items():
        matches = [line for line in lines if _text(line, "standard_name") == standard_name]
        matches += [line for line in lines if re.fullmatch(units, _text(line, "units"))]
        matches += [line for line in lines if str(line.name).lower() in names]
        if not matches:
            raise InputError(
                f"no {standard_name} axis with coordinate values was found; its dimensions are "
                f"{quoted(file.dims)}. "
                "A monthly grid with time, latitude and longitude is needed."
            )
        found[axis] = matches[0]
    if found["lat"].dims == found["lon"].dims:
        raise InputError(f"it holds points along {found['lat'].dims[0]!r}, not a latitude-longitude grid.")
    for axis, limit in (("lat", 90.001), ("lon", 720)):
        values = found[axis].values
        if values.dtype.kind not in "fiu" or not values.size or not (abs(values) <= limit).all():
            raise InputError(f"the axis {found[axis].name!r} does not hold {_AXES[axis][0]}s in degrees.")
    return found


def _text(variable: xr.DataArray, attribute: Hashable) -> str:
    return str(variable.attrs.get(attribute, "")).strip().lower()


def degrees(axis: xr.DataArray) -> NDArray[np.float64]:
    """By way of decimal text, so that a float32 0.1 becomes the float64 0.1."""
    return axis.values.astype(str).astype(np.float64)


def decode_time(file: xr.Dataset, time: xr.DataArray) -> NDArray[Any]:
    """The axis as numpy dates, or as cftime dates in a model calendar."""
    units, calendar = str(time.attrs.get("units", "")).strip(), _text(time, "calendar") or "standard"
    problem = f"the time axis {time.name!r} (units {units!r}, calendar {calendar!r}) cannot be read as dates"
    if time.dtype.kind not in "fiu" or not np.isfinite(time.values).all() or not time.size:
        raise InputError(f"{problem}: it is empty, or not all numbers.")
    # A month has no fixed length, so these count calendar months. Files that use them often name a
    # 360-day calendar only to please udunits.
    if origin := re.fullmatch(r"(month|year)s? since (\d+)-(\d+)\b.*", units, re.IGNORECASE):
        steps = time.values * (12 if origin[1].lower() == "year" else 1)
        return month_starts(
            12 * int(origin[2]) + int(origin[3]) - 1 + np.floor(steps + 1e-3).astype(np.int64)
        )
    try:
        dates = cftime.num2date(time.values, units, calendar)
        bounds = file.variables.get(time.attrs.get("bounds"))
        if bounds is not None and bounds.shape == (time.size, 2) and np.isfinite(bounds.values).all():
            # Some models stamp a month's mean with the first instant of the next month.
            middles = cftime.num2date(bounds.values.mean(axis=1), units, calendar)
            if any(date.month != middle.month for date, middle in zip(dates, middles, strict=True)):
                dates = middles
    except (ValueError, OverflowError):
        raise InputError(f"{problem}. Its units should be like 'days since 1900-01-01'.") from None
    if is_real_calendar(calendar):
        return np.array([date.isoformat(timespec="seconds") for date in dates], "datetime64[s]")
    return np.asarray(dates)
