"""The Anderson–Darling test of uniformity, and two-level tests built on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from battery._errors import NotApplicableError
from battery._plugins.findings import Statistic
from battery.laws._anderson_darling_table import CORRECTION, LIMIT, STEP

_EDGE = 2.0**-53


def anderson_darling(name: str, uniforms: ArrayLike, **extras: Any) -> Statistic:
    """Judge numbers that should be independent and uniform, by the Anderson–Darling test.

    Parameters:
        uniforms: The numbers, from 0 to 1. They are kept 2^-53 away from both ends, so that the
            statistic is finite.

    Returns:
        A statistic whose value is A².

    Raises:
        NotApplicableError: There are no numbers.

    Examples:
        >>> from battery import laws
        >>> round(laws.anderson_darling("A2", [0.1, 0.4, 0.5, 0.95]).value, 4)
        0.3108
    """
    values = np.sort(np.asarray(uniforms, np.float64), axis=None).clip(_EDGE, 1 - _EDGE)
    count = len(values)
    if not count:
        raise NotApplicableError("the Anderson–Darling test needs at least one value")
    middles = (np.arange(count) + 0.5) / count
    # Each term is about 1/2 on average, so millions of them lose no precision.
    terms = middles * np.log(values) + (1 - middles) * np.log1p(-values)
    return anderson_darling_value(name, -2 * float(np.sum(terms + 0.5)), count, **extras)


def anderson_darling_value(
    name: str, value: float, count: int, *, misfit: float = 0.0, **extras: Any
) -> Statistic:
    """Judge an Anderson–Darling statistic that the test has worked out itself.

    Parameters:
        value: The statistic A².
        count: How many numbers it was made from.
        misfit: If their true distribution function F is only roughly uniform, a bound on the square
            root of the integral of (F(u) − u)² / (u(1 − u)). The right tail allows for it.
    """
    # The root of A² is a norm, so a misfit adds no more than its own size to it.
    least = max(0.0, math.sqrt(max(value, 0.0)) - math.sqrt(count) * misfit) ** 2
    details = {"values": int(count)} | extras.pop("details", {})
    extras = {"law": "Anderson–Darling", "expected": 1.0, "details": details} | extras
    left, right = _log_left(value, count), _log_right(least, count)
    p_value = _published_p_value(value, count)
    return Statistic(name, float(value), p_value, log_left=left, log_right=right, **extras)


def two_level(
    name: str, repeats: Sequence[Statistic], *, misfit: float = 0.0, **extras: Any
) -> Statistic:
    """Judge independent repeats of a continuous statistic, by A² of their p-values.

    As in TestU01, the value of a single repeat is its p-value, and the p-value is 1 minus that.

    Parameters:
        repeats: The statistic of each repeat.
        misfit: How far the p-values may be from uniform, as in `anderson_darling_value`.
    """
    if len(repeats) > 1:
        return anderson_darling(name, [one.p_value for one in repeats], misfit=misfit, **extras)
    only = repeats[0]
    details = {"first_level": only.value} | only.details | extras.pop("details", {})
    return replace(
        only,
        name=name,
        value=only.p_value,
        p_value=1 - only.p_value,
        log_left=only.log_right,
        log_right=only.log_left,
        **{"law": "uniform", "expected": 0.5, "details": details} | extras,
    )


def _log_right(value: float, count: int) -> float:
    """The tail is e^-x times sqrt(3/πx) while x is far below n, and times sqrt(2/πn) beyond.

    Adding under the root errs upwards in between.
    """
    if value <= 0:
        return 0.0
    return min(0.0, math.log((3 / value + 2 / count) / math.pi) / 2 - value)


def _log_left(value: float, count: int) -> float:
    """A bound on the first term of the limit law's alternating series, raised for few values."""
    value = max(value, 1e-9)
    limit = math.log(2 / math.sqrt(value)) + value / 8 - math.pi**2 / (8 * value)
    return min(0.0, limit + math.log1p(0.5 / count))


def _published_p_value(value: float, count: int) -> float:
    """TestU01's approximation, whose two ends are those of Sinclair and Spurr."""
    if value <= 0:
        return 1.0
    if count == 1:
        product = min(1.0, 4 * math.exp(-1 - value))
        return product / (1 + math.sqrt(1 - product))
    if value > 10:
        return 1.732 * math.exp(-value) / math.sqrt(math.pi * value)
    if value > 5:
        return math.exp(-1.06 * value) * (math.exp(-0.56) + math.exp(-1.03) / count)
    if value <= 0.2:
        logit = 1.784 + 0.9936 * value + 0.03287 / value - (2.018 + 0.2029 / value) / value**0.5
        return 1 / (1 + math.exp(logit))
    node = int(value / STEP) + 1
    offset = value / STEP - node
    limit = np.polyval(np.polyfit([-2, -1, 0], LIMIT[node - 2 : node + 1], 2), offset)
    correction = np.interp(offset, [-1, 0], CORRECTION[node - 1 : node + 1])
    return float(np.clip(1 - limit - correction / count, 0, 1))
