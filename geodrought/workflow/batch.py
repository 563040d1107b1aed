"""Where a run computes, and the record of how it went."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from geodrought import metadata
from geodrought.errors import InputError
from geodrought.io.atomic import check_file_name, whole_file
from geodrought.workflow.engine.runner import Runner
from geodrought.workflow.engine.workers import Machines, Workers
from geodrought.workflow.fingerprint import fingerprint
from geodrought.workflow.publish import own_name
from geodrought.workflow.recipe import Recipe
from geodrought.workflow.scratch import Scratch
from geodrought.workflow.timeline import Timeline

SUMMARY = "run.json"
SUMMARY_MARK = '{\n  "written_by": "geodrought"'


@dataclass
class Batch:
    machines: Machines = field(default_factory=Machines)
    timeline: Timeline = field(default_factory=Timeline)
    _started: datetime = field(default_factory=lambda: datetime.now(UTC))
    _workers: Workers | None = None

    @contextmanager
    def running(
        self, scratch: Scratch, recipe: Recipe, files: Sequence[Path], values: Iterable[Any] = ()
    ) -> Iterator[Runner]:
        """The workers read ``files``. ``values`` are the other inputs, which are in memory."""
        blocks = scratch.blocks(fingerprint(recipe, files, values))
        self.timeline.begin("Starting the workers")
        with self.machines.engaged(scratch.path, files) as self._workers:
            yield Runner(self._workers, self.timeline, blocks)

    def summary(self, status: str, warnings: Sequence[str], error: str | None = None) -> dict[str, Any]:
        return {
            "written_by": "geodrought",
            "version": metadata.stamp()["geodrought_version"],
            "format": metadata.FORMAT,
            "status": status,
            "error": error,
            "started": self._started.isoformat(timespec="seconds"),
            "seconds": round((datetime.now(UTC) - self._started).total_seconds(), 3),
            "workers": self._workers and self._workers.description(),
            "stages": self.timeline.stages,
            "warnings": list(warnings),
        }


def write_summary(summary: dict[str, Any], path: Path) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8", newline="\n")


def check_summary_file(path: Path) -> None:
    """Before the run, so that a mistake costs nothing."""
    check_file_name(path)
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: the name of a --summary must end in .json.")
    if own_name(path, SUMMARY_MARK, "own") != path.name and path.stat().st_size:
        raise InputError(f"{path}: geodrought did not write this file. Choose another --summary.")
