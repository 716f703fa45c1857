"""Draws as records, and the uniform choices that would have made them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.plugin import Output, Rows
from battery_outcomes._choices import (
    HASHED_BITS,
    Blocks,
    Floats,
    Intervals,
    filled_floats,
    pick_intervals,
    spread_out,
)


@dataclass(frozen=True, kw_only=True)
class Draws(Rows):
    kind = "draws"

    noun: str  # card, or number
    are_sets: bool  # sorted, so that their order says nothing
    hands: Sequence[tuple[int, int]] = ()  # the places that each cell of a table held

    @property
    def is_shuffle(self) -> bool:
        return self.width == self.size


def draw_choices(draws: Draws) -> tuple[Output, Callable[[], Blocks]]:
    size, width = draws.size, draws.width
    ways = math.lgamma(size + 1) - math.lgamma(size - width + 1)
    bits = (ways - draws.are_sets * math.lgamma(width + 1)) / math.log(2)
    reach = width * (1 + math.ceil(HASHED_BITS / bits))

    def blocks() -> Blocks:
        intervals = _of_sets(draws) if draws.are_sets else pick_intervals(size, width)
        return spread_out(draws, intervals, reach)

    return filled_floats(bits / width), blocks


def _of_sets(draws: Draws) -> Intervals:
    """Each number, given the one below it, is the least of those that are still to come."""
    log_factorials = special.gammaln(np.arange(1.0, draws.size + 2))
    to_come = np.arange(draws.width, 0, -1)

    def intervals(rows: NDArray[Any]) -> tuple[Floats, Floats]:
        from_here = draws.size - rows.astype(np.int64)
        open_before = np.roll(from_here - 1, 1, axis=1)
        open_before[:, 0] = draws.size
        log_ways = [
            log_factorials[n] - log_factorials[n - to_come] for n in (from_here, open_before)
        ]
        at_least = np.exp(log_ways[0] - log_ways[1])
        return np.maximum(0, 1 - at_least), at_least * to_come / from_here

    return intervals
