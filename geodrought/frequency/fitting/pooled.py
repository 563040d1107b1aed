"""Pooled copulas: each cell's model rests on the droughts of its neighbourhood too (Hosking and Wallis 1997).

1. ``summary_of`` takes each cell's totals, and a sample of its droughts.
2. ``region_of`` fits each group's families to its samples, and chooses how far to pool.
3. ``model_of`` blends each cell's totals with its neighbours', and matches the group's model to them.
"""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.status import Status
from geodrought.events.run_theory import check_events
from geodrought.frequency import pooling
from geodrought.frequency.fitting import cell_fit, group_fit, neighbourhoods
from geodrought.frequency.fitting.event_totals import MEASURED, SAMPLED, SIZE, totals_and_sample, totals_sizes
from geodrought.frequency.fitting.lenders import Lenders, are_discordant, lenders_of
from geodrought.frequency.fitting.misfit import WIDENING, widened
from geodrought.frequency.fitting.neighbourhoods import Blend
from geodrought.frequency.fitting.record import record_of, with_record
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.pooling import GROUP, POSITION, Pool, by_group
from geodrought.frequency.stored_model import POOLED_TOTALS, TOTAL, YEAR_BLOCK
from geodrought.frequency.two_passes import between_passes, boxed, unboxed

_LENDERS = {"lender_places": [POSITION], "lender_limits": [], "lender_totals": [YEAR_BLOCK, TOTAL]}
_ABOUT = {
    POOLED_TOTALS: metadata.number("Pooled totals of droughts per month, by block of years"),
    "pool_reach": metadata.number("Reach of the pooling; missing if it has no limit", units="km"),
}


def fit_pooled(events: xr.Dataset, settings: Settings, pool: Pool) -> DroughtModel:
    """The three steps, lazily if the events are lazy."""
    summary = summary_of(events, settings, pool)
    region = between_passes(partial(region_of, settings=settings, pool=pool), summary)
    return model_of(events, summary, region, settings)


def summary_of(events: xr.Dataset, settings: Settings, pool: Pool) -> xr.Dataset:
    """Each cell's ``totals``, ``sample``, ``sizes`` and ``place``: about 1 kB. Lazy on dask input."""
    check_events(events, [*dict.fromkeys([*settings.variables, "duration", "start"])])
    summary = totals_and_sample(events, record_of(events, settings.variables))
    place = pooling.places_of(events["duration"], pool).variable
    return summary.assign(place=place).assign_attrs(events.attrs, pool=pooling.pool_text(pool))


def region_of(summary: xr.Dataset, settings: Settings, pool: Pool) -> xr.Dataset:
    """From all the summaries: each ``group``'s model, the lenders, and the blend. Computed at once."""
    cells = sorted(set(summary["place"].dims) - {POSITION}, key=str)
    within = {
        "place": [POSITION],
        "totals": [YEAR_BLOCK, TOTAL],
        "sample": ["variable", SAMPLED],
        "sizes": [SIZE],
    }
    summary = summary[list(within)].compute()
    places, totals, samples, sizes = (
        summary[name].transpose(*cells, *dims).values.reshape(-1, *(summary.sizes[dim] for dim in dims))
        for name, dims in within.items()
    )
    totals = np.nan_to_num(totals) if np.isnan(totals).any() else totals
    lenders, centres, lends = lenders_of(places, totals, sizes)
    own = totals[centres] * lends[centres, None, None]
    blend = neighbourhoods.best_blend(lenders, own, pool if isinstance(pool, float) else None)
    counts = totals[:, :, MEASURED].sum(axis=1, dtype=float) * lends
    region = group_fit.fit_groups(places, counts, samples, lenders, settings, summary.attrs)
    for (name, dims), values in zip(_LENDERS.items(), lenders, strict=True):
        region[name] = ("lender", *dims), values
    return region.assign_attrs(blend._asdict())


def model_of(
    events: xr.Dataset, summary: xr.Dataset, region: xr.Dataset | xr.Variable, settings: Settings
) -> DroughtModel:
    """Each cell's model. Lazy on dask input; ``region`` may then come from ``between_passes``."""
    record = record_of(events, settings.variables)
    outputs = group_fit.handed_down(settings) | {
        POOLED_TOTALS: totals_sizes(len(settings.variables)),
        "pool_reach": {},
    }
    borrowed = xr.apply_ufunc(
        partial(_borrow, outputs, int(settings.min_events)),
        summary["place"],
        summary["totals"],
        summary["sizes"],
        boxed(region),
        input_core_dims=[[POSITION], [YEAR_BLOCK, TOTAL], [SIZE], []],
        output_core_dims=[list(sizes) for sizes in outputs.values()],
        dask="parallelized",
        output_dtypes=[float] * len(outputs),
        dask_gufunc_kwargs={
            "output_sizes": {dim: n for sizes in outputs.values() for dim, n in sizes.items()}
        },
    )
    groups = xr.Dataset(dict(zip(outputs, borrowed, strict=True)))
    groups = groups.where(record["valid_months"].variable > 0)
    groups[POOLED_TOTALS] = groups[POOLED_TOTALS].astype(np.float32)
    model = group_fit.matched(groups, settings, record.attrs)
    status = groups["status"].fillna(Status.TOO_FEW_EVENTS.value)
    status = status.where(record["valid_months"].variable > 0, Status.NO_DATA.value)
    model["status"] = status.astype(np.int8).assign_attrs(metadata.STATUS)
    model["quality"] = groups["quality"].fillna(0).astype(np.int32).assign_attrs(metadata.QUALITY)
    model.update(cell_fit.described_events(record))
    for name, attrs in (_ABOUT | group_fit.about(settings)).items():
        model[name] = groups[name].assign_attrs(attrs)
    pooled = {"pool": summary.attrs["pool"], "estimator": "pooled"}
    return DroughtModel(with_record(model, record, settings).assign_attrs(pooled))


def _borrow(
    outputs: dict[str, dict[str, int]],
    fewest: int,
    places: NDArray[Any],
    own: NDArray[Any],
    sizes: NDArray[Any],
    box: NDArray[Any],
) -> tuple[NDArray[np.float64], ...]:
    """The ``outputs`` of a block of cells: their groups' values, and their blended totals."""
    region, cells = unboxed(box), own.shape[:-2]
    places = np.broadcast_to(places, (*cells, places.shape[-1])).reshape(-1, places.shape[-1])
    own = np.nan_to_num(own.reshape(-1, *own.shape[-2:]))
    found = {name: np.full((len(own), *within.values()), np.nan) for name, within in outputs.items()}
    blend = Blend(*(region.attrs[name] for name in Blend._fields))
    lenders = Lenders(*(region[name].values for name in _LENDERS))
    numbers = {code: number for number, code in enumerate(region["group"].values)}
    handed = {
        name: region[name].transpose("group", *outputs[name]).values for name in outputs if name in region
    }
    for code, rows in by_group(places):
        if code not in numbers:
            continue
        for name, table in handed.items():
            found[name][rows] = table[numbers[code]]
        fellows = Lenders(*(each[lenders.places[:, GROUP] == code] for each in lenders))
        is_discordant = are_discordant(places[rows], sizes.reshape(len(own), -1)[rows], fellows)
        blended = neighbourhoods.blended(places[rows], own[rows], is_discordant, fellows, blend, fewest)
        found[POOLED_TOTALS][rows] = widened(blended, found[WIDENING][rows])
        found["pool_reach"][rows] = blend.reach if blend.reach < np.inf else np.nan
    return tuple(each.reshape(cells + each.shape[1:]) for each in found.values())
