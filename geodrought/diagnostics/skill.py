"""The public test of whether the maps of an index show more than chance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_number, check_whole
from geodrought.core.blocks import computed
from geodrought.core.errors import InputError
from geodrought.core.months import MonthAxis, month_starts, time_axis
from geodrought.diagnostics.split_test import (
    NULL_CLIMATES,
    PERIOD,
    SCENARIO,
    SIMULATED_YEARS,
    Estimates,
    SplitTest,
)
from geodrought.events.run_theory import VARIABLES, find_events
from geodrought.frequency.fitting.fit import fit as fit_copulas
from geodrought.frequency.model import DEFAULT_RETURN_PERIODS
from geodrought.frequency.pooling import Pool, check_pool
from geodrought.frequency.return_periods.questions import YEARS, Values, as_axis
from geodrought.frequency.simulation.steps import Simulation
from geodrought.frequency.skill.sample import FEWEST_CELLS, MOST_CELLS, pool_among, sampled
from geodrought.indices.simulate import GENERATORS, simulate

Scenario = Mapping[str, float] | tuple[float, float]


def skill(
    index: Callable[..., xr.DataArray],
    *arguments: Any,
    scenarios: Sequence[Scenario],
    return_periods: Values = DEFAULT_RETURN_PERIODS,
    best: str | None = None,
    pool: Pool = True,
    events: Mapping[str, Any] | None = None,
    fit: Mapping[str, Any] | None = None,
    years: int = SIMULATED_YEARS,
    cells: int = MOST_CELLS,
    null_climates: int = NULL_CLIMATES,
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """Test whether maps of drought show more than chance, by comparing the two halves of the record.

    >>> found = gd.skill(gd.spi, precip, scale=12, scenarios=[(12, 10), (24, 25)])
    >>> is_real = found.pattern_agreement_best > found.chance_agreement_best

    Each half is calibrated and mapped by itself, and so are climates that are alike in every cell. It is
    computed at once, on a sample of the cells.

    Parameters
    ----------
    index
        An index function such as ``spi``, or a function of your own that makes an index of its arguments.
    *arguments, **options
        Those of that function, except ``calibration``.
    scenarios
        Droughts, each as a duration and a severity, or such as ``{"duration": 12, "peak": 1.5}``.
    return_periods
        Of the design events and the deficits, in years.
    best
        ``"simulated"``, the default where the index allows it, or ``"pooled"``. Only the first has deficits.
    pool
        Of the best estimate, as for ``simulate`` and ``fit``.
    events, fit
        Arguments of ``find_events`` and of ``fit``, such as ``{"threshold": -0.5}``.
    years
        How many to simulate for each half.
    cells
        The most in the sample. The time taken is in proportion.
    null_climates
        How many climates with no pattern: 5 or more, or 0 to leave the chance agreement out.
    seed
        Of the simulation and of the climates with no pattern.

    Returns
    -------
    ``pattern_agreement_KEY`` and ``chance_agreement_KEY``, where KEY is ``copula`` or ``best`` along
    ``scenario``, and ``design_copula``, ``design_best``, ``deficit`` or ``deficit_percent`` along
    ``return_period``. Also ``held_out_deviance_copula`` and ``held_out_deviance_best``, and ``sampled``,
    which marks the cells. If a measure is missing, its attribute ``comment`` says why.
    """
    given: dict[Any, Any] = dict([*enumerate(arguments), *options.items()])
    record = _whole_index(index, arguments, options)
    asked = [_checked_scenario(each) for each in _listed(scenarios)]
    periods = as_axis(PERIOD, np.ravel(return_periods), {"long_name": "Return period", "units": YEARS})
    simulation, fit = Simulation.checked(events, years, seed), _checked_fit(fit)
    is_simulated = _is_simulated(best, index, fit)
    if (pool := check_pool(pool)) is False and not is_simulated:
        raise InputError("The best estimate is 'pooled' here, so pool cannot be False.")
    nulls = 0 if null_climates == 0 else check_whole("null_climates", null_climates, 5)

    valid_months = computed(record.count("time"))
    picks = sampled(valid_months, check_whole("cells", cells, FEWEST_CELLS))
    among = pool_among(valid_months, pool, picks)
    estimator = _Estimator(index, given, simulation, fit, among, is_simulated)
    test = SplitTest(estimator, asked, periods.values.tolist(), "and", is_simulated, simulation.seed, nulls)
    is_sampled = xr.zeros_like(valid_months, bool).drop_attrs(deep=False)
    if picks:
        is_sampled.variable[picks] = True
    months = MonthAxis.of(record, "index")
    found = test.obstacle(int(is_sampled.sum()), len(months.numbers))
    if found is None:
        found = test.on(_sample_of(given, record, picks))

    for name in dict.fromkeys(name for each in asked for name in each):
        values = [each.get(name, np.nan) for each in asked]
        found.coords[f"{SCENARIO}_{name}"] = SCENARIO, values, VARIABLES[name]
    found["sampled"] = is_sampled.assign_attrs(long_name="Whether the cell is in the sample")
    attrs = metadata.which_index(record) | metadata.inherited(record)
    attrs["estimator"] = "simulated" if is_simulated else "pooled"
    return found.assign_coords(periods.coords).assign_attrs(attrs)


@dataclass(frozen=True)
class _Estimator:
    index: Callable[..., xr.DataArray]
    given: Mapping[Any, Any]  # its arguments, by their positions or their names
    simulation: Simulation
    fit: Mapping[str, Any]
    pool: Pool
    is_simulated: bool

    def __call__(self, inputs: xr.Dataset) -> Estimates:
        given = dict(self.given)
        for key, each in given.items():
            if isinstance(each, xr.DataArray):
                given[key] = inputs[str(key)].rename(each.name)
        arguments = [given.pop(key) for key in list(given) if isinstance(key, int)]
        events = find_events(self.index(*arguments, **given), **self.simulation.events)
        copula = fit_copulas(events, **self.fit)
        if not self.is_simulated:
            return Estimates(events, copula, fit_copulas(events, **self.fit, pool=self.pool), None)
        model = simulate(self.index, *arguments, pool=self.pool, **vars(self.simulation), **given)
        return Estimates(events, copula, model, model)


def _whole_index(index: Any, arguments: Sequence[Any], options: Mapping[str, Any]) -> xr.DataArray:
    if "calibration" in options:
        raise InputError("skill calibrates each half of the record on itself, so it takes no calibration.")
    if not callable(index):
        raise InputError("skill takes an index function first, as in gd.skill(gd.spi, precip, ...).")
    given = (*arguments, *options.values())
    has_series = any(isinstance(each, xr.DataArray) and "time" in each.dims for each in given)
    record = index(*arguments, **options)
    if not has_series or any(isinstance(each, xr.Dataset) for each in given):
        raise InputError(
            "skill needs each climate variable as a DataArray of its own. For a composite, give a function "
            "such as lambda rain, flow: gd.cdi([gd.spi(rain), gd.sri(flow)]), and then the rain and the flow."
        )
    MonthAxis.of(record, "the result of the index function")
    return record


def _listed(scenarios: Any) -> list[Any]:
    if isinstance(scenarios, str | Mapping) or not np.iterable(scenarios):
        return [scenarios]
    return [scenarios] if len(own := list(scenarios)) and all(map(np.isscalar, own)) else own


def _checked_scenario(scenario: Any) -> dict[str, float]:
    if isinstance(scenario, list | tuple | np.ndarray) and len(scenario) == 2:
        scenario = dict(zip(("duration", "severity"), scenario, strict=True))
    if not isinstance(scenario, Mapping) or not scenario:
        raise InputError(f"A scenario is a duration and a severity, such as (12, 10), not {scenario!r}.")
    names = [check_choice("variable in a scenario", name, VARIABLES) for name in scenario]
    return {name: check_number(f"A scenario's {name}", scenario[name]) for name in names}


def _checked_fit(options: Any) -> Mapping[str, Any]:
    if not isinstance(options, Mapping | None):
        raise InputError(f'fit must hold arguments of gd.fit, such as {{"min_events": 5}}, not {options!r}.')
    known = {"variables", *(fit_copulas.__kwdefaults__ or ())} - {"pool"}
    for key in options or ():
        check_choice("argument in fit:", key, sorted(known))
    return options or {}


def _is_simulated(best: str | None, index: Any, fit: Mapping[str, Any]) -> bool:
    is_usual = set(fit.get("variables", ())) in (set(), {"duration", "severity"})
    can = is_usual and getattr(index, "__name__", "") in GENERATORS
    if best is not None and check_choice("best estimate", best, ("simulated", "pooled")) == "pooled":
        return False
    if best is not None and not can:
        raise InputError(
            "Only the duration and severity of SPI, SPEI, SRI and EDDI can be simulated. Use best='pooled'."
        )
    return can


def _sample_of(
    given: Mapping[Any, Any], record: xr.DataArray, picks: Mapping[Any, xr.Variable]
) -> xr.Dataset:
    """The arrays among the arguments, at the sampled cells and on the unbroken months of the index."""
    months = MonthAxis.of(record, "index")
    stamps = month_starts(months.numbers, months.calendar)
    every = MonthAxis(time_axis(stamps), months.numbers, months.calendar)
    sample = xr.Dataset(coords=record.isel(time=0, drop=True).isel(picks).coords)
    for key, each in given.items():
        if isinstance(each, xr.DataArray):
            own = each.isel(picks, missing_dims="ignore")
            if "time" in own.dims:
                own = every.gather(MonthAxis.of(own, str(each.name)).spread(own, months.numbers))
            sample[str(key)] = own
    return sample.compute()
