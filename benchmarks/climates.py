"""Synthetic climates whose truth is known: seasonal gamma rain, with memory and correlated neighbours.

Each month's rain is a quantile of its season's law. The quantile is that of a hidden series with unit
variance, which is a mix of monthly noise and one slower signal.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import signal, stats

HALVES = "half and half"  # no memory in the west, slow drift in the east
MEANS = 60 * (1 + 0.7 * np.cos(np.arange(12) * np.pi / 6))  # mm a month
SHAPES = 2.5 + 1.5 * np.cos(np.arange(12) * np.pi / 6)
_SPIN_UP = 600  # months
Noise = Callable[[], np.ndarray]  # fresh white noise, (month, cell)


def _filtered(noise: np.ndarray, poles: list[float]) -> np.ndarray:
    """An autoregression with unit variance."""
    gain = np.sqrt((signal.lfilter([1], poles, np.eye(1, 5000)[0]) ** 2).sum())
    return signal.lfilter([1 / gain], poles, noise, axis=0)


def _mixed(noise: Noise, slow: np.ndarray, share: float) -> np.ndarray:
    return np.sqrt(1 - share) * noise() + np.sqrt(share) * slow


def _regimes(noise: Noise) -> np.ndarray:
    """Wet or dry, with a fresh toss every two and a half years on average."""
    state, is_tossed = np.sign(noise()), noise() > stats.norm.isf(1 / 30)
    last_toss = np.maximum.accumulate(is_tossed * np.arange(len(state))[:, None], axis=0)
    return np.take_along_axis(state, last_toss, axis=0)


MEMORIES: dict[str, Callable[[Noise], np.ndarray]] = {
    "no memory": lambda noise: noise(),
    "short memory": lambda noise: _filtered(noise(), [1, -0.3]),
    "slow drift": lambda noise: _mixed(noise, _filtered(noise(), [1, -0.98]), 0.08),
    "El Niño": lambda noise: _mixed(
        noise, _filtered(noise(), [1, -1.92 * np.cos(np.pi / 24), 0.96**2]), 0.15
    ),
    "regimes": lambda noise: _mixed(noise, _regimes(noise), 0.1),
}
CLIMATES = (*MEMORIES, HALVES)


def memories(climate: str, side: int) -> np.ndarray:
    """The memory of each column of cells."""
    pair = ("no memory", "slow drift") if climate == HALVES else (climate, climate)
    return np.where(np.arange(side) < side / 2, *pair)


def rain(climate: str, years: int, seed: int = 0, side: int = 16, reach: float = 2.0) -> xr.DataArray:
    """A square of half-degree cells. Their noise has the correlation exp(−distance/reach), in cells."""
    random, months = np.random.default_rng([seed, years, CLIMATES.index(climate)]), 12 * years
    rows, columns = np.divmod(np.arange(side * side), side)
    distances = np.hypot(rows - rows[:, None], columns - columns[:, None])
    mixing = np.linalg.cholesky(np.exp(-distances / reach)).T
    hidden = np.empty((months, side * side))
    for name in dict.fromkeys(own := memories(climate, side)[columns]):
        made = MEMORIES[name](lambda: random.standard_normal((_SPIN_UP + months, side * side)) @ mixing)
        hidden[:, own == name] = made[_SPIN_UP:, own == name]
    nodes, totals = np.linspace(-6, 6, 1201), np.empty_like(hidden)
    for month, (mean, shape) in enumerate(zip(MEANS, SHAPES, strict=True)):
        amounts = stats.gamma.isf(stats.norm.sf(nodes), shape, scale=mean / shape)
        totals[month::12] = np.interp(hidden[month::12], nodes, amounts)
    time = xr.date_range("1901", periods=months, freq="MS", unit="s")
    coords = {"time": time, "lat": 36.25 + np.arange(side) / 2, "lon": 0.25 + np.arange(side) / 2}
    attrs = {"units": "mm", "synthetic": "true"}
    return xr.DataArray(
        totals.reshape(months, side, side).astype(np.float32), coords, name="precip", attrs=attrs
    )
