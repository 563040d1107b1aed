"""Join a pass over all cells lazily to a second one, through a small result that every block needs.

In one graph, dask would hold each block of the first pass until the second could use it. A writer that
computes a few blocks at a time would also repeat the whole first pass for each of them. So the first pass
runs within a single task, and its result is remembered.
"""

import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import is_dask_collection
from dask.delayed import delayed
from numpy.typing import NDArray

_REMEMBERED = 8
_results: dict[str, NDArray[Any]] = {}
_lock = threading.Lock()


def between_passes(step: Callable[[xr.Dataset], xr.Dataset], summary: xr.Dataset) -> xr.Variable:
    """``step(summary)`` in a box without dimensions, for ``xarray.apply_ufunc``. Lazy if ``summary`` is."""
    if not is_dask_collection(summary):
        return boxed(step(summary))
    task = _FirstPass(step, summary)
    return xr.Variable((), da.from_delayed(delayed(task, task.key)(), (), meta=np.empty((), object)))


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
