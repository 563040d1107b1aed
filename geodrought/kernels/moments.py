"""Sample statistics."""

import math

from geodrought.kernels.compiler import Floats, formula


@formula
def weighted_mean(values: Floats, weights: Floats) -> float:
    """The weights sum to 1."""
    total = 0.0
    for i in range(len(values)):
        total += weights[i] * values[i]
    return total


@formula
def weighted_deviation(values: Floats, weights: Floats) -> float:
    mean, total = weighted_mean(values, weights), 0.0
    for i in range(len(values)):
        total += weights[i] * (values[i] - mean) ** 2
    return math.sqrt(total)


@formula
def sort_into(values: Floats, ordered: Floats) -> None:
    """Place each value at its rank. Counting has no branches, so it beats quicksort on short samples."""
    n = len(values)
    for i in range(n):
        ordered[i] = -math.inf
    for i in range(n):
        value, rank = values[i], 0
        for j in range(n):
            rank += values[j] < value
        ordered[rank] = value
    for i in range(1, n):  # ties leave the places after their first one empty
        ordered[i] = max(ordered[i], ordered[i - 1])


@formula
def lmoments(values: Floats, scratch: Floats) -> tuple[float, float, float]:
    """λ₁, λ₂ and τ₃ from unbiased probability-weighted moments."""
    sort_into(values, scratch)
    n = len(values)
    middle = scratch[n // 2]
    b0, b1, b2 = 0.0, 0.0, 0.0
    for i in range(n):
        value = scratch[i] - middle
        b0 += value
        b1 += value * i
        b2 += value * i * (i - 1)
    b0, b1, b2 = b0 / n, b1 / (n * (n - 1.0)), b2 / (n * (n - 1.0) * (n - 2.0))
    return middle + b0, 2.0 * b1 - b0, (6.0 * b2 - 6.0 * b1 + b0) / (2.0 * b1 - b0)


@formula
def kendall_tau(first: Floats, second: Floats) -> float:
    """Kendall's τ-b."""
    score, untied_first, untied_second = 0, 0, 0
    for i in range(len(first)):
        a, b = first[i], second[i]
        for j in range(i):
            x = int(first[j] > a) - int(first[j] < a)
            y = int(second[j] > b) - int(second[j] < b)
            score += x * y
            untied_first += x != 0
            untied_second += y != 0
    return score / math.sqrt(float(untied_first) * untied_second)
