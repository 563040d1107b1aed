"""A run's measures of skill, in ``risk.nc``: its own index and estimators, on a sample of its cells."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core.months import MonthAxis, Years
from geodrought.diagnostics.split_test import (
    MEASURES,
    SCENARIO,
    SIMULATED_YEARS,
    Estimates,
    SplitTest,
)
from geodrought.execution.runner import Runner
from geodrought.execution.scratch_dataset import Store
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.fitting.selection import fitted
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.skill.sample import CELL, MOST_CELLS, sampled
from geodrought.frequency.stored_best import BEST, DEFICIT
from geodrought.io.request import Request
from geodrought.io.stored_results import scenarios
from geodrought.recipe.frequency_settings import Questions
from geodrought.recipe.index_settings import IndexSettings
from geodrought.workflow.analysis.best_job import FirstPass
from geodrought.workflow.analysis.estimators import Simulating
from geodrought.workflow.analysis.indexing import CalibratedIndex, Observed, inputs_for, variables_for
from geodrought.workflow.analysis.sources import Sources

_CELLS_IF_COSTLY = 30
_NOT_ASKED = "The first run did not ask for this map, and a saved model holds no climate data."


@dataclass(frozen=True)
class SkillJob:
    index: IndexSettings
    settings: Settings  # of the per-cell copula
    best: FirstPass
    asked: Questions
    period: Years | None

    def added_to(self, risk: Store, staged: Mapping[str, Store], runner: Runner, stage: str) -> Store:
        asked, seed = self.asked, self.asked.seed
        test = SplitTest(
            self._estimate, asked.scenarios or [], asked.return_periods, asked.design_kind, seed=seed
        )
        most = _CELLS_IF_COSTLY if self.settings.is_costly else MOST_CELLS
        valid_months = risk.only("valid_months").load()["valid_months"]
        picks = sampled(valid_months, most)
        whole = Sources.of({name: store.like for name, store in staged.items()})
        measures = test.obstacle(len(next(iter(picks.values()))), self._record(whole).sizes["time"])
        if measures is None:
            places = risk.places
            positions = np.ravel_multi_index([picks[dim].values for dim in places.dims], places.shape)
            members = {dim: int(each[0]) for dim, each in picks.items() if dim not in places.dims}
            parts = {name: store.part(np.sort(positions)).load() for name, store in staged.items()}
            sources = Sources.of(
                {name: _along_cell(each, places.packed, members) for name, each in parts.items()}
            )
            inputs_of = partial(_inputs_in, self.index, sources)
            measures = test.on(
                self._record(sources), inputs_of, lambda tasks: runner.map(stage, tasks, len(tasks))
            )
        return replace(risk, like=risk.like.assign(measures))

    def _record(self, sources: Sources) -> xr.Dataset:
        climate = sources.variables(list(dict.fromkeys(variables_for(self.index, sources.held))))
        if self.period is None:
            return climate
        return climate.isel(time=MonthAxis.of(next(iter(climate.values())), "input").within(self.period))

    def _estimate(self, inputs: xr.Dataset) -> Estimates:
        """PET is among the ``inputs``, and a soil's map goes by its path."""
        soils = {(str(path), "awc"): each for path, each in inputs.items() if "time" not in each.dims}
        sources = Sources(Request(()), inputs.drop_vars([path for path, _ in soils]), soils)
        index = CalibratedIndex(_with_given_pet(self.index), None)
        made, _, run = index.with_companions(sources)
        observed = Observed(made[self.index.name], run or index.stand_in(sources), None)
        events, models = self.best.droughts(observed.index), {}
        for prefix, each in self.best.estimators.items():
            if isinstance(each, Simulating):
                years = min(each.settings.years or SIMULATED_YEARS, SIMULATED_YEARS)
                each = replace(each, settings=replace(each.settings, years=years))
            summary = each.summary(observed)
            models[prefix] = each.model(events, summary, each.region(summary))
        copula = DroughtModel(fitted(record_of(events, self.settings.variables), self.settings))
        return Estimates(events, copula, models[BEST], models.get(DEFICIT, models[BEST]))


def _along_cell(part: xr.Dataset, packed: Hashable, members: Mapping[Hashable, int]) -> xr.Dataset:
    return part.isel(members, missing_dims="ignore").swap_dims({packed: CELL} if packed != CELL else {})


def _inputs_in(index: IndexSettings, sources: Sources, half: xr.Dataset) -> xr.Dataset:
    inputs = inputs_for(index, replace(sources, climate=half))
    soils = (each.awc for each in index.parts if isinstance(each.awc, str))
    return inputs.assign({path: sources.maps[path, "awc"] for path in soils})


def _with_given_pet(index: IndexSettings) -> IndexSettings:
    changes: dict[str, Any] = {"pet": index.pet and "auto", "elevation": None, "wind_height": None}
    if index.components:
        changes["components"] = [_with_given_pet(each) for each in index.components]
    return index.model_copy(update=changes)


def carried_over(saved: xr.Dataset, risk: Store) -> Store:
    """``risk`` holds new answers of the ``saved`` model. Those that were asked before keep their measures."""
    kept = {}
    for name in (str(name) for name in saved if str(name).startswith(MEASURES)):
        measure = saved[name]
        before, now = (_questions(each, name, measure.dims[0]) for each in (saved, risk.like))
        rows = np.array([before.index(each) if each in before else -1 for each in now], int)
        values, attrs = np.where(rows < 0, np.nan, measure.values[rows]), dict(measure.attrs)
        reasons = [attrs.pop("comment", ""), _NOT_ASKED]
        is_why = [np.isnan(values[rows >= 0]).any(), (rows < 0).any()]
        if any(is_why):
            attrs["comment"] = " ".join(itertools.compress(reasons, is_why))
        if now:
            kept[name] = measure.dims, values, attrs
    return replace(risk, like=risk.like.assign(kept))


def _questions(risk: xr.Dataset, name: str, dim: Hashable) -> list[Any]:
    """What each row of the measure ``name`` is about."""
    if dim == SCENARIO or dim not in risk.dims:
        return scenarios(risk) if dim == SCENARIO else []
    design = next(each for key, each in risk.items() if str(key).startswith("best_design_"))
    return [(years, design.attrs["kind"] if "design" in name else None) for years in risk[dim].values]
