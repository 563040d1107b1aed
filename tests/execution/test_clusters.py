import gzip
import json
import signal
import socket
import sys
import threading
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest
import shapely
import xarray as xr
from distributed import Client
from processes import (
    assert_same_results,
    fitted_blocks,
    geodrought,
    scheduler,
    stage,
    summary,
    wait_for,
    worker,
)
from samples import BRIEF, cru_file, demand, rain, vector_file

import geodrought as gd
from geodrought.execution import computing, connections, worker_checks
from geodrought.workflow.outputs import map_files

pytestmark = pytest.mark.filterwarnings("ignore::geodrought.DataWarning")
RECIPE = """
input = { files = ["pre.nc.gz", "tmp.nc"] }
output = { maps = false, report = false, zones = "zones.geojson" }
diagnostics = {}

[[analysis]]
index = "spei"
scale = 3
periods = ["all", "second half"]
period_calibration = "own"
fit = { scope = "domain" }
results = { return_periods = [10], scenarios = [{ duration = 3, severity = 2 }] }

[[analysis]]
index = "pdsi"
awc = "soil.nc"
risk = false
save_calibration = true
"""


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A scheduler's file, with two worker processes."""
    with scheduler(tmp_path_factory.mktemp("cluster")) as (_, file, client), worker(file), worker(file):
        client.wait_for_workers(2, timeout=120)
        yield file


@pytest.fixture
def on_both(command, pair, tmp_path, monkeypatch):
    """Runs a command in one block on one thread, and in several on the cluster."""

    def run(*arguments, name=""):
        with dask.config.set(scheduler="synchronous"):
            alone = command(*arguments, "--out", tmp_path / "alone" / name)
        with monkeypatch.context() as patch:
            patch.setattr(computing, "_CHEAP", (2, 100))
            patch.setattr(computing, "_COSTLY", (1, 100))
            shared = command(*arguments, "--out", tmp_path / "shared" / name, "--scheduler", pair)
        assert "Running on 2 workers with 2 threads." in shared.stderr
        assert_same_results(tmp_path / "alone", tmp_path / "shared")
        return alone, shared

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.long
def test_a_recipe_gives_the_values_of_one_thread(on_both, tmp_path):
    values = rain(40, (4, 5))
    values[:, 0, :2] = np.nan
    Path("pre.nc.gz").write_bytes(gzip.compress(cru_file(tmp_path / "plain.nc", values).read_bytes()))
    cru_file("tmp.nc", demand(40, (4, 5)).where(values.notnull()) / 4, "tmp", "degrees Celsius")
    soil = values[0].drop_vars("time").copy(data=np.linspace(60, 250, 20).reshape(4, 5))
    soil.rename("awc").assign_attrs(units="mm").to_netcdf("soil.nc")
    west, south, east, north = (float(end(values[axis])) for end in (min, max) for axis in ("lon", "lat"))
    vector_file(Path("zones.geojson"), [shapely.box(west, south, east, north)], name=["all"])
    Path("mine.toml").write_text(RECIPE)
    on_both("run", "mine.toml")
    alone, shared = summary(tmp_path / "alone"), summary(tmp_path / "shared")
    assert alone["workers"] == {"kind": "threads", "processes": 1, "threads": 1}
    assert shared["workers"]["processes"] == 2 and shared["warnings"] == alone["warnings"]
    assert [each["tasks"] for each in shared["stages"] if each["name"] == "SPEI-3: events and fit"] == [4]
    assert xr.load_dataset("shared/spei_3/risk.nc").return_period_and.count() == 18


@pytest.mark.long
def test_stations_and_their_bootstrap_give_the_values_of_one_thread(on_both):
    table = rain(40, (4,)).to_pandas().set_axis([*"ABCD"], axis=1).round(1)
    table.rename_axis("date").to_csv("rain.csv")
    on_both("risk", "rain.csv", "--units", "precip=mm", "--scale", 3, "--bootstrap", 20, "--no-maps")
    assert Path("shared/spi_3/events.csv").read_text().count("\n") > 100


@pytest.mark.long
@pytest.mark.parametrize("best", ["simulated", "pooled"])
def test_a_best_estimate_pools_across_blocks_and_within_zones(on_both, best):
    vector_file(Path("z.geojson"), [shapely.box(50, 30, 51, 32), shapely.box(51, 30, 52, 31)], name=[*"ab"])
    on_both("risk", cru_file("pre.nc"), *BRIEF, "--best", best, "--pool", "zones", "--zones", "z.geojson")
    risk = xr.load_dataset("shared/spi_3/risk.nc")
    assert risk.best_return_period_and.count() == risk.design_deficit.count() == 11


@pytest.mark.long
def test_an_index_gives_the_values_and_the_warnings_of_one_thread(on_both):
    values = rain(40, (3, 4))
    values[7, 1, 1] = -999
    results = on_both("index", "spi", cru_file("pre.nc", values), name="spi.nc")
    assert [each.stderr.count("holds undeclared marks") for each in results] == [1, 1]


@pytest.mark.long
def test_python_uses_the_active_client(pair, rain_file, tmp_path, monkeypatch):
    monkeypatch.setattr(map_files, "_MAPS_WORTH_A_PROCESS", 1)
    recipe = {"output": {"report": False}, "analysis": {"scale": 3, "risk": False}}
    with Client(scheduler_file=str(pair)) as client:
        found = gd.run_recipe(recipe, rain_file, out=tmp_path / "shared")
        assert found["workers"]["scheduler"] == client.scheduler.address
        assert stage(tmp_path / "shared", "maps")["tasks"] == 2
        assert client.submit(abs, -1).result() == 1, "the client stays open"
    assert gd.run_recipe(recipe, rain_file, out=tmp_path / "alone")["workers"]["kind"] == "threads"
    assert_same_results(tmp_path / "alone", tmp_path / "shared")


@pytest.mark.long
def test_a_killed_worker_changes_no_number(command, slow_run, pair, tmp_path):
    out = tmp_path / "out"

    def kill():
        wait_for(lambda: fitted_blocks(out) and client.processing()[address])
        doomed.kill()

    with Client(scheduler_file=str(pair), set_as_default=False) as client:
        others = set(client.nthreads())
        with worker(pair) as doomed:
            (address,) = wait_for(lambda: set(client.nthreads()) - others)
            (killer := threading.Thread(target=kill, daemon=True)).start()
            result = command(*slow_run[0], "--out", out, "--scheduler", pair)
            killer.join(1)
    assert "Lost 1 worker" in result.stderr and summary(out)["workers"]["workers_lost"] == 1
    assert_same_results(slow_run[1], out)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.long
def test_own_workers_listen_on_loopback_and_end_with_ctrl_c(command, slow_run, tmp_path):
    out = tmp_path / "out"
    with geodrought(*slow_run[0], "--out", out, "--workers", 2) as run:
        wait_for(lambda: fitted_blocks(out))
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        sockets = [each for member in family for each in member.net_connections() if each.status == "LISTEN"]
        for member in family:  # as a terminal does
            member.send_signal(signal.SIGINT)
        log = run.communicate(timeout=60)[1]
    assert len(sockets) >= 3 and {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert run.returncode == 130 and "Traceback" not in log and log.count("Error") == 1
    assert "leaked" not in log
    wait_for(lambda: all(not each.is_running() or each.status() == "zombie" for each in family), 30)
    assert "resuming" in command(*slow_run[0], "--out", out).stderr
    assert_same_results(slow_run[1], out)


def test_an_unreachable_scheduler_is_named(command, rain_file, tmp_path, monkeypatch):
    monkeypatch.setattr(connections, "CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        options = ["--out", tmp_path / "out", "--scheduler", address, "--summary", tmp_path / "run.json"]
        result = command("risk", rain_file, *options, status=2)
    assert result.stderr.startswith(f"Error: No dask scheduler answers at {address}")
    assert summary(tmp_path)["status"] == "failed" and address in summary(tmp_path)["error"]
    assert not (tmp_path / "out").exists()
    options = ["--out", tmp_path / "out", "--scheduler", tmp_path / "none.json"]
    assert "no dask scheduler wrote its address" in command("risk", rain_file, *options, status=2).stderr


@pytest.mark.long
def test_the_file_of_an_earlier_scheduler_is_read_again(command, pair, rain_file, tmp_path):
    arguments = "index", "spi", rain_file, "--out", tmp_path / "spi.nc", "--scheduler", tmp_path / "old.json"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        (tmp_path / "old.json").write_text(
            json.dumps({"address": f"tcp://127.0.0.1:{deaf.getsockname()[1]}"})
        )
        assert "old.json may be left from" in command(*arguments, "--wait", 0, status=2).stderr
        threading.Timer(1, (tmp_path / "old.json").write_text, [pair.read_text()]).start()
        assert "Running on 2 workers" in command(*arguments).stderr


@pytest.mark.parametrize(
    ("recipe", "options", "message"),
    [
        ({"output": 3}, {"out": "out"}, "in .output.: This must be a section"),
        ({}, {}, "in Python, out="),
        ({}, {"out": 5}, "a path as out"),
        ({}, {"out": "out", "wait": -1}, "wait must be"),
        (None, {}, "a path as recipe"),
    ],
)
def test_run_recipe_names_a_wrong_argument(rain_file, recipe, options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.run_recipe(recipe, rain_file, **options)


@pytest.mark.long
def test_a_scheduler_without_workers_and_one_that_dies(command, slow_run, tmp_path):
    with scheduler(tmp_path) as (started, file, _):
        arguments = *slow_run[0], "--out", tmp_path / "out", "--scheduler", file
        assert "has had no worker for 0.5 s" in command(*arguments, "--wait", 0.5, status=2).stderr
        kill = lambda: (wait_for(lambda: fitted_blocks(tmp_path / "out")), started.kill())  # noqa: E731
        with worker(file):
            threading.Thread(target=kill, daemon=True).start()
            result = command(*arguments, status=1)
    assert "connection to the scheduler" in result.stderr and "will resume" in result.stderr


@pytest.mark.parametrize("name", ["dask", "numba", "geodrought's code"])
@pytest.mark.long
def test_another_version_is_named(command, pair, rain_file, tmp_path, monkeypatch, name):
    own = worker_checks.software()[name]
    monkeypatch.setitem(worker_checks.software(), name, "0.0")
    result = command("risk", rain_file, "--out", tmp_path / "out", "--scheduler", pair, status=2)
    assert f"has {name} {own}, and this run has 0.0" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
@pytest.mark.long
def test_files_that_the_workers_cannot_see_are_named(command, pair, rain_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command("risk", "/proc/self/cwd/pre.nc", "--out", "out", "--scheduler", pair, status=2)
    assert "cannot see or read /proc/self/cwd/pre.nc" in result.stderr
    result = command("risk", rain_file, "--out", "/proc/self/cwd/out", "--scheduler", pair, status=2)
    assert "cannot see the folder /proc/self/cwd/out" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--workers 0", "--workers must be a whole number"),
        ("--workers 10000", "more than this machine's"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "Leave out --workers"),
        ("--memory lots", "a size such as 4GB"),
        ("--memory 4", "too little"),
        ("--wait 5", "--scheduler"),
        ("--scheduler tcp://127.0.0.1:abc", "must be an address"),
        ("--scheduler foo://127.0.0.1:1", "must be an address"),
        ("--scheduler cluster.txt", "must be an address"),
        ("--scheduler mine.json", "not the file of"),
        ("--scratch pre.nc/blocks", "a file stands where a folder is needed"),
        ("--scratch s4://bucket", "s4://"),
        ("--summary run.txt", "must end in .json"),
        ("--summary mine.json", "geodrought did not write this file"),
    ],
)
def test_a_wrong_flag_gets_one_message(command, rain_file, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    Path("mine.json").write_text(json.dumps({"mine": True}))
    result = command("risk", rain_file, "--out", "out", *options.split(), status=2)
    assert message in result.stderr and len(result.stderr.splitlines()) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.json", "pre.nc"]
