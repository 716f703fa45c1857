"""Functions for a test that tries many statistics and reports the most extreme.

The worst of 1,000 tries looks extreme by chance alone. These functions multiply its tail by the
number of tries (Bonferroni's bound), which holds however the tries depend on each other. The
statistics must have both tails, as those of `battery.laws` do.
"""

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
    """Return the natural logarithm of twice the statistic's smaller tail, which is at most 0."""
    assert statistic.log_left is not None and statistic.log_right is not None
    return min(0.0, min(statistic.log_left, statistic.log_right) + math.log(2))


def one_of(statistic: Statistic, tries: int) -> Statistic:
    """Correct a statistic that was picked from so many `tries` for being extreme either way.

    Returns:
        A statistic whose right tail bounds the chance of one as extreme, and which cannot fail in
        its left tail. Its `p_value` is what that chance would be for independent tries.
    """
    log_tail = log_two_sided(statistic)
    law = f"most extreme {statistic.law}"
    single = replace(statistic, p_value=math.exp(log_tail), log_right=log_tail, law=law)
    return widened(single, tries)


def widened(statistic: Statistic, tries: int) -> Statistic:
    """Correct a statistic that was picked from so many `tries` for its small right tail."""
    assert statistic.log_right is not None
    return replace(
        statistic,
        p_value=-math.expm1(special.xlog1py(tries, -statistic.p_value)),
        log_left=0.0,
        log_right=min(0.0, statistic.log_right + math.log(tries)),
    )


def worst(statistics: Sequence[Statistic]) -> Statistic:
    """Pick the statistic that is most extreme either way, and correct it for their number."""
    return one_of(min(statistics, key=log_two_sided), len(statistics))


def worst_count(
    name: str, counts: ArrayLike, trials: ArrayLike, chances: ArrayLike
) -> tuple[Statistic, tuple[int, ...]]:
    """Pick the most extreme of an array of binomial counts, and correct it for their number.

    Parameters:
        name: What to call the statistic.
        counts: The counts, in an array of any shape.
        trials: The number of trials behind each count, or one number for all.
        chances: The chance of success for each count, or one number for all.

    Returns:
        The statistic, and the index of its count in the array.

    Examples:
        >>> from battery.laws.extremes import worst_count
        >>> statistic, index = worst_count("ones", [510, 493, 620], 1000, 0.5)
        >>> statistic.value, index
        (620, (2,))
    """
    hits, tries, odds = np.broadcast_arrays(np.asarray(counts, np.float64), trials, chances)
    means = tries * odds
    surprise = special.kl_div(hits, means) + special.kl_div(tries - hits, tries - means)
    index = tuple(map(int, np.unravel_index(np.argmax(surprise), hits.shape)))
    picked = binomial(name, int(hits[index]), int(tries[index]), float(odds[index]))
    return one_of(picked, hits.size), index


def first_largest(sizes: ArrayLike) -> int:
    """Return the flat index of the first of `sizes` that is the largest but for rounding.

    With `np.argmax`, rounding would choose among equal values, and it varies between processors.
    """
    flat = np.ravel(sizes)
    return int(np.argmax(flat >= flat.max() - 1e-12 * abs(flat.max())))


def explained(statistic: Statistic, finding: str, **details: int | float | str) -> Statistic:
    """Return a copy of the statistic with this `finding`, and with further `details`."""
    return replace(statistic, finding=finding, details=statistic.details | details)


def is_high(statistic: Statistic) -> bool:
    """Say whether the statistic's value is above the one that was expected."""
    return statistic.value > (statistic.expected or 0)
