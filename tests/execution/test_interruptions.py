import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest
from processes import assert_same_results, fitted_blocks, geodrought, hearing_ctrl_c, stage, summary, wait_for
from samples import NO_BEST, cru_file, rain, snapshot

from geodrought.execution.computing import Engine
from geodrought.execution.scratch import SCRATCH, Scratch
from geodrought.workflow import fingerprint
from geodrought.workflow.batch import Batch
from geodrought.workflow.draft import Draft

ONE_THREAD = {"DASK_NUM_WORKERS": "1"}
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses signals or resource limits")


def results(folder):
    return {path: content for path, content in snapshot(folder).items() if SCRATCH not in path.parts}


def stop(*arguments):
    raise KeyboardInterrupt


@pytest.fixture
def stopped(command, rain_file, tmp_path, monkeypatch):
    """The arguments of a run that was stopped after its last block."""

    arguments = ["monitor", rain_file, "--scale", 3, "--no-maps", "--out", tmp_path / "out"]
    with monkeypatch.context() as patch:
        patch.setattr(Draft, "deliver", stop)
        command(*arguments, status=130)
    return arguments


@posix
@pytest.mark.long
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 143)])
def test_a_killed_run_leaves_earlier_results_and_resumes(
    command, slow_run, rain_file, tmp_path, name, status
):
    out = tmp_path / "out"
    command("risk", rain_file, "--scale", 3, *NO_BEST, "--no-maps", "--out", out)
    before = results(out)
    with geodrought(*slow_run[0], "--out", out, env=ONE_THREAD) as run:
        wait_for(lambda: fitted_blocks(out))
        run.send_signal(signal.Signals[name])
        log = run.communicate(timeout=60)[1]
    assert run.returncode == status and "Traceback" not in log and results(out) == before
    finished = len(fitted_blocks(out))
    command(*slow_run[0], "--out", out)
    assert stage(out, "events and fit")["blocks_reused"] == finished < 4
    assert stage(out, "Reading")["tasks"] == stage(out, "index and classes")["tasks"] == 0
    assert_same_results(slow_run[1], out)


@posix
@pytest.mark.long
def test_a_full_disk_leaves_earlier_results_and_resumes(command, tmp_path):
    """A limit on each file's size lets the blocks be written, and not the NetCDF files."""
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    arguments = [
        "risk",
        cru_file(tmp_path / "pre.nc", rain(30, (1, 2))),
        "--scale",
        3,
        *NO_BEST,
        "--no-maps",
        "--out",
    ]
    for name in ("expected", "out"):
        command(*arguments, tmp_path / name)
    before = results(tmp_path / "out")
    with geodrought(*arguments, tmp_path / "out", preexec_fn=limit) as run:
        log = run.communicate(timeout=240)[1]
    assert run.returncode == 1 and log.splitlines()[-1].startswith("Error: the disk is full"), log
    assert results(tmp_path / "out") == before
    assert "resuming" in command(*arguments, tmp_path / "out").stderr
    assert_same_results(tmp_path / "expected", tmp_path / "out")


@pytest.mark.parametrize("change", ["input", "large input", "setting"])
def test_blocks_of_other_inputs_or_settings_are_not_used(request, command, tmp_path, monkeypatch, change):
    if change == "large input":
        monkeypatch.setattr(fingerprint, "_READ_BYTES", 0)
    arguments = request.getfixturevalue("stopped")
    if change == "setting":
        arguments += ["--calibration", "1983-2012"]
    else:
        facts = (path := arguments[1]).stat()
        cru_file(path, rain(40, (3, 4), seed=5))
        os.utime(path, ns=(facts.st_atime_ns, facts.st_mtime_ns))
        assert path.stat().st_size == facts.st_size
    log = command(*arguments).stderr
    assert "Starting afresh" in log and "resuming" not in log
    command(*[tmp_path / "fresh" if each == tmp_path / "out" else each for each in arguments])
    assert_same_results(tmp_path / "fresh", tmp_path / "out")


@posix
def test_an_interrupt_that_python_drops_comes_again():
    program = """
import time
from geodrought.cli.stopping import stoppable
class Dropping:
    def __del__(self): raise KeyboardInterrupt
with stoppable():
    try:
        Dropping()
        time.sleep(30)
    except KeyboardInterrupt:
        raise SystemExit(130)
"""
    with hearing_ctrl_c():
        assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 130


@pytest.mark.parametrize(
    "damage",
    [
        "zeroed",
        "gone",
        *(pytest.param(each, marks=pytest.mark.long) for each in ("empty", "mark", "metadata")),
    ],
)
def test_a_damaged_block_is_computed_again(command, stopped, tmp_path, damage):
    (blocks,) = (tmp_path / "out" / SCRATCH).glob("blocks-*")
    for folder in (blocks / "0", blocks / "1"):
        file = max(folder.glob("*/c.*"), key=lambda each: each.stat().st_size)
        if damage == "zeroed":  # within the values, which leaves the shard's index sound
            file.write_bytes(file.read_bytes()[:100] + bytes(40) + file.read_bytes()[140:])
        elif damage == "gone":
            file.unlink()
        else:
            others = {"mark": next(folder.glob("finished/*")), "metadata": file.with_name("zarr.json")}
            others.get(damage, file).write_bytes(b"")
    command(*stopped)
    again = int(damage != "metadata")
    tasks = [stage(tmp_path / "out", name)["tasks"] for name in ("Reading", "classes")]
    assert tasks == [again, again]
    command(*stopped[:-1], tmp_path / "fresh")
    assert_same_results(tmp_path / "fresh", tmp_path / "out")


def test_a_block_that_vanishes_during_a_run_is_not_taken_for_sea(command, rain_file, tmp_path, monkeypatch):
    def removing(self, *arguments, **options):
        next(tmp_path.glob(f"out/{SCRATCH}/blocks-*/0/0/c.*")).unlink()
        return compute(self, *arguments, **options)

    compute = Engine.compute
    monkeypatch.setattr(Engine, "compute", removing)
    result = command("risk", rain_file, "--no-maps", "--out", tmp_path / "out", status=1)
    assert "removed or damaged" in result.stderr and not results(tmp_path / "out")


@pytest.mark.long
def test_runs_share_a_scratch_folder_and_leave_it_empty(command, rain_file, tmp_path, monkeypatch):
    arguments = "monitor", rain_file, "--no-maps", "--scratch", tmp_path / "fast", "--out"
    with monkeypatch.context() as patch:
        patch.setattr(Draft, "deliver", stop)
        command(*arguments, tmp_path / "first", status=130)
    assert not (tmp_path / "first").exists()
    assert "resuming" not in command(*arguments, tmp_path / "second").stderr
    assert "resuming" in command(*arguments, tmp_path / "first").stderr
    assert not [*(tmp_path / "fast").iterdir()]
    assert_same_results(tmp_path / "first", tmp_path / "second")


def test_a_lack_of_memory_gets_one_line(command, rain_file, tmp_path, monkeypatch):
    monkeypatch.setattr(Batch, "running", lambda *_: bytes(2**60))
    (line,) = command("risk", rain_file, "--out", tmp_path / "out", status=1).stderr.splitlines()
    assert "memory" in line


def test_a_mistyped_command_keeps_the_blocks(command, stopped, tmp_path):
    command(*stopped, "--calibration", "1901-1930", status=2)
    assert "resuming" in command(*stopped).stderr


def test_an_unwritable_calibration_is_refused_before_any_work(command, rain_file, tmp_path):
    options = "--out", tmp_path / "spi.nc", "--save-calibration", rain_file / "fit.nc"
    (line,) = command("index", "spi", rain_file, *options, status=2).stderr.splitlines()
    assert "fit.nc: cannot write there" in line and [*tmp_path.iterdir()] == [rain_file]


def test_only_our_own_files_are_removed(command, stopped, tmp_path):
    out, names = tmp_path / "out", [f"{SCRATCH}/notes.txt", f"{SCRATCH}/run-mine/a.txt", "run.json"]
    for name in names:
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_text("mine")
    command(*stopped)
    assert [(out / name).read_text() for name in names] == ["mine"] * 3
    assert sorted(path.name for path in (out / SCRATCH).iterdir()) == ["notes.txt", "run-mine"]
    assert (out / "run.geodrought.json").is_file()


@pytest.mark.long
def test_a_second_run_waits_for_the_first(command, rain_file, tmp_path):
    arguments = ["risk", rain_file, "--scale", 3, *NO_BEST, "--no-maps", "--out"]
    command(*arguments, tmp_path / "expected")
    with ExitStack() as stack:
        with Scratch.held(tmp_path / "out") as first:
            second = stack.enter_context(geodrought(*arguments, tmp_path / "out"))
            assert "Another run is writing" in second.stderr.readline()
            assert first.path.is_dir() and not results(tmp_path / "out")
        assert second.wait(240) == 0
    assert_same_results(tmp_path / "expected", tmp_path / "out")


def test_runs_that_contend_for_a_folder_take_turns(tmp_path):
    def take():
        for _ in range(20):
            with Scratch.held(tmp_path / "new" / "out") as scratch:
                seen.append(len([*scratch.path.parent.glob("run-*")]))

    seen, threads = [], [threading.Thread(target=take) for _ in range(4)]
    for act in (threading.Thread.start, threading.Thread.join):
        [*map(act, threads)]
    assert seen == [1] * 80


def test_the_log_is_plain_and_the_summary_times_each_stage(command, rain_file, tmp_path):
    result = command(
        "risk", rain_file, "--no-maps", "--out", tmp_path / "out", "--summary", tmp_path / "run.json"
    )
    lines = [
        re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d ([ -~]+)", each) for each in result.stderr.splitlines()
    ]
    steps = "index and classes", "pooling", "events and fit", "NetCDF", "GeoTIFFs"
    names = ["Reading", *(f"SPI-12: {each}" for each in steps)]
    assert [each[1] for each in lines if "Compiling" not in each[1]] == names
    for found in (summary(tmp_path), summary(tmp_path / "out")):
        assert [each["name"] for each in found["stages"]] == [
            "Opening the inputs",
            "Starting the workers",
            *names,
        ]
        assert found["status"] == "finished"
        assert 0 < sum(each["seconds"] for each in found["stages"]) <= found["seconds"] + 0.01
    assert (stage(tmp_path, "Reading")["cells"], stage(tmp_path, "Reading")["cells_with_data"]) == (12, 11)
