"""Laws of one observed number."""

import math
from typing import Any

from scipy import special

from battery._plugins.findings import Statistic
from battery.laws import _tails


def from_log_tails(
    name: str, value: float, log_left: float, log_right: float, **extras: Any
) -> Statistic:
    """Judge a `value` by any continuous distribution whose tails the test has worked out.

    Parameters:
        log_left: The natural logarithm of P[X <= value].
        log_right: The natural logarithm of P[X >= value].
    """
    p_value = math.exp(log_right)
    return Statistic(name, value, p_value, log_left=log_left, log_right=log_right, **extras)


def discrete(
    name: str, value: float, log_left: float, log_right: float, **extras: Any
) -> Statistic:
    """Judge a `value` by any discrete distribution whose tails the test has worked out.

    Parameters:
        log_left: The natural logarithm of P[X <= value].
        log_right: The natural logarithm of P[X >= value]. Both tails include `value` itself.
    """
    left, right = math.exp(log_left), math.exp(log_right)
    p_value = right if right < left else max(0.5, 1 - left)
    return Statistic(name, value, p_value, log_left=log_left, log_right=log_right, **extras)


def normal(
    name: str, value: float, mean: float = 0.0, deviation: float = 1.0, **extras: Any
) -> Statistic:
    """Judge a `value` by the normal distribution with this `mean` and standard `deviation`.

    Examples:
        >>> from battery import laws
        >>> round(laws.normal("z", 1.96).p_value, 3)
        0.025
    """
    z = (value - mean) / deviation
    extras = {"law": "normal", "expected": mean} | extras
    return from_log_tails(name, value, special.log_ndtr(z), special.log_ndtr(-z), **extras)


def poisson(name: str, count: int, mean: float, **extras: Any) -> Statistic:
    """Judge a `count` of rare events by the Poisson distribution with this `mean`."""
    right = _tails.gamma_left(count, mean) if count > 0 else 0.0
    extras = {"law": "Poisson", "expected": mean} | extras
    return discrete(name, count, _tails.gamma_right(count + 1, mean), right, **extras)


def binomial(name: str, count: int, trials: int, chance: float, **extras: Any) -> Statistic:
    """Judge a `count` of successes in so many independent `trials`, each with this `chance`.

    Examples:
        >>> from battery import laws
        >>> round(laws.binomial("heads", 9, 10, 0.5).p_value, 4)  # 11 chances in 1,024
        0.0107
    """
    left = _tails.binomial_right(trials - count, trials, 1 - chance)
    extras = {"law": "binomial", "expected": trials * chance} | extras
    return discrete(name, count, left, _tails.binomial_right(count, trials, chance), **extras)
