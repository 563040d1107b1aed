"""The recipe that a run stores. It names files from the results' folder, so that a project can move."""

import glob
import os
import posixpath
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from geodrought.core.locations import Location, is_url, location
from geodrought.recipe.expand_analyses import MODEL_KEYS
from geodrought.recipe.index_settings import is_path
from geodrought.recipe.schema import Recipe
from geodrought.spatial.regions import is_file
from geodrought.spatial.vector_files import split_layer

HEADER = "# Written by geodrought with every setting resolved. `geodrought run` on it repeats the result.\n"
WORKING_FOLDER = "$PWD/"  # starts the name of a local file in a recipe that lies at a URL


def recipe_text(recipe: Recipe, folder: Location) -> str:
    """The recipe as it is stored in ``folder``."""
    settings, name = recipe.model_dump(mode="json", exclude_none=True), _namer(folder)
    settings = with_paths(settings, lambda file, _: name(file), Path())
    for section in {"input", "compare", "output"} & set(settings):
        settings[section] = {key: value for key, value in settings[section].items() if value not in ([], {})}
    settings["output"]["folder"] = "."
    for analysis in settings["analysis"]:
        unused = [] if analysis["risk"] else ["best", "events", "fit", "results"]
        if recipe.input.model is not None:
            unused = [key for key in analysis if key not in MODEL_KEYS]
            del analysis["results"]["weights"]
        for key in unused:
            del analysis[key]
    return HEADER + tomli_w.dumps(settings)


def stored_notices(notices: Sequence[str], recipe: Recipe, folder: Location) -> list[str]:
    """The warnings, with each absolute path of an input named as in the stored recipe."""
    files, name, text = set[str](), _namer(folder), "\n".join(notices)
    with_paths(recipe.model_dump(), lambda file, _: files.update([file, str(split_layer(file)[0])]), Path())
    named = sorted((file for file in files if file in text and Path(file).is_absolute()), key=len)
    pattern = "|".join(map(re.escape, reversed(named)))
    return [re.sub(pattern, lambda found: name(found[0]), each) if named else each for each in notices]


def with_paths(value: Any, change: Callable[[str, str], Any], home: Location, key: str = "") -> Any:
    """Settings in which each path has been through ``change``, with its key. The paths start at ``home``."""
    if isinstance(value, dict) and key != "columns":
        return {name: with_paths(each, change, home, name) for name, each in value.items()}
    if isinstance(value, list):
        return [with_paths(each, change, home, key) for each in value]
    is_a_path = isinstance(value, str) and (
        key == "folder"
        or (key in ("files", "model", "locations", "zones", "weights_target") and value != "")
        or (key in ("awc", "elevation") and not re.fullmatch(r"[\d\s.eE+-]*", value))
        or (key == "calibration" and is_path(value))
        or (key == "region" and is_file(value, home))
    )
    return change(value, key) if is_a_path else value


def located(name: str, key: str, home: Location) -> str:
    """From the working folder, the file that a recipe in ``home`` names."""
    if is_url(name):
        return name
    name = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111  (Path's fails on an unknown user)
    if name.startswith(WORKING_FOLDER) or home == Path() or Path(name).anchor:
        return name.removeprefix(WORKING_FOLDER)
    if not isinstance(home, Path):
        protocol, _, bucket, *folders = str(home).split("/")
        return f"{protocol}//{bucket}" + posixpath.normpath(posixpath.join("/", *folders, name))
    if name.startswith("../"):  # xarray would take the step back before it follows a link
        return located(name[2:].lstrip("/"), key, home.resolve().parent)
    is_pattern = key == "files" and glob.escape(name) != name and not (home / name).exists()
    return str(Path(glob.escape(str(home)) if is_pattern else home, name))


def _namer(folder: Location) -> Callable[[str], str]:
    """The reverse of ``located``, for results in ``folder``."""
    start, mark = (folder.resolve(), "") if isinstance(folder, Path) else (Path.cwd(), WORKING_FOLDER)
    way_to = cache(lambda parent: Path(mark, _way(start, parent.absolute())))

    def name(file: str) -> str:
        if isinstance(path := location(file), Path):
            short = (way_to(path.parent) / path.name).as_posix()
        elif located(short := posixpath.relpath(file, str(folder)), "", folder) != file.rstrip("/"):
            return file
        return f"./{short}" if short.startswith("~") else short

    return name


def _way(start: Path, end: Path) -> Path:
    """The relative path that climbs least. It keeps the links in ``end`` that it can, as they move along."""
    ways = []
    for above in (*reversed(end.parents), end):
        if ".." not in (rest := end.relative_to(above)).parts:
            with suppress(ValueError):  # Windows has no way to another drive
                ways.append(Path(os.path.relpath(above.resolve() / rest, start)))
    return min(ways, key=lambda way: way.parts.count(".."), default=end)
