"""The single maps in an analysis's results: their file names, titles and legends."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from geodrought import geometry, metadata
from geodrought.errors import counted
from geodrought.frequency.model import KIND_LABELS
from geodrought.indices.cdi import COMPONENT, EXPLAINED, WEIGHT
from geodrought.indices.classes import DROUGHT_CLASS, is_drought
from geodrought.indices.jdi import FLOOR, HORIZON, MONTH, RECOVERY
from geodrought.indices.normality import DISTANCE, SEASON
from geodrought.kernels.flags import Quality
from geodrought.workflow.conditions import CLASS_IN_MONTH, FREQUENCY

_LETTERS = {"duration": "d", "severity": "s", "peak": "p", "intensity": "i", "interarrival": "l"}
_LEGENDS = {
    "duration": "Duration (months)",
    "severity": "Severity (index × months)",
    "vulnerability": "Severity (index × months)",
    "peak": "Peak (index units)",
    "intensity": "Intensity (index units)",
    "interarrival": "Months from start to start",
    "events": "Droughts in the record",
    "tau": "Kendall's τ",
    "reliability": "Share of months",
    "resilience": "Chance per month",
    "dri": "Risk index (0 to 1)",
}
# At 12 months the one window left needs its median, so the chance is a half everywhere.
_DRAWN_HORIZONS = {"rain_to_normal": (1, 3, 6, 12), "chance_of_normal": (1, 3, 6)}
EXTRAPOLATION = 2  # a return period over this many times the record's length is marked


@dataclass(frozen=True)
class Layer:
    array: xr.DataArray
    extrapolated: xr.DataArray | None = None
    undefined: str = "Undefined"
    drawn: bool = True
    siblings: xr.DataArray | None = None  # layers that share its colours
    of_events: bool = True
    note: str = ""

    @property
    def name(self) -> str:
        return str(self.array.name)


@dataclass(frozen=True)
class Results:
    """What an analysis wrote, and the events of any stations."""

    conditions: xr.Dataset
    risk: xr.Dataset | None
    events: xr.Dataset

    @property
    def main(self) -> xr.Dataset:
        """The dataset whose ``status``, ``quality`` and settings speak for the analysis."""
        return self.conditions if self.risk is None else self.risk

    @cached_property
    def layers(self) -> list[Layer]:
        flags = [Layer(self.conditions[name], of_events=False) for name in ("status", "quality")]
        own = list(condition_layers(self.conditions))
        return own + flags if self.risk is None else [*risk_layers(self.risk), *own]


def members(layer: xr.DataArray) -> list[Hashable]:
    """The dimensions of an ensemble."""
    return [dim for dim in layer.dims if dim not in (*geometry.place_dims(layer), "kind")]


def typical(layer: xr.DataArray) -> xr.DataArray:
    """The median of an ensemble's members."""
    if not members(layer):
        return layer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of cells with no value
        return layer.astype(float).median(members(layer), keep_attrs=True)


def number_text(value: float) -> str:
    return np.format_float_positional(value, trim="-")


def scenarios(risk: xr.Dataset) -> list[dict[str, float]]:
    """The event of each scenario."""
    columns = {str(name): f"scenario_{name}" for name in risk["variable"].values}
    rows = [risk.isel(scenario=row) for row in range(risk.sizes.get("scenario", 0))]
    return [{name: float(row[key]) for name, key in columns.items() if row[key].notnull()} for row in rows]


def event_text(event: Mapping[str, float], joiner: str) -> str:
    terms = []
    for name, value in event.items():
        unit = (" month" if value == 1 else " months") if name in ("duration", "interarrival") else ""
        terms.append(f"{name} {'' if joiner == ', ' else '≥ '}{number_text(value)}{unit}")
    return joiner.join(terms)


def risk_layers(risk: xr.Dataset) -> Iterator[Layer]:
    """The answers first, then the layers that describe the record and the fit."""
    trusted_years = EXTRAPOLATION * risk["valid_months"] / 12
    for position, event in enumerate(scenarios(risk)):
        suffix = "_".join(_LETTERS[name] + number_text(value) for name, value in event.items())
        kinds = (
            risk[[f"return_period_{kind}" for kind in KIND_LABELS]].isel(scenario=position).to_array("kind")
        )
        for kind, label in KIND_LABELS.items():
            years = risk[f"return_period_{kind}"].isel(scenario=position, drop=True)
            title = f"Return period of a drought with {event_text(event, f' {kind} ')}"
            if kind == "kendall":
                title = f"Kendall return period of a drought with {event_text(event, ', ')}"
            legend = f"{label} return period (years)"
            years = years.assign_attrs(long_name=title, legend=legend, **event)
            yield Layer(years.rename(f"{years.name}_{suffix}"), years > trusted_years, siblings=kinds)

    for name, layer in risk.data_vars.items():
        layer = layer.assign_attrs(legend=_LEGENDS.get(str(name).rpartition("_")[2], ""))
        if "return_period" in layer.dims:
            for period in layer["return_period"].values:
                text, kind = number_text(period), KIND_LABELS[layer.attrs["kind"]]
                title = f"{layer.attrs['long_name']} of the {text}-year drought ({kind} return period)"
                design = layer.sel(return_period=period, drop=True).rename(f"{name}_t{text}")
                design = design.assign_attrs(long_name=title, return_period=period)
                yield Layer(design, trusted_years < period, f"Any drought is rarer than {text} years")
        elif set(layer.dims) == set(risk["status"].dims) and name != "valid_months":
            # θ means something else in each family, so a picture of it would mislead.
            yield Layer(layer, drawn=name != "copula_theta")


def condition_layers(conditions: xr.Dataset) -> Iterator[Layer]:
    """Those that are not drawn would be a dozen near-copies."""

    def layer(
        array: xr.DataArray,
        name: str,
        title: str,
        legend: str = "",
        undefined: str = "Rain or index missing",
        **options: Any,
    ) -> Layer:
        array = array.assign_attrs(long_name=title, legend=legend).rename(name)
        return Layer(array, undefined=undefined, of_events=False, **options)

    floored = (conditions["quality"] & Quality.FLOOR_HIDES_EXTREMES.value).any()
    note = "Where the empirical JDI's floor is above −2, no drought can read as extreme." if floored else ""
    for month in conditions[MONTH].values.tolist():
        then = conditions.sel({MONTH: month}, drop=True)
        title = f"Drought class in {month}"
        yield layer(
            then[CLASS_IN_MONTH], f"class_{month}", title, undefined="No index in this month", note=note
        )
        for name, legend in zip(RECOVERY, ("Rain (mm)", "Chance"), strict=True):
            for horizon in then[HORIZON].values.tolist() if name in then else ():
                title = f"{then[name].attrs['long_name']} within {counted(horizon, 'month')} after {month}"
                ahead = then[name].sel({HORIZON: horizon}, drop=True)
                is_drawn = horizon in _DRAWN_HORIZONS[name]
                yield layer(ahead, f"{name}_{month}_h{horizon}", title, legend, drawn=is_drawn)
    for name in conditions[DROUGHT_CLASS].values.tolist() if FREQUENCY in conditions else ():
        share = conditions[FREQUENCY].sel({DROUGHT_CLASS: name}, drop=True)
        title = f"Share of months in the class '{metadata.class_text(name)}'"
        yield layer(share, f"share_{name}", title, "Share of months", drawn=is_drought(name), note=note)
    for name in conditions[COMPONENT].values.tolist() if WEIGHT in conditions else ():
        weight = conditions[WEIGHT].sel({COMPONENT: name}, drop=True)
        title = f"Weight of {name} in the composite"
        yield layer(
            weight,
            f"{WEIGHT}_{name}",
            title,
            "Weight",
            siblings=conditions[WEIGHT].rename({COMPONENT: "kind"}),
        )
    if DISTANCE in conditions:
        worst, title = conditions[DISTANCE].max(SEASON, keep_attrs=True), "Misfit in the worst calendar month"
        yield layer(worst, f"max_{DISTANCE}", title, "Kolmogorov–Smirnov distance", "No month is fitted")
    for name, legend in ((EXPLAINED, "Share of the variance"), (FLOOR, "JDI")):
        if name in conditions:
            yield layer(conditions[name], name, conditions[name].attrs["long_name"], legend)
