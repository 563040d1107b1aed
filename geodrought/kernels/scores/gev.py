"""The generalised extreme-value distribution by L-moments (Hosking 1990)."""

import math

from geodrought.kernels.compiler import Floats, formula
from geodrought.kernels.marginals.gev import from_lmoments
from geodrought.kernels.moments import MOST_SKEW, lmoments
from geodrought.kernels.scores import LOCATION, SCALE, SHAPE
from geodrought.kernels.scores.log_logistic import reduced
from geodrought.kernels.special import normal_quantile

TAKES_LOGARITHMS = False


@formula
def fit(sample: Floats, logs: Floats, method: int, fitted: Floats, scratch: Floats) -> bool:
    mean, spread, skew = lmoments(sample)
    fitted[SHAPE], fitted[SCALE], fitted[LOCATION] = from_lmoments(mean, spread, skew)
    return abs(skew) < MOST_SKEW


@formula
def score(
    values: Floats, sample: Floats, method: int, fitted: Floats, scores: Floats, scratch: Floats
) -> None:
    for i in range(len(values)):
        log_below = -math.exp(-reduced(values[i], fitted))
        scores[i] = normal_quantile(math.exp(log_below), -math.expm1(log_below))
