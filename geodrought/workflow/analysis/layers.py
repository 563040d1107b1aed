"""Cut result datasets into layers: one for each scenario, return period, month and so on."""

import itertools
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.status import Quality
from geodrought.frequency.model import KIND_LABELS
from geodrought.frequency.stored_best import BEST, DEFICITS, LIMIT, PREFIXES, STATUS, prefix_of
from geodrought.indices.classes import DROUGHT_CLASS
from geodrought.indices.composite import COMPONENT, EXPLAINED, WEIGHT
from geodrought.indices.jdi.index import FLOOR, HORIZON, MONTH, RECOVERY
from geodrought.indices.standardized.normality import DISTANCE, SEASON
from geodrought.io.stored_results import scenarios
from geodrought.plots.catalogue import kind_of
from geodrought.plots.layers import Layer, is_bound, is_return_period, number_text
from geodrought.workflow.analysis.index_job import CLASS_IN_MONTH, DRY, FREQUENCY
from geodrought.workflow.phrases import (
    EXTRAPOLATION,
    amount_text,
    event_text,
    longest_told,
    normal_text,
    noun,
    record_years,
    unit_text,
)
from geodrought.workflow.verdicts import UNTESTED, Verdict, note_on, verdict_on

# What stands for a drought's variable, and for a dimension of the questions, in a layer's name.
_LETTERS = {"duration": "d", "severity": "s", "peak": "p", "intensity": "i", "interarrival": "l"}
_QUESTIONS = {"sdf_duration": "d", "return_period": "t", "within_years": "n", "probability_level": "p"}
_NOT_LAYERS = ("valid_months", "mean_depth")
_HEADLINE_YEARS = 50
_WATER_NOTE = "A large deficit may be a small share of the normal, which another map shows."
_FLOOR_NOTE = "Where the empirical JDI's floor is above −2, no drought can read as extreme."


def layer_of(
    array: xr.DataArray,
    words: Mapping[str, Any] | None = None,
    drawn: bool = True,
    verdict: Verdict = UNTESTED,
    note: str = "",
    **options: Any,
) -> Layer:
    """As the record of its name describes it. ``words`` fill that record's fields."""
    kind, attrs = kind_of(str(array.name)), array.attrs
    fields = {"long_name": attrs["long_name"], "units": unit_text(attrs.get("units", "")), **(words or {})}
    fields["kind"] = KIND_LABELS[attrs.get("kind", "and")]
    title = kind.title.format(**fields) if "{" in kind.title else fields["long_name"]
    drawn = drawn and kind.drawn and (not kind.drawn_at or fields["label"] in kind.drawn_at)
    array = array.assign_attrs(long_name=title, legend=kind.units.format(**fields))
    note = f"{note_on(array, verdict)} {note}".strip()
    return Layer(
        array, kind.undefined.format(**fields), drawn, note=note, is_real=verdict.is_clear, **options
    )


def condition_layers(conditions: xr.Dataset) -> Iterator[Layer]:
    def slices(maps: xr.Dataset, name: str, dim: str, prefix: str) -> Iterator[tuple[Any, xr.DataArray]]:
        for label in maps[dim].values.tolist() if name in maps else ():
            yield label, maps[name].sel({dim: label}, drop=True).rename(f"{name}_{prefix}{label}")

    note = _FLOOR_NOTE if (conditions["quality"] & Quality.FLOOR_HIDES_EXTREMES.value).any() else ""
    for month in conditions[MONTH].values.tolist():
        then = conditions.sel({MONTH: month}, drop=True)
        yield layer_of(then[CLASS_IN_MONTH].rename(f"class_{month}"), {MONTH: month}, note=note)
        for name in RECOVERY:
            for label, ahead in slices(then, name, HORIZON, f"{month}_h"):
                yield layer_of(ahead, {"label": label, MONTH: month, HORIZON: amount_text(HORIZON, label)})
    for label, share in slices(conditions, FREQUENCY, DROUGHT_CLASS, ""):
        yield layer_of(share, {"label": label, "class": metadata.class_text(label)}, note=note)
    for label, weight in slices(conditions, WEIGHT, COMPONENT, ""):
        yield layer_of(weight, {COMPONENT: label})
    if DISTANCE in conditions:
        worst = conditions[DISTANCE].max(SEASON, keep_attrs=True).rename(f"max_{DISTANCE}")
        yield layer_of(worst.assign_attrs(long_name=kind_of(DISTANCE).title))
    yield from (layer_of(conditions[name]) for name in (EXPLAINED, FLOOR, DRY) if name in conditions)


def risk_layers(risk: xr.Dataset) -> list[Layer]:
    """The deficits of the return period that stands for all come first, and so open the report's map."""
    return sorted(_sliced(risk), key=lambda each: not (each.name.startswith(DEFICITS) and each.has_png))


def _sliced(risk: xr.Dataset) -> Iterator[Layer]:
    """The best estimate first; then the copula's answers, and what describes the record and the fit."""
    cells, events, seen = set(risk["status"].dims), scenarios(risk), {*_NOT_LAYERS}
    questions = [dim for dim in ("scenario", *_QUESTIONS) if dim not in cells]
    maps = [each for each in risk.data_vars.values() if cells <= set(each.dims) <= {*cells, *questions}]
    maps = [each for each in maps if not _only_describes_the_best(str(each.name))]
    maps.sort(
        key=lambda each: (
            not prefix_of(risk, each.name),
            "scenario" not in each.dims,
            set(each.dims) == cells,
        )
    )
    for array in maps:
        dims = [dim for dim in questions if dim in array.dims]
        for positions in itertools.product(*(range(risk.sizes[dim]) for dim in dims)):
            at = dict(zip(dims, positions, strict=True))
            layer = _risk_layer(risk, array, at, events[at["scenario"]] if "scenario" in at else {})
            if layer is not None and layer.name not in seen:
                seen.add(layer.name)
                yield layer


def _only_describes_the_best(name: str) -> bool:
    """Such as the size of its worst drought, which is nearly always that of the per-cell copula's."""
    return name.startswith(PREFIXES) and (name.endswith(LIMIT) or not kind_of(name).names.startswith(BEST))


def headline(risk: xr.Dataset, dim: str) -> int:
    """The position of the one that stands for all: the middle scenario; 50 years, or the nearest to it."""
    if dim == "return_period":
        return int(np.abs(np.log(risk[dim].values / _HEADLINE_YEARS)).argmin())
    return (risk.sizes[dim] - 1) // 2


def _risk_layer(
    risk: xr.Dataset, array: xr.DataArray, at: Mapping[str, int], event: dict[str, float]
) -> Layer | None:
    """One slice of a variable, or None if its scenario lacks what it is about."""
    name, own = str(array.name), array.attrs.get("variable", "")
    answer, _, end = name.rpartition("_") if is_bound(array) else (name, "", "")
    is_alone = answer == f"return_period_{own}"
    if own and (own not in event or (len(event) == 1 and not is_alone)):
        return None
    event = {own: event[own]} if is_alone else event
    asked = {dim: float(risk[dim][position]) for dim, position in at.items() if dim != "scenario"}
    suffixes = [(_LETTERS | _QUESTIONS)[key] + number_text(value) for key, value in (event | asked).items()]
    values = array.isel(at, drop=True).rename("_".join([name, *suffixes])).assign_attrs(event | asked)
    joining, kind = array.attrs.get("kind", "and"), kind_of(answer)
    words = {dim: amount_text(dim, value) for dim, value in asked.items()} | {
        "long_name": risk[answer].attrs["long_name"],
        "event": event_text(event, ", " if joining == "kendall" else f" {joining} "),
        "variable": own or answer.rpartition("_")[2],
        "window": array.attrs.get("window", ""),
        "basis": f", {array.attrs['basis']}" if "basis" in array.attrs else "",
        "value": amount_text(own, event.get(own, 0)),
        "others": event_text({key: value for key, value in event.items() if key != own}, " and "),
    }
    years = values if is_return_period(array) else asked.get("return_period")
    is_lesser = "return_period" in at and years != risk["return_period"].max()
    drawn = not end or (kind.bounds_drawn and not is_lesser)
    options: dict[str, Any] = {"verdict": verdict_on(risk, answer, at), "of_events": True}
    if is_return_period(array):
        options["longest_told"] = longest_told(record_years(risk))
    if prefix := prefix_of(risk, name):
        options["status"] = risk[prefix + STATUS]
    if years is not None:
        options["extrapolated"] = partial(_is_extrapolated, risk, prefix, years)
    if answer in DEFICITS:
        options["note"] = (
            _WATER_NOTE if answer == DEFICITS[0] else f"It is in per cent of {normal_text(risk[answer])}."
        )
    if kind.one_png:
        options["has_png"] = not end and all(at[dim] == headline(risk, dim) for dim in at)
    layer = layer_of(values, words, drawn, **options)
    if BEST + STATUS in risk and not prefix and (kind.judged_by or years is not None):
        layer.array.attrs["long_name"] += f": per-{noun(risk)} copula"
    if end:
        layer.array.attrs["long_name"] += f": {end} end of the {100 * array.attrs['confidence']:g} % interval"
    return layer


def _is_extrapolated(risk: xr.Dataset, prefix: str, years: xr.DataArray | float) -> xr.DataArray:
    """A simulation knows no more of the climate than its record does, however long it runs."""
    is_beyond = EXTRAPOLATION * risk["valid_months"] / 12 < years
    return is_beyond | (risk[prefix + LIMIT] < years) if prefix else is_beyond
