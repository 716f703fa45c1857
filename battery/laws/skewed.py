"""Tails for a statistic that is only nearly normal, which err on the safe side.

If a statistic is skewed, its real tail at 1e-10 is far heavier than the normal one. As in
Bernstein's inequality, a deviation of z is therefore counted as `z / sqrt(1 + skew * z / 3)`, which
barely changes ordinary values.
"""

import math
from dataclasses import replace

from scipy import special

from battery._plugins.findings import Statistic

__all__ = ["with_normal_tails"]


def with_normal_tails(statistic: Statistic, z: float, skew: float, step: float = 0) -> Statistic:
    """Return a copy of the statistic with tails that allow for skewness and for discrete values.

    Parameters:
        statistic: The statistic, whose `value` and `p_value` are kept.
        z: How many standard deviations its value lies above the mean.
        skew: A bound on the size of its skewness.
        step: The spacing of the possible values of `z`, if they are discrete.
    """

    def log_beyond(distance: float) -> float:
        distance -= step / 2
        return float(special.log_ndtr(-distance / math.sqrt(1 + skew * max(0, distance) / 3)))

    return replace(statistic, log_left=log_beyond(-z), log_right=log_beyond(z))
