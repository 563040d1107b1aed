"""Compare each group's model with its counted droughts, at some percentiles of each variable and of all.

    r = ln(fitted / counted chance),    v = (1 − p) / (n p)

v is the variance that r has by chance, for a share p of n independent droughts.

A few huge droughts inflate a variance, and the families never have quite the right tail. So all standard
deviations of a group are multiplied by the one factor that makes Σ r² / (v + 0.15²) least. It is held near 1
where droughts are few.

With thousands of droughts, what is left of r matters more than chance does. Stretching all droughts by
e^s changes r by about s ln(1/p). The *misfit* is the root mean square of the s that would make each r zero.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import xarray as xr

from geodrought.core.compiler import Floats
from geodrought.frequency import stored_model
from geodrought.frequency.fitting.event_totals import MEASURED, SUMS
from geodrought.frequency.fitting.settings import FEWEST_EVENTS
from geodrought.frequency.return_periods import and_or
from geodrought.frequency.return_periods.questions import LEFT_OUT
from geodrought.frequency.stored_model import MISFIT, TOTAL, YEAR_BLOCK

Weighted: TypeAlias = tuple[Floats, Floats]  # droughts as (variable, event), and their weights
WIDENING = "widening"
_LEVELS = (0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.99)
_FACTORS = np.exp(np.arange(-24, 9) / 40)
_USUAL_ERROR, _USUAL_WIDENING, _USUAL_STRETCH = 0.15, 0.1, 0.07


def widened(totals: Floats, factor: Floats | float) -> Floats:
    """``totals`` (…, block, total) with each variable's standard deviation multiplied by ``factor`` (…)."""
    whole, squared = totals.sum(axis=-2, keepdims=True), np.square(factor)[..., None, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        of_mean = whole[..., SUMS::2] ** 2 / (whole[..., [MEASURED]] * whole[..., SUMS + 1 :: 2])
    growth = of_mean + squared * (1 - of_mean)
    result = np.array(np.broadcast_to(totals, growth.shape[:-2] + totals.shape[-2:]))
    result[..., SUMS + 1 :: 2] *= growth
    return result


def widening_and_misfit(
    model_with: Callable[[xr.Variable], xr.Dataset], totals: Floats, droughts: list[Weighted]
) -> dict[str, xr.Variable]:
    """Along ``group``. ``model_with`` matches the groups' models to some totals."""
    trials = widened(totals.sum(axis=1)[:, None, None], _FACTORS)
    models = model_with(xr.Variable(("group", "trial", YEAR_BLOCK, TOTAL), trials))
    asked, counted = (np.array(each) for each in zip(*(_counted(*own) for own in droughts), strict=True))
    event = {
        name: xr.DataArray(asked[..., i], dims=("group", "level"))
        for i, name in enumerate(stored_model.variables(models))
    }
    fitted = and_or.exceedance(models, event).transpose("trial", "group", "level").values
    errors = np.log((fitted / counted).clip(0.05, 20))
    size = np.fmin([len(weights) for _, weights in droughts], _independent_droughts(totals))
    chance = (1 - counted) / counted / size[:, None]
    losses = (errors**2 / (chance + _USUAL_ERROR**2)).sum(axis=2).T + (
        np.log(_FACTORS) / _USUAL_WIDENING
    ) ** 2
    best = losses.argmin(axis=1)
    squared_rarity = np.log(counted.clip(max=0.5)) ** 2
    excess = (errors[best, np.arange(len(best))] ** 2 - chance / 2) / squared_rarity  # a fit takes up half
    misfit = np.sqrt(np.average(excess, 1, (chance / squared_rarity + _USUAL_STRETCH**2) ** -2).clip(0))
    return {WIDENING: xr.Variable("group", _FACTORS[best]), MISFIT: xr.Variable("group", misfit)}


def _independent_droughts(totals: Floats) -> Floats:
    """How many would give means as steady from block to block as each group's are (Kish 1965)."""
    counts, sums, squares = totals[..., [MEASURED]], totals[..., SUMS::2], totals[..., SUMS + 1 :: 2]
    n = counts.sum(axis=1)
    mean = sums.sum(axis=1) / n
    scatter = ((sums - counts * mean[:, None]) ** 2).sum(axis=1) / n**2
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.mean((squares.sum(axis=1) / n - mean**2) / scatter, axis=1).clip(FEWEST_EVENTS)


def _counted(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Percentiles as (level, variable), of each variable and then of all; and the shares reaching them."""
    together = np.quantile(values, _LEVELS, axis=1, method="lower")
    asked = np.vstack([*(np.where(alone, together, LEFT_OUT) for alone in np.eye(len(values))), together])
    shares = [weights[(values >= each[:, None]).all(axis=0)].sum() for each in asked]
    return asked, np.maximum(shares, weights.min() / 2) / weights.sum()
