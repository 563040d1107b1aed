import asyncio
import collections
import itertools
import pickle

import dask
import numpy as np
import pytest
import rasterio
import xarray as xr
from processes import assert_same_results, stage
from samples import cru_dataset, cru_file, demand, rain

import geodrought as gd
from geodrought.execution import computing, staging
from geodrought.execution.computing import block_count
from geodrought.io import stored_results as stored
from geodrought.io.grids import spool, window
from geodrought.io.write import datasets, geotiff
from geodrought.plots.catalogue import scale_for
from geodrought.plots.maps import MapSheet
from geodrought.workflow.analysis import sources
from geodrought.workflow.outputs import map_files

pytestmark = pytest.mark.filterwarnings("ignore::geodrought.DataWarning")


@pytest.fixture
def as_if_large(monkeypatch):
    """Makes every limit so small that a small grid is treated as a large one."""

    def shrink():
        monkeypatch.setattr(window, "BLOCK_BYTES", 4000)
        monkeypatch.setattr(geotiff, "BLOCK_BYTES", 16)
        for module in (sources, stored):
            monkeypatch.setattr(module, "BLOCK_BYTES", 2000)
        monkeypatch.setattr(stored, "IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(computing, "_CHEAP", (1, 4))
        monkeypatch.setattr(computing, "_SUMMED_BYTES", 8000)
        monkeypatch.setattr(datasets, "_TILE", (2, 2))
        monkeypatch.setattr(datasets, "_BAND", 3)
        monkeypatch.setattr(datasets, "_TASK_BYTES", 12_000)
        monkeypatch.setattr(staging, "_WORTH_A_FILE", 3000)
        for module in (computing, staging):
            monkeypatch.setattr(module, "CHUNK_BYTES", 2000)

    return shrink


@pytest.fixture
def inflations(monkeypatch):
    """How often each stored chunk of each file is read."""
    counts, read = collections.Counter(), window._Reader._read

    def counting(self, wanted):
        sizes = [self.variable.encoding["chunksizes"][self.variable.dims.index(dim)] for dim in self.dims]
        spans = (
            range(at.min() // size, at.max() // size + 1) for at, size in zip(wanted, sizes, strict=True)
        )
        counts.update((self.path.name, *chunk) for chunk in itertools.product(*spans))
        return read(self, wanted)

    monkeypatch.setattr(window._Reader, "_read", counting)
    return counts


@pytest.mark.parametrize(
    ("chunks", "layout"),
    [
        ((1, 6, 12), "plain"),
        ((12, 6, 12), "cut"),
        ((7, 4, 5), "plain"),
        ((7, 4, 5), "cut"),
        ((7, 4, 5), "rolled"),
        ((60, 1, 1), "plain"),
        ((60, 6, 12), "rolled"),
    ],
)
def test_each_stored_chunk_is_inflated_once(command, tmp_path, as_if_large, inflations, chunks, layout):
    values, options = rain(12, (6, 12)), []
    values[:, :2, :3] = np.nan
    if layout == "rolled":  # from 0…360, with a chunk that lies across 180°
        values, chunks = values.assign_coords(lon=np.arange(15, 360, 30)), (*chunks[:2], 12)
    if layout == "cut":
        options = ["--period", "1982-1992"]
    encoding = {"pre": {"zlib": True, "chunksizes": chunks}}
    files = [
        cru_file(tmp_path / f"{n}.nc", part, encoding=encoding)
        for n, part in enumerate((values[:80], values[80:]))
    ]
    as_if_large()
    computing._CHEAP = 30, 40
    command("index", "spi", *files, *options, "--scale", 1, "--out", tmp_path / "spi.nc")
    assert set(inflations.values()) == {1}
    expected = gd.spi(gd.open_grid(files, period=options[1] if options else None).precip, 1)
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "spi.nc").spi_1, expected)


@pytest.mark.parametrize("has_room", [True, False])
def test_open_grid_inflates_maps_once_if_it_has_room(
    tmp_path, monkeypatch, as_if_large, inflations, has_room
):
    values = rain(12, (6, 5)).astype("f4")
    path = cru_file(tmp_path / "pre.nc", values, encoding={"pre": {"zlib": True, "chunksizes": (1, 6, 5)}})
    as_if_large()
    monkeypatch.setattr(spool, "_SHARE_OF_DISK", 0.25 * has_room)
    precip = gd.open_grid(path).precip
    assert precip.data.numblocks == (1, 6, 1)
    inflations.clear()
    np.testing.assert_array_equal(precip, values)
    assert set(inflations.values()) == {1 if has_room else 6}
    np.testing.assert_array_equal(precip[::-1, 2, 1:3], values[::-1, 2, 1:3])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(precip)), values)


def test_scratch_is_read_inside_a_notebook_s_event_loop(rain_file, tmp_path):
    async def cell():
        return gd.run_recipe(
            {"analysis": {"risk": False}, "output": {"maps": False}}, rain_file, out=tmp_path
        )

    asyncio.run(cell())
    expected = gd.spi(gd.open_grid(rain_file).precip)
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "spi_12/index.nc").spi_12, expected)


def test_daily_maps_are_inflated_once(command, tmp_path, as_if_large, inflations):
    days = xr.date_range("2000-01-01", "2010-12-31")
    values = np.random.default_rng(0).gamma(0.5, 4, (len(days), 2, 3)).astype("f4")
    daily = xr.DataArray(
        values, {"time": days, "lat": [1, 2], "lon": [3, 4, 5]}, name="pr", attrs={"units": "mm"}
    )
    daily.to_netcdf(tmp_path / "pr.nc", encoding={"pr": {"zlib": True, "chunksizes": (1, 2, 3)}})
    as_if_large()
    command("index", "spi", tmp_path / "pr.nc", "--out", tmp_path / "spi.nc")
    assert len(inflations) == len(days) and set(inflations.values()) == {1}


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("cells", [1, 300, 10_000, 68_254])
def test_blocks_are_even_and_bounded(cells, threads):
    count = block_count(cells, 1500, threads, (256, 2**16))
    assert cells / count <= 1500 and (count == 1 or cells / count >= 256)
    assert cells < 10_000 or count % threads == 0


def test_a_run_is_one_task_a_block_on_the_active_scheduler(rain_file, tmp_path, as_if_large):
    def counting(graph, keys, **options):
        sizes.append(len(graph.__dask_graph__()))
        return dask.get(graph, keys, **options)

    sizes = []
    as_if_large()
    with dask.config.set(scheduler=counting):
        found = gd.run_recipe({"output": {"maps": False}}, rain_file, out=tmp_path / "out")
    assert sum(sizes) == sum(each.get("tasks", 0) for each in found["stages"]) > 20


def test_the_sea_takes_no_block_and_little_memory_gives_smaller_ones(command, tmp_path, monkeypatch):
    values = rain(12, (30, 40))
    values[:, 3:] = np.nan
    arguments = "monitor", cru_file(tmp_path / "pre.nc", values), "--no-maps", "--out", tmp_path / "out"
    command(*arguments)
    assert stage(tmp_path / "out", "index and classes")["cells_a_block"] == 120
    monkeypatch.setattr("geodrought.execution.workers.SMALLEST_ROOM", 1)
    monkeypatch.setattr("geodrought.execution.workers.IDLE_BYTES", 0)
    monkeypatch.setattr("geodrought.execution.workers.LEAST_MEMORY", 0)
    command(*arguments, "--memory", "500kB")
    assert stage(tmp_path / "out", "index and classes")["cells_a_block"] <= 60


@pytest.mark.parametrize("at_stations", [False, True])
@pytest.mark.long
def test_a_daily_projected_ensemble_is_the_same_in_small_blocks(command, tmp_path, as_if_large, at_stations):
    days = xr.date_range("2000-01-01", "2011-12-31")
    coords = {"member": [1, 2], "time": days, "y": [3e6, 3.1e6, 3.2e6], "x": [4e6, 4.1e6]}
    values = np.random.default_rng(0).gamma(0.5, 4, [len(axis) for axis in coords.values()]).astype("f4")
    xr.DataArray(values, coords, name="pr", attrs={"units": "mm"}).to_netcdf(tmp_path / "pr.nc")
    (tmp_path / "places.csv").write_text("name,x,y\nA,4000000,3000000\nB,4100000,3200000")
    arguments = [
        "risk",
        tmp_path / "pr.nc",
        "--crs",
        "EPSG:3035",
        "--scale",
        1,
        "--bootstrap",
        0,
        "--no-maps",
    ]
    arguments += ["--locations", tmp_path / "places.csv"] * at_stations
    command(*arguments, "--out", tmp_path / "whole")
    as_if_large()
    command(*arguments, "--out", tmp_path / "cut")
    assert_same_results(tmp_path / "whole", tmp_path / "cut")


@pytest.mark.long
def test_a_saved_calibration_a_report_and_a_model_are_the_same_in_small_blocks(
    command, tmp_path, as_if_large
):
    values = rain(30, (3, 4))
    values[:, 1, 1] = np.nan
    files = cru_file(tmp_path / "pre.nc", values), cru_file(tmp_path / "pet.nc", demand(30, (3, 4)), "pet")
    command(
        "index",
        "spei",
        *files,
        "--scale",
        1,
        "--out",
        tmp_path / "i.nc",
        "--save-calibration",
        tmp_path / "c.nc",
    )
    analysis = {"index": "spei", "scale": 1, "calibration": str(tmp_path / "c.nc")}
    analysis["results"] = {"weights": "fit", "return_periods": [10]}
    for name in ("whole", "cut"):
        gd.run_recipe(
            {"output": {"maps": False, "report": True}, "analysis": analysis}, *files, out=tmp_path / name
        )
        command("ask", tmp_path / "whole", "--event", "2,1", "--no-maps", "--out", tmp_path / f"asked_{name}")
        as_if_large()
    assert_same_results(tmp_path / "whole", tmp_path / "cut")
    assert_same_results(tmp_path / "asked_whole", tmp_path / "asked_cut")


def test_cells_that_no_block_holds_get_what_python_gives_them(command, tmp_path):
    command("risk", cru_file(tmp_path / "pre.nc"), "--diagnostics", "--no-maps", "--out", tmp_path)
    precip = cru_dataset().pre
    model = gd.fit(gd.find_events(gd.spi(precip))).to_dataset()
    expected = {"spi_12/risk.nc": model, "diagnostics/diagnostics.nc": gd.trend(precip).pipe(with_prefix)}
    for file, dataset in expected.items():
        written = xr.load_dataset(tmp_path / file, decode_timedelta=False)
        for name, each in dataset.isel(lat=0, lon=0).items():
            np.testing.assert_array_equal(written[name].isel(lat=0, lon=0), each, name)


@pytest.mark.long
def test_a_very_large_grid_is_drawn_from_every_few_cells(command, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(map_files, "MOST_PIXELS", 4)
    monkeypatch.setattr(
        MapSheet, "save", lambda self, layer, path, subtitle, span, *_, run: drawn.append((layer, span))
    )
    recipe = {"analysis": {"risk": False}, "output": {"report": False}}
    gd.run_recipe(recipe, cru_file(tmp_path / "pre.nc", rain(12, (7, 9))), out=tmp_path)
    whole = xr.load_dataset(tmp_path / "spi_12/conditions.nc").class_in_month[0]
    np.testing.assert_array_equal(drawn[0][0], whole[1::3, 1::3])
    assert drawn[0][1] == scale_for("class_2010-08").spreads(whole.values, False), "they span every cell"


def with_prefix(tests):
    return tests.rename({name: f"precip_{name}" for name in tests})


@pytest.mark.parametrize("chunks", [None, {"lat": 2}])
def test_a_geotiff_in_strips_has_every_row_in_its_place(tmp_path, as_if_large, chunks):
    layer = rain(1, (7, 5))[:2]
    as_if_large()
    gd.write_geotiff(layer.chunk(chunks) if chunks else layer, tmp_path / "rain.tif")
    with rasterio.open(tmp_path / "rain.tif") as file:
        np.testing.assert_array_equal(file.read()[:, ::-1], layer.astype("f4"))
    assert [path.name for path in tmp_path.iterdir()] == ["rain.tif"]
