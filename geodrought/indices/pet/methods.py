"""The PET methods on xarray objects."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from geodrought import metadata, units
from geodrought.blocks import Output, float_type, map_cells
from geodrought.errors import InputError, check_choice, warn
from geodrought.indices.pet import ingredients, site
from geodrought.indices.pet.ingredients import HUMIDITY, METHODS, RADIATION, WIND, pet_variables
from geodrought.kernels import pet as kernels
from geodrought.kernels.pet import Source
from geodrought.months import MonthAxis, Years

SOIL_HEAT = ("previous", "centred")

# The day of the year in the middle of each month; Solar Hijri ones from Bahman, which starts in January.
_MID_MONTH = np.array([15, 46, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349])
_MID_SOLAR_HIJRI_MONTH = np.array([35, 65, 95, 126, 157, 188, 219, 250, 280, 310, 340, 5])
_MANY_GAPS = 0.2
_STAND_INS = {
    HUMIDITY: "tmin as the dew point",
    RADIATION: "radiation from the range of temperature",
    WIND: "a wind of 2 m/s",
}


def pet(
    climate: xr.Dataset | xr.DataArray,
    method: str = "auto",
    *,
    calibration: Years | None = None,
    latitude: float | xr.DataArray | None = None,
    elevation: float | xr.DataArray | None = None,
    wind_height: float | None = None,
    soil_heat: str = "previous",
) -> xr.DataArray:
    """Potential evapotranspiration in mm a month. Lazy on dask input.

    The attributes ``method`` and ``inputs`` tell how it was computed.

    Parameters
    ----------
    climate
        A dataset as from ``open_grid`` or ``open_stations``, whose variables are in their units unless the
        ``units`` say otherwise. For Thornthwaite, the mean temperature itself will do.
    method
        ``"auto"`` takes the dataset's own ``pet`` if it has one, and otherwise ``"thornthwaite"``.

        ``"thornthwaite"`` (1948) is 16 (N/12)(days/30)(10 T/I)ᵃ, with N the day length in hours and I the
        heat index of the twelve monthly normals; 0 where T ≤ 0 °C or I = 0. It takes ``tmean``, or ``tmin``
        and ``tmax``.

        ``"hargreaves"`` is equation 52 of FAO-56 (Allen et al. 1998). It takes ``tmin`` and ``tmax``, or
        ``tmean`` and ``dtr``.

        ``"penman-monteith"`` is FAO-56's grass reference. It also takes ``vapour_pressure``, ``dewpoint`` or
        ``humidity``; ``radiation``, ``sunshine`` or ``cloud``; and ``wind``: the first of each kind that is
        there, or else FAO-56's stand-in, with a warning. Open them with ``all_variables=True``.
    calibration
        First and last year of Thornthwaite's normals; the whole record by default. Give the index's own, so
        that later data cannot move earlier values.
    latitude
        Degrees north, for data with no ``lat`` or ``latitude`` coordinate.
    elevation
        For Penman–Monteith: metres, as a number or a map. By default the ``elevation`` coordinate, or else
        sea level, with a warning.
    wind_height
        For Penman–Monteith: metres above the ground. By default the wind's ``height`` attribute, or else 10.
    soil_heat
        For Penman–Monteith: the soil's heat flux comes from this month and the ``"previous"`` one (equation
        44), or is ``"centred"`` on it (equation 43), so that it changes when the next month is added.
    """
    check_choice("PET method", method, METHODS)
    check_choice("soil_heat", soil_heat, SOIL_HEAT)
    if not isinstance(climate, xr.Dataset):
        if method in ("auto", "thornthwaite"):
            return _thornthwaite(climate, climate, ["tmean"], calibration, latitude)
        raise InputError(
            f"PET by {method!r} needs a Dataset with tmin and tmax, or tmean and dtr, "
            f"not a {type(climate).__name__}."
        )
    names = pet_variables(method, [str(name) for name in climate.data_vars])
    if names == ["pet"]:
        return units.convert(climate["pet"], units.WATER, "pet")
    if method in ("auto", "thornthwaite"):
        return _thornthwaite(climate, ingredients.mean_temperature(climate), names, calibration, latitude)
    attrs = _attributes(method, names, *(climate[name] for name in names))
    if method == "hargreaves":
        records, places = ingredients.extremes(climate), [site.latitude_of(climate, latitude)]
        return _each_month(kernels.hargreaves, records, places, (), attrs)
    places = [site.latitude_of(climate, latitude), site.elevation_of(climate, elevation)]
    return _penman_monteith(climate, names, places, wind_height, soil_heat, attrs)


def _thornthwaite(
    climate: xr.Dataset | xr.DataArray,
    tmean: xr.DataArray,
    names: Sequence[str],
    calibration: Years | None,
    latitude: float | xr.DataArray | None,
) -> xr.DataArray:
    tmean = ingredients.temperature(tmean, "tmean")
    years = MonthAxis.of(tmean, "tmean").calibration(calibration)
    attrs = _attributes("thornthwaite", names, tmean) | {"calibration": str(years)}
    places = [site.latitude_of(climate, latitude)]
    return _each_month(kernels.thornthwaite, [tmean], places, (years.start, years.stop), attrs)


def _penman_monteith(
    climate: xr.Dataset,
    names: Sequence[str],
    places: Sequence[xr.DataArray],
    wind_height: float | None,
    soil_heat: str,
    attrs: dict[str, Any],
) -> xr.DataArray:
    low, high = ingredients.extremes(climate)
    used = {kind: next((name for name in kind if name in names), None) for kind in _STAND_INS}
    height = site.wind_height_of(climate["wind"], wind_height) if used[WIND] else 2.0
    attrs = attrs | {"soil_heat": soil_heat} | ({"wind_height": height} if used[WIND] else {})
    if absent := [kind for kind, name in used.items() if name is None]:
        attrs["stand_ins"] = "; ".join(_STAND_INS[kind] for kind in absent)
        each = (f"{_STAND_INS[kind]}, for lack of {' or '.join(kind)}" for kind in absent)
        warn(f"Penman–Monteith uses FAO-56's stand-ins: {'; '.join(each)}.")
    # The kernel does not look at the record of an absent variable.
    records = [ingredients.weather(climate, name) if name else high for name in used.values()]
    _warn_of_gaps(low, {name: each for name, each in zip(used.values(), records, strict=True) if name})
    sources = [int(Source[(name or "absent").upper()]) for name in used.values()]
    records = [site.noting_unknown(low, places[1]), high, *records]
    return _each_month(
        kernels.penman_monteith, records, places, (*sources, height, soil_heat == "centred"), attrs
    )


def _warn_of_gaps(tmin: xr.DataArray, records: Mapping[str, xr.DataArray]) -> None:
    """Stations often have sunshine or wind for only a part of their record. Lazy data are not looked at."""
    if tmin.chunks is not None or any(each.chunks is not None for each in records.values()):
        return
    valid = tmin.notnull()
    shares = {
        name: int((valid & each.isnull()).sum()) / max(int(valid.sum()), 1) for name, each in records.items()
    }
    if short := [f"{name} in {share:.0%}" for name, share in shares.items() if share > _MANY_GAPS]:
        warn(
            f"Of the months with temperature, PET is missing for lack of {', and of '.join(short)}. "
            "Without such a variable, the next of its kind or a stand-in would serve."
        )


def _attributes(method: str, names: Sequence[str], *parents: xr.DataArray) -> dict[str, Any]:
    attrs = {"long_name": "Potential evapotranspiration", "units": units.WATER, "method": method}
    return attrs | {"inputs": ", ".join(names)} | metadata.inherited(*parents)


def _each_month(
    kernel: Callable[..., None],
    records: Sequence[xr.DataArray],
    places: Sequence[xr.DataArray],
    arguments: Sequence[Any],
    attrs: dict[str, Any],
) -> xr.DataArray:
    """Run a kernel on ``records``, which share their months, and on ``places``, which have none."""
    months = MonthAxis.of(records[0], "temperature")
    middles = _MID_SOLAR_HIJRI_MONTH if months.is_solar_hijri else _MID_MONTH
    result = map_cells(
        kernel,
        [*map(months.spread, records), *places],
        ["time"],
        (months.numbers % 12, months.days(months.numbers), 2 * np.pi * middles / 365, *arguments),
        {"pet": Output(float_type(*records), attrs, {"time": len(months.numbers)})},
    )
    return months.gather(result["pet"]).transpose(..., *records[0].dims)
