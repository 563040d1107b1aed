"""From each cell's record to its simulated droughts, in three steps.

``indices.simulate.summary_of`` fits a small generator to each cell, ``region_of`` pools their memories, and
``model_of`` simulates each cell. Only the second needs other cells.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from inspect import signature
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_seed, check_whole
from geodrought.core.errors import InputError
from geodrought.core.status import Status
from geodrought.events.run_theory import find_events
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.pooling import Pool
from geodrought.frequency.simulation.generator import (
    TABLE,
    simulated,
)
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.simulation.region import (
    Region,
    corrected_tables,
    pooled_memory,
    usable_cells,
    with_memory,
    with_trials,
)
from geodrought.frequency.simulation.summary import MONTHS, NOISE, PLACE
from geodrought.frequency.stored_model import OBSERVED

YEARS, FEWEST_YEARS, MOST_YEARS = 20_000, 500, 2_000_000
EVENT_RULES = {key: each.default for key, each in signature(find_events).parameters.items() if key != "index"}


def check_years(years: Any, name: str = "years") -> int:
    return check_whole(name, years, FEWEST_YEARS, MOST_YEARS)


@dataclass(frozen=True)
class Simulation:
    events: Mapping[str, Any] = field(default_factory=dict)  # arguments of ``find_events``
    years: int | None = None
    seed: int = 0

    @classmethod
    def checked(cls, events: Any, years: Any, seed: Any) -> "Simulation":
        if not isinstance(events, Mapping | None) or isinstance(events, xr.Dataset):
            raise InputError(
                'events must hold arguments of find_events, such as {"threshold": -0.5}, '
                f"not a {type(events).__name__}."
            )
        for key in events or ():
            check_choice("argument of find_events in events:", key, EVENT_RULES)
        return cls(events or {}, None if years is None else check_years(years), check_seed(seed))

    def attrs(self) -> dict[str, Any]:
        own = {"estimator": "simulated", "simulated_years": self.years or YEARS, "simulation_seed": self.seed}
        return metadata.settings(**EVENT_RULES | dict(self.events)) | own


def region_of(summary: xr.Dataset, pool: Pool, settings: Simulation | None = None) -> xr.Dataset:
    """It is empty without pooling. Without ``settings`` it does not correct the shared noise."""
    if pool is False or not (usable := usable_cells(summary)).sizes["trial"]:
        return xr.Dataset()
    region = pooled_memory(usable, None if pool is True else pool if isinstance(pool, float) else math.inf)
    return region if settings is None else with_trials(region, usable.assign_attrs(settings.attrs()))


def model_of(
    summary: xr.Dataset, region: Region, settings: Simulation, events: xr.Dataset | None = None
) -> SimulatedModel:
    """With the record's own ``events``, it can also tell their return periods."""
    model = with_memory(summary, region).assign_attrs(settings.attrs())
    model = model.assign(simulated(model))
    model[TABLE] = corrected_tables(model, region)
    model = model.drop_vars([NOISE, MONTHS, PLACE])
    has_droughts = (model["status"] != Status.FITTED) | model["mean_interarrival"].notnull()
    model["status"] = model["status"].where(has_droughts, np.int8(Status.TOO_FEW_EVENTS))
    model.coords["variable"] = "variable", ["duration", "severity"], {"long_name": "Event variable"}
    model.coords["whole_months"] = (
        "variable",
        np.array([1, 0], "i1"),
        {"long_name": "1 if d stands for (d - 1, d]"},
    )
    if events is not None:
        model[OBSERVED] = record_of(events, ["duration", "severity"])[OBSERVED]
        model.update(events[["n_events", "valid_months"]])
    return SimulatedModel(model)
