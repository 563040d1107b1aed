"""The joint deficit index, and the rain that would end the deficit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.arguments import check_choice
from geodrought.core.blocks import Output, checked, float_type, map_cells
from geodrought.core.errors import warn
from geodrought.core.months import month_label
from geodrought.core.zeros import ZERO_POSITIONS
from geodrought.indices.inputs import FLAGS, Calibration, Records, Setup
from geodrought.indices.jdi import WINDOWS, gaussian
from geodrought.indices.jdi import kernel as kernels
from geodrought.indices.preparation import FINITE_LIMIT, RAIN
from geodrought.indices.results import Run, dataset_function, index_function
from geodrought.indices.standardized.distributions.gamma import METHODS
from geodrought.indices.standardized.index import Rules, check_zeros

COPULAS = tuple(kernels.KERNELS)
FLOOR, MONTH, HORIZON = "jdi_floor", "month", "horizon"
PROFILE, LEVEL, WINDOW = "jdi_profile", "jdi_level", "_window"
RECOVERY = {
    "rain_to_normal": {"long_name": "Rain needed to return to normal", "units": "mm"},
    "chance_of_normal": {"long_name": "Chance of the rain needed to return to normal", "units": "1"},
}
_WIDENING = 1.7  # of the first principal axis, so that the simulation reaches both tails


@index_function
def jdi(
    precip: xr.DataArray,
    copula: str = "empirical",
    *,
    calibration: Calibration = None,
    method: str = "mle",
    zeros: str = "centre",
) -> Run:
    """Joint deficit index (Kao and Govindaraju 2010).

    Φ⁻¹(K(C(u₁ … u₁₂))), where u are the SPI's probabilities for windows of 1 to 12 months, C is their copula
    and K its Kendall function. Lazy on dask input.

    Parameters
    ----------
    precip
        Monthly precipitation; mm a month unless its ``units`` say otherwise.
    copula
        ``"empirical"``, as published, has a floor that often lies above −2, and then warns that no extreme
        drought can show. ``"gaussian"`` has none.
    calibration
        First and last year of the fit, the whole record by default; or a result of ``calibrate``.
    method, zeros
        As for ``spi``.

    Returns
    -------
    The index, named ``jdi``, with the dimensions and time stamps of ``precip``.
    ``jdi_dataset`` adds the floor.
    """
    run = joint_deficit(precip, copula, calibration, method, zeros, ())
    if copula != "empirical":
        return run
    index = checked(_warn_of_floor, run.result["jdi"], run.result[FLOOR])
    return replace(run, result=run.result.assign(jdi=index))


def rain_to_normal(
    precip: xr.DataArray,
    month: Any = None,
    copula: str = "empirical",
    *,
    calibration: Calibration = None,
    method: str = "mle",
    zeros: str = "centre",
) -> xr.Dataset:
    """The rain needed to return to normal within 1 to 12 months, and its chance.

    For a horizon of h months it is the least total over those months that brings the JDI of the windows h
    to 12 up to 0. Its chance comes from the gamma distribution of h-month totals that end when it does.
    Lazy on dask input.

    Parameters
    ----------
    precip
        Monthly precipitation; mm a month unless its ``units`` say otherwise.
    month
        The last month whose rain is known, such as ``"2010-08"``; the last of ``precip`` by default.
    copula, calibration, method, zeros
        As for ``jdi``.

    Returns
    -------
    ``rain_to_normal`` in mm and ``chance_of_normal`` from 0 to 1, along ``horizon`` in months.
    """
    run = joint_deficit(precip, copula, calibration, method, zeros, [month])
    return xr.Dataset({name: run.variable(name) for name in RECOVERY}).isel({MONTH: 0})


def joint_deficit(
    precip: xr.DataArray,
    copula: str,
    calibration: Calibration,
    method: str,
    zeros: str,
    months: Sequence[Any],
    explained: bool = False,
) -> Run:
    """With the rain to return to normal after each of ``months``, among which None is the last.

    If ``explained``, the result also has each month's twelve SPIs and their copula.
    """
    settings = {
        "index": "jdi",
        "jdi_copula": check_choice("JDI copula", copula, COPULAS),
        "method": check_choice("SPI method", method, METHODS),
        "zeros": check_zeros(zeros),
    }
    records = Records.of({"precip": precip})
    setup = Setup.of("jdi", records, calibration, settings, WINDOWS - 1, keeps_record=True)
    axis, dtype, source = records.months, float_type(precip), metadata.inherited(precip)
    outlooks = np.array([axis.position(month) for month in months], np.int64)
    sizes = {MONTH: len(outlooks), HORIZON: WINDOWS}
    steps = {"time": setup.arrays[0].sizes["time"]} if explained else {"_unexplained": 0}
    outputs = {
        "jdi": setup.series("Joint deficit index"),
        FLOOR: Output(dtype, metadata.number("Lowest value that the empirical JDI can take", precip)),
        **{name: Output(dtype, attrs | source, sizes) for name, attrs in RECOVERY.items()},
        PROFILE: Output(dtype, {}, {WINDOW: WINDOWS} | steps),
        LEVEL: Output(dtype, {}, steps),
    }
    rules = Rules(RAIN, WINDOWS, METHODS[method], ZERO_POSITIONS[zeros], FINITE_LIMIT)
    points = _points() if copula == "gaussian" else np.empty((0, 0))
    arguments = setup.span, rules, points, outlooks + setup.lead
    result = map_cells(kernels.KERNELS[copula], setup.arrays, ["time"], arguments, outputs | FLAGS)
    shown = ["jdi", *([FLOOR] if copula == "empirical" else []), *(RECOVERY if months else ())]
    labelled = [*map(month_label, axis.numbers[outlooks])]
    return Run(setup, result, shown, labels={MONTH: labelled, HORIZON: range(1, WINDOWS + 1)})


@cache
def _points() -> NDArray[np.float64]:
    """Sobol's points as normal scores, with their weights in a last column. Every cell takes the same."""
    from scipy import special  # slow to import
    from scipy.stats import qmc

    # A fixed digital shift stands in for a seed, whose points could change with scipy's version.
    shift = (np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]) % 1 * gaussian.POINTS).astype(int)
    steps = (qmc.Sobol(WINDOWS, scramble=False).random(gaussian.POINTS) * gaussian.POINTS).astype(int)
    scores = special.ndtri(((steps ^ shift) + 0.5) / gaussian.POINTS)
    weights = np.exp(0.5 * (1 - _WIDENING**2) * scores[:, 0] ** 2)
    scores[:, 0] *= _WIDENING
    return np.column_stack([scores, weights])


def _warn_of_floor(index: NDArray[Any], floor: NDArray[Any]) -> NDArray[Any]:
    if (floor > kernels.EXTREME_DROUGHT).any():
        warn(
            "The empirical JDI has a floor above -2 here, so it cannot show an extreme drought. "
            'jdi_dataset gives the floor, and copula="gaussian" has none.'
        )
    return index


jdi_dataset = dataset_function(jdi, "For the empirical copula it also holds ``jdi_floor``.")
