"""Join a pass over all cells lazily to a second one, through a small result that every block needs.

In one graph, dask would hold each block of the first pass until the second could use it. A writer that
computes a few blocks at a time would also repeat the whole first pass for each of them. So the first pass
runs within a single task, and its result is remembered.
"""

import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import is_dask_collection
from dask.delayed import delayed
from numpy.typing import NDArray

_REMEMBERED = 4
_results: dict[str, NDArray[Any]] = {}
_lock = threading.Lock()


def between_passes(step: Callable[[xr.Dataset], xr.Dataset], summary: xr.Dataset) -> xr.Variable:
    """``step(summary)`` in a box without dimensions, for ``xarray.apply_ufunc``. Lazy if ``summary`` is."""
    if not is_dask_collection(summary):
        return boxed(step(summary))
    task = _FirstPass(step, summary)
    # dask would otherwise find the summary inside the task, and join its graph to the second pass after all.
    opaque = delayed(task, task.key, traverse=False)()
    return xr.Variable((), da.from_delayed(opaque, (), meta=np.empty((), object)))


def with_summary(
    step: Callable[[xr.Dataset], xr.Dataset], summary: xr.Dataset
) -> tuple[xr.Variable, xr.Dataset]:
    """``between_passes``, and the summary as that pass computed it. The second then needs no inputs."""
    if not is_dask_collection(summary):
        return between_passes(step, summary), summary
    box = between_passes(partial(_beside, step), summary)
    lazy = {name: each.data for name, each in summary.items() if is_dask_collection(each.data)}
    parts = {
        name: da.map_blocks(
            _part,
            box.data,
            name=f"{name}-{box.data.name}",
            key=name,
            chunks=each.chunks,
            meta=np.empty((0,) * each.ndim, each.dtype),
            dtype=each.dtype,
        )
        for name, each in lazy.items()
    }
    return box, summary.assign({name: summary[name].copy(data=each) for name, each in parts.items()})


def _beside(step: Callable[[xr.Dataset], xr.Dataset], summary: xr.Dataset) -> xr.Dataset:
    return step(summary).assign_attrs(summary=summary)


def _part(box: Any, key: str, block_info: Any = None) -> NDArray[Any]:
    span = tuple(slice(*each) for each in block_info[None]["array-location"])
    return unboxed(box).attrs["summary"][key].values[span]


def boxed(result: xr.Dataset | xr.Variable) -> xr.Variable:
    """In the form that ``between_passes`` gives."""
    if isinstance(result, xr.Variable):
        return result
    return xr.Variable((), np.array(_Box(result)))


def unboxed(box: Any) -> xr.Dataset:
    """In the function that ``xarray.apply_ufunc`` calls."""
    return np.asarray(box).item().content


@dataclass(frozen=True, eq=False)
class _Box:
    """NumPy would take a bare Dataset for a sequence."""

    content: xr.Dataset


@dataclass(frozen=True, eq=False)
class _FirstPass:
    step: Callable[[xr.Dataset], xr.Dataset]
    summary: xr.Dataset
    key: str = field(default_factory=lambda: f"first-pass-{uuid.uuid4().hex}")

    def __call__(self) -> NDArray[Any]:
        if (result := _results.get(self.key)) is None:
            result = boxed(self.step(self.summary.compute())).data
        with _lock:
            _results[self.key] = result
            if len(_results) > _REMEMBERED:
                del _results[next(iter(_results))]
        return result
