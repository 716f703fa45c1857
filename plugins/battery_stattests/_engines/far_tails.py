"""Tails of statistics that are only nearly chi-square, widened as in `battery.laws.skewed`."""

import math
from collections.abc import Callable
from dataclasses import replace

from battery import laws
from battery.plugin import Statistic


def with_chi_square_tails(
    statistic: Statistic, square: float, dof: int, skew: float, step: float
) -> Statistic:
    """`square` sums `dof` squared normals: `skew` and `step` are those of the worst of them."""
    beyond_bulk = max(0, square - dof - 2 * math.sqrt(2 * dof))
    shrunk = square / (1 + skew * math.sqrt(beyond_bulk) / 3)
    return replace(
        statistic,
        log_left=laws.chi_square_value("", square + step**2, dof).log_left,
        log_right=laws.chi_square_value("", shrunk, dof).log_right,
    )


def with_tails_of(published: Statistic, exact: Statistic) -> Statistic:
    """Show the published value and p-value, and have the verdict go by the other's tails."""
    return replace(published, log_left=exact.log_left, log_right=exact.log_right)


def chernoff_bound(log_mgf: Callable[[float], float], value: float, steepest: float) -> float:
    """A bound on log P[X >= value] from log E[exp(tX)], for t between 0 and `steepest`.

    Every t gives a true bound, so a rough search is safe. For the left tail, pass -X.
    """

    def bound(log_tilt: float) -> float:
        tilt = math.exp(log_tilt)
        return log_mgf(tilt) - tilt * value

    low, high = math.log(steepest) - 20, math.log(steepest)
    while high - low > 0.01:
        third = (high - low) / 3
        if bound(low + third) < bound(high - third):
            high -= third
        else:
            low += third
    return min(0.0, bound(low))
