"""How the pipeline tells its caller how far it has come."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeAlias

import xarray as xr
from dask.callbacks import Callback

from geodrought.blocks import regions

Progress: TypeAlias = Callable[[str, float], None]  # a stage's name, and the share of it that is done


def tracking(progress: Progress, stage: str, part: int = 0, parts: int = 1) -> Callback:
    """A context in which dask's finished tasks advance one of ``parts`` equal parts of a stage."""

    def advance(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        done = len(state["finished"])
        progress(
            stage,
            (part + done / (done + sum(len(state[k]) for k in ("ready", "waiting", "running")))) / parts,
        )

    progress(stage, part / parts)
    return Callback(posttask=advance)


def computed_regions(
    data: xr.Dataset, progress: Progress, stage: str
) -> Iterator[tuple[dict[Hashable, slice], xr.Dataset]]:
    """Each region of ``data`` with its values."""
    every = regions(data)
    for number, region in enumerate(every):
        with tracking(progress, stage, number, len(every)):
            part = data.isel(region).compute()
        yield region, part
    progress(stage, 1.0)
