"""Return periods from a simulated record: what ``frequency.simulation`` needs of an index and its inputs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from geodrought.core import metadata
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, kernel
from geodrought.core.errors import InputError
from geodrought.core.months import Years, years_of
from geodrought.core.status import Status
from geodrought.core.zeros import ZERO_POSITIONS
from geodrought.events.idle_steps import idle_steps
from geodrought.events.run_theory import drought_negative, find_events
from geodrought.frequency.pooling import Pool, check_pool, pool_text
from geodrought.frequency.simulation import margins, steps
from geodrought.frequency.simulation.generator import SEASON
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.simulation.summary import generator_of, with_places
from geodrought.frequency.two_passes import with_summary
from geodrought.indices import preparation
from geodrought.indices.quality_flags import unmeasured_steps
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
    if misplaced := sorted(options.keys() & steps.EVENT_RULES):
        raise InputError(
            f'{misplaced[0]} is a rule for droughts. Give it as events={{"{misplaced[0]}": ...}}.'
        )
    pool, settings = check_pool(pool), steps.Simulation.checked(events, years, seed)
    run = builder(index)(*arguments, **options)
    summary, observed = summary_of(run, pool), find_events(run.index, **settings.events)
    region, summary = with_summary(partial(steps.region_of, pool=pool, settings=settings), summary)
    return steps.model_of(summary, region, settings, observed)


def summary_of(run: Run, pool: Pool, years_analysed: Years | None = None) -> xr.Dataset:
    """Each cell's generator, from the whole record of an index or from some of its years. Lazy."""
    setup, months, index = run.setup, run.setup.records.months, run.result[run.shown[0]]
    kind, family, amount = GENERATORS[index.attrs["index"]]
    year = years_of(months.numbers, months.calendar, years_analysed)
    first, last = years_analysed or year[[0, -1]]
    span = slice(*np.searchsorted(year, [first, last + 1]))
    phase, leader = int(months.numbers[span][0] % 12), setup.records.leader

    records = [
        leader,
        [*setup.records.arrays.values()][-1],
        unmeasured_steps(leader, "precip" in setup.records.arrays),
    ]
    outputs = {
        "amounts": Output(np.float64, sizes={"time": len(months.numbers[span])}),
        "normal_amount": _by_season("Mean amount, of which a deficit is a percentage"),
    }
    usable = map_cells(
        usable_amounts, [each.isel(time=span) for each in records], ["time"], (kind, phase), outputs
    )

    is_own = setup.saved is None and (setup.span.start, setup.span.stop) == (span.start, span.stop)
    is_standard = is_own and index.attrs["seasonal"] == "true"
    zeros = ZERO_POSITIONS[index.attrs.get("zeros", "centre")]
    steps_of = (drought_negative(index), idle_steps(index))
    outputs = {
        "index_mean": _by_season("Mean of the index"),
        "index_deviation": _by_season("Deviation of the index"),
        "idle_share": _by_season("Share of the years in which the month is idle"),
    }
    inputs = [each.isel(time=slice(setup.lead, None)).isel(time=span) for each in steps_of]
    seasons = map_cells(describe_seasons, inputs, ["time"], (phase, is_standard, zeros), outputs)

    summary = run.flags.transpose(*leader.dims, ..., missing_dims="ignore")
    has_data = (summary["status"] != Status.FITTED) | usable["amounts"].notnull().any("time")
    summary["status"] = summary["status"].where(has_data, np.int8(Status.NO_DATA))
    summary = summary.assign(generator_of(usable["amounts"], phase, family)).assign(seasons)
    summary["normal_amount"] = usable["normal_amount"]
    summary.attrs = metadata.which_index(index) | metadata.inherited(index) | {"pool": pool_text(pool)}
    summary.attrs |= {key: index.attrs[key] for key in ("limit", "distribution")}
    summary.attrs |= {"generator_family": family, "zero_position": zeros, "amount": amount}
    summary.attrs["amount_units"] = leader.attrs["units"].removesuffix("/month")
    return with_places(summary, pool)


def _by_season(title: str) -> Output:
    return Output(np.float32, metadata.number(title), {SEASON: 12})


def _in_years(series: Floats, phase: int) -> np.ma.MaskedArray:
    """(cell, year, calendar month)."""
    padded = np.pad(series, ((0, 0), (phase, -(phase + series.shape[1]) % 12)), constant_values=np.nan)
    return np.ma.masked_invalid(padded.reshape(len(series), -1, 12))


@kernel
def _clean(record: Floats, pet: Floats, kind: int, amounts: Floats) -> None:
    for cell in range(len(record)):
        if kind == preparation.BALANCE:
            preparation.water_balance(record[cell], pet[cell], amounts[cell])
        else:
            preparation.clean(record[cell], kind, amounts[cell])


def usable_amounts(
    record: Floats, pet: Floats, is_unmeasured: Floats, kind: int, phase: int, amounts: Floats, normal: Floats
) -> None:
    """The index's amounts, low in a drought. ``pet`` counts only in a balance, whose normal is its rain."""
    _clean(record, pet, kind, amounts)
    amounts *= np.where(is_unmeasured, np.nan, -1.0 if kind == preparation.SIGNED else 1.0)
    own = np.where(np.isnan(amounts), np.nan, record)
    normal[:] = _in_years(own, phase).mean(axis=1).filled(np.nan)
    if kind == preparation.BALANCE:  # a ready balance does not tell its rain
        normal[(own < -preparation.ROUNDING_NOISE).any(axis=1)] = np.nan


def describe_seasons(
    index: Floats, idle: Floats, phase: int, is_standard: bool, zero_position: float, *outputs: Floats
) -> None:
    """The μ and σ that turn a season's own normal scores into its index, and its share of idle steps.

    They are 0 and 1 if the index ``is_standard``. Otherwise they match its mean and its variance. Values that
    share the lowest rank are taken as zeros.
    """
    mean, deviation, idle_share = outputs
    values = _in_years(index, phase)
    counts = np.maximum(values.count(axis=1, keepdims=True), 1)
    mean[:], deviation[:], idle_share[:] = 0.0, 1.0, _in_years(idle, phase).sum(axis=1) / counts[:, 0]
    if is_standard:
        return
    ranks = np.argsort(np.argsort(values.filled(np.inf), axis=1), axis=1)
    is_lowest = (values == values.min(axis=1, keepdims=True)).filled(False)
    zeros = is_lowest.sum(axis=1, keepdims=True)
    chances = (
        np.where(is_lowest & (zeros > 1), zero_position * np.minimum(zeros, counts - 0.5), ranks + 0.5)
        / counts
    )
    scores = np.ma.array(special.ndtri(chances), mask=np.ma.getmaskarray(values))
    deviation[:] = (values.std(axis=1) / np.maximum(scores.std(axis=1), 1e-6)).filled(1.0)
    mean[:] = (values.mean(axis=1) - deviation * scores.mean(axis=1)).filled(0.0)
