"""Slips in typing a command that the parser would let pass, or blame on something else."""

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

_NUMBER = re.compile(r"-?\d+(\.\d+)?,?")
_YEARS = ("--period", "--calibration")
_FOR_SEVERAL = {"--period": "To compare periods, use --periods."}


class Careful(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        commands = {name: _flags(each) for name, each in ctx.parent.command.commands.items()}
        words = [*takewhile(lambda word: word != "--", args)]
        if not {*ctx.help_option_names} & {*words} and (slip := _first_slip(words, ctx.info_name, commands)):
            ctx.fail(slip)
        return super().parse_args(ctx, args)


def _flags(command: Any) -> dict[str, Any]:
    return {name: each for each in command.params for name in each.opts if name.startswith("--")}


def _first_slip(words: Sequence[str], command: str, commands: Mapping[str, Mapping[str, Any]]) -> str | None:
    own, values = commands[command], dict[str, str]()
    for position, word in enumerate(words):
        flag, is_joined, value = word.partition("=")
        if flag not in own and (others := [name for name, flags in commands.items() if flag in flags]):
            advice = " Set it in the recipe; `geodrought init NAME > mine.toml` copies a shipped one."
            return (
                f"{flag} is a flag of {', '.join(others)}, and not of {command}.{advice * (command == 'run')}"
            )
        if flag not in own or own[flag].is_flag:
            continue
        value, *rest = [*[value] * bool(is_joined), *words[position + 1 :]] or ["--"]
        if value.startswith("--"):
            return f"{flag} needs a value: {flag} {own[flag].metavar}"
        strays = [*takewhile(lambda each: _NUMBER.fullmatch(each) and not Path(each).exists(), rest)]
        if strays and _NUMBER.fullmatch(value):
            joined = ("-" if flag in _YEARS else ",").join(each.rstrip(",") for each in (value, *strays))
            return f"The value of {flag} is one word, with no spaces: {flag} {joined}"
        if values.setdefault(flag, value) != value and not own[flag].multiple:
            advice = _FOR_SEVERAL.get(flag, "Give one, or use a recipe for several analyses.")
            return f"{flag} is given twice, as {values[flag]} and as {value}. {advice}"
    return None
