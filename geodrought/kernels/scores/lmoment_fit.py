"""The ``fit`` of a distribution that has three parameters from L-moments."""

from collections.abc import Callable

from geodrought.kernels.compiler import Floats, formula_for
from geodrought.kernels.moments import MOST_SKEW, lmoments
from geodrought.kernels.scores import LOCATION, SCALE, SHAPE


def fit_by(from_lmoments: Callable[[float, float, float], tuple[float, float, float]]) -> Callable[..., bool]:
    @formula_for(from_lmoments)
    def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
        mean, spread, skew = lmoments(sample)
        fitted[SHAPE], fitted[SCALE], fitted[LOCATION] = from_lmoments(mean, spread, skew)
        return abs(skew) < MOST_SKEW

    return fit
