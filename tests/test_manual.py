import re
from pathlib import Path

import pytest
import rasterio
import xarray as xr

from geodrought.io.roles import ROLES
from geodrought.kernels.flags import Quality, Status
from geodrought.workflow.demo import demo_recipe
from geodrought.workflow.recipe import sections as recipe

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def examples(name, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL))


@pytest.fixture
def beside_the_demo(tmp_path, monkeypatch):
    demo_recipe(tmp_path / "geodrought-demo")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["README.md", "docs/python.md"])
def test_the_python_examples_run(beside_the_demo, name):
    exec(examples(name, "python"), {})
    with rasterio.open("return_period.tif") as file:
        assert file.read(1, masked=True).min() > 1


def test_the_example_recipe_runs(beside_the_demo, command):
    Path("example.toml").write_text(examples("docs/recipes.md", "toml"), encoding="utf-8")
    command("run", "example.toml")
    assert xr.load_dataset("several/spei_12/risk.nc").return_period.values.tolist() == [20, 50]
    folders = {path.parent.name for path in Path("several").glob("*/index.nc")}
    assert folders == {"spi_3", "spei_12", "pdsi", "eddi_1", "eddi_6"}


def test_every_recipe_key_flag_and_variable_name_is_listed(command):
    sections = recipe.Input, recipe.Output, recipe.Analysis, recipe.Events, recipe.Fit, recipe.Questions
    sections += (recipe.Diagnostics,)
    keys = {key for section in sections for key in section.model_fields} - {"events", "fit", "results"}
    assert [key for key in keys if f"`{key}`" not in page("docs/recipes.md")] == []
    flags = set(re.findall(r"--[a-z-]+", command("risk", "--help").stdout)) - {"--help"}
    assert [flag for flag in flags if flag not in page("docs/commands.md")] == []
    rows = [f"| {flag.value} | `{flag.name.lower()}` |" for flag in (*Status, *Quality)]
    assert [row for row in rows if row not in page("docs/outputs.md")] == []
    assert all(role.names.replace(" ", ", ") in page("docs/inputs.md") for role in ROLES.values())
