"""A copula with a given parameter, to evaluate and sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from geodrought.errors import InputError, check_choice, check_number, check_whole
from geodrought.frequency.families import COPULAS
from geodrought.kernels import evaluate_copula as kernels
from geodrought.kernels.copulas import FAMILIES


@dataclass(frozen=True)
class Copula:
    """A bivariate copula. Its methods take numbers, arrays or DataArrays in [0, 1], and broadcast."""

    family: str
    theta: float

    def __post_init__(self) -> None:
        module = FAMILIES[COPULAS[check_choice("copula family", self.family, COPULAS)]]
        if not module.allows(check_number("theta", self.theta)):
            raise InputError(f"The {self.family} copula needs a theta {module.DOMAIN}, not {self.theta!r}.")

    @property
    def _model(self) -> tuple[int, float]:
        return COPULAS[self.family], float(self.theta)

    @property
    def tau(self) -> float:
        """Kendall's τ."""
        return kernels.tau(*self._model)

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """C(u, v) = P(U ≤ u, V ≤ v)."""
        return _elementwise(self._evaluate, u, v, quantity=kernels.CDF)

    def survival(self, u: ArrayLike, v: ArrayLike) -> Any:
        """P(U > u, V > v), without the cancellation of 1 − u − v + C."""
        return _elementwise(self._evaluate, u, v, quantity=kernels.SURVIVAL)

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """The logarithm of the density."""
        return _elementwise(self._evaluate, u, v, quantity=kernels.LOG_DENSITY)

    def conditional(self, u: ArrayLike, v: ArrayLike) -> Any:
        """P(U ≤ u | V = v) = ∂C/∂v."""
        return _elementwise(self._evaluate, u, v, quantity=kernels.CONDITIONAL)

    def kendall(self, t: ArrayLike) -> Any:
        """Kendall's distribution function, K(t) = P(C(U, V) ≤ t)."""
        return _elementwise(self._kendall, t)

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> NDArray[np.float64]:
        """``n`` random pairs (u, v), as rows."""
        levels, v = np.random.default_rng(seed).random((2, check_whole("n", n, 0)))
        u = np.empty_like(v)
        kernels.invert_conditional(*self._model, levels, v, u)
        return np.column_stack([u, v])

    def _evaluate(self, u: NDArray[np.float64], v: NDArray[np.float64], quantity: int) -> NDArray[np.float64]:
        result = np.empty_like(u)
        kernels.evaluate(*self._model, quantity, u, v, result)
        if quantity in (kernels.CDF, kernels.SURVIVAL):  # the Fréchet bounds make the edges exact
            a, b = (u, v) if quantity == kernels.CDF else (1 - u, 1 - v)
            return np.clip(result, np.maximum(np.maximum(a, b) - 1 + np.minimum(a, b), 0), np.minimum(a, b))
        return result

    def _kendall(self, t: NDArray[np.float64]) -> NDArray[np.float64]:
        result = np.empty_like(t)
        kernels.kendall(*self._model, t, result)
        return result


def _elementwise(function: Any, *values: ArrayLike, **options: Any) -> Any:
    """Apply a function of flat probabilities to any shapes. NaN stays NaN."""

    def apply(*arrays: ArrayLike) -> Any:
        stacked = np.array(np.broadcast_arrays(*arrays), np.float64)
        outside = (stacked < 0) | (stacked > 1)
        if outside.any():
            raise InputError(f"A copula takes probabilities from 0 to 1, not {stacked[outside][0]:g}.")
        valid = ~np.isnan(stacked).any(axis=0)
        result = np.full(valid.shape, np.nan)
        result[valid] = function(*(np.array(array[valid]) for array in stacked), **options)
        return result[()]

    return xr.apply_ufunc(apply, *values, dask="parallelized", output_dtypes=[float], keep_attrs=False)


def copula(family: str, theta: float) -> Copula:
    """The copula of a family (``clayton``, ``frank``, ``gumbel``, ``joe``, ``gaussian``) with parameter θ.

    >>> round(copula("gumbel", 4.0).tau, 2)
    0.75
    """
    return Copula(family, theta)
