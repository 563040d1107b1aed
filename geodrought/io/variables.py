"""Tell which of a file's variables is precipitation, temperature and so on."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from geodrought.errors import InputError, some_of, warn
from geodrought.io.paths import credit
from geodrought.io.roles import EXTRA, ROLES, USUAL, WEATHER, target_of
from geodrought.io.spelling import plain, words
from geodrought.months import Numbers, month_label
from geodrought.units import (
    ANY,
    EXAMPLES,
    VOLUME,
    WATER,
    conversion,
    measures,
)

_VAGUE = ("air", "tmp", "flow")  # in a file's name, these mostly mean something else
# These mean runoff only beside the units of a flow, or where runoff is sought.
_FLOW_WORDS = "flow river_flow caudal debit vazao abfluss دبی"
_FLOW = (
    r"^((mean|daily|monthly|observed|river) )*(discharge|stream ?flow|flow)( mean| rate| in the last .*)?$"
    r"|^(dis|dis24|rivo|water volume transport in river channel)$"
)
_USUAL_WIND_HEIGHT = 10.0  # m


def recognise(
    fields: Mapping[str, xr.DataArray],
    chosen: Mapping[str, str],
    sought: Collection[str] = (),
    required: Collection[str] = (),
) -> tuple[dict[str, str], list[str]]:
    """The name of the variable for each role that the file fills: as chosen, by name, or by description.

    With them come the reasons why any extra role that has several candidates is left unfilled.
    """
    found = {role: name for role, name in chosen.items() if name in fields}
    free = {name: field for name, field in fields.items() if name not in found.values()}
    by_name, doubts = {name: _role_by_name(name) for name in free}, []

    def settle(role: str, names: list[str], must: bool) -> None:
        if len(names) == 1:
            found[role] = names[0]
        elif names:
            doubts.append(undecided(role, stated_units({name: fields[name] for name in names})))
            if must:
                raise InputError(doubts[-1])

    for role in [role for role in USUAL if role not in found]:
        names = [name for name in free if by_name[name] == role]
        names = names or [
            name for name in free if not by_name[name] and _role_by_description(free[name]) == role
        ]
        settle(role, names, True)
    for role in [role for role in ("runoff", *sought) if role not in found]:
        left = {name: field for name, field in free.items() if name not in found.values()}
        settle(role, _candidates(role, left, role in sought), role in required)
    return found, list(dict.fromkeys(doubts))


def _candidates(role: str, fields: Mapping[str, xr.DataArray], is_sought: bool) -> list[str]:
    """For river flow or an extra role."""
    if role == "runoff":
        return [
            name
            for name, units in stated_units(fields).items()
            if measures(units, VOLUME) or (is_sought and not units)
            if any(map(names_flow, (name, *_descriptions(fields[name]))))
        ]
    named = [name for name in fields if name.lower() in ROLES[role].names.split()]
    return named or [
        name
        for name, field in fields.items()
        if any(re.search(ROLES[role].description, words(text)) for text in _descriptions(field))
    ]


def _descriptions(field: xr.DataArray) -> list[str]:
    return [str(field.attrs.get(attribute, "")).strip() for attribute in ("long_name", "standard_name")]


def _role_by_name(name: str) -> str | None:
    return next((key for key in USUAL if name.lower() in ROLES[key].names.split()), None)


def _role_by_description(field: xr.DataArray) -> str | None:
    for text in _descriptions(field):
        if role := _role_by_name(text) or _role_described(text.lower().replace("_", " ")):
            return role
    return None


def _role_described(text: str, roles: Iterable[str] = USUAL) -> str | None:
    return next((key for key in roles if re.search(ROLES[key].description, text)), None)


@cache
def _headers(roles: tuple[str, ...] = USUAL) -> dict[str, str]:
    return {
        words(name).replace(" ", ""): key
        for key in roles
        for name in f"{ROLES[key].names} {ROLES[key].headers}".split()
    }


def role_of_header(text: str, described: bool = True) -> str | None:
    """The variable that a column's header names or, if allowed, describes."""
    return _headers().get(words(text).replace(" ", "")) or (
        _role_described(words(text)) if described else None
    )


def names_extra(header: str, role: str, described: bool = True) -> bool:
    """Whether a column's header names the extra ``role`` or, if allowed, describes it."""
    text = words(header)
    return text.replace(" ", "") in _headers((role,)) or (described and bool(_role_described(text, [role])))


def names_flow(text: str) -> bool:
    is_known = role_of_header(text, described=False) == "runoff" or words(text) in _FLOW_WORDS.split()
    return is_known or bool(re.search(_FLOW, words(text)))


def sought_phrases(text: str, sought: Collection[str]) -> dict[str, str]:
    """The phrases of a title or a file's name that name one of the ``sought`` variables, longest first."""
    known = _headers(tuple(role for role in sought if role in EXTRA))
    if "runoff" in sought:
        known = known | dict.fromkeys(_FLOW_WORDS.replace("_", "").split(), "runoff")
    parts = words(text).split() if known else []
    phrases = (parts[start : start + n] for n in (3, 2, 1) for start in range(len(parts) - n + 1))
    return {
        " ".join(phrase): known[joined]
        for phrase in phrases
        if (joined := "".join(phrase)) in known and (len(joined) > 2 or joined in ("rh", "u2"))
    }


def role_words(text: str) -> dict[str, str]:
    """The words of a title or a file's name that name a variable, with that variable."""
    found = {
        word: _headers().get(word) for word in words(text).split() if len(word) > 2 and word not in _VAGUE
    }
    return {word: role for word, role in found.items() if role}


def role_in_words(text: str, sought: Collection[str] = ()) -> str | None:
    """The one variable that a title or a file's name speaks of: a usual one, or else one that is sought."""
    roles, others = set(role_words(text).values()), set(sought_phrases(text, sought).values())
    if others and (not roles or (roles == {"tmean"} and others <= {"dewpoint", "dtr"})):
        roles = others
    if roles <= {"tmean"} and (
        described := _role_described(words(re.sub(r"(?i)temp\b", "temperature", words(text))))
    ):
        return described
    return roles.pop() if len(roles) == 1 else None


def wind_height(*texts: str) -> float | None:
    """In metres, from a name such as u2, ws2m or si10, or from a description."""
    patterns = (
        r"(?<![^\W_])(?:u|ws|si|ff|wind)(2|10)(?!\.?\d)",
        r"(?<![\d.])([1-9]\d{0,2}(?:\.\d+)?)[ -]?(?:m|met(?:er|re)s?)(?![a-z/]|[ _]s\b)",
    )
    found = (re.search(pattern, plain(text)) for text in texts for pattern in patterns)
    return next((float(each[1]) for each in found if each), None)


def height_of(field: xr.DataArray, role: str) -> float | None:
    """Of a wind in a file. CMIP gives it as a coordinate, and TerraClimate in a description."""
    if role != "wind":
        return None
    stated = [field.attrs.get("height")]
    stated += [field["height"].item()] if "height" in field.coords and field["height"].size == 1 else []
    texts = [str(field.name), *_descriptions(field), str(field.attrs.get("description", ""))]
    return wind_height(*(f"{str(each).removesuffix('m').strip()} m" for each in stated), *texts)


def check_alike(role: str, units: Iterable[str], heights: Iterable[float | None]) -> None:
    """Refuse parts of one variable that no conversion of units makes comparable."""
    kinds = sorted({target_of(role, each) or plain(each) or "no units" for each in units})
    if len(kinds) > 1:
        raise InputError(f"{role} comes in both {kinds[0]} and {kinds[1]}. Give it in one of them.")
    if len(levels := sorted({height or _USUAL_WIND_HEIGHT for height in heights})) > 1:
        raise InputError(f"{role} is measured at both {levels[0]:g} m and {levels[1]:g} m. Give one height.")


def describe(
    role: str,
    paths: Sequence[Path],
    origins: Sequence[tuple[str, str, str | None]],
    months: Numbers,
    synthetic: bool,
    height: float | None = None,
) -> dict[str, Any]:
    """A variable's attributes. Each origin is its name, its units, and the rule that made months of it."""
    names, units, rules = (dict.fromkeys(filter(None, each)) for each in zip(*origins, strict=True))
    stated = origins[0][1]
    attrs: dict[str, Any] = {
        "long_name": ROLES[role].long_name,
        "units": target_of(role, stated) or stated,
        "source": credit(paths),
        "source_variable": some_of(names, 3),
        "source_units": ", ".join(units),
        "first_month": month_label(months.min()),
        "last_month": month_label(months.max()),
    }
    attrs |= {"daily_rule": "; ".join(rules)} if rules else {}
    attrs |= {"height": height} if height else {}
    return attrs | ({"synthetic": "true"} if synthetic else {})


def undecided(role: str, units: Mapping[str, str]) -> str:
    """The message for a file in which the variable for ``role`` is not evident, given each one's units."""
    likeliest = max(units, key=lambda name: measures(units[name], ROLES[role].units))
    likeliest = likeliest if len(units) < 3 or measures(units[likeliest], ROLES[role].units) else "NAME"
    held = [f"{name!r} ({text or 'no units'})" for name, text in units.items()]
    option = f'"{role}={likeliest}"' if " " in likeliest else f"{role}={likeliest}"
    return (
        f"cannot tell which variable is {ROLES[role].long_name.lower()}. "
        f"It holds {' and '.join(held) if len(held) < 4 else some_of(held, 12)}.\n"
        f"Choose one with --variable {option}."
    )


def stated_units(fields: Mapping[str, xr.DataArray]) -> dict[str, str]:
    return {name: str(field.attrs.get("units", "")) for name, field in fields.items()}


def as_stated(units: str | None, role: str) -> str | None:
    """From the user, plain metres are those of one time step."""
    return "m/step" if units == "m" and ROLES[role].is_total else units


def unknown_units(units: str, name: object, role: str) -> str:
    examples = "mm (or mm/day, m/day, ...)" if ROLES[role].is_total else "degC (or K)"
    if role in WEATHER:
        examples = EXAMPLES[ROLES[role].units]
    elif role == "runoff" and units != "m":
        examples = f"mm, mm/day, {EXAMPLES[VOLUME]}"
    elif units == "m":
        examples = "m for metres in each time step, or m/day or m/hour for a rate"
    return (
        f"the units {units!r} of {name!r} are unknown or ambiguous for {ROLES[role].long_name.lower()}. "
        f"State them with --units {role}={examples}."
    )


def units_of(field: xr.DataArray, role: str, given: str | None, file_name: str, per_day: int) -> str:
    """The units to convert from, checked. ``per_day`` counts the time steps, and is 0 for monthly ones."""
    target = ROLES[role].units
    taken = target if not per_day or target != WATER else "mm"
    option = f"--units {role}={taken}" + (" (or mm/day, m/day, ...)" if target == WATER else " (or K)")
    option = f"--units {role}={EXAMPLES[target]}" if role in WEATHER else option
    units = as_stated(given, role) or str(field.attrs.get("units", "")).strip()
    if target == ANY:
        return units
    if not units and target == WATER:
        step = "time step" if per_day else "month"
        warn(
            f"{file_name}: {field.name!r} has no units and is taken as mm a {step}. To say so, use {option}."
        )
        return taken
    if not units:
        raise InputError(f"{field.name!r} has no units. State them with {option}.")
    from_ecmwf = field.name in ("tp", "pev", "ssrd") or "GRIB_paramId" in field.attrs
    is_sum = "time: sum" in str(field.attrs.get("cell_methods"))
    if units == "m" and target == WATER:
        if is_sum or (from_ecmwf and per_day == 24):
            return "m/step"
        if from_ecmwf and not per_day:
            return "m/day"  # ERA5's monthly means are means of daily totals
    change = conversion(units, target_of(role, units))
    if change and change.is_vague_for_months and not per_day:
        if from_ecmwf or is_sum:
            return f"{units}/{'day' if from_ecmwf else 'month'}"
        change = None
    if change and change.to_daily and from_ecmwf and not given and per_day not in (0, 24):
        change = None  # still an hour's total, or a running one
    if change is None:
        raise InputError(unknown_units(units, field.name, role))
    return units
