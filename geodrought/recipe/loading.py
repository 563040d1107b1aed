"""From a TOML file, a dictionary or flags to a checked recipe."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from geodrought.core import metadata
from geodrought.core.errors import InputError, blaming, quoted, warn
from geodrought.core.locations import Location, is_url, location, reaching
from geodrought.io.stations.formats.detection import code_page
from geodrought.recipe.best_settings import BEST_OPTIONS, NONE
from geodrought.recipe.error_messages import setting_error, syntax_error
from geodrought.recipe.expand_analyses import Settings, expanded
from geodrought.recipe.field_types import MOST_ENTRIES, check_count, listed
from geodrought.recipe.schema import Recipe
from geodrought.recipe.storing import HEADER, located, with_paths
from geodrought.recipe.templates import template

_DATA = (".nc", ".nc4", ".gz", ".zarr", ".tif", ".csv", ".xls", ".xlsx")
_MOST_BYTES, _MOST_VALUES, _MOST_LEVELS, _MOST_PROBLEMS = 16_000_000, 1_000_000, 100, 20
_TOO_DEEP = f"lists or tables are nested too deeply: the limit is {_MOST_LEVELS} levels."
# The parser's memory grows with the square of the parts of a key such as a.b.c, so they are counted first.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*){{{_MOST_LEVELS}}}""")


def load_recipe(
    name: str | os.PathLike[str], sections: Settings | None = None, every_analysis: Settings | None = None
) -> Recipe:
    """Read and check a recipe, or the shipped one of that name. Relative paths start from its own folder.

    ``sections`` and ``every_analysis`` replace some of its keys, as the flags of ``run`` do. Their paths
    start from the working folder.
    """
    path, sections, replaced = location(name), sections or {}, _plain(every_analysis or {})
    build_recipe({"analysis": {key: replaced[key] for key in ("months", "periods") if key in replaced}})
    settings = _read(path)
    analyses = listed(settings.get("analysis", {}))
    settings["analysis"] = [
        _replaced(each, replaced) if isinstance(each, dict) else each for each in analyses
    ]
    recipe = build_recipe(settings, path)
    if recipe.input.model and (others := [*sections.get("input", ()), *set(sections) - {"input", "output"}]):
        subject = "input files" if "files" in others else quoted(others)
        raise InputError(f"{path}: this recipe asks a saved model, so it takes no {subject}.")
    merged = build_recipe({key: settings.get(key, {}) | given for key, given in sections.items()})
    return recipe.model_copy(update={key: getattr(merged, key) for key in sections})


def _replaced(analysis: Settings, flags: Settings) -> Settings:
    """A recipe's options for the best estimate go with it."""
    dropped = BEST_OPTIONS if flags.get("best") == NONE else ()
    return {key: value for key, value in analysis.items() if key not in dropped} | flags


def build_recipe(
    settings: Mapping[str, Any], file: "Location | None" = None, *, from_flags: bool = True
) -> Recipe:
    """Check settings from a ``file``, a dictionary or flags. Mistakes in flags are in no section."""
    with blaming(file) if file else nullcontext():
        metadata.check_format("This recipe", (settings := _plain(settings)).get("format"))
        try:
            return Recipe.model_validate(expanded(settings))
        except ValidationError as error:
            locate = file is not None or not from_flags
            problems = dict.fromkeys(setting_error(each, locate) for each in error.errors()[:_MOST_PROBLEMS])
            raise InputError("\n".join(each[:1000] for each in problems)) from None


def _read(path: Location) -> Settings:
    if path.name.lower().endswith(_DATA):
        raise InputError(
            f"{path}: these are data, and a recipe comes first: a TOML file, or a name such as "
            "national-grid. `geodrought risk` needs no recipe."
        )
    text = template(str(path)) if re.fullmatch(r"[\w-]+", str(path)) and not path.is_file() else _text(path)
    with blaming(path):
        if _DEEP_KEY.search(text):
            raise InputError(_TOO_DEEP)
        try:
            settings = tomllib.loads(text)
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except ValueError as error:
            raise InputError(syntax_error(text, error)) from None
        if not (settings := _plain(settings)):
            raise InputError("the recipe is empty. `geodrought init` prints an example.")
    # A link to a stored recipe stands for the one beside the results.
    is_link = isinstance(path, Path) and path.is_symlink() and path.resolve().name.startswith("recipe.")
    home = (path.resolve() if is_link and text.startswith(HEADER) else path).parent
    return with_paths(settings, partial(located, home=home), home)


def _text(path: Location) -> str:
    """TOML is UTF-8, but Windows editors also save UTF-16, byte-order marks and their own code page."""
    try:
        with reaching(path), path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: the recipe cannot be read: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path}: this is too large for a recipe: the limit is {_MOST_BYTES / 1e6:g} MB.")
    check_count(f"lines and commas in {path}", content.count(b"\n") + content.count(b","), _MOST_VALUES)
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        encoding = encoding if encoding == "utf-16" else code_page(content) or "cp1252"
        warn(f"{path} is not UTF-8, and is read as {encoding}. Save it as UTF-8 if names look wrong.")
    return re.sub("\r\n?", "\n", content.decode(encoding, errors="replace"))


def _plain(value: Any, key: str = "the recipe", level: int = 0) -> Any:
    """As TOML would give it, and within the limits. A URL with a secret stops before a message quotes it."""
    if level > _MOST_LEVELS:
        raise InputError(_TOO_DEEP)
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping | list | tuple | range) and key != "files":
        check_count(f"entries in {key}", len([*islice(value, MOST_ENTRIES + 1)]))
    if isinstance(value, Mapping):
        return {name: _plain(each, name, level + 1) for name, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each, key, level + 1) for each in value]
    if isinstance(value, int) and abs(value) > 10**18:
        raise InputError(f"{key} is too large: whole numbers have a limit of 10^18.")
    if is_url(value) and key not in ("description", "references", "crs"):
        location(value)
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
