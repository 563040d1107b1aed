"""What changed from an analysis's first period to each of its others: the folder ``change``."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.geometry import STATION
from geodrought.core.months import PERIOD
from geodrought.core.status import Status
from geodrought.diagnostics.agreement import COMMON, DIFFERING, OTHER_CLASS, TABLE, compare_classes
from geodrought.execution.computing import Engine
from geodrought.frequency.stored_best import PREFIXES, STATUS
from geodrought.indices.classes import DROUGHT_CLASS
from geodrought.io.write.tables import long_table, write_csv
from geodrought.plots.catalogue import kind_of
from geodrought.plots.layers import Atlas, Layer, is_bound, is_return_period, on_one_scale
from geodrought.workflow.analysis.index_job import DRY
from geodrought.workflow.analysis.layers import layer_of
from geodrought.workflow.analysis.results import Change, ResultFolder, Results
from geodrought.workflow.phrases import index_label, titled

CHANGE = "change"


def write_change(
    periods: Mapping[str, Results], is_own: bool, label: str, home: ResultFolder, engine: Engine
) -> Change:
    """``is_own`` says whether each period is calibrated on itself."""
    (reference, first), *later = periods.items()
    parts, groups = [], []
    for period, results in later:
        is_known = _has_enough_months(first) & _has_enough_months(results)
        part = xr.Dataset({each.name: each for each in _variables(first, results, is_known)})
        layers = list(_layers(first, results, reference, period, is_known))
        if is_own and _overlap(reference, period):
            part = part.assign(_class_table(first, results, engine))
            layers.insert(0, layer_of(part[DIFFERING], {PERIOD: period, "reference": reference}))
        parts.append(part)
        groups.append(layers)
    labels = xr.DataArray([period for period, _ in later], dims=PERIOD, attrs={"long_name": "Period"})
    dataset = xr.concat(parts, labels, data_vars="all", coords="minimal", compat="override", join="outer")
    for name in (prefix + STATUS for prefix in ("", *PREFIXES) if prefix + STATUS in first.main):
        others = xr.concat([results.main[name] for _, results in later], PERIOD).min(PERIOD)
        dataset[name] = _in_both(first.main[name], others)
    years = [int(year) for period in periods for year in period.split("-")]
    dataset.attrs = first.main.attrs | {
        "title": titled(f"Change in drought by the {index_label(first.main)}", first.main),
        "period": f"{min(years)}-{max(years)}",
        "reference_period": reference,
    }
    if is_own:
        dataset.attrs["calibration"] = "each period's own"
    dataset.attrs |= metadata.stamp()
    home.write_dataset(dataset, CHANGE)
    if TABLE in dataset:
        _write_class_table(dataset[TABLE], home.path / "class_table.csv")
    named = [
        replace(each, array=each.array.rename(f"{each.name}_{period}"))
        for (period, _), layers in zip(later, on_one_scale(groups), strict=True)
        for each in layers
    ]
    return Change(periods, is_own, Atlas(home.path, label, dataset, named))


def _in_both(first: xr.DataArray, later: xr.DataArray) -> xr.DataArray:
    """The status of a change, from those of its two periods."""
    return first.where(first != Status.FITTED, later).drop_attrs(deep=False).assign_attrs(metadata.STATUS)


def _overlap(first: str, second: str) -> bool:
    (a, b), (c, d) = (map(int, each.split("-")) for each in (first, second))
    return max(a, c) <= min(b, d)


def _is_compared(array: xr.DataArray) -> bool:
    return bool(kind_of(str(array.name)).change) and not is_bound(array)


def _changed(before: xr.DataArray, after: xr.DataArray, is_known: xr.Variable) -> xr.DataArray:
    """Return periods span powers of ten, so theirs is a ratio."""
    is_ratio, title = is_return_period(before), before.attrs["long_name"]
    values = (after / before if is_ratio else after - before).where(is_known).drop_attrs(deep=False)
    attrs = {"long_name": f"{title}: {'ratio' if is_ratio else 'change'}"} | metadata.inherited(before)
    attrs["units"] = "1" if is_ratio else before.attrs.get("units", "1")
    return values.rename(f"{'ratio' if is_ratio else 'change'}_{before.name}").assign_attrs(attrs)


def _variables(first: Results, later: Results, is_known: xr.Variable) -> Iterator[xr.DataArray]:
    for before, after in ((first.risk, later.risk), (first.conditions, later.conditions)):
        if before is not None and after is not None:
            names = (name for name, each in before.items() if _is_compared(each) and name in after)
            yield from (_changed(before[name], after[name], is_known) for name in names)


def _has_enough_months(period: Results) -> xr.Variable:
    """Only such cells have a share of dry months."""
    assert period.conditions is not None  # a saved model, which has none, has no periods
    return period.conditions[DRY].variable.notnull()


def _layers(
    first: Results, later: Results, reference: str, period: str, is_known: xr.Variable
) -> Iterator[Layer]:
    theirs = {layer.name: layer for layer in later.layers}
    longest = None if first.risk is None else first.risk.get("return_period", xr.DataArray(0)).max()
    for layer in first.layers:
        if _is_compared(layer.array) and (other := theirs.get(layer.name)):
            own, before, after = layer.array.attrs, layer.extrapolated, other.extrapolated
            own_status, status = layer.status, other.status
            sign = "over" if is_return_period(layer.array) else "minus"
            yield layer_of(
                _changed(layer.array, other.array, is_known),
                {"long_name": f"{own['long_name']}: {period} {sign} {reference}"},
                drawn=layer.drawn and own.get("return_period", longest) == longest,
                extrapolated=None if before is None or after is None else partial(_either, before, after),
                of_events=layer.of_events,
                status=None if own_status is None or status is None else _in_both(own_status, status),
            )


def _either(first: Callable[[], xr.DataArray], second: Callable[[], xr.DataArray]) -> xr.DataArray:
    return first() | second()


def _class_table(first: Results, later: Results, engine: Engine) -> xr.Dataset:
    assert first.index is not None and later.index is not None and first.conditions is not None
    job = partial(_compared, first.conditions.attrs["classes"])
    stage = f"{index_label(first.main)}: classes in {later.main.attrs['period']}"
    made = engine.compute(stage, job, {"first": first.index, "later": later.index})
    return made["classes"].load().reset_coords(drop=True)


def _compared(classes: str, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    (first,), (later,) = inputs["first"].values(), inputs["later"].values()
    found = compare_classes(first, later, classes)[[TABLE, DIFFERING, COMMON]]
    return {"classes": found.assign({DIFFERING: found[DIFFERING].astype(np.float32)})}


def _write_class_table(table: xr.DataArray, path: Path) -> None:
    """For each station, or for all cells together."""
    dims = [*([STATION] if STATION in table.dims else []), PERIOD, DROUGHT_CLASS]
    total = table.sum([dim for dim in table.dims if dim not in (*dims, OTHER_CLASS)]).astype(int)
    total = total.sel({PERIOD: table.notnull().any([dim for dim in table.dims if dim != PERIOD])})
    write_csv(long_table(total.to_dataset(OTHER_CLASS), [*dims]), path)
