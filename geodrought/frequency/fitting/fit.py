"""Fit marginals and a copula to each cell's events."""

from collections.abc import Mapping, Sequence

import xarray as xr

from geodrought.core.blocks import computed
from geodrought.frequency.fitting import selection
from geodrought.frequency.fitting.pooled import fit_pooled
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.fitting.settings import Families, Settings
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.pooling import Pool, check_pool


def fit(
    events: xr.Dataset,
    variables: Sequence[str] = ("duration", "severity"),
    *,
    marginals: Families | Mapping[str, Families] | None = None,
    copulas: Families | None = None,
    ties: str = "censor",
    criterion: str = "aic",
    marginal_criterion: str | None = None,
    min_events: int = 10,
    estimation: str = "ifm",
    structure: str = "nested",
    scope: str = "cell",
    order: Sequence[str] | None = None,
    pool: Pool = False,
) -> DroughtModel:
    """Fit the joint distribution of two to four event variables in every cell.

    Each candidate marginal is fitted and the best is kept; then each candidate copula. Lazy on dask input.

    Parameters
    ----------
    events
        The result of ``find_events``.
    variables
        Out of ``duration``, ``severity``, ``peak``, ``intensity`` and ``interarrival``.
    marginals
        Names of candidates, or ``"all"``; one list for all variables, or a list for each by name. The
        default is gamma and Weibull.
    copulas
        Names of candidates, or ``"all"``. The default is Gumbel, Joe and Gaussian. Both keep to
        those that the structure allows.
    ties
        ``"censor"`` takes d whole months as a continuous time in (d − 1, d]; ``"ignore"`` as exactly d.
    criterion
        ``"aic"``, ``"bic"``, ``"loglik"``; a distance from the empirical distribution, ``"ks"``, ``"cvm"``,
        ``"rmse"``, ``"nse"``, ``"nrmse"``; or ``"pvalue"``, the copula's largest bootstrap p-value.
    marginal_criterion
        Another criterion for the marginals. With ``"pvalue"`` theirs is AIC by default.
    min_events
        A cell with fewer events is not fitted, and its ``status`` says so.
    estimation
        Of the copula: ``"ifm"``, the likelihood given the marginals; ``"pseudo"``, that of the ranks; or
        ``"tau"``, the inverse of Kendall's τ.
    structure
        For three or four variables: ``"nested"`` in one Archimedean family, or a ``"vine"`` of any.
    scope
        ``"cell"`` chooses families in each cell. ``"domain"`` chooses one for all cells, and computes at
        once to do so.
    order
        The variables from the innermost outward, or along the vine. By default their τ decides in each cell.
    pool
        Let each cell borrow its neighbours' droughts, which removes most of the chance from a map. ``True``
        chooses the reach from the data, and a number gives it in km. Zones keep the pooling within each of
        them: a vector file, or a DataArray with a label for each cell. Families are then chosen once for a
        zone, and ``min_events`` counts the droughts of all its cells.

    Returns
    -------
    A ``DroughtModel``, which answers questions in months, units of severity and years.
    """
    settings = Settings.checked(
        variables=variables,
        marginals=marginals,
        copulas=copulas,
        ties=ties,
        criterion=criterion,
        marginal_criterion=marginal_criterion,
        min_events=min_events,
        estimation=estimation,
        structure=structure,
        scope=scope,
        order=order,
    )
    if (pool := check_pool(pool)) is not False:
        return fit_pooled(events, settings, pool)
    record = record_of(events, settings.variables)
    settings = selection.settled(settings, lambda scores: computed(scores(record)))
    return DroughtModel(selection.fitted(record, settings))
