"""The estimators behind a best estimate. Each needs other cells, and so takes the same three steps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

import xarray as xr

from geodrought.frequency.fitting import pooled
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.pooling import Pool
from geodrought.frequency.simulation import steps
from geodrought.frequency.simulation.steps import Simulation
from geodrought.frequency.stored_best import BEST, DEFICIT
from geodrought.indices import simulate
from geodrought.workflow.analysis.indexing import Observed
from geodrought.workflow.analysis.risk_job import Finder

_YEARS_FOR_DEFICITS = 8000


class Estimator(Protocol):
    def summary(self, observed: Observed) -> xr.Dataset:
        """A little about each cell. The workers compute it."""

    def region(self, summary: xr.Dataset) -> xr.Dataset:
        """What the cells learn from each other. The command's own process finds it in all the summaries."""

    def model(self, events: xr.Dataset, summary: xr.Dataset, region: xr.Dataset) -> DroughtModel:
        """Of each cell, by the workers again."""


Estimators: TypeAlias = Mapping[str, Estimator]  # by the prefix under which their models are stored


@dataclass(frozen=True)
class Simulating:
    settings: Simulation
    pool: Pool
    is_of_the_index: bool = True  # or it simulates another one, whose droughts are not the events

    def summary(self, observed: Observed) -> xr.Dataset:
        return simulate.summary_of(observed.sums, self.pool, observed.years)

    def region(self, summary: xr.Dataset) -> xr.Dataset:
        return steps.region_of(summary, self.pool, self.settings)

    def model(self, events: xr.Dataset, summary: xr.Dataset, region: xr.Dataset) -> DroughtModel:
        return steps.model_of(summary, region, self.settings, events if self.is_of_the_index else None)


@dataclass(frozen=True)
class Pooling:
    settings: Settings
    pool: Pool
    droughts: Finder

    def summary(self, observed: Observed) -> xr.Dataset:
        return pooled.summary_of(self.droughts(observed.index), self.settings, self.pool)

    def region(self, summary: xr.Dataset) -> xr.Dataset:
        return pooled.region_of(summary, self.settings, self.pool)

    def model(self, events: xr.Dataset, summary: xr.Dataset, region: xr.Dataset) -> DroughtModel:
        return pooled.model_of(events, summary, region, self.settings)


def beside_pooling(copula: Pooling, simulation: Simulation, has_window_sums: bool) -> Estimators:
    """A pooled copula knows nothing of water, so a short simulation gives the deficits."""
    rules = simulation.events if has_window_sums else {}  # they are in the index's own units
    short = replace(simulation, events=rules, years=simulation.years or _YEARS_FOR_DEFICITS)
    return {BEST: copula, DEFICIT: Simulating(short, copula.pool, is_of_the_index=False)}
