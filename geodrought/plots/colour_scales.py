"""Ladders of round class breaks, and their colours. matplotlib is slow to load, so it is imported late.

A ramp must not make a small or a chance difference look large. So it spans at least a quarter of its kind's
fixed scale, or half if no map on it has a pattern that is known to be real. A map without one gets no more
than about half of its ramp.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Breaks: TypeAlias = tuple[float, ...]
Colours: TypeAlias = tuple[Any, Any]  # a Colormap and its norm
_MOST_CLASSES = 14
_LEAST_RAMP = 0.25  # of the fixed scale
_CHANCE_SHARE = 0.5  # of the ramp
_TINY = 1e-4  # stands for zero on a logarithmic scale
INK, DRY, WET, FITTED, MUTED = "#222222", "#b5541c", "#5aa9a0", "#1f5fa8", "#666666"  # of charts


def _decades(*rungs: float) -> Breaks:
    return tuple(round(rung * 10.0**power, 4) for power in range(-2, 13) for rung in rungs)


def steps(start: float, stop: float, step: float) -> Breaks:
    return tuple(np.arange(start, stop + step / 2, step).round(4) + 0.0)  # −0 would be printed


# Each is a set of ladders of round numbers, finest first.
LOGARITHMIC = (
    _decades(1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9),
    _decades(1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    _decades(1, 1.5, 2, 3, 5, 7),
    _decades(1, 2, 5),
    _decades(1, 3),
)
COUNTS = (steps(0, 500, 1), steps(0, 500, 2), steps(0, 500, 5), *LOGARITHMIC[1:])
RAIN = (
    *(steps(0, 200 * step, step) for step in (1, 2, 5, 10, 20)),
    *((0, *(rung for rung in ladder if rung >= 10)) for ladder in LOGARITHMIC[1:4]),
)
SHARES = tuple(steps(-1, 1, step) for step in (0.01, 0.02, 0.05, 0.1, 0.2))
FINE_SHARES = (steps(0, 1, 0.002), steps(0, 1, 0.005), *SHARES)
SCORES = tuple(steps(-4, 1, step) for step in (0.05, 0.1, 0.25, 0.5))
DIFFERENCES = tuple(
    tuple(round(n * rung * 10.0**power, 8) for n in range(-4, 5))
    for power in range(-4, 5)
    for rung in (1, 2, 2.5, 5)
)
RATIOS = (
    (0.8, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.18, 1.25),
    (0.5, 0.67, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2),
    (0.2, 0.33, 0.5, 0.67, 1, 1.5, 2, 3, 5),
    (0.1, 0.2, 0.33, 0.5, 0.67, 1, 1.5, 2, 3, 5, 10),
    (0.02, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50),
)


@dataclass(frozen=True)
class Spread:
    """The values of one map that its colours must cover."""

    low: float
    high: float
    is_real: bool  # whether its differences are known to be more than chance


@dataclass(frozen=True)
class Scale:
    palette: str
    ladders: tuple[Breaks, ...]
    fixed: Breaks  # for maps that must match those of other runs; a difference has none
    greatest_ratio: float = 0  # if given, values this many times below the highest need no classes

    def spreads(self, values: NDArray[np.floating], is_real: bool) -> list[Spread]:
        """That of a map, without its few outliers; or none, if it has no values."""
        if not (values := values[np.isfinite(values)]).size:
            return []
        tail = 0.03 if isinstance(self, Diverging) else 0.005
        low, middle, high = np.quantile(values, [tail, 0.5, 1 - tail])
        if self.fixed and not is_real:  # a long tail of chance would leave the other values a class or two
            reach = _CHANCE_SHARE * np.ptp(self._position(self.fixed)) / 2
            low, high = np.clip([low, high], *self._value(self._position(middle) + np.array([-reach, reach])))
        return [Spread(max(low, high / self.greatest_ratio) if self.greatest_ratio else low, high, is_real)]

    def colours(self, spreads: Sequence[Spread]) -> Colours:
        """The palette over the rungs that some maps need, or over the fixed breaks if there are none."""
        from matplotlib import colormaps
        from matplotlib.colors import BoundaryNorm, ListedColormap

        breaks = np.array(self._breaks(*self._ends(spreads)) if spreads else self.fixed or steps(-4, 4, 1))
        lowest = 0.15 if self.palette == "inferno" else 0.03  # black would hide the borders
        colours = colormaps[self.palette](np.linspace(lowest, 0.97, len(breaks) + 1))
        palette = ListedColormap(colours[1:-1]).with_extremes(under=colours[0], over=colours[-1])
        return palette, BoundaryNorm(breaks, palette.N)

    def browner_as_it_rises(self) -> "Scale":
        """Only a palette from brown to green changes."""
        return replace(self, palette="BrBG_r") if self.palette == "BrBG" else self

    @property
    def _is_logarithmic(self) -> bool:
        rungs = self.ladders[-1] if self.ladders else (0, 1)
        return bool(rungs[0] >= 0 and np.diff(rungs).max() > 2 * np.diff(rungs).min())

    def _position(self, values: Any) -> Any:
        """Along the ramp, so that equal distances are equal changes of colour."""
        return np.log(np.maximum(values, _TINY)) if self._is_logarithmic else np.asarray(values, float)

    def _value(self, positions: Any) -> Any:
        return np.exp(positions) if self._is_logarithmic else positions

    def _ends(self, spreads: Sequence[Spread]) -> tuple[float, float]:
        """Of a ramp that holds every spread, and is as wide as the rules above ask."""
        low, high = min(each.low for each in spreads), max(each.high for each in spreads)
        if not self.fixed:
            return low, high
        first, last, start, end = self._position([self.fixed[0], self.fixed[-1], low, high])
        doubtful = (np.ptp(self._position([each.low, each.high])) for each in spreads if not each.is_real)
        least = _LEAST_RAMP * (last - first) / (1 if any(each.is_real for each in spreads) else _CHANCE_SHARE)
        width = max(least, max(doubtful, default=0) / _CHANCE_SHARE)
        if width <= end - start:
            return low, high
        start = np.clip((start + end - width) / 2, min(first, start), max(last, end) - width)
        low, high = self._value(np.array([start, start + width]))
        return low + 1e-9 * abs(low), high - 1e-9 * abs(high)  # rounding must not add a class

    def _breaks(self, low: float, high: float) -> Breaks:
        breaks = self.fixed
        for ladder in self.ladders:
            first, last = np.searchsorted(ladder, [low, high], side="right")
            first = np.clip(first - 1, 0, len(ladder) - 4)
            breaks = ladder[first : max(last + 1, first + 4)]
            if len(breaks) <= _MOST_CLASSES + 1 and high <= ladder[-1]:
                break
        return breaks


class Diverging(Scale):
    """Each ladder is symmetric about no change, and a map takes the whole of the first that holds it."""

    def _ends(self, spreads: Sequence[Spread]) -> tuple[float, float]:
        rooms = np.array([[1 if each.is_real else 1 / _CHANCE_SHARE] for each in spreads])
        ends = self._value(rooms * self._position([[each.low, each.high] for each in spreads]))
        return ends.min(), ends.max()

    def _breaks(self, low: float, high: float) -> Breaks:
        return next((each for each in self.ladders if each[0] <= low and high <= each[-1]), self.ladders[-1])


class Even(Scale):
    """Round, equal steps, for values of any size."""

    def _breaks(self, low: float, high: float) -> Breaks:
        from matplotlib.ticker import MaxNLocator

        high = high if high - low > 1e-5 * max(abs(low), abs(high)) else low + (abs(low) or 1)
        return tuple(np.add(MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low, high), 0.0))
