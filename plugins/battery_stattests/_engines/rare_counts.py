"""Laws of the number of collisions, whose published Poisson approximations are rough."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from battery import laws
from battery.plugin import Statistic
from battery_stattests._engines.binomial import binomial_log_masses

_UNDERFLOW = 1e-250


def mean_collisions(samples: int, cells: int) -> float:
    """n - k + k(1 - 1/k)^n for n <= k, by its binomial series, which loses no precision."""
    total, term = 0.0, float(samples)
    for order in range(2, 24):
        term *= (order - 1 - samples) / (order * cells)
        total -= term
    return total


def collisions(
    count: int,
    published_mean: float,
    *,
    mean: float | None = None,
    slack: float = 0.0,
    follow_on: float = 0.0,
    **extras: Any,
) -> Statistic:
    """A Poisson p-value as published, with the tails of a truer law.

    Its mean is within a fraction `slack` of `mean`, and a collision brings on another with
    chance `follow_on`, which makes it a Pólya–Aeppli law.
    """
    mean = published_mean if mean is None else mean
    least, most = mean / (1 + slack), mean * (1 + slack)
    if follow_on:
        left = _log_clumped_tail(count, least, follow_on, is_right=False)
        right = _log_clumped_tail(count, most, follow_on, is_right=True)
        tails: dict[str, Any] = {"log_left": left, "log_right": right}
    else:
        tails = {
            "log_left": laws.poisson("", count, least).log_left,
            "log_right": laws.poisson("", count, most).log_right,
        }
    return replace(laws.poisson("collisions", count, published_mean, **extras), **tails)


def _log_clumped_tail(count: int, mean: float, follow_on: float, *, is_right: bool) -> float:
    """A tail, with `count` in it, of the sum of a Poisson number of geometric clumps."""
    if is_right and count == 0:
        return 0.0
    ending = 1 - follow_on
    clumps = mean * ending
    # The sum passes a count if there are more clumps than end within that count.
    trials = count - is_right
    centre, reach = int(trials * ending), 40 * math.isqrt(trials) + 200
    ends = np.arange(max(0, centre - reach), min(trials, centre + reach) + 1)
    masses = np.exp(binomial_log_masses(ends, trials, ending))
    tail = np.sum(masses * (special.pdtrc if is_right else special.pdtr)(ends, clumps))
    if tail > _UNDERFLOW:
        return min(0.0, math.log(tail))
    if count == 0:
        return -clumps
    # Chernoff's bound, at the z where the generating function over z^count is least.
    middle = follow_on + clumps * ending / (2 * count)
    z = 1 / (middle + math.sqrt(middle**2 - follow_on**2))
    return clumps * (z - 1) / (1 - follow_on * z) - count * math.log(z)
