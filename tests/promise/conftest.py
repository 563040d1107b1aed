import gzip
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """A copy of the files of format 1, as the user had them."""
    folder = shutil.copytree(
        Path(__file__).parent / "format_1", tmp_path_factory.mktemp("promise") / "stored"
    )
    for packed in list(folder.rglob("*.gz")):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return folder


@pytest.fixture(scope="session")
def rerun(stored, command):
    """What this version makes of the two stored recipes."""
    for name in ("grid", "stations"):
        command("run", stored / f"{name}.toml", "--out", stored.parent / "rerun" / name)
    return stored.parent / "rerun"
