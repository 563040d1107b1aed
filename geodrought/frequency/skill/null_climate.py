"""A synthetic climate that is like a record, except that it is the same in every cell.

It keeps the record's gaps and the correlation between its cells. Its seasons, its memory and the correlation
between its variables are those of the domain as a whole. Shuffling years or phases would not do: each cell
would keep its own memory, and so the very pattern that is to be tested.

Z(f) is the Fourier transform of a cell's normal scores, with a column for each variable. In a band of
frequencies, Q is Z made orthonormal. A draw has the coefficients

    Z*(f) = g(f) Q S(f)^½

where S(f) is the mean of ZᴴZ over cells, and g(f) is a row of complex Gaussian noise that all cells share. So
every cell has the spectrum S, and two cells are as coherent as they were in that band. The scores then pass
through the median of the cells' quantiles for each calendar month.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

_NARROWEST_BAND = 16  # frequencies; with fewer, cells would seem coherent by chance
_NODES = np.linspace(-2.5, 2.5, 51)  # the scores at which the quantiles are taken
Records = NDArray[Any]  # (month, cell, variable), on an unbroken run of months


@dataclass(frozen=True)
class NullClimate:
    bands: list[NDArray[np.complex128]]  # each is Q: (frequency, cell, variable)
    amplitudes: NDArray[np.complex128]  # S^½: (frequency, variable, variable)
    quantiles: NDArray[np.float64]  # (calendar month, node, variable)
    is_missing: Records
    is_repeated: Records

    @classmethod
    def like(cls, records: Records, is_repeated: Records) -> "NullClimate":
        """Months that only repeat a climatology say nothing of the climate, and do the same in each draw."""
        is_missing = ~np.isfinite(records)
        measured = np.where(is_missing | is_repeated, np.nan, records).astype(float)
        scores = np.empty(measured.shape)
        for month in range(12):
            scores[month::12] = _normal_scores(measured[month::12])
        filled = np.stack([_filled(each) for each in np.moveaxis(scores, -1, 0)], axis=-1)
        waves = np.fft.rfft(filled, axis=0)
        powers, axes = np.linalg.eigh(waves.conj().swapaxes(1, 2) @ waves)
        amplitudes = (axes * np.sqrt(powers.clip(0))[:, None]) @ axes.conj().swapaxes(1, 2)
        bands = [_orthonormal(waves[start:stop]) for start, stop in itertools.pairwise(_edges(len(waves)))]
        quantiles = np.array([_common_quantiles(measured[month::12]) for month in range(12)])
        return cls(bands, amplitudes, quantiles, is_missing, is_repeated)

    def draw(self, random: np.random.Generator) -> Records:
        mixed = []
        for band in self.bands:
            noise = random.standard_normal((len(band), 2 * len(band))).view(complex)
            mixed.append(np.tensordot(noise, band, 1))
        scores = np.fft.irfft(np.concatenate(mixed) @ self.amplitudes, len(self.is_missing), axis=0)
        scores = np.where(self.is_repeated, 0, scores / scores.std(axis=(0, 1)).clip(1e-300))
        values = np.empty(scores.shape)
        for month, variable in np.ndindex(12, scores.shape[-1]):
            own = np.s_[month::12, :, variable]
            values[own] = np.interp(scores[own], _NODES, self.quantiles[month, :, variable])
        return np.where(self.is_missing, np.nan, values)


def _normal_scores(values: Records) -> Records:
    """Along the first axis. Equal values, as in a rainless season, share their mean rank."""
    is_known = ~np.isnan(values)
    ranks = stats.rankdata(np.where(is_known, values, np.inf), axis=0)
    return special.ndtri(np.where(is_known, ranks, np.nan) / (is_known.sum(axis=0) + 1))


def _filled(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """A gap is predicted by the best-correlated cell that has a score. Zeros would weaken correlations."""
    is_known, filled = ~np.isnan(scores), np.nan_to_num(scores)
    known = filled.copy()
    slopes = known.T @ known / (is_known.T @ known**2 + 12)  # shrunk where two cells share few months
    for cell in np.flatnonzero(~is_known.all(axis=0)):
        gaps, order = np.flatnonzero(~is_known[:, cell]), np.argsort(-slopes[cell], kind="stable")
        lenders = order[is_known[gaps][:, order].argmax(axis=1)]
        filled[gaps, cell] = slopes[cell, lenders] * known[gaps, lenders]
    return filled


def _edges(frequencies: int) -> list[int]:
    """Of octaves."""
    edges = [frequencies]
    while edges[-1] >= 2 * _NARROWEST_BAND:
        edges.append(edges[-1] // 2)
    return [0, *reversed(edges)]


def _orthonormal(waves: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """The nearest orthonormal columns in each cell, scaled so that a sum over frequencies has the power 1."""
    left, _, right = np.linalg.svd(waves.swapaxes(0, 1), full_matrices=False)
    return (left @ right).swapaxes(0, 1)


def _common_quantiles(values: Records) -> NDArray[np.float64]:
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    positions = (special.ndtr(_NODES)[:, None, None] * count - 0.5).clip(0, (count - 1).clip(0))
    low, high = (np.take_along_axis(ordered, each(positions).astype(int), 0) for each in (np.floor, np.ceil))
    return np.ma.median(np.ma.masked_invalid(low + (high - low) * (positions % 1)), axis=1).filled(np.nan)
