"""Run tasks on dask.distributed: a local cluster that we start, or one that is there."""

import json
import logging
import pickle
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

import dask
from distributed import Client, Future, KilledWorker, LocalCluster
from distributed.comm import CommClosedError
from distributed.system import MEMORY_LIMIT
from distributed.versions import VersionMismatchWarning

from geodrought.errors import ClusterError, ClusterLost, counted
from geodrought.workflow.engine.attendance import SAME_EVERYWHERE, Ticket, attend, check, software
from geodrought.workflow.engine.workers import AHEAD, IDLE_BYTES, room_in

Result = TypeVar("Result")
CONNECT_SECONDS = 10
_LOOPBACK = "127.0.0.1"
_LOOK_SECONDS = 1.0  # between looks at who is there
# Our tasks take seconds. At dask's usual pace, its own clocks and monitors would take a tenth of a core.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
}
_log = logging.getLogger("geodrought")


@contextmanager
def started(workers: int, memory: int | None, scratch: Path) -> Iterator[Client]:
    """Processes of one thread each. Nothing listens beyond loopback, and there is no dashboard."""
    if memory is None and MEMORY_LIMIT / workers < 1.5 * IDLE_BYTES:
        raise ClusterError(
            f"--workers {workers} is more than this machine's {MEMORY_LIMIT / 1e9:.1f} GB can hold. "
            f"Take {max(int(MEMORY_LIMIT / (1.5 * IDLE_BYTES)), 1)} or fewer."
        )
    with dask.config.set(_QUIET), _silenced():
        local = _local_cluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=memory or MEMORY_LIMIT // workers,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(scratch),
            silence_logs=logging.CRITICAL,
        )
        try:
            with Client(local, set_as_default=False) as client:
                client.forward_logging("geodrought", logging.INFO)
                yield client
        finally:
            # They hold nothing of value, and one that is in a kernel would keep us waiting.
            for nanny in local.workers.values():
                nanny.auto_restart = False
            local.close()


def _local_cluster(**options: Any) -> LocalCluster:
    """Ctrl-C reaches every process of a terminal. Ours inherit a mask against it, and we end them."""
    if sys.platform == "win32":
        return LocalCluster(**options)
    resource_tracker.ensure_running()  # it would lift the mask as it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return LocalCluster(**options)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def joined(address: str) -> Iterator[Client]:
    """``address`` may name the JSON file that ``dask scheduler --scheduler-file`` writes."""
    with _silenced():
        target = _address_in(Path(address).expanduser()) if address.endswith(".json") else address
        try:
            client = Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError):
            raise ClusterError(
                f"--scheduler must be an address such as tcp://node1:8786, or a scheduler's JSON file, "
                f"not {address!r}."
            ) from None
        except (OSError, RuntimeError):
            raise ClusterError(
                f"No dask scheduler answers at {target} (tried for {CONNECT_SECONDS} s). Check that it runs, "
                "and give the address that it printed, not its dashboard's."
            ) from None
        with client:
            yield client


def _address_in(path: Path) -> str:
    """A batch script starts the scheduler just before us, so its file may be yet to come."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(path.read_text("utf-8"))["address"])
        if time.monotonic() > deadline:
            raise ClusterError(
                f"{path}: no dask scheduler wrote its address there within {CONNECT_SECONDS} s."
            )
        time.sleep(0.2)


@contextmanager
def _silenced() -> Iterator[None]:
    """We say what went wrong ourselves, once."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    try:
        yield
    finally:
        logger.setLevel(level)


@dataclass
class Cluster:
    client: Client
    ticket: Ticket
    wait: float
    is_local: bool
    _present: dict[str, tuple[int, int]] = field(default_factory=dict)  # each worker's threads and memory
    _looked: float = -_LOOK_SECONDS
    _most: tuple[int, int] = (0, 0)  # threads and processes at one time
    _lost: int = 0

    @classmethod
    def checked(
        cls, client: Client, scratch: Path, files: Sequence[Path], wait: float, is_local: bool
    ) -> "Cluster":
        cluster = cls(client, Ticket.issued(scratch, list(files)), wait, is_local)
        with cluster._watching():
            cluster._look(ClusterError)
            if not is_local:
                _check_versions(client.get_versions(packages=["geodrought"]))
                client.run(check, cluster.ticket)
        _log.info(
            "Running on %s with %s.", counted(cluster.processes, "worker"), counted(cluster.threads, "thread")
        )
        return cluster

    @property
    def threads(self) -> int:
        return sum(threads for threads, _ in self._present.values())

    @property
    def processes(self) -> int:
        return len(self._present)

    def room(self, wanted: int) -> int:
        """A worker with no limit has a memory of 0."""
        with self._watching():
            self._look()
        return min(
            [wanted, *(room_in(memory, threads) for threads, memory in self._present.values() if memory)]
        )

    def map(self, tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        running: deque[Future] = deque()
        for task in tasks:
            payload = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
            with self._watching(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                running.append(self.client.submit(attend, self.ticket, payload, pure=False))
            while len(running) >= AHEAD * self.threads:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def description(self) -> dict[str, Any]:
        kind = {"kind": "local cluster"} if self.is_local else {"kind": "cluster", "scheduler": self._address}
        return kind | {"processes": self._most[1], "threads": self._most[0], "workers_lost": self._lost}

    @property
    def _address(self) -> str:
        return str(getattr(self.client.scheduler, "address", "the scheduler"))

    def _result(self, future: Future) -> Any:
        with self._watching():
            while True:
                self._look()
                with suppress(TimeoutError):
                    return future.result(_LOOK_SECONDS)

    def _look(self, failure: type[Exception] = ClusterLost) -> None:
        """Note who is there. If nobody is, wait for a while, as for a batch queue."""
        begun, is_first = time.monotonic(), True
        if begun < self._looked + _LOOK_SECONDS:
            return
        while True:
            if self.client.status != "running":
                raise CommClosedError
            info = self.client.sync(self.client.scheduler.identity, n_workers=-1)["workers"]
            present = {name: (each["nthreads"], each["memory_limit"] or 0) for name, each in info.items()}
            if lost := len(self._present.keys() - present.keys()):
                _log.info("Lost %s. Any unfinished blocks will be computed again.", counted(lost, "worker"))
            self._present, self._lost, self._looked = present, self._lost + lost, time.monotonic()
            if present:
                self._most = max(self._most, (self.threads, self.processes))
                return
            if self._looked - begun >= self.wait:
                raise failure(
                    f"The scheduler at {self._address} has had no worker for {self.wait:g} s. "
                    "Start some with `dask worker`, or allow a queue more time with --wait SECONDS "
                    "(in Python, wait=)."
                )
            if is_first:
                _log.info("Waiting up to %g s for a worker.", self.wait)
            is_first = False
            time.sleep(0.2)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        address = self._address
        try:
            yield
        except KilledWorker:
            advice = "Give them more with --memory, or take fewer." if self.is_local else "Give them more."
            raise ClusterLost(
                f"Every worker that took one of the blocks died, probably for lack of memory. {advice}"
            ) from None
        except (CancelledError, CommClosedError, ConnectionError):
            raise ClusterLost(f"The connection to the scheduler at {address} was lost.") from None
        except ModuleNotFoundError as error:
            raise ClusterError(f"A worker lacks the module {error.name}. {SAME_EVERYWHERE}") from None


def _check_versions(found: Any) -> None:
    """By dask's own means, which work where geodrought is missing or Python differs."""
    machines = {"The scheduler": found["scheduler"]} | {
        f"The worker {a}": v for a, v in found["workers"].items()
    }
    for machine, versions in machines.items():
        packages = versions.get("packages", {})
        own = packages | {"Python": ".".join(str(packages.get("python")).split(".")[:2])}
        for name in ("Python", "geodrought", "distributed", "dask"):
            if own.get(name) != software()[name]:
                has = f"has {name} {own[name]}" if own.get(name) else f"lacks {name}"
                raise ClusterError(f"{machine} {has}, and this run has {software()[name]}. {SAME_EVERYWHERE}")
