"""Turn the text of flags into the sections of a recipe."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeAlias

import typer

from geodrought.errors import InputError

_USUAL = ("duration", "severity")
ONE, MANY = str | None, list[str] | None
# Each key of a recipe, with its flag's type, example and help, and its name if that differs.
Table: TypeAlias = Mapping[str, tuple[Any, ...]]


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def with_flags(*tables: Table) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show typer the flags of ``tables`` in the place of a command's ``**shared``."""

    def add(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        *own, _ = signature.parameters.values()
        shared = [
            inspect.Parameter(
                key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option(*rest)]
            )
            for table in tables
            for key, (kind, *rest) in table.items()
        ]
        command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
        return command

    return add


def among(shared: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """Those of a table's flags that were given."""
    return {key: value for key, value in shared.items() if key in table and value not in (None, [])}


def given(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def once(flag: str, values: Sequence[Any] | None) -> None:
    """Refuse several values of what other commands let repeat."""
    if values and len(values) > 1:
        raise InputError(f"This command takes one {flag}. Run it once for each.")


def questions(events: Sequence[str] | None, return_periods: Sequence[float] | None) -> dict[str, Any]:
    """The ``fit`` and ``results`` sections. The model joins the variables that the events name."""
    scenarios = [_event(text) for text in events or ()]
    named = list(dict.fromkeys(name for scenario in scenarios for name in scenario))
    variables = [*_USUAL] if set(named) <= set(_USUAL) else named if len(named) > 1 else ["duration", *named]
    results = given(scenarios=scenarios or None, return_periods=return_periods or None)
    return {"fit": {"variables": variables}, "results": results}


def _event(text: str) -> dict[str, float]:
    parts = [part.split("=") for part in text.split(",")]
    if len(parts) == 2 and all(len(part) == 1 for part in parts):
        parts = [[name, *part] for name, part in zip(_USUAL, parts, strict=True)]
    try:
        event = {name.strip(): float(value) for name, value in parts}
    except ValueError:
        event = {}
    if len(event) != len(parts) or not all(0 <= value < float("inf") for value in event.values()):
        raise InputError(
            f"--event must be a duration in months and a severity, both positive, "
            f"such as 12,10 or duration=12,severity=10, not {text!r}."
        )
    return event
