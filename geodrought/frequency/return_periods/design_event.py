"""Design events: the most likely of all droughts with one return period (Salvadori et al. 2011).

    (d, s) maximises c(F_D(d), F_S(s)) f_D(d) f_S(s),    on the isoline P(d, s) = E(L)/T

F and f are the marginals' distribution functions and densities, and c is the copula's density. P is the AND
or OR chance. T and E(L), the mean time between droughts, are in years. A Kendall isoline is an OR isoline of
another chance. With three or four variables the isoline is a surface. ``possible_events`` keeps the answer
within what the index's limit allows.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from geodrought.core.compiler import Floats, formula
from geodrought.core.linking import routine
from geodrought.core.numerics.probability import from_score
from geodrought.core.numerics.solvers import climber, peak_start, peak_update, root_finder
from geodrought.core.numerics.special import normal_quantile, normal_tails
from geodrought.frequency.copulas import bivariate
from geodrought.frequency.copulas.bivariate import link, meet_isoline
from geodrought.frequency.copulas.joint import log_density
from geodrought.frequency.marginals.location_scale import Marginal, marginal_log_density, marginal_quantile
from geodrought.frequency.return_periods.and_or import chance_of, joint_exceedance
from geodrought.frequency.return_periods.kendall import Kind, critical_chance, kernel_kind, new_cloud
from geodrought.frequency.return_periods.possible_events import possible_events
from geodrought.frequency.return_periods.questions import Values, ask, by_variable
from geodrought.frequency.stored_model import Model, Stored, load_model, marginal_at, model_kernel, new_model

# A point on the isoline is named by the difference of its two normal scores; these are tried first.
_OUTWARD = 0.06 * (1.5 ** np.arange(1, 13) - 1.0) / 0.5
_OFFSETS = np.concatenate([-_OUTWARD[::-1], [0.0], _OUTWARD])
_DIAGONAL = len(_OUTWARD)
_HOPELESS = 4.0  # a fall in log density after which the scan turns back
_WIDEST = 7.0  # an offset beyond which a search has run off to the surface's edge


def most_likely(model: xr.Dataset, return_period: Values, kind: str) -> dict[str, xr.DataArray]:
    chance, of_kind = chance_of(model, return_period), kernel_kind(model, kind)
    found = ask(likeliest_events, model, [chance], of_kind, each=model.sizes["variable"])
    return by_variable(model, possible_events(model, found, of_kind.either))


@model_kernel
def likeliest_events(stored: Stored, chances: Floats, is_vine: bool, kind: Kind, events: Floats) -> None:
    d, either = events.shape[1], kind.either
    model, cloud = new_model(d, is_vine), new_cloud(kind.points)
    for cell in range(len(events)):
        chance, values = chances[cell], np.zeros(d)
        if not (0.0 < chance < 1.0 and load_model(stored, cell, model)):
            continue
        if kind.is_kendall:
            chance = critical_chance(model.joint, values, chance, cloud)
        if d > 2:
            _likeliest_of_more(model, either, chance, values)
        else:
            family, theta = link(model.joint.links, 0, 1)
            x, y = marginal_at(model, 0), marginal_at(model, 1)
            values[0], values[1] = _likeliest_pair(family, theta, x, y, either, chance)
        for position in range(d):
            events[cell, model.order[position]] = values[position]


@routine
def _point(
    family: int, theta: float, x: Marginal, y: Marginal, either: bool, chance: float, offset: float
) -> tuple[float, float, float]:
    """The log density and the two values at one point of the isoline."""
    # The Fréchet bounds bracket the lower score on an OR isoline, and the higher on an AND one.
    alone = normal_quantile(1.0 - chance, chance)
    if either:
        a, b = max(offset, 0.0), max(-offset, 0.0)
        low, high = alone, normal_quantile(1.0 - 0.5 * chance, 0.5 * chance)
    else:
        a, b = min(offset, 0.0), min(-offset, 0.0)
        low, high = normal_quantile(0.5 * (1.0 - chance), 0.5 * (1.0 + chance)), alone
    m = meet_isoline(family, theta, either, chance, (a, 1.0, b), low, high)
    u, v = from_score(a + m), from_score(b + m)
    first, second = marginal_quantile(x, u.p, u.q), marginal_quantile(y, v.p, v.q)
    margins = marginal_log_density(x, first) + marginal_log_density(y, second)
    return bivariate.log_density(family, theta, u, v) + margins, first, second


@routine
def _likeliest_pair(
    family: int, theta: float, x: Marginal, y: Marginal, either: bool, chance: float
) -> tuple[float, float]:
    """The highest mode along the isoline, or its diagonal point if it has none.

    A marginal whose density is infinite at zero makes an end of the isoline the likeliest point of all,
    but a drought of no length is no design event, so only modes count.
    """
    scan, highest = np.full(len(_OFFSETS), math.nan), -math.inf
    for direction in (1, -1):
        i = _DIAGONAL if direction == 1 else _DIAGONAL - 1
        while 0 <= i < len(scan):
            scan[i] = _point(family, theta, x, y, either, chance, _OFFSETS[i])[0]
            highest = max(highest, scan[i])
            if not scan[i] > highest - _HOPELESS:
                break
            i += direction
    mode = 0
    for i in range(1, len(scan) - 1):
        if scan[i - 1] <= scan[i] >= scan[i + 1] and (mode == 0 or scan[i] > scan[mode]):
            mode = i
    offset = 0.0
    if mode > 0:
        search = peak_start(_OFFSETS[mode - 1], _OFFSETS[mode + 1], _OFFSETS[mode], 0.03)
        for _ in range(60):
            search = peak_update(search, _point(family, theta, x, y, either, chance, search.trial)[0], 1e-5)
            if math.isnan(search.trial):
                break
        offset = search.best
    _, first, second = _point(family, theta, x, y, either, chance, offset)
    return first, second


class _Surface(NamedTuple):
    model: Model
    either: bool
    score: float  # of the chance of not exceeding it
    scores: Floats  # of the latest point, from which the next is sought
    values: Floats


@formula
def _surface_residual(first: float, context: tuple[_Surface, Floats]) -> float:
    surface, offsets = context
    for position in range(len(surface.scores)):
        surface.scores[position] = first + (offsets[position - 1] if position > 0 else 0.0)
    chance = joint_exceedance(surface.model.joint, surface.scores, surface.either)
    return normal_quantile(1.0 - chance, chance) - surface.score


_surface_root = root_finder(_surface_residual)


@routine
def _surface_point(offsets: Floats, surface: _Surface) -> float:
    """The log density where the other scores differ from the first by ``offsets``."""
    for offset in offsets:
        if not abs(offset) < _WIDEST:
            return -math.inf
    _surface_root((surface, offsets), surface.scores[0], 1.0, -9.0 - _WIDEST, 9.0 + _WIDEST, 1e-9)
    total = log_density(surface.model.joint, surface.scores)
    for position in range(len(surface.scores)):
        marginal, (p, q) = marginal_at(surface.model, position), normal_tails(surface.scores[position])
        surface.values[position] = marginal_quantile(marginal, p, q)
        total += marginal_log_density(marginal, surface.values[position])
    return total


_climb = climber(_surface_point)


@routine
def _likeliest_of_more(model: Model, either: bool, chance: float, values: Floats) -> None:
    """The mode that is uphill of the surface's diagonal point, or that point if uphill leads to an edge."""
    score, offsets = normal_quantile(1.0 - chance, chance), np.zeros(len(values) - 1)
    surface = _Surface(model, either, score, np.full(len(values), score), values)
    _climb(surface, offsets, 2e-3, 25)
    widest = 0.0
    for offset in offsets:
        widest = max(widest, abs(offset))
    if not widest < _WIDEST - 1.5:
        _surface_point(np.zeros(len(offsets)), surface)
