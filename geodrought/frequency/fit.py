"""Fit marginals and a copula to each cell's events."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.blocks import Output, map_cells
from geodrought.errors import InputError, check_choice, check_whole, quoted
from geodrought.events import MONTHS, N_EVENTS, VARIABLES, check_events
from geodrought.frequency.families import COPULAS, DEFAULT_COPULAS, DEFAULT_MARGINALS, MARGINALS, candidates
from geodrought.frequency.model import DroughtModel
from geodrought.kernels import fit as kernels

Families: TypeAlias = str | Sequence[str]
TIES = ("censor", "ignore")
CRITERIA = ("aic", "bic")
FEWEST_EVENTS = 3


def fit(
    events: xr.Dataset,
    variables: Sequence[str] = ("duration", "severity"),
    *,
    marginals: Families | Mapping[str, Families] = DEFAULT_MARGINALS,
    copulas: Families = DEFAULT_COPULAS,
    ties: str = "censor",
    criterion: str = "aic",
    min_events: int = 10,
) -> DroughtModel:
    """Fit the joint distribution of two event variables in every cell.

    Each candidate marginal is fitted by maximum likelihood and the best is kept; then each candidate
    copula, given those marginals (inference for margins). Lazy on dask input.

    Parameters
    ----------
    events
        The result of ``find_events``.
    variables
        Two of ``duration``, ``severity``, ``peak``, ``intensity`` and ``interarrival``.
    marginals
        Candidates out of ``exponential``, ``gamma``, ``weibull`` and ``lognormal``, or ``"all"``; one list
        for both variables, or a list for each by name.
    copulas
        Candidates out of ``clayton``, ``frank``, ``gumbel``, ``joe`` and ``gaussian``, or ``"all"``.
    ties
        ``"censor"`` takes d whole months as a continuous time in (d − 1, d]; ``"ignore"`` as exactly d.
    criterion
        ``"aic"`` or ``"bic"``.
    min_events
        A cell with fewer events is not fitted, and its ``status`` says so.
    """
    variables = check_variables(variables)
    check_events(events, variables)
    marginal_names = marginal_candidates(variables, marginals)
    copula_names = candidates("copula", copulas, COPULAS)
    settings = {
        "ties": check_choice("rule for ties", ties, TIES),
        "criterion": check_choice("criterion", criterion, CRITERIA),
        "min_events": check_whole("min_events", min_events, FEWEST_EVENTS),
        "copula_candidates": " ".join(copula_names),
    } | {f"{variable}_candidates": " ".join(names) for variable, names in marginal_names.items()}

    codes = np.zeros((2, len(MARGINALS)), np.int64)
    for row, names in zip(codes, marginal_names.values(), strict=True):
        row[: len(names)] = [MARGINALS[name] for name in names]
    locations = _whole_month_locations(events) if ties == "censor" else {}
    whole_months = np.array([variable in locations for variable in variables])
    arguments = (
        codes,
        np.array([COPULAS[name] for name in copula_names], np.int64),
        whole_months,
        np.array([locations.get(variable, 0.0) for variable in variables]),
        criterion == "bic",
        settings["min_events"],
    )
    inputs = [events[name] for name in (*variables, "valid_months")]
    fitted = map_cells(kernels.fit, inputs, ["event"], arguments, _outputs(criterion))
    if "quality" in events:
        earlier = events["quality"].fillna(0).astype(np.int16)  # masking cells makes it float
        fitted["quality"] = (fitted["quality"] | earlier).assign_attrs(metadata.QUALITY)
    fitted = fitted.assign_coords(
        variable=("variable", list(variables), {"long_name": "Event variable"}),
        pair=("pair", ["-".join(variables)], {"long_name": "Variables joined by the copula"}),
        whole_months=(
            "variable",
            whole_months.astype(np.int8),
            {"long_name": "1 if d stands for (d - 1, d]"},
        ),
    )
    fitted = fitted.transpose("variable", "pair", "parameter", ...)
    return DroughtModel(fitted.assign_attrs(events.attrs | settings))


def check_variables(variables: Sequence[str]) -> tuple[str, ...]:
    names = (variables,) if isinstance(variables, str) else tuple(variables)
    for name in names:
        check_choice("event variable", name, VARIABLES)
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"A model joins two different variables, not {quoted(names) or 'none'}.")
    return names


def marginal_candidates(
    variables: Sequence[str], marginals: Families | Mapping[str, Families]
) -> dict[str, list[str]]:
    """The checked candidate names for each variable."""
    chosen = marginals if isinstance(marginals, Mapping) else dict.fromkeys(variables, marginals)
    for name in chosen:
        check_choice("variable among the marginals:", name, variables)
    return {
        name: candidates("marginal", chosen.get(name, DEFAULT_MARGINALS), MARGINALS) for name in variables
    }


def _whole_month_locations(events: xr.Dataset) -> dict[str, float]:
    """One month less than the least value that the event rules allow."""
    shortest, gap = float(events.attrs.get("min_duration", 1)), float(events.attrs.get("merge_gap", 0))
    return {"duration": shortest - 1, "interarrival": shortest + gap}


def _outputs(criterion: str) -> dict[str, Output]:
    """In the order of the kernel's arguments."""
    marginal_names = {0: metadata.NOT_FITTED} | {code: name for name, code in MARGINALS.items()}
    copula_names = {0: metadata.NOT_FITTED} | {code: name for name, code in COPULAS.items()}
    variable, pair, parameter = {"variable": 2}, {"pair": 1}, {"parameter": 3}

    def number(long_name: str, sizes: Mapping[str, int], units: str = "1") -> Output:
        return Output(np.float64, {"long_name": long_name, "units": units}, sizes)

    return {
        "status": Output(np.int8, metadata.STATUS),
        "quality": Output(np.int16, metadata.QUALITY),
        "n_events": Output(np.float32, N_EVENTS),
        "mean_interarrival": number("Mean time between droughts", {}, MONTHS),
        "kendall_tau": number("Kendall's tau-b of the events", {}),
        "marginal_family": Output(np.int8, metadata.classes("Marginal family", marginal_names), variable),
        "marginal_parameters": number("Shape, scale and location of the marginal", variable | parameter),
        "marginal_score": number(f"{criterion.upper()} of the marginal", variable),
        "pair_family": Output(np.int8, metadata.classes("Copula family", copula_names), pair),
        "pair_parameters": number("Parameters of the copula", pair | parameter),
        "pair_score": number(f"{criterion.upper()} of the copula", pair),
    }
