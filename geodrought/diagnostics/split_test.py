"""Map each half of a record, and each half of some climates with no pattern, and compare the maps.

Smooth maps agree by chance, and so do maps that share their gaps or their distance from the domain's edge.
So the *chance agreement* is the 95th percentile among climates with no pattern, put through the same
estimators. Each first half is paired with every second half, the record's own among them. If the record has
no pattern either, its own pair is as likely to rank highest as any other, although pairs share their maps.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core.compiler import Floats
from geodrought.core.errors import noting
from geodrought.core.months import MonthAxis, month_label
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.return_periods.questions import LEFT_OUT
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.skill.measures import agreements, droughts_reaching, held_out_deviance
from geodrought.frequency.skill.null_climate import NullClimate
from geodrought.frequency.skill.sample import CELL, FEWEST_CELLS, FEWEST_YEARS, second_half_start
from geodrought.indices.quality_flags import unmeasured_steps

NULL_CLIMATES = 6
SIMULATED_YEARS = 12_000  # with fewer, the noise of counting would blur the maps of rare droughts
AGREEMENT, CHANCE, DEVIANCE = MEASURES = "pattern_agreement", "chance_agreement", "held_out_deviance"
SCENARIO, PERIOD = "scenario", "return_period"
MAPS = {
    "copula": (SCENARIO, "the per-cell copula's AND return period"),
    "best": (SCENARIO, "the best estimate's AND return period"),
    "design_copula": (PERIOD, "the per-cell copula's design event"),
    "design_best": (PERIOD, "the best estimate's design event"),
    "deficit": (PERIOD, "the design deficit"),
    "deficit_percent": (PERIOD, "the design deficit in per cent"),
}
_TITLES = {
    AGREEMENT: "Rank correlation between the two halves' maps of {}",
    CHANCE: "95th percentile, in climates with no pattern, of the halves' agreement on {}",
    DEVIANCE: "Held-out deviance of {}, where 1 is a flat map",
}
_FEW_CELLS = f"It takes {FEWEST_CELLS} cells or stations with {FEWEST_YEARS} years of data in each half."
_FEW_YEARS = f"It takes a record of {2 * FEWEST_YEARS} years."
_FEW_VALUES = f"Half of the record gives this map in fewer than {FEWEST_CELLS} cells or stations."
_NO_NULL = "No climate without a pattern was asked for."
_NO_DROUGHTS = "Half of the record has too few such droughts."


class Estimates(NamedTuple):
    """All that is made of one half."""

    events: xr.Dataset
    copula: DroughtModel
    best: DroughtModel
    of_water: DroughtModel | None  # the simulation that gives the deficits


class _Maps(NamedTuple):
    values: dict[str, Floats]  # by their keys in MAPS: (scenario or return period, cell)
    counts: Floats  # (scenario, cell)
    years: Floats


Tasks: TypeAlias = Callable[[Sequence[Callable[[], _Maps]]], Iterable[_Maps]]  # runs them, in order


def _in_turn(tasks: Sequence[Callable[[], _Maps]]) -> Iterator[_Maps]:
    return (task() for task in tasks)


@dataclass(frozen=True)
class SplitTest:
    """``estimate`` takes the inputs of an index along time and cell, and calibrates on all their years."""

    estimate: Callable[[xr.Dataset], Estimates]
    scenarios: Sequence[Mapping[str, float]]
    return_periods: Sequence[float]
    design_kind: str = "and"
    has_deficits: bool = True
    seed: int = 0
    null_climates: int = NULL_CLIMATES

    def obstacle(self, cells: int, months: int) -> xr.Dataset | None:
        """The missing measures, if the size of a sample rules them out before it is read."""
        if months < 24 * FEWEST_YEARS:
            return self._missing(_FEW_YEARS)
        return self._missing(_FEW_CELLS) if cells < FEWEST_CELLS else None

    def on(
        self,
        climate: xr.Dataset,
        inputs_of: Callable[[xr.Dataset], xr.Dataset] = xr.Dataset.copy,
        run: Tasks = _in_turn,
    ) -> xr.Dataset:
        """``climate`` has every month. ``inputs_of`` derives the index's inputs, such as PET, in one half."""
        series = _series_of(climate)
        months = MonthAxis.of(series, "the record").numbers
        is_known = series.notnull().all("variable").values
        if (start := second_half_start(months, is_known)) is None:
            return self._missing(_FEW_CELLS)
        spans = slice(start), slice(start, None)
        with noting():
            real = [inputs_of(climate.isel(time=span)) for span in spans]
        whole = xr.concat(real, "time", "minimal", "minimal", "override")
        nulls = without_pattern(whole, self.null_climates, self.seed)
        halves = [*real, *(each.isel(time=span) for each in nulls for span in spans)]
        maps = list(run([partial(self._maps, half) for half in halves]))
        about = {
            "halves": ", ".join(" to ".join(map(month_label, months[span][[0, -1]])) for span in spans),
            "cells": np.int32(climate.sizes[CELL]),
        }
        return self._dataset(partial(_compared, maps[::2], maps[1::2]), about)

    def _maps(self, inputs: xr.Dataset) -> _Maps:
        found: dict[str, xr.DataArray] = {}
        with noting():  # the whole record has given any warning that matters
            made = self.estimate(inputs)
            for key, model in {"copula": made.copula, "best": made.best}.items():
                if self.scenarios:
                    found[key] = model.return_period(**self._event())
                if self.return_periods:
                    design = model.design_event(self.return_periods, self.design_kind)
                    found[f"design_{key}"] = design.get("design_severity", next(iter(design.values())))
            if self.return_periods and isinstance(made.of_water, SimulatedModel):
                deficits = made.of_water.design_deficit(self.return_periods)
                found |= {str(name).removeprefix("design_"): each for name, each in deficits.items()}
        values = {key: each.transpose(..., CELL).values for key, each in found.items()}
        counts = np.array([droughts_reaching(made.events, each) for each in self.scenarios])
        return _Maps(values, counts, made.events["valid_months"].values / 12)

    def _event(self) -> dict[str, Any]:
        names = dict.fromkeys(name for each in self.scenarios for name in each)
        columns = {name: [each.get(name, LEFT_OUT) for each in self.scenarios] for name in names}
        return {name: xr.DataArray(each, dims=SCENARIO) for name, each in columns.items()}

    def _missing(self, reason: str) -> xr.Dataset:
        return self._dataset(lambda key, row: dict.fromkeys(_TITLES, reason), {})

    def _dataset(
        self, measures: Callable[[str, int], Mapping[str, float | str]], about: Mapping[str, Any]
    ) -> xr.Dataset:
        """``measures`` gives those of one map: each is a number, or the reason why there is none."""
        sizes, variables = {SCENARIO: len(self.scenarios), PERIOD: len(self.return_periods)}, {}
        for key, (dim, subject) in MAPS.items():
            if not sizes[dim] or (key.startswith("deficit") and not self.has_deficits):
                continue
            rows = [measures(key, row) for row in range(sizes[dim])]
            for name in list(_TITLES)[: 3 if dim == SCENARIO else 2]:
                column = [row[name] for row in rows]
                attrs = {"long_name": _TITLES[name].format(subject), "units": "1", **about}
                if reasons := dict.fromkeys(each for each in column if isinstance(each, str)):
                    attrs["comment"] = " ".join(reasons)
                values = np.array([math.nan if isinstance(each, str) else each for each in column], "f4")
                variables[f"{name}_{key}"] = dim, values, attrs
        return xr.Dataset(variables)


def _series_of(climate: xr.Dataset) -> xr.DataArray:
    names = [name for name, each in climate.items() if "time" in each.dims]
    return climate[names].to_dataarray().transpose("time", CELL, "variable")


def without_pattern(inputs: xr.Dataset, count: int, seed: int) -> Iterator[xr.Dataset]:
    """Synthetic inputs that are like these, but alike in all cells. A map, as of soil, becomes its median."""
    series, random = _series_of(inputs), np.random.default_rng(seed)
    climate = NullClimate.like(series.values, unmeasured_steps(series).values)
    even = {name: each.median(keep_attrs=True) for name, each in inputs.items() if "time" not in each.dims}
    for _ in range(count):
        drawn = zip(series["variable"].values, np.moveaxis(climate.draw(random), -1, 0), strict=True)
        yield inputs.assign(even | {name: (("time", CELL), each, inputs[name].attrs) for name, each in drawn})


def _compared(first: Sequence[_Maps], second: Sequence[_Maps], key: str, row: int) -> dict[str, float | str]:
    """The real halves come first."""
    early, late = (np.array([each.values[key][row] for each in own]) for own in (first, second))
    if np.isfinite(early[0] + late[0]).sum() < FEWEST_CELLS:
        return dict.fromkeys(_TITLES, _FEW_VALUES)
    pairs = agreements(early[:, None], late)
    by_chance = pairs.ravel()[1:]
    known = by_chance[~np.isnan(by_chance)]
    found: dict[str, float | str] = {AGREEMENT: float(pairs[0, 0])}
    found[CHANCE] = _FEW_VALUES if by_chance.size else _NO_NULL
    if 2 * len(known) > len(by_chance):
        # Weibull's positions make one more draw exceed the percentile 5 times in 100.
        found[CHANCE] = float(np.quantile(known, 0.95, method="weibull"))
    if MAPS[key][0] == SCENARIO:
        counts, years = zip(*((each.counts[row], each.years) for each in (first[0], second[0])), strict=True)
        deviance = held_out_deviance([early[0], late[0]], counts, years)
        found[DEVIANCE] = _NO_DROUGHTS if math.isnan(deviance) else deviance
    return found
