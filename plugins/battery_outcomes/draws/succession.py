"""Dependence between successive draws. Each is uniform given all before, so the laws are exact."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.laws.extremes import explained, worst, worst_count
from battery_outcomes._judging.base import Findings, row_blocks
from battery_outcomes._judging.counting import count_steps
from battery_outcomes._judging.laws import log_choose
from battery_outcomes._judging.wording import how_often
from battery_outcomes.draws._base import MOST_CELLS, DrawTest, mean_score, one_score
from battery_outcomes.draws._permutations import match_chances

_LONGEST_LAG = 5


class DrawSuccession(DrawTest):
    """Counts the values that a draw shares with the draws before it, and in the same places.

    The test compares each draw with the five before it. A fair draw is uniform whatever came
    earlier, so every count has an exact distribution. This finds a game that avoids recent numbers,
    and a shuffle that leaves cards where they were.

    Data:
        At least 20 draws (see `--draw`).

    Source:
        Our own design, which builds on the hypergeometric and binomial distributions.
    """

    name = "draw_succession"
    failure_means = "A draw depends on those before it."
    fewest_records = 4 * _LONGEST_LAG

    def judge(self, records: Any) -> Findings:
        size, width, noun = records.size, records.width, records.noun
        shared, matched = np.zeros((2, _LONGEST_LAG, width + 1), np.int64)
        marks = np.zeros(0 if records.is_shuffle else size, np.bool_)
        has_steps = not records.are_sets and size * width <= MOST_CELLS
        steps, ends = (
            np.zeros((width * has_steps, size), np.int64),
            np.zeros(size * has_steps, np.int64),
        )
        done = 0
        for rows in row_blocks(records, _LONGEST_LAG):
            old = min(done, _LONGEST_LAG)
            _count_shared(rows, old, marks, shared, matched)
            if has_steps:
                fresh = rows[max(0, old - 1) :]
                count_steps(fresh, 1, 0, steps)
                ends += np.bincount((fresh[1:, 0] - fresh[:-1, -1]) % size, minlength=size)
            done += len(rows) - old

        if not records.is_shuffle:
            scores = np.arange(width + 1)
            ways = log_choose(width, scores) + log_choose(size - width, width - scores)
            chances, what = np.exp(ways - log_choose(size, width)), f"{noun}s in common"
            yield mean_score("overlap", shared[0], chances, what, _with(1))
            yield one_score("overlap_count", shared[0], chances, what, _with(1))
            yield _worst_lag("earlier_overlap", shared, 2, chances, what)
        if not records.are_sets:
            yield _worst_lag(
                "same_place", matched, 1, match_chances(size, width), f"{noun}s in the same place"
            )
        if has_steps:
            statistic, (place, step) = worst_count(
                "step", np.vstack([steps, ends]), done - 1, 1 / size
            )
            later, earlier = (1, width) if place == width else (place + 1, place + 1)
            relation = f"is {step} on from" if step else "is"
            yield explained(
                statistic,
                f"The {noun} in place {later} {relation} that in place {earlier} "
                f"of the draw before {how_often(statistic)}.",
            )


def _with(lag: int) -> str:
    return f"A draw and the one {f'{lag} ' * (lag > 1)}before it have"


def _worst_lag(
    name: str, histograms: NDArray[Any], first: int, chances: NDArray[Any], what: str
) -> Any:
    lags = range(first, _LONGEST_LAG + 1)
    return replace(
        worst([mean_score(name, histograms[lag - 1], chances, what, _with(lag)) for lag in lags]),
        chart=None,
    )


@kernel
def _count_shared(
    rows: NDArray[np.int32],
    old: int,
    marks: NDArray[np.bool_],
    shared: NDArray[np.int64],
    matched: NDArray[np.int64],
) -> None:
    """The first `old` rows were counted before. Without `marks`, only the places are compared."""
    for index in range(old, len(rows)):
        row = rows[index]
        for value in row[: len(marks)]:
            marks[value] = True
        for lag in range(min(index, len(shared))):
            earlier, common, same = rows[index - lag - 1], 0, 0
            for place in range(len(row)):
                same += earlier[place] == row[place]
            for value in earlier[: len(marks)]:
                common += marks[value]
            shared[lag, common] += 1
            matched[lag, same] += 1
        for value in row[: len(marks)]:
            marks[value] = False
