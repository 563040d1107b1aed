"""The public estimators, whose ``pool`` may be a vector file. The science opens none, and takes labels."""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import xarray as xr

from geodrought.diagnostics import skill as testing
from geodrought.frequency.fitting import fit as fitting
from geodrought.indices import simulate as simulating

_Estimator = TypeVar("_Estimator", bound=Callable[..., Any])


def _reading_zones(estimator: _Estimator) -> _Estimator:
    @functools.wraps(estimator, ("__name__", "__qualname__", "__doc__", "__annotations__"))
    def call(*arguments: Any, **options: Any) -> Any:
        data = [
            each for each in (*arguments, *options.values()) if isinstance(each, xr.DataArray | xr.Dataset)
        ]
        if data and isinstance(options.get("pool"), str | os.PathLike):
            from geodrought.spatial.zone_labels import zone_labels  # its libraries are slow to import

            options["pool"] = zone_labels(data[0], options["pool"])
        return estimator(*arguments, **options)

    return cast(_Estimator, call)


fit = _reading_zones(fitting.fit)
simulate = _reading_zones(simulating.simulate)
skill = _reading_zones(testing.skill)
