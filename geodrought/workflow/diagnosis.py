"""A recipe's ``[diagnostics]``: trends and breaks in the climate, and in any indices."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.diagnostics.homogeneity import TESTS, homogeneity
from geodrought.diagnostics.trend import trend
from geodrought.errors import counted
from geodrought.kernels.flags import Status
from geodrought.months import MonthAxis
from geodrought.plots.layers import Atlas, Layer
from geodrought.workflow.analysis_files import Analyser
from geodrought.workflow.engine.packing import write_stores
from geodrought.workflow.indexing import compute_index
from geodrought.workflow.recipe import Diagnostics, Recipe
from geodrought.workflow.sources import Sources
from geodrought.workflow.wording import SIGNIFICANT, noun, series_label, share_of, spread, those, titled

DIAGNOSTICS = "diagnostics"
_SHORT = "Under ten whole years"
_DRAWN = ("sen_slope", "hamed_rao_p_value")


def status_of(has_values: xr.DataArray) -> xr.DataArray:
    codes = xr.where(has_values, Status.FITTED.value, Status.NO_DATA.value, keep_attrs="drop_conflicts")
    return codes.astype(np.int8).drop_attrs(deep=False).assign_attrs(metadata.STATUS)


def write_diagnostics(analyser: Analyser, home: Path) -> Atlas:
    made = analyser.engine.compute("Trends and breaks", partial(_tests, analyser.recipe), analyser.staged)
    store = made[DIAGNOSTICS].with_attrs(geodrought_recipe=analyser.text, **metadata.stamp())
    home.mkdir()
    write_stores(analyser.engine, "Trends and breaks: NetCDF", {home / f"{DIAGNOSTICS}.nc": store})
    found = store.load()
    return Atlas(home, "Diagnostics", found, list(_layers(found)))


def _tests(recipe: Recipe, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    sources, asked = Sources.of(inputs), recipe.diagnostics or Diagnostics()
    indices = {analysis.name: analysis for analysis in reversed(recipe.analysis)}
    records = {
        name: compute_index(indices[name], sources, False, ())[0][name]
        if name in indices
        else sources.climate[name]
        for name in asked.series or ()
    }
    found, first = xr.Dataset(), next(iter(records.values()))
    for name, record in records.items():
        for test in [trend] * asked.trend + [homogeneity] * asked.homogeneity:
            for key, each in test(record).items():
                title = f"Yearly {series_label(name)}: {each.attrs['long_name']}"
                each = each.astype(np.float32) if each.dtype.kind == "f" else each
                found[f"{name}_{key}"] = each.assign_attrs(long_name=title)
    found["status"] = status_of(sources.climate.notnull().any("time").to_array().any("variable"))
    found.attrs = metadata.inherited(*records.values()) | {
        "title": titled("Trends and breaks", first),
        "period": str(MonthAxis.of(first, "input").calibration(None)),
        "series": " ".join(records),
    }
    return {DIAGNOSTICS: found}


def _layers(found: xr.Dataset) -> Iterator[Layer]:
    for name, array in found.drop_vars("status").items():
        unit = unit_text(array.attrs["units"])
        legend = "p-value (below 0.05: significant)" if str(name).endswith("p_value") else unit
        yield Layer(
            array.assign_attrs(legend=legend), None, _SHORT, str(name).endswith(_DRAWN), of_events=False
        )
        if str(name).endswith("_break_year"):
            test = str(name).removesuffix("_break_year")
            years = array.where(found[f"{test}_p_value"] <= SIGNIFICANT).rename(
                f"{test}_significant_break_year"
            )
            yield Layer(years.assign_attrs(legend="Year"), None, "No break at the 5 % level", of_events=False)


def unit_text(units: str) -> str:
    text = units.replace("degC", "°C").replace("year-1", "per year").replace("/month", " a month")
    return "" if text == "1" else text


def findings(found: xr.Dataset) -> list[str]:
    lines = []
    for name in found.attrs["series"].split():
        tested = found[f"{name}_n_values"] >= 10
        if not tested.any():
            lines.append(f"Yearly {series_label(name)} is not tested: no {noun(found)} has ten whole years.")
            continue
        if f"{name}_sen_slope" in found:
            lines.append(_of_trend(found, name, tested))
        if f"{name}_snht" in found:
            lines.append(_of_breaks(found, name, tested))
    return lines


def _of_trend(found: xr.Dataset, name: str, tested: xr.DataArray) -> str:
    slope, is_real = found[f"{name}_sen_slope"], found[f"{name}_hamed_rao_p_value"] <= SIGNIFICANT
    unit = " ".join(["", *unit_text(slope.attrs["units"]).removesuffix("per year").split(), "a decade"])
    pace = spread(10 * slope, lambda value: f"{float(f'{value:.2g}'):+g}", unit)
    falls, rises = (share_of(is_real & side, tested) for side in (slope < 0, slope > 0))
    verdict = f"It falls significantly at {falls}, and rises at {rises}"
    if int(tested.sum()) == 1:
        verdict = f"That is {'' if is_real.any() else 'not '}significant"
    return f"Yearly {series_label(name)} changes by {pace}. {verdict} (corrected Mann-Kendall test)."


def _of_breaks(found: xr.Dataset, name: str, tested: xr.DataArray) -> str:
    broken = (found[[f"{name}_{test}_p_value" for test in TESTS]].to_array() <= SIGNIFICANT).all("variable")
    subject = f"yearly {series_label(name)}"
    if not broken.any():
        return f"SNHT and Pettitt's test share no break in {subject} ({counted(tested.sum(), noun(found))})."
    when = spread(found[f"{name}_snht_break_year"].where(broken), ".0f")
    where = f" at {share_of(broken, tested)}{those(broken)[1]}" * (int(tested.sum()) > 1)
    return f"SNHT and Pettitt's test find a break in {subject}{where}; in {when}. A trend can look like one."
