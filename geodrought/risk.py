"""Reliability, resilience, vulnerability and the drought risk index."""

from collections.abc import Sequence

import xarray as xr

from geodrought import metadata
from geodrought.errors import InputError, check_number
from geodrought.events import check_events, find_events, summarise

EQUAL_WEIGHTS = (1 / 3, 1 / 3, 1 / 3)
LEAST_WEIGHT = 0.01


def check_weights(weights: Sequence[float]) -> tuple[float, ...]:
    """Three weights that sum to 1. Rounded ones, such as 0.333, are rescaled."""
    values = [check_number("Each weight", weight) for weight in weights]
    if len(values) != 3 or min(values) < LEAST_WEIGHT or abs(sum(values) - 1) > 0.0015:
        raise InputError(
            f"weights must be three numbers, each {LEAST_WEIGHT} or more, that sum to 1, not {tuple(values)}."
        )
    total = sum(values) if abs(sum(values) - 1) > 1e-12 else 1.0
    return tuple(value / total for value in values)


def risk_index(
    index: xr.DataArray | xr.Dataset,
    weights: Sequence[float] = EQUAL_WEIGHTS,
    *,
    threshold: float | None = None,
) -> xr.Dataset:
    """The drought risk index and its parts (Hashimoto et al. 1982).

    With M droughts in T valid months, reliability = 1 − ΣD/T, resilience = M/ΣD and vulnerability = ΣS/M.
    dri = w₁(1 − reliability) + w₂(1 − resilience) + w₃V′, where V′ is the mean over drought months of
    1 − Φ(index)/Φ(threshold), with Palmer's values halved first. A cell with no drought has a dri of 0.
    Lazy on dask input.

    Parameters
    ----------
    index
        A standardised index, or the events that ``find_events`` cut from one with any of its options.
    weights
        w₁, w₂ and w₃.
    threshold
        For an index, the value below which a month is dry; 0 by default.

    Returns
    -------
    ``reliability``, ``resilience``, ``vulnerability`` and ``dri``.
    """
    weights = check_weights(weights)
    if isinstance(index, xr.Dataset) and "mean_depth" in index:
        if threshold is not None:
            raise InputError("These events already have their threshold. Pass it to find_events instead.")
        check_events(index, ["duration", "severity"])
        events = index
    else:
        events = find_events(index, 0.0 if threshold is None else threshold)  # type: ignore[arg-type]
    duration = summarise(events["duration"])
    reliability = 1 - duration["total"] / events["valid_months"].where(events["valid_months"] > 0)
    resilience = 1 / duration["mean"]
    parts = 1 - reliability, (1 - resilience).fillna(0), events["mean_depth"]
    layers = {
        "reliability": (reliability, "Reliability: share of months outside drought"),
        "resilience": (resilience, "Resilience: chance that a drought ends next month"),
        "vulnerability": (summarise(events["severity"])["mean"], "Vulnerability: mean severity of a drought"),
        "dri": (weights[0] * parts[0] + weights[1] * parts[1] + weights[2] * parts[2], "Drought risk index"),
    }
    result = xr.Dataset(attrs=metadata.inherited(events))
    for name, (layer, long_name) in layers.items():
        result[name] = layer
        result[name].attrs = {"long_name": long_name, "units": "1"} | metadata.inherited(events)
    result["dri"].attrs["weights"] = list(weights)
    return result
