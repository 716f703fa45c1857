"""Judging the most extreme of many statistics, by Bonferroni's bound."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from battery._plugins.findings import Statistic
from battery.laws._simple import binomial

__all__ = [
    "explained",
    "first_largest",
    "is_high",
    "log_two_sided",
    "one_of",
    "widened",
    "worst",
    "worst_count",
]


def log_two_sided(statistic: Statistic) -> float:
    assert statistic.log_left is not None and statistic.log_right is not None
    return min(0.0, min(statistic.log_left, statistic.log_right) + math.log(2))


def one_of(statistic: Statistic, tries: int) -> Statistic:
    """A statistic that was picked from `tries` for being extreme in either direction.

    The right tail is the chance of one as extreme, and there is no left tail. `p_value` is what
    that chance would be for independent tries.
    """
    log_tail = log_two_sided(statistic)
    law = f"most extreme {statistic.law}"
    single = replace(statistic, p_value=math.exp(log_tail), log_right=log_tail, law=law)
    return widened(single, tries)


def widened(statistic: Statistic, tries: int) -> Statistic:
    """A statistic that was picked from `tries` for its right tail."""
    assert statistic.log_right is not None
    return replace(
        statistic,
        p_value=-math.expm1(special.xlog1py(tries, -statistic.p_value)),
        log_left=0.0,
        log_right=min(0.0, statistic.log_right + math.log(tries)),
    )


def worst(statistics: Sequence[Statistic]) -> Statistic:
    return one_of(min(statistics, key=log_two_sided), len(statistics))


def worst_count(
    name: str, counts: ArrayLike, trials: ArrayLike, chances: ArrayLike
) -> tuple[Statistic, tuple[int, ...]]:
    """The most extreme of an array of binomial counts, and its index."""
    hits, tries, odds = np.broadcast_arrays(np.asarray(counts, np.float64), trials, chances)
    means = tries * odds
    surprise = special.kl_div(hits, means) + special.kl_div(tries - hits, tries - means)
    index = tuple(map(int, np.unravel_index(np.argmax(surprise), hits.shape)))
    picked = binomial(name, int(hits[index]), int(tries[index]), float(odds[index]))
    return one_of(picked, hits.size), index


def first_largest(sizes: ArrayLike) -> int:
    """Like argmax, but rounding, which varies by processor, does not choose among equals."""
    flat = np.ravel(sizes)
    return int(np.argmax(flat >= flat.max() - 1e-12 * abs(flat.max())))


def explained(statistic: Statistic, finding: str, **details: int | float | str) -> Statistic:
    return replace(statistic, finding=finding, details=statistic.details | details)


def is_high(statistic: Statistic) -> bool:
    return statistic.value > (statistic.expected or 0)
