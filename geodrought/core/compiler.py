"""The marks that turn a Python function into machine code, by numba's public interface."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from geodrought.core.kernel_cache import compiled

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Division by zero gives inf or NaN instead of raising: one bad cell must not stop a grid.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Mark an entry point. It is compiled at its first call, cached on disk, and releases the GIL."""
    dispatchers: dict[Any, Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if (key := _kind(arguments)) not in dispatchers:
            named = inspect.signature(function).bind(*arguments).arguments  # folds any *arguments into one
            signature = tuple(map(numba.typeof, named.values()))
            dispatchers[key] = compiled(function, signature, nogil=True, **OPTIONS)
        return dispatchers[key](*arguments)

    return cast(_Function, call)


def _kind(value: Any) -> Any:
    """All that decides a value's type for numba, whose own ``typeof`` is too slow for every call."""
    if isinstance(value, np.ndarray):
        return (
            value.dtype,
            value.ndim,
            value.flags.c_contiguous,
            value.flags.f_contiguous,
            value.flags.behaved,
        )
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


def formula(function: _Function) -> _Function:
    """Mark a function that is compiled into the kernels that call it."""
    return cast(_Function, register_jitable(**OPTIONS)(function))


def formula_for(source: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """A ``formula`` built around ``source``. It gets a name of its own, since machine code goes by name."""

    def mark(function: _Function) -> _Function:
        function.__qualname__ = f"{source.__module__}.{source.__qualname__}.{function.__name__}"
        return formula(function)

    return mark


def reduction(function: _Function) -> _Function:
    """A ``formula`` over finite values, whose sums and extremes may be taken in any order: by vectors."""
    return cast(_Function, register_jitable(fastmath={"reassoc", "nnan", "nsz"}, **OPTIONS)(function))


def polynomial(function: _Function) -> _Function:
    """A ``formula`` whose products and sums may be fused, which is quicker and rounds less."""
    return cast(_Function, register_jitable(fastmath={"contract"}, **OPTIONS)(function))


def on_vectors(function: _Function) -> _Function:
    """A ``polynomial`` over finite values, whose ``min`` and ``max`` then need no branch."""
    return cast(_Function, register_jitable(fastmath={"contract", "nnan", "nsz"}, **OPTIONS)(function))


@intrinsic
def _count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, _, values: builder.ctpop(values[0])


count_bits = cast(Callable[[int], int], _count_bits)


@formula
def lowest_bit(word: Any) -> Any:
    """The place of the lowest bit that is set in a uint64."""
    return count_bits(~word & (word - np.uint64(1)))
