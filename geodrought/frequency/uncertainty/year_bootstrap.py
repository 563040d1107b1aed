"""The refits of a pooled model. Neighbours share their droughts, so all cells take the same draw of years.

Of the n blocks of years that have droughts, a refit draws n − 1 with replacement, which gives the right
variance for a small n (Rao and Wu 1988). It keeps the families and the blend.

Two errors do not show in other years, so each refit gets a lognormal draw of both. One stretches the
droughts, by the misfit of the families. The other changes their standard deviation by about 4 %. It stands
for what the blend smooths away, and for the slow swings that a short calibration hides.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.special import ndtri

from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats
from geodrought.core.errors import InputError
from geodrought.frequency.fitting.event_totals import BLOCKS, MEASURED
from geodrought.frequency.fitting.moment_matching import Errors, match, summed, tau_of
from geodrought.frequency.fitting.settings import Plan, Settings
from geodrought.frequency.stored_model import (
    BOOTSTRAP,
    MISFIT,
    PARAMETERS,
    POOLED_TOTALS,
    TOTAL,
    WITHIN,
    YEAR_BLOCK,
    Stored,
    model_kernel,
)

_FEWEST_BLOCKS = 3
_UNSEEN_WIDENING = 0.04  # set with benchmarks/pooled.py


def resampled_years(
    model: xr.Dataset, settings: Settings, seed: int, outputs: Mapping[str, Output]
) -> xr.Dataset:
    if not {POOLED_TOTALS, MISFIT} <= set(model):
        raise InputError(
            f"The intervals of a pooled model need '{POOLED_TOTALS}' and '{MISFIT}' in its dataset."
        )
    random, samples = np.random.default_rng(seed), outputs["mean_interarrival"].sizes[BOOTSTRAP]
    draws = random.random((samples, BLOCKS))
    scores = ndtri((np.array([random.permutation(samples) for _ in Errors._fields]) + 0.5) / samples)
    inputs = [model[name] for name in (*PARAMETERS, POOLED_TOTALS, MISFIT)]
    arguments = settings.plan(model.attrs), draws, scores
    return map_cells(_resample, inputs, (*WITHIN, YEAR_BLOCK, TOTAL), arguments, outputs)


@model_kernel
def _resample(
    fitted: Stored,
    by_block: Floats,
    misfit: Floats,
    plan: Plan,
    draws: Floats,
    scores: Floats,
    stored: Stored,
    mean_interarrival: Floats,
) -> None:
    counts, filled = np.empty(BLOCKS), np.empty(BLOCKS, np.int64)
    for cell in range(len(by_block)):
        n = 0
        for block in range(BLOCKS):
            if by_block[cell, block, MEASURED] > 0.0:
                filled[n], n = block, n + 1
        if n < _FEWEST_BLOCKS or not fitted[2][cell, 0] > 0.0:
            continue
        tau = tau_of(summed(by_block[cell], np.ones(BLOCKS)))
        own = stored[0][cell], stored[1][cell], stored[2][cell], stored[3][cell], stored[4][cell]
        for i in range(len(draws)):
            for block in range(BLOCKS):
                counts[block] = 0.0 if by_block[cell, block, MEASURED] > 0.0 else (n - 1) / n
            for draw in draws[i, : n - 1]:
                counts[filled[int(n * draw)]] += 1.0
            totals = summed(by_block[cell], counts)
            errors = Errors(misfit[cell] * scores[0, i], _UNSEEN_WIDENING * scores[1, i])
            mean_interarrival[cell, i] = match(fitted, cell, tau, totals, errors, plan, own, i)
