"""The commented recipes that travel with the package."""

from importlib import resources

from geodrought.checks import check_choice


def template(name: str) -> str:
    folder = resources.files("geodrought.recipes")
    names = sorted(
        file.name.removesuffix(".toml") for file in folder.iterdir() if file.name.endswith(".toml")
    )
    return folder.joinpath(f"{check_choice('recipe', name, names)}.toml").read_text(encoding="utf-8")
