"""What a new user does first, with the installed package. Writes to the current folder."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import rasterio
from PIL import Image

SOURCE = Path(__file__).parent.parent


def geodrought(*arguments: str | Path) -> str:
    done = subprocess.run(["geodrought", *arguments], capture_output=True, text=True)
    if done.returncode or "Warning:" in done.stderr:  # a library's warning, such as cartopy's of a download
        sys.exit(
            f"geodrought {arguments[0]} ended with status {done.returncode}:\n{done.stdout}{done.stderr}"
        )
    return done.stdout


def files_in(folder: Path, installed_as: str) -> set[Path]:
    return {installed_as / path.relative_to(folder) for path in folder.rglob("[!.]*") if path.is_file()}


def check_contents() -> None:
    wanted = files_in(SOURCE / "geodrought", "geodrought") | files_in(
        SOURCE / "recipes", "geodrought/recipes"
    )
    listed = metadata.files("geodrought") or []
    found = {Path(path) for path in listed if not path.parts[0].endswith((".dist-info", ".."))}
    assert found == wanted, f"missing: {wanted - found}; stray: {found - wanted}"


def check_recipes() -> None:
    assert "[[analysis]]" in geodrought("init")
    assert geodrought("init", "national-grid") == (SOURCE / "recipes/national-grid.toml").read_text("utf-8")


def check_results(out: Path, inside: tuple[float, float], outside: tuple[float, float]) -> None:
    """The two places are on the grid, one in the region and one across its border."""
    report = (out / "report.html").read_text("utf-8")
    assert "<style" in report and "<script" in report and "data:image/" in report
    layer = next(out.glob("spi_12/layers/return_period_and_*.tif"))
    with rasterio.open(layer) as file:
        within, beyond = file.sample([inside, outside], masked=True)
        assert file.crs.to_epsg() == 4326 and within[0] > 0 and beyond.mask.all(), (within, beyond)
    with Image.open(out / "spi_12" / "maps" / f"{layer.stem}.png") as picture:
        picture.verify()


check_contents()
check_recipes()

geodrought("demo")
check_results(Path("geodrought-demo"), inside=(51.4, 35.7), outside=(44.4, 33.3))  # Tehran, Baghdad

if (data := os.environ.get("GEODROUGHT_TEST_DATA")) and Path(data).is_dir():
    geodrought("risk", Path(data, "grids", "cru_iberia_pre.nc"), "--region", "Spain", "--out", "spain")
    check_results(Path("spain"), inside=(-3.7, 40.4), outside=(-8.4, 40.2))  # Madrid, Coimbra
else:
    print("Skipped the real grid: GEODROUGHT_TEST_DATA does not name a folder of real data.")

assert not list(Path.home().rglob("*.shp")), "cartopy downloaded coasts or borders"
