"""Errors and warnings that a user can act on, and the checks on arguments that raise them."""

import difflib
import math
import numbers
import warnings
from collections.abc import Collection, Iterable
from typing import Any


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause and what to do."""


class FileError(InputError):
    """An ``InputError`` whose message already starts with the file at fault."""


class DataWarning(UserWarning):
    """The work goes on, but something about the data bears on the result."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def quoted(names: Iterable[Any]) -> str:
    return ", ".join(repr(str(name)) for name in names)


def suggestion(word: Any, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or all of them."""
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {quoted(known)}."


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {value!r}. {suggestion(value, choices)}")
    return value


def check_whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0 or value < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    return int(float(value))


def check_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def check_flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_years(name: str, value: Any) -> tuple[int, int]:
    """A first and a last year, from a pair or from text such as ``1961-1990``."""
    parts = value.replace("–", "-").split("-") if isinstance(value, str) else value
    try:
        first, last = (int(str(part)) for part in parts)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a first and a last year, such as 1961-1990, not {value!r}."
        ) from None
    if first > last:
        raise InputError(f"{name} {first}-{last} ends before it starts.")
    return first, last
