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
_WIDEST = 8.0  # a prior deviation of any power, for the bands that a short record cannot show


def band_correlations(lags: Floats) -> Floats:
    """r_b(k), with a row for each band."""
    below = 2 * EDGES[:, None] * np.sinc(2 * EDGES[:, None] * lags)
    return -np.diff(below, axis=0) / WIDTHS[:, None]


def window_shares(power: Floats, scale: int) -> Floats:
    """About each band's share of the variance of a sum over ``scale`` months."""
    passed = power * WIDTHS / (1 + (scale * (EDGES[1:] + EDGES[:-1])) ** 2)
    return passed / passed.sum(axis=-1, keepdims=True)


@lru_cache(8)
def _filters(length: int) -> tuple[Floats, Floats, Floats]:
    """At the lags of a record's transform: r_b, its spectrum, and 1 in the row of each lag modulo 12."""
    size = fft.next_fast_len(2 * length, real=True)
    lags = np.rint(fft.fftfreq(size, 1 / size))
    bands = band_correlations(lags)
    return bands, fft.rfft(bands).real, (lags % 12 == np.arange(12)[:, None]).astype(float)


def _normal_matrix(g: Floats) -> Floats:
    """Σ r_b W r_c. Without its month's mean, a score lacks the mean correlation at lags twelve apart."""
    bands, _, months = _filters(g.shape[1])
    pairs = fft.irfft(abs(fft.rfft(g, bands.shape[1])) ** 2, bands.shape[1])
    weighted = pairs[:, None] * bands
    by_month, counts = weighted @ months.T, pairs[:, None] @ months.T
    lost = by_month / np.maximum(counts, 1e-9 * pairs[:, :1, None])
    return weighted @ bands.T - by_month @ lost.swapaxes(1, 2)


def band_powers(
    scores: Floats, gains: Floats, weights: Floats, power: Floats, noise: Floats, months: Floats
) -> None:
    """Fill, by band, each row's ``power`` and the unbroken, equal ``months`` that would tell as much.

    ``noise`` is what each of ``FOLDS`` equal parts of the record adds to the power beyond its share. Those of
    different cells show how far their errors are shared.
    """
    rows = np.flatnonzero((weights * gains > 0).sum(axis=1) >= 24)
    folds = np.linspace(0, scores.shape[1], FOLDS, endpoint=False).astype(int)
    weight, gain = np.nan_to_num(weights[rows]), np.nan_to_num(gains[rows])
    y, g = weight * np.nan_to_num(scores[rows]), weight * gain
    bands, filters, _ = _filters(scores.shape[1])
    spectrum, known = fft.rfft(y, bands.shape[1]), np.add.reduceat(g * g, folds, axis=1)
    # A score's own square tells nothing of memory, so it is replaced by what is expected of it.
    sums = np.repeat((known - np.add.reduceat(y * y, folds, axis=1))[:, None], BANDS, axis=1)
    for band, passing in enumerate(filters):
        passed = fft.irfft(spectrum * passing, bands.shape[1])[:, : y.shape[1]]
        sums[:, band] += np.add.reduceat(y * passed, folds, axis=1)

    matrix, total = _normal_matrix(g), known.sum(axis=1)
    scatter = (((weight * g) ** 2).sum(axis=1) / total)[:, None]  # the variance of the sums, over the matrix
    ridge = _RIDGE * total[:, None] / WIDTHS + 2 * scatter / (_WIDEST * WIDTHS) ** 2
    inverse = np.linalg.inv(matrix + ridge[..., None] * np.eye(BANDS))
    shares = (known / total[:, None])[:, None]
    parts = inverse @ (sums - shares * (matrix @ WIDTHS)[..., None]) / WIDTHS[:, None]
    excess = parts.sum(axis=2)
    power[rows] = (1 + excess) / np.maximum(1 + excess @ WIDTHS, 1.0)[:, None]
    noise[rows] = parts - shares * excess[..., None]
    months[rows] = WIDTHS / (np.einsum("nbb->nb", inverse) * scatter)
