"""Return periods from a simulated record: what ``frequency.simulation`` needs of an index and its inputs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, kernel
from geodrought.core.errors import InputError
from geodrought.core.months import Years, years_of
from geodrought.core.numerics.moments import average_ranks
from geodrought.core.numerics.special import normal_quantile
from geodrought.core.status import Status
from geodrought.core.zeros import ZERO_POSITIONS
from geodrought.events.idle_steps import idle_steps
from geodrought.events.run_theory import drought_negative, find_events
from geodrought.frequency.pooling import Pool, check_pool, pool_text
from geodrought.frequency.simulation import margins, steps
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.two_passes import between_passes
from geodrought.indices import preparation
from geodrought.indices.doubtful_rain import mark_doubtful_rain
from geodrought.indices.quality_flags import mark_repeated_steps
from geodrought.indices.results import Run, builder

# Of each index: the kind of its record, the family of its months, and what its deficit is of.
GENERATORS = {
    "spi": (preparation.RAIN, margins.GAMMA, "rain"),
    "spei": (preparation.BALANCE, margins.SIGNED, "water balance"),
    "sri": (preparation.FLOW, margins.LOGNORMAL, "flow"),
    "eddi": (preparation.SIGNED, margins.SIGNED, "evaporative demand"),
}


def simulate(
    index: Callable[..., Any],
    *arguments: Any,
    years: int | None = None,
    pool: Pool = True,
    seed: int = 0,
    events: Mapping[str, Any] | None = None,
    **options: Any,
) -> SimulatedModel:
    """Count droughts in a long record that is simulated from each cell's monthly climate.

    >>> model = gd.simulate(gd.spi, precip, scale=12)
    >>> model.return_period(duration=24, severity=25)

    The monthly record says far more than its few droughts do, so this is nearer the truth than ``fit``. Each
    cell keeps its own seasons, and shares its memory with neighbours that are like it. Gaps, and years that
    only repeat a climatology, are left out. Lazy on dask input.

    Parameters
    ----------
    index
        ``spi``, ``spei``, ``sri`` or ``eddi``.
    *arguments, **options
        Those of that function.
    years
        How many to simulate; 20,000 by default. The time taken is in proportion.
    pool
        Whose memory a cell shares. True chooses from the data, and False takes each cell alone. It may also
        be a distance in km, or zones, as for ``fit``.
    seed
        Of the noise, which is the same for every cell.
    events
        Arguments of ``find_events``, such as ``{"threshold": -0.5}``.

    Returns
    -------
    A ``SimulatedModel``.
    """
    name = getattr(index, "__name__", type(index).__name__).removesuffix("_dataset")
    if not callable(index) or name not in GENERATORS:
        given = repr(index) if isinstance(index, str) else name
        raise InputError(
            f"simulate takes gd.spi, gd.spei, gd.sri or gd.eddi first, not {given}. "
            "For any other index, use gd.fit(gd.find_events(index), pool=True)."
        )
    pool, settings = check_pool(pool), steps.Simulation.checked(events, years, seed)
    run = builder(index)(*arguments, **options)
    summary, observed = summary_of(run, pool), find_events(run.index, **settings.events)
    region = between_passes(partial(steps.region_of, pool=pool, settings=settings), summary)
    return steps.model_of(summary, region, settings, observed)


def summary_of(run: Run, pool: Pool, years_analysed: Years | None = None) -> xr.Dataset:
    """Each cell's generator, from the whole record of an index or from some of its years. Lazy."""
    setup, months, index = run.setup, run.setup.records.months, run.result[run.shown[0]]
    kind, family, amount = GENERATORS[index.attrs["index"]]
    year = years_of(months.numbers, months.calendar, years_analysed)
    first, last = years_analysed or year[[0, -1]]
    span = slice(*np.searchsorted(year, [first, last + 1]))
    phase, length = int(months.numbers[span][0] % 12), len(months.numbers[span])
    records = [each.isel(time=span) for each in setup.records.arrays.values()]
    index = drought_negative(index).isel(time=slice(setup.lead, None)).isel(time=span)

    def by_season(title: str, dtype: type = np.float32) -> Output:
        return Output(dtype, metadata.number(title), {"calendar_month": 12})

    outputs = {
        "amounts": Output(np.float64, sizes={"time": length}),
        "normal_amount": by_season("Mean amount, of which a deficit is a percentage"),
    }
    usable = map_cells(_usable_amounts, [records[0], records[-1]], ["time"], (kind, phase), outputs)
    summary = steps.generator_of(usable["amounts"], phase, family).assign(usable.drop_vars("amounts"))

    outputs = {
        "index_mean": by_season("Mean of the index"),
        "index_deviation": by_season("Deviation of the index"),
        "idle_season": by_season("1 if a window without rain or flow is idle", np.int8),
    }
    zeros = ZERO_POSITIONS[index.attrs.get("zeros", "centre")]
    is_own = setup.saved is None and (setup.span.start, setup.span.stop) == (span.start, span.stop)
    is_standard = is_own and index.attrs["seasonal"] == "true"
    inputs = [index, idle_steps(run.result[run.shown[0]]).isel(time=slice(setup.lead, None)).isel(time=span)]
    summary = summary.assign(map_cells(_seasons, inputs, ["time"], (phase, is_standard, zeros), outputs))

    attrs = metadata.which_index(index) | metadata.inherited(index) | {"pool": pool_text(pool)}
    attrs |= {
        "generator_family": family,
        "zero_position": zeros,
        "limit": index.attrs["limit"],
        "amount": amount,
    }
    attrs["amount_units"] = records[0].attrs["units"].removesuffix("/month")
    flags = run.flags
    has_data = (flags["status"] != Status.FITTED) | usable["amounts"].notnull().any("time")
    flags = flags.assign(status=flags["status"].where(has_data, np.int8(Status.NO_DATA)))
    summary = flags.transpose(*setup.records.leader.dims, ..., missing_dims="ignore").assign(summary)
    return steps.with_places(summary.assign_attrs(attrs), pool)


@kernel
def _usable_amounts(
    record: Floats, pet: Floats, kind: int, phase: int, amounts: Floats, normal: Floats
) -> None:
    """The index's amounts, low in a drought. ``pet`` counts only in a balance, whose normal is its rain."""
    repeated: Integers = np.empty(record.shape[1], np.int64)
    for cell in range(len(record)):
        series, is_balance = amounts[cell], False
        if kind == preparation.BALANCE:
            preparation.water_balance(record[cell], pet[cell], series)
        else:
            preparation.clean(record[cell], kind, series)
        mark_repeated_steps(record[cell], repeated)
        if kind == preparation.RAIN:
            mark_doubtful_rain(series, repeated)
        for first in range(12):
            total, n = 0.0, 0
            for t in range(first, len(series), 12):
                series[t] = np.nan if repeated[t] else -series[t] if kind == preparation.SIGNED else series[t]
                if not np.isnan(series[t]):
                    total, n = total + record[cell, t], n + 1
                    is_balance |= (
                        kind == preparation.BALANCE and record[cell, t] < -preparation.ROUNDING_NOISE
                    )
            normal[cell, (first + phase) % 12] = total / n
        for season in range(12 if is_balance else 0):  # a ready balance does not tell its rain
            normal[cell, season] = np.nan


@kernel
def _seasons(
    index: Floats,
    idle: Floats,
    phase: int,
    is_standard: bool,
    zero_position: float,
    mean: Floats,
    deviation: Floats,
    is_idle: Integers,
) -> None:
    """The μ and σ that turn a season's own normal scores into its index: 0 and 1 if it ``is_standard``.

    Otherwise they match the mean and the variance. Values that share the lowest rank are taken as zeros.
    """
    values, ranks = np.empty(index.shape[1] // 12 + 1), np.empty(index.shape[1] // 12 + 1)
    for cell in range(len(index)):
        for first in range(12):
            season, n = (first + phase) % 12, 0
            for t in range(first, index.shape[1], 12):
                values[n], n = index[cell, t], n + int(not np.isnan(index[cell, t]))
                is_idle[cell, season] |= int(idle[cell, t])
            mean[cell, season], deviation[cell, season] = 0.0, 1.0
            if is_standard or n == 0:
                continue
            average_ranks(values[:n], ranks)
            lowest = ranks[:n].min()
            for i in range(n):
                is_zero = ranks[i] == lowest and 1.0 < lowest < 0.5 * (n + 1)
                chance = zero_position * (2 * lowest - 1) / n if is_zero else (ranks[i] - 0.5) / n
                ranks[i] = normal_quantile(chance, 1.0 - chance)
            spread = ranks[:n].std()
            deviation[cell, season] = values[:n].std() / spread if spread > 1e-6 else 0.0
            mean[cell, season] = values[:n].mean() - deviation[cell, season] * ranks[:n].mean()
