"""What a model keeps of its events, so that it can be refitted."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.events.run_theory import VARIABLES, check_events, warn_of_selection
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.stored_model import CYCLES, OBSERVED


def record_of(events: xr.Dataset, variables: Sequence[str]) -> xr.Dataset:
    """The observed ``variables`` and inter-arrival times, with ``valid_months`` and ``quality``."""
    check_events(events, variables)
    warn_of_selection(events)
    values = xr.Variable.concat([events[name].variable for name in variables], "variable")
    cycles = events.get("interarrival", xr.full_like(events[variables[0]], np.nan, float))
    record = events[[name for name in ("valid_months", "quality") if name in events]]
    record = record.assign_coords(events[variables[0]].coords).drop_vars("event", errors="ignore")
    record = record.drop_vars([name for name, coord in record.coords.items() if "event" in coord.dims])
    record[OBSERVED] = values.dims, values.data, {"long_name": "Observed droughts"}
    record[CYCLES] = cycles.dims, cycles.data, VARIABLES["interarrival"]
    return record.assign_coords(variable=("variable", list(variables), {"long_name": "Event variable"}))


def with_record(model: xr.Dataset, record: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The results of a fit, with its record, its settings and its labels."""
    plan = settings.plan(record.attrs)
    whole_months = (plan.censor & ~np.isnan(plan.floors)).astype(np.int8)
    model = model.assign({name: record[name] for name in (OBSERVED, CYCLES, "valid_months")})
    if "quality" in record:
        earlier = record["quality"].fillna(0).astype(np.int32)  # masking cells makes it float
        model["quality"] = (model["quality"] | earlier).assign_attrs(metadata.QUALITY)
    model = model.assign_attrs(record.attrs | settings.attrs()).assign_coords(
        pair=("pair", settings.pairs, {"long_name": "Variables joined by the copula"}),
        whole_months=("variable", whole_months, {"long_name": "1 if d stands for (d - 1, d]"}),
    )
    return model.transpose("variable", "pair", "parameter", ...)
