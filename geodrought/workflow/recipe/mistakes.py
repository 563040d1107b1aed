"""Say what is wrong with a recipe, and where."""

import difflib
from typing import Any

from geodrought.errors import suggestion
from geodrought.workflow.recipe.fields import Section
from geodrought.workflow.recipe.frequency_settings import Fit, Questions
from geodrought.workflow.recipe.index_settings import IndexSettings
from geodrought.workflow.recipe.sections import Analysis, Diagnostics, Events, Input, Output, Recipe

_SECTIONS: dict[tuple[str, ...], type[Section]] = {
    (): Recipe,
    ("compare",): Input,
    ("input",): Input,
    ("diagnostics",): Diagnostics,
    ("output",): Output,
    ("analysis",): Analysis,
    ("analysis", "components"): IndexSettings,
    ("analysis", "events"): Events,
    ("analysis", "fit"): Fit,
    ("analysis", "results"): Questions,
}


def explain(problem: Any, locate: bool) -> str:
    path = [part for part in problem["loc"] if part != "[key]"]
    keys = tuple(part for part in path if isinstance(part, str))
    section = max((names for names in _SECTIONS if keys[: len(names)] == names), key=len)
    if problem["type"] == "extra_forbidden":
        return f"unknown key {keys[-1]!r} {_where(section)}. {_nearest_key(keys[-1], section)}"
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] == "model_type":
        subject = "This" if locate or not keys else keys[-1]
        message = f"{subject} must be a section of its own, not {problem['input']!r}."
    else:
        message = (
            f"{problem['msg'].replace('Input', 'This' if locate else keys[-1])}, not {problem['input']!r}."
        )
    if not locate or not keys:
        return message
    number = f" (analysis {path[1] + 1})" if len(path) > 1 and isinstance(path[1], int) and path[1] else ""
    key = f"{keys[len(section)]} " if len(keys) > len(section) else ""
    return f"{key}{_where(section)}{number}: {message}"


def _where(section: tuple[str, ...]) -> str:
    if section == ("analysis",):
        return "in [[analysis]]"
    return f"in [{'.'.join(section)}]" if section else "at the top of the file"


def _nearest_key(key: str, section: tuple[str, ...]) -> str:
    """The key that was probably meant: a near one here, or the same or a near one in another section."""
    homes = {
        name: names
        for names, model in _SECTIONS.items()
        if model is not IndexSettings
        for name in model.model_fields
    }
    here = _SECTIONS[section].model_fields
    if key in homes:
        return f"It belongs {_where(homes[key])}."
    elsewhere = difflib.get_close_matches(key.lower(), homes, n=1, cutoff=0.75)
    if elsewhere and elsewhere[0] not in here:
        return f"Did you mean {elsewhere[0]!r} {_where(homes[elsewhere[0]])}?"
    return suggestion(key, here)
