"""Tails of a statistic that is only nearly normal, erring on the safe side.

Skewness makes a real tail far heavier at 1e-10 than its limit. As in Bernstein's inequality,
a deviation of z then counts as z / sqrt(1 + skew * z / 3), which barely moves the bulk.
"""

import math
from dataclasses import replace

from scipy import special

from battery._plugins.findings import Statistic

__all__ = ["with_normal_tails"]


def with_normal_tails(statistic: Statistic, z: float, skew: float, step: float = 0) -> Statistic:
    """`skew` bounds the size of the skewness. `step` is the spacing of the values of `z`."""

    def log_beyond(distance: float) -> float:
        distance -= step / 2
        return float(special.log_ndtr(-distance / math.sqrt(1 + skew * max(0, distance) / 3)))

    return replace(statistic, log_left=log_beyond(-z), log_right=log_beyond(z))
