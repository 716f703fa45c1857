"""What the tests of draws share."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.laws.extremes import explained, is_high, worst_count
from battery.plugin import Statistic
from battery_outcomes._judging.base import RecordTest, row_blocks
from battery_outcomes._judging.laws import sum_of
from battery_outcomes._judging.wording import how_often, scores_chart

MOST_CELLS = 1 << 21


class DrawTest(RecordTest):
    kinds = ("draws",)


def called(draws: Any, value: int) -> str:
    return f"{draws.noun} {draws.names[value]}"


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}"


def moves(draws: Any) -> Iterator[NDArray[np.int32]]:
    """Each shuffle as made from the one before: for each place, where its card was.

    These are independent and uniform too, and show the faults of shuffling one deck over and over.
    """
    return map(_moves, row_blocks(draws, 1))


@kernel
def _moves(rows: NDArray[np.int32]) -> NDArray[np.int32]:
    width = rows.shape[1]
    found, places = np.empty((len(rows) - 1, width), np.int32), np.empty(width, np.int32)
    for index in range(len(found)):
        for place in range(width):
            places[np.uint32(rows[index, place])] = place
        for place in range(width):
            found[index, place] = places[np.uint32(rows[index + 1, place])]
    return found


def mean_score(
    name: str, histogram: NDArray[Any], chances: NDArray[Any], what: str, has: str
) -> Statistic:
    """`what` is counted in each draw, and `has` begins the finding."""
    statistic, count = sum_of(name, histogram, chances), histogram.sum()
    means = [total / count for total in (statistic.value, statistic.expected or 0)]
    finding = (
        f"{has} too {'many' if is_high(statistic) else 'few'} {what}: "
        f"{means[0]:.4g} on average, where {means[1]:.4g} is expected."
    )
    return replace(
        statistic, finding=finding, chart=scores_chart(sentence(what), histogram, chances, what)
    )


def one_score(
    name: str, histogram: NDArray[Any], chances: NDArray[Any], what: str, has: str
) -> Statistic:
    statistic, (score,) = worst_count(name, histogram, histogram.sum(), np.maximum(chances, 1e-300))
    return explained(statistic, f"{has} exactly {score} {what} {how_often(statistic)}.")
