"""The report as its reader meets it, in headless Chromium. These tests skip without that program."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect, sync_playwright
from samples import cru_file, rain

from geodrought.plots.report import map_data

pytestmark = pytest.mark.long
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"
NAMES = ["<b>x</b>", "</script><script>document.title='broken'</script>", "تبریز", "$x^$"]
RECIPE = """
[output]
maps = false
report = true
{}
[[analysis]]
scale = 3
results = {{ scenarios = [{{ duration = 6, severity = 5 }}], return_periods = [10], bootstrap = 0 }}
{}
"""


def report_of(command, folder, file, output="", analysis=""):
    (folder / "mine.toml").write_text(RECIPE.format(output, analysis), encoding="utf-8")
    command("run", folder / "mine.toml", file, "--out", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def of_grid(command, tmp_path_factory):
    folder, values = tmp_path_factory.mktemp("grid"), rain(50, (3, 5))
    values[:, 0, 0] = np.nan
    file = cru_file(folder / "pre.nc", values)
    return report_of(command, folder, file, analysis='periods = ["first half", "second half"]')


@pytest.fixture(scope="module")
def of_stations(command, tmp_path_factory):
    folder, values = tmp_path_factory.mktemp("stations"), rain(40, (4,)).rename(lat="station")
    table = values.assign_coords(
        station=NAMES, lat=("station", [30, 33, 38, 35]), lon=("station", [52, 57, 46, 50])
    )
    table.to_dataframe("precip (mm)").to_csv(folder / "rain.csv")
    return report_of(command, folder, folder / "rain.csv", output=f'charts_at = ["{NAMES[0]}"]')


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a copy of the report, alone in its folder. A script's error or any request fails the test."""
    context, troubles = browser.new_context(offline=True), []

    def open_page(out, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: troubles.append(message.text) if message.type == "error" else None)
        page.on("request", lambda each: None if each.url.startswith("data:") else troubles.append(each.url))
        page.goto(address := shutil.copy(out / "report.html", tmp_path / "alone.html").as_uri())
        page.wait_for_selector("#map[data-group]")
        troubles.remove(address)
        return page

    yield open_page
    context.close()
    assert troubles == []


def point_at(page, across, down):
    """By shares of the map's width and height. Returns the reading."""
    box = page.locator("#map").bounding_box()
    page.hover("#map", position={"x": across * box["width"], "y": down * box["height"]})
    return page.inner_text("#map-reading")


def number_in(reading):
    return float(re.search(r": ([−\d.]+)[^:]*$", reading)[1].replace("−", "-"))


def choose_layer(page, words):
    page.select_option(
        "#map-layer", label=page.locator("#map-layer option", has_text=words).first.text_content()
    )


def test_it_opens_with_the_findings_and_has_every_part_in_order(visit, of_grid):
    page = visit(of_grid)
    assert page.locator("h2").all_inner_texts() == [
        "Findings", "Maps", "Worst droughts", "Periods", "Charts", "Fit quality", "Notices about the data",
        "Settings and references",
    ]  # fmt: skip
    risk = xr.load_dataset(of_grid / "spi_3/risk.nc")
    assert page.locator("main li").first.inner_text().startswith("The 3-month rain deficit")
    assert page.inner_text("#map-title").startswith("3-month rain deficit")
    expected = f"or worse, comes back about every {risk.best_return_period_and.median():.1f} years"
    assert expected in page.locator("main li").nth(2).inner_text()
    worst = page.locator("figure", has_text="The most severe droughts").locator("tbody tr").first
    assert f"{risk.max_severity.max():.1f}" in worst.locator("td").all_inner_texts()
    assert "Shiau (2006)" in page.inner_text("main")
    sizes = page.eval_on_selector_all("img", "images => images.map(each => each.naturalWidth)")
    assert len(sizes) == 21 and min(sizes) > 600


def test_pointing_at_a_cell_reads_its_value_in_the_chosen_layer(visit, of_grid):
    page, risk = visit(of_grid), xr.load_dataset(of_grid / "spi_3/risk.nc").squeeze()
    for across, down, lat, lon in ((0.12, 0.2, 31.25, 50.25), (0.88, 0.8, 30.25, 52.25)):
        for words, name in (
            ("best estimate", "best_return_period_and"),
            ("per-cell copula", "return_period_and"),
            ("risk index", "dri"),
        ):
            choose_layer(page, words)
            reading = point_at(page, across, down)
            assert reading.startswith(f"{lat}°N, {lon}°E")
            assert number_in(reading) == pytest.approx(risk[name].sel(lat=lat, lon=lon).item(), rel=1e-3)


def test_a_cell_is_painted_in_the_colour_of_its_class_in_the_legend(visit, of_grid):
    page = visit(of_grid)
    value = number_in(point_at(page, 0.5, 0.2))
    point_at(page, 0.88, 0.8)  # moves the pointer's ring away
    pixel = page.eval_on_selector(
        "#map", "map => [...map.getContext('2d').getImageData(map.width / 2, map.height / 5, 1, 1).data]"
    )
    keys = page.eval_on_selector_all(
        "#map-legend i", "keys => keys.map(key => [key.style.backgroundColor, key.parentElement.textContent])"
    )
    least, most = map(float, dict(keys)["rgb({}, {}, {})".format(*pixel)].split(" to "))
    assert least <= value < most


def test_the_note_beside_the_map_follows_the_layer(visit, of_grid):
    page = visit(of_grid)
    for words, note in (("risk index", "is not tested"), ("First year of the worst", "describes the record")):
        choose_layer(page, words)
        assert note in page.inner_text("#map-verdict")


def test_the_reader_switches_to_the_change_between_periods(visit, of_grid):
    page, change = visit(of_grid), xr.load_dataset(of_grid / "spi_3/change/change.nc").squeeze()
    page.select_option("#map-group", label="SPI-3, change")
    expect(page.locator("#map")).to_have_attribute("data-group", "3")
    choose_layer(page, "risk index")
    assert number_in(point_at(page, 0.5, 0.5)) == pytest.approx(change.change_dri[1, 2].item(), rel=1e-3)


def test_stations_are_read_by_name_and_no_name_is_taken_for_markup(visit, of_stations):
    page, table = visit(of_stations), pd.read_csv(of_stations / "spi_3/risk.csv", index_col="station")
    for name in NAMES:
        page.select_option("#map-station", label=name)
        reading = page.inner_text("#map-reading")
        assert reading.startswith(name)
        assert number_in(reading) == pytest.approx(table.design_deficit_t10[name], rel=1e-3)
    assert page.title() == "Drought report" and page.locator("b").count() == 0
    assert f"SPI-3 at {NAMES[0]}" in page.locator("h3").all_inner_texts()


@pytest.mark.parametrize("width", [360, 1200])
def test_nothing_spills_over_the_side(visit, of_grid, of_stations, width):
    for out in (of_grid, of_stations):
        page = visit(out, width)
        page.eval_on_selector_all("details", "parts => parts.forEach(part => { part.open = true; })")
        point_at(page, 0.5, 0.5)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#map").bounding_box()["width"] > 0.4 * width


def test_a_large_grid_is_thinned_and_says_so(command, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(map_data, "MOST_VALUES", 10_000)
    (tmp_path / "mine.toml").write_text(
        "output = { maps = false, report = true }\nanalysis = { risk = false }"
    )
    file = cru_file(tmp_path / "pre.nc", rain(11, (50, 50)))
    command("run", tmp_path / "mine.toml", file, "--out", tmp_path / "out")
    page = visit(tmp_path / "out")
    assert "one cell in 4" in page.inner_text("#map-note")
    choose_layer(page, "Moderate drought")
    reading = point_at(page, 0.3, 0.6)
    lat, lon = map(float, re.findall(r"([\d.]+)°", reading))
    shares = xr.load_dataset(tmp_path / "out/spi_12/conditions.nc").class_frequency
    expected = shares.sel(lat=lat, lon=lon, drought_class="moderate_drought").item()
    assert number_in(reading) == pytest.approx(expected, rel=1e-3)
