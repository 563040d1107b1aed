"""How well the distribution behind an index fits, by Kolmogorov and Smirnov's distance.

D = max(Gᵢ − (i − 1)/n, i/n − Gᵢ), where G₁ ≤ … ≤ Gₙ are the fitted probabilities of the sums that are not 0.
"""

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, float_type, map_cells
from geodrought.core.compiler import Floats, formula, kernel
from geodrought.core.errors import InputError
from geodrought.core.months import MonthAxis
from geodrought.core.numerics.moments import order_of
from geodrought.core.numerics.special import normal_cdf
from geodrought.core.zeros import MIN_SUMS, ZERO_POSITIONS
from geodrought.indices import preparation
from geodrought.indices.preparation import FIT, Span

DISTANCE, SEASON = "ks_distance", "season"
FITTED_INDICES = ("spi", "spei", "sri")
_SAME = 1e-6  # of a probability; an index may be stored in float32


def ks_distance(index: xr.DataArray) -> xr.DataArray:
    """The Kolmogorov–Smirnov distance of an index's fits from their calibration sums.

    Zero sums are left out, and a season with fewer than five others is missing. Lazy on dask input.

    Parameters
    ----------
    index
        A result of ``spi``, ``spei`` or ``sri``, with its attributes and its calibration years.

    Returns
    -------
    Distances from 0 to 1 along ``season``: the calendar months 1 to 12, or a single one if they were pooled.
    """
    months, attrs = MonthAxis.of(index, "index"), index.attrs
    if attrs.get("index") not in FITTED_INDICES or "calibration" not in attrs:
        raise InputError("ks_distance takes a result of spi, spei or sri, with its attributes.")
    years = months.calibration(attrs["calibration"])
    span = Span(years.start, years.stop, int(months.numbers[0] % 12), FIT)
    seasons = 1 if attrs.get("seasonal") == "false" else 12
    about = metadata.number("Kolmogorov-Smirnov distance of the fit", index)
    arguments = span, ZERO_POSITIONS.get(attrs.get("zeros", ""), np.nan)
    outputs = {DISTANCE: Output(float_type(index), about, {SEASON: seasons})}
    distances = map_cells(_ks_distance, [months.spread(index)], ["time"], arguments, outputs)[DISTANCE]
    return distances.assign_coords({SEASON: np.arange(1, seasons + 1, dtype="i4")}).transpose(SEASON, ...)


@formula
def _distance(probabilities: Floats, zero_position: float) -> float:
    """Of rising ``probabilities``. Zero sums show as lowest ones that sit where their own share puts them."""
    n, dry = len(probabilities), 1
    while dry < n and probabilities[dry] == probabilities[0]:
        dry += 1
    dry = dry if abs(probabilities[0] - zero_position * dry / n) < _SAME else 0
    distance = 0.0
    for i in range(dry, n):
        distance = max(distance, n * probabilities[i] - i, i + 1 - n * probabilities[i])
    return distance / (n - dry) if n - dry >= MIN_SUMS else np.nan


@kernel
def _ks_distance(index: Floats, span: Span, zero_position: float, distances: Floats) -> None:
    """``distances`` has a column for each season: 12, or 1 if pooled."""
    length, seasons = index.shape[1], distances.shape[1]
    scores, probabilities = np.empty(length + 1), np.empty(length)
    order, tally = np.empty(length + 1, np.int64), np.empty(2 * length + 2, np.int64)
    for cell in range(len(index)):
        for first in range(seasons):
            _, before, through = preparation.gather(index[cell], first, seasons, span, scores, order)
            sample = scores[before:through]
            if len(sample) < MIN_SUMS:
                continue
            order_of(sample, order, tally)
            for i in range(len(sample)):
                probabilities[i] = normal_cdf(sample[order[i]])
            season = (first + span.phase) % seasons
            distances[cell, season] = _distance(probabilities[: len(sample)], zero_position)
