"""The greatest distance between two CDFs: its statistic, and the distance that a pass rules out."""

import math
from dataclasses import replace
from typing import Any

from scipy import special

from battery.laws.extremes import one_of
from battery.plugin import Statistic

_MISS = 0.05  # the chance that a fault beyond a stated bound passes


def distance_statistic(name: str, distance: float, size: float, **extras: Any) -> Statistic:
    """By Kolmogorov's limit, which overstates the tail of any finite or tied sample."""
    scaled = distance * math.sqrt(size)
    tail = float(special.kolmogorov(scaled))
    log_tail = math.log(tail) if tail > 1e-300 else math.log(2) - 2 * scaled**2
    extras |= {"law": "Kolmogorov", "one_sided": True}
    return Statistic(name, distance, tail, log_left=0.0, log_right=log_tail, **extras)


def either_way(statistic: Statistic, tries: int = 1) -> Statistic:
    """With one tail for both directions, since a spread that is too small is not "too regular"."""
    return replace(one_of(statistic, tries), one_sided=True)


def sure_distance(size: float, tail: float) -> float:
    """A true distance that reaches this tail 95 times in 100, by Hoeffding's inequality."""
    return (math.sqrt(math.log(2 / tail) / 2) + math.sqrt(-math.log(_MISS) / 2)) / math.sqrt(size)


def rounded_up(number: float) -> str:
    unit = 10.0 ** (math.floor(math.log10(number)) - 1)
    return f"{math.ceil(number / unit - 1e-9) * unit:.2g}"
