"""Class breaks and colours for each kind of layer."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap
from numpy.typing import NDArray

_MOST_CLASSES = 10


@dataclass(frozen=True)
class Scale:
    """Breaks that never depend on the data, so that two maps can be compared.

    Answers (return periods, design events) also keep one colour for each class. Descriptive layers vary
    little within a country, so they ``zoom``: they spread the palette over the classes that occur.
    """

    breaks: tuple[float, ...]
    palette: str
    zoom: bool = False

    def colours(self, values: NDArray[np.floating]) -> tuple[Colormap, BoundaryNorm]:
        breaks = np.array(self.breaks, float)
        finite = values[np.isfinite(values)]
        if self.zoom and finite.size:
            low, high = np.searchsorted(breaks, np.quantile(finite, [0.01, 0.99]), side="right")
            step = 1 + (high - low) // _MOST_CLASSES
            first = np.clip((low - 1) // step * step, 0, len(breaks) - 1 - step)
            breaks = breaks[first : max(high, first + step) + step : step]
        span = (0.12, 0.97) if self.palette == "inferno" else (0.03, 0.97)
        colours = matplotlib.colormaps[self.palette](np.linspace(*span, len(breaks) + 1))
        palette = ListedColormap(colours[1:-1]).with_extremes(under=colours[0], over=colours[-1])
        return palette, BoundaryNorm(breaks, palette.N)


def _decades(*rungs: float) -> tuple[float, ...]:
    return tuple(round(rung * 10.0**power, 4) for power in range(-2, 4) for rung in rungs)


def _steps(start: float, stop: float, step: float) -> tuple[float, ...]:
    return tuple(np.arange(start, stop + step / 2, step).round(4))


_FINE = _decades(1, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
_MONTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 24, 30, 36, 48, 72)
_DEPTHS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3)

# Dark always means more drought. A layer takes the first entry that its name starts with.
_SCALES = {
    "return_period": Scale((1, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 25, 50, 100, 250), "inferno"),
    "design_duration": Scale(_MONTHS, "viridis_r"),
    "design_interarrival": Scale(_MONTHS, "viridis"),
    "design_severity": Scale((0.5, 1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 100), "viridis_r"),
    "design_": Scale(_DEPTHS, "viridis_r"),
    "kendall_tau": Scale(_steps(-1, 1, 0.02), "cividis_r", zoom=True),
    "reliability": Scale(_steps(0, 1, 0.01), "viridis", zoom=True),
    "resilience": Scale(_steps(0, 1, 0.01), "viridis", zoom=True),
    "dri": Scale(_steps(0, 1, 0.01), "YlOrBr", zoom=True),
    "mean_interarrival": Scale(_FINE, "viridis", zoom=True),
    "": Scale(_FINE, "viridis_r", zoom=True),
}


def scale_for(name: str) -> Scale:
    return next(scale for start, scale in _SCALES.items() if name.startswith(start))
