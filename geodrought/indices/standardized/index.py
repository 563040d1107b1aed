"""SPI, SPEI, SRI and EDDI: window sums, a fit for each season, and normal scores (McKee et al. 1993).

The index of a window's sum x is Φ⁻¹(q + (1 − q) G(x)). Φ is the standard normal distribution, and G that of
the season's calibration sums. For rain and flow, G leaves out the zeros and q is their share; else q = 0.
Each distribution has a kernel of its own, so that a run compiles only the one that it uses.
"""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geodrought.core.arguments import check_choice, check_flag, check_whole
from geodrought.core.blocks import Output, map_cells
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.errors import InputError
from geodrought.core.numerics.arrays import blank, blank_rows, copy_rows
from geodrought.core.numerics.moments import extent
from geodrought.core.numerics.special import TINY, loop_log, normal_quantile
from geodrought.core.status import Quality, Status
from geodrought.core.zeros import MIN_SUMS, ZERO_POSITIONS
from geodrought.indices import preparation
from geodrought.indices.catalogue import INDICES
from geodrought.indices.inputs import FLAGS, Calibration, Records, Setup
from geodrought.indices.preparation import FINITE_LIMIT, FIT, Span, varies
from geodrought.indices.results import Run
from geodrought.indices.standardized.distributions import (
    COUNT,
    DRY_SHARE,
    HIGHEST,
    LOWEST,
    PARAMETERS,
    empirical,
    gamma,
    gev,
    log_logistic,
    lognormal,
    pearson3,
    ranks,
)


def check_zeros(zeros: str) -> str:
    return check_choice("rule for zeros", zeros, ZERO_POSITIONS)


def standardize(
    index: str, records: Records, kind: int, scale: int, calibration: Calibration, code: int = 0, **given: Any
) -> Run:
    """``kind`` is that of the records, and ``code`` that of the method. ``given`` are the other settings."""
    scale, limit = check_whole("scale", scale, 1), given.pop("limit", None)
    seasonal = check_flag("seasonal", given.pop("seasonal", True))
    if limit is not None and (isinstance(limit, bool) or not isinstance(limit, Real) or not float(limit) > 0):
        raise InputError(f"limit must be one number above 0, or None for no limit, not {limit!r}.")
    name, seasons, distribution = f"{index}_{scale}", 12 if seasonal else 1, given["distribution"]
    settings = {"index": index, "scale": scale, "seasonal": seasonal, "limit": limit, **given}
    title = INDICES[index].title.replace("–", "-")
    attrs = {"drought_side": "positive"} if INDICES[index].rises_with else {}
    setup = Setup.of(name, records, calibration, settings, scale - 1, distribution == "empirical")
    bound = FINITE_LIMIT if limit is None else min(float(limit), FINITE_LIMIT)
    rules = Rules(kind, scale, code, ZERO_POSITIONS[settings.get("zeros", "centre")], bound)
    labels: dict[str, Any] = {"season": range(1, seasons + 1), "parameter": PARAMETERS}
    sizes = setup.sizes(labels)
    outputs = {
        name: setup.series(f"{title}, {scale}-month", **attrs),
        "parameters": Output(np.float64, {"long_name": f"Parameters of the {distribution} fit"}, sizes),
    }
    record, *pet = setup.arrays
    inputs = [record, *(pet or [xr.DataArray([0.0], dims="_no_pet")]), setup.table("parameters", sizes)]
    within = ["time", "_no_pet", *sizes]
    result = map_cells(KERNELS[distribution], inputs, within, (setup.span, rules), outputs | FLAGS)
    return Run(setup, result, [name], [] if setup.keeps_record else ["parameters"], labels)


class Rules(NamedTuple):
    kind: int  # of the record; see ``preparation``
    scale: int
    method: int
    zero_position: float  # a zero's probability, as a share of all zeros'
    limit: float


@formula
def zero_score(dry_share: float, zero_position: float) -> float:
    return normal_quantile(zero_position * dry_share, 1.0 - zero_position * dry_share)


@formula
def _place(scores: Floats, months: Integers, limit: float, index: Floats) -> None:
    for i in range(len(scores)):
        score = limit if scores[i] > limit else scores[i]
        index[np.uint64(months[i])] = -limit if score < -limit else score


@formula
def make_room(length: int) -> tuple[Floats, Integers]:
    """What ``score_seasons`` works in. The last row is the caller's."""
    return np.empty((6, length + 48)), np.empty(length + 1, np.int64)


@formula
def score_seasons(
    family: Any,
    sums: Floats,
    span: Span,
    rules: Rules,
    parameters: Floats,
    index: Floats,
    room: Floats,
    months: Integers,
) -> tuple[int, int]:
    """Fit each row of ``parameters`` unless they are saved ones, and score. Returns status and flags."""
    values, scores, wet_values, wet_logs, scratch = room[0], room[1], room[2], room[3], room[4]
    floor, seasons = 0.0 if rules.kind <= preparation.FLOW else -math.inf, len(parameters)
    calibrated, varied, flags = False, span.mode != FIT, 0
    for first in range(seasons):
        fitted = parameters[(first + span.phase) % seasons]
        n, before, through = preparation.gather(sums, first, seasons, span, values, months)
        for i in range(n if family.TAKES_LOGARITHMS else 0):
            scores[i] = loop_log(values[i] if values[i] > TINY else TINY)
        sample, logs, count = values[before:through], scores[before:through], through - before
        if span.mode == FIT and count > 0:
            wet, low, high = extent(sample, floor)
            calibrated, varied = True, varied or (wet > 0 and (wet < count or varies(low, high)))
            flags |= Quality.MOSTLY_DRY.value if 2 * wet < count else 0
            if wet < count:
                kept = 0
                for i in range(count):
                    wet_values[kept], wet_logs[kept] = sample[i], logs[i]
                    kept += sample[i] > floor
                sample, logs = wet_values[:wet], wet_logs[:wet]
            fitted[COUNT], fitted[DRY_SHARE] = count, 1.0 - wet / count
            has_enough = wet >= MIN_SUMS and varies(low, high)
            if has_enough and family.fit(sample, logs, rules.method, fitted, scratch):
                fitted[LOWEST], fitted[HIGHEST] = low, high
            else:
                flags |= Quality.RANK_FALLBACK.value
                ranks.tabulate(values[before:through], fitted)
        if not fitted[COUNT] > 0.0:
            continue
        if ranks.are_used(fitted):
            for i in range(n):
                scores[i] = ranks.score(values[i], fitted)
        else:
            family.score(values[:n], sample, rules.method, fitted, scores, scratch)
            zero = zero_score(fitted[DRY_SHARE], rules.zero_position)
            for i in range(n):
                scores[i] = scores[i] if values[i] > floor else zero
        _place(scores[:n], months, rules.limit, index)
    if varied:
        return Status.FITTED.value, flags
    blank(index)
    blank_rows(parameters)
    return (Status.NO_SPREAD.value if calibrated else Status.SHORT_CALIBRATION.value), 0


@formula
def _standardize(
    family: Any,
    record: Floats,
    pet: Floats,
    saved: Floats,
    span: Span,
    rules: Rules,
    index: Floats,
    parameters: Floats,
    status: Integers,
    quality: Integers,
) -> None:
    """``pet`` counts only in a balance. ``parameters`` has a row for each season: 12, or 1 if pooled."""
    length = record.shape[1]
    series, sums = np.empty(length), np.empty(length)
    room, months = make_room(length)
    for cell in range(len(record)):
        if rules.kind == preparation.BALANCE:
            flags = preparation.water_balance(record[cell], pet[cell], series)
        elif rules.kind == preparation.SIGNED:
            flags = preparation.clean_pet(record[cell], series)
        else:
            flags = preparation.clean(record[cell], rules.kind, series)
        status[cell] = preparation.record_status(series, span)
        if status[cell] != Status.FITTED.value:
            continue
        if span.mode != FIT:
            copy_rows(saved[cell], parameters[cell])
        preparation.window_sums(series, rules.scale, sums)
        status[cell], more = score_seasons(
            family, sums, span, rules, parameters[cell], index[cell], room, months
        )
        quality[cell] = flags | more if status[cell] == Status.FITTED.value else 0


@kernel
def by_gamma(*arguments: Any) -> None:
    _standardize(gamma, *arguments)


@kernel
def by_lognormal(*arguments: Any) -> None:
    _standardize(lognormal, *arguments)


@kernel
def by_pearson3(*arguments: Any) -> None:
    _standardize(pearson3, *arguments)


@kernel
def by_log_logistic(*arguments: Any) -> None:
    _standardize(log_logistic, *arguments)


@kernel
def by_gev(*arguments: Any) -> None:
    _standardize(gev, *arguments)


@kernel
def by_ranks(*arguments: Any) -> None:
    _standardize(empirical, *arguments)


KERNELS = {
    "gamma": by_gamma,
    "lognormal": by_lognormal,
    "pearson3": by_pearson3,
    "log-logistic": by_log_logistic,
    "gev": by_gev,
    "empirical": by_ranks,
}
