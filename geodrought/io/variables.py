"""Tell which of a file's variables is precipitation, temperature and so on."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from geodrought.errors import InputError, warn
from geodrought.units import TEMPERATURE, WATER, measures


@dataclass(frozen=True)
class Role:
    long_name: str
    units: str
    names: str
    description: str  # a pattern for the standard or long name
    lowest: float = -99  # a value this low is a missing-value mark


# A description goes to the first role that matches it.
ROLES = {
    "precip": Role(
        "Precipitation",
        WATER,
        "pre pr precip precipitation prcp prec ppt tp rr rain rainfall tot_prec prate",
        r"^((monthly|total|mean|average|lwe thickness of) )*(precipitation|rainfall)\b"
        r"(?!.*(anom|err|dev|days))",
        lowest=-9,
    ),
    "pet": Role(
        "Potential evapotranspiration",
        WATER,
        "pet eto et0 etp evspsblpot pev",
        r"(potential|reference) evapo",
    ),
    "tmin": Role(
        "Mean daily minimum temperature",
        TEMPERATURE,
        "tmin tmn tn tasmin tmmn",
        r"min(imum)? .*temperature|temperature min",
    ),
    "tmax": Role(
        "Mean daily maximum temperature",
        TEMPERATURE,
        "tmax tmx tx tasmax tmmx",
        r"max(imum)? .*temperature|temperature max",
    ),
    "tmean": Role(
        "Mean temperature",
        TEMPERATURE,
        "tmean tmp tas t2m t_2m tg tavg temp temperature air",
        r"^((monthly|mean|near.surface|air|2 ?m|2 metre) )+temperature$",
    ),
}


def recognise(fields: Mapping[str, xr.DataArray], chosen: Mapping[str, str]) -> dict[str, str]:
    """The name of the variable for each role that the file fills: as chosen, by name, or by description."""
    found = {role: name for role, name in chosen.items() if name in fields}
    free = {name: field for name, field in fields.items() if name not in found.values()}
    by_name = {name: _role_by_name(name) for name in free}
    for role in [role for role in ROLES if role not in found]:
        names = [name for name in free if by_name[name] == role]
        names = names or [
            name for name in free if not by_name[name] and _role_by_description(free[name]) == role
        ]
        if len(names) > 1:
            raise InputError(undecided(role, {name: fields[name] for name in names}))
        if names:
            found[role] = names[0]
    return found


def _role_by_name(name: str) -> str | None:
    return next((key for key, role in ROLES.items() if name.lower() in role.names.split()), None)


def _role_by_description(field: xr.DataArray) -> str | None:
    for attribute in ("long_name", "standard_name"):
        text = str(field.attrs.get(attribute, "")).lower().replace("_", " ").strip()
        for key, role in ROLES.items():
            if re.search(role.description, text):
                return key
    return None


def undecided(role: str, fields: Mapping[str, xr.DataArray]) -> str:
    """The message for a file in which the variable for ``role`` is not evident."""
    units = {name: str(field.attrs.get("units", "no units")) for name, field in fields.items()}
    likeliest = max(units, key=lambda name: measures(units[name], ROLES[role].units))
    held = " and ".join(f"{name!r} ({text})" for name, text in units.items())
    return (
        f"cannot tell which variable is {ROLES[role].long_name.lower()}. It holds {held}.\n"
        f"Choose one with --variable {role}={likeliest}."
    )


def units_of(field: xr.DataArray, role: str, given: str | None, file_name: str) -> str:
    """The units to convert from, checked."""
    target = ROLES[role].units
    option = f"--units {role}={target}" + (" (or mm/day, m/day, ...)" if target == WATER else " (or K)")
    units = given or str(field.attrs.get("units", "")).strip()
    if not units and target == WATER:
        warn(f"{file_name}: {field.name!r} has no units and is taken as mm a month. To say so, use {option}.")
        return WATER
    if not units:
        raise InputError(f"{field.name!r} has no units. State them with {option}.")
    from_ecmwf = field.name in ("tp", "pev") or "GRIB_paramId" in field.attrs
    if units == "m" and from_ecmwf and not given:
        return "m/day"  # ERA5's monthly means are means of daily totals
    if not measures(units, target):
        raise InputError(
            f"the units {units!r} of {field.name!r} are unknown or ambiguous for "
            f"{ROLES[role].long_name.lower()}. State them with {option}."
        )
    return units
