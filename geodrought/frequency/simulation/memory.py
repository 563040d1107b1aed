"""The memory of a record: the power of its normal scores in bands of periods, where 1 means no memory.

A band b of frequencies has the autocorrelation r_b(k) at the lag k, and a mix of bands ρ(k) = Σ θ_b r_b(k).
The shares θ are found by least squares over all pairs of months that the record has:

    Σ_k r_b(k) C(k) = Σ_c θ_c Σ_k r_b(k) W(k) r_c(k),    C(k) = Σ_t y_t y_(t+k),    W(k) = Σ_t g_t g_(t+k)

y is a month's score times its weight, and g its gain times that weight; both are 0 in a gap. So neither gaps
nor the weights, by which wet months count most, pull the result towards no memory. With equal weights and no
gaps this is the mean periodogram of each band. r_c allows for the twelve means that the scores have lost.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from geodrought.core.compiler import Floats

PERIODS = (2, 4, 8, 15, 30, 42, 60, 85, 120, 240)  # months; the shortest of each band
EDGES = np.append(1 / np.array(PERIODS), 0.0)  # cycles a month
WIDTHS = -2 * np.diff(EDGES)  # each band's share of the variance, without memory
BANDS = len(PERIODS)
FOLDS = 8
_RIDGE = 0.01  # keeps apart the bands that a short wet season confuses


def band_correlations(lags: Floats) -> Floats:
    """r_b(k), with a row for each band."""
    below = 2 * EDGES[:, None] * np.sinc(2 * EDGES[:, None] * lags)
    return -np.diff(below, axis=0) / WIDTHS[:, None]


@lru_cache(8)
def _filters(length: int) -> tuple[int, Floats, Floats, Floats]:
    """For a record of this length: the size of its transforms, and three sums over lags in their terms."""
    size = fft.next_fast_len(2 * length, real=True)
    lags = np.minimum(np.arange(size), size - np.arange(size))
    bands = band_correlations(lags.astype(float))
    # Taking out a calendar month's mean takes the mean of the correlations at lags twelve apart.
    apart = np.arange(-(length // 12), length // 12 + 1)
    taper = 1 - abs(apart) / (length // 12 + 1)
    by_month = np.stack([band_correlations(month + 12.0 * apart) @ taper for month in range(7)], axis=1)
    lost = by_month[:, np.minimum(lags % 12, -lags % 12)]
    twice = np.where(np.arange(size // 2 + 1) * 2 % size == 0, 1.0, 2.0) / size
    pairs = [fft.rfft(bands[:, None] * each).real * twice for each in (bands, lost)]
    return size, fft.rfft(bands).real, pairs[0], pairs[1]


def band_powers(
    scores: Floats, gains: Floats, weights: Floats, power: Floats, noise: Floats, months: Floats
) -> None:
    """Fill each row's ``power`` by band, and the ``months`` without gaps or weights that would tell as much.

    ``noise`` is what each of ``FOLDS`` equal parts of the record adds to the power beyond its share. Those of
    different cells show how far their errors are shared.
    """
    rows = np.flatnonzero((weights * gains > 0).sum(axis=1) >= 24)
    size, filters, products, lost = _filters(scores.shape[1])
    folds = np.linspace(0, scores.shape[1], FOLDS, endpoint=False).astype(int)
    weight, gain = np.nan_to_num(weights[rows]), np.nan_to_num(gains[rows])
    y, g = weight * np.nan_to_num(scores[rows]), weight * gain

    pairs, years = abs(fft.rfft(g, size)) ** 2, (~np.isnan(scores[rows])).sum(axis=1) / 12
    matrix = np.einsum("nf,bcf->nbc", pairs, products)
    matrix -= np.einsum("nf,bcf->nbc", pairs, lost) / years[:, None, None]
    spectrum, known = fft.rfft(y, size), np.add.reduceat(g * g, folds, axis=1)
    sums = np.empty((len(rows), BANDS, FOLDS))
    for band, passing in enumerate(filters):
        sums[:, band] = np.add.reduceat(
            y * fft.irfft(spectrum * passing, size)[:, : y.shape[1]], folds, axis=1
        )
    # A score's own square tells nothing of memory, so it is replaced by what is expected of it.
    expected = g * g * (1 - 1 / years[:, None])
    sums += np.add.reduceat(expected - y * y, folds, axis=1)[:, None]

    total = known.sum(axis=1)
    inverse = np.linalg.inv(matrix + _RIDGE * total[:, None, None] * np.diag(1 / WIDTHS))
    shares = (known / total[:, None])[:, None]
    parts = inverse @ (sums - shares * (matrix @ WIDTHS)[..., None]) / WIDTHS[:, None]
    excess = parts.sum(axis=2)
    power[rows] = (1 + excess) / (1 + excess @ WIDTHS)[:, None]
    noise[rows] = parts - shares * excess[..., None]
    variances = np.einsum("nbb->nb", inverse) * (((weight * g) ** 2).sum(axis=1) / total)[:, None]
    months[rows] = 1 / (variances / WIDTHS).mean(axis=1)
