"""Logarithms of tail probabilities that keep their size where the tail itself underflows."""

import math

from scipy import special

_UNDERFLOW = 1e-300


def log(probability: float) -> float:
    return -math.inf if probability <= 0 else math.log(probability)


def gamma_left(shape: float, x: float) -> float:
    """log P[X <= x] for a gamma law of scale 1."""
    if x <= 0:
        return -math.inf
    if not (tail := special.gammainc(shape, x)) < _UNDERFLOW:
        return log(tail)
    # This far out, the terms of the series fall geometrically.
    return shape * math.log(x) - x - math.lgamma(shape + 1) - math.log1p(-x / (shape + 1))


def gamma_right(shape: float, x: float) -> float:
    """log P[X >= x] for a gamma law of scale 1."""
    if not (tail := special.gammaincc(shape, max(x, 0))) < _UNDERFLOW:
        return log(tail)
    return (shape - 1) * math.log(x) - x - math.lgamma(shape) - math.log1p((1 - shape) / x)


def binomial_right(count: int, trials: int, chance: float) -> float:
    """log P[X >= count]."""
    if count <= 0:
        return 0.0
    if count > trials or chance == 0:
        return -math.inf
    if not (tail := special.betainc(count, trials - count + 1, chance)) < _UNDERFLOW:
        return log(tail)
    misses = trials - count
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(misses + 1)
    mass = ways + count * math.log(chance) + misses * math.log1p(-chance)
    return mass - math.log1p(-misses * chance / ((count + 1) * (1 - chance)))
