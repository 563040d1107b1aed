import inspect
import subprocess
import sys
from pathlib import Path

import geodrought as gd

ROOT = Path(__file__).parent.parent


def python(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)


def test_imports_point_one_way():
    result = python("import sys, importlinter.cli as c; sys.exit(c.lint_imports(no_cache=True))")
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, geodrought.cli; print({'numpy', 'xarray', 'numba', 'pydantic'} & set(sys.modules))"
    assert python(code).stdout.strip() == "set()"


def test_an_index_and_its_dataset_take_the_same_arguments_and_defaults():
    for index, dataset in ((gd.spi, gd.spi_dataset), (gd.spei, gd.spei_dataset)):
        assert inspect.signature(index).parameters == inspect.signature(dataset).parameters


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(gd, name).__doc__ for name in gd.__all__)
    assert not hasattr(gd, "no_such_name")
