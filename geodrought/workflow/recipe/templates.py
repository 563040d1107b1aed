"""The commented recipes that travel with the package."""

from importlib import resources

from geodrought.checks import check_choice

_FOLDER = resources.files("geodrought.recipes")
NAMES = sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir() if file.name.endswith(".toml"))


def template(name: str) -> str:
    return _FOLDER.joinpath(f"{check_choice('recipe', name, NAMES)}.toml").read_text(encoding="utf-8")
