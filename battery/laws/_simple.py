"""Laws of one observed number."""

import math
from typing import Any

from scipy import special

from battery._plugins.findings import Statistic
from battery.laws import _tails


def from_log_tails(
    name: str, value: float, log_left: float, log_right: float, **extras: Any
) -> Statistic:
    """A continuous law, from the natural logarithms of P[X <= value] and P[X >= value]."""
    p_value = math.exp(log_right)
    return Statistic(name, value, p_value, log_left=log_left, log_right=log_right, **extras)


def discrete(
    name: str, value: float, log_left: float, log_right: float, **extras: Any
) -> Statistic:
    """A discrete law, from the logarithms of its two tails, both of which include `value`."""
    left, right = math.exp(log_left), math.exp(log_right)
    p_value = right if right < left else max(0.5, 1 - left)
    return Statistic(name, value, p_value, log_left=log_left, log_right=log_right, **extras)


def normal(
    name: str, value: float, mean: float = 0.0, deviation: float = 1.0, **extras: Any
) -> Statistic:
    """A normal law.

    >>> round(normal("z", 1.96).p_value, 3)
    0.025
    """
    z = (value - mean) / deviation
    extras = {"law": "normal", "expected": mean} | extras
    return from_log_tails(name, value, special.log_ndtr(z), special.log_ndtr(-z), **extras)


def poisson(name: str, count: int, mean: float, **extras: Any) -> Statistic:
    """A Poisson law."""
    right = _tails.gamma_left(count, mean) if count > 0 else 0.0
    extras = {"law": "Poisson", "expected": mean} | extras
    return discrete(name, count, _tails.gamma_right(count + 1, mean), right, **extras)


def binomial(name: str, count: int, trials: int, chance: float, **extras: Any) -> Statistic:
    """A binomial law."""
    left = _tails.binomial_right(trials - count, trials, 1 - chance)
    extras = {"law": "binomial", "expected": trials * chance} | extras
    return discrete(name, count, left, _tails.binomial_right(count, trials, chance), **extras)
