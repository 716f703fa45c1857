"""The gap test on a repeated digit.

Books pool the gaps of all digits, but those overlap and add up to a fixed total, so that
chi-square does not hold for them. Here each wait starts after the last one ended.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest, aligned_divisions
from battery_stattests._engines import gaps
from battery_stattests._engines.distinct import write_digits

_NO_DIGIT = -1


class DigitGap(SizedTest):
    """Takes a digit and waits for it to come again, over and over: the waits are geometric.

    A digit is the part of the range in which a number falls. Chi-square judges the lengths of the
    waits. Textbooks pool the gaps of all digits, but those gaps overlap, and chi-square does not
    hold for them. Here each wait starts after the last one has ended.

    Data:
        At least 144 numbers.

    Parameters:
        divisions: How many different digits there are. By default there are up to 10, as the amount
            of data allows, and each holds whole values of a small range where that is possible.

    Source:
        - [Kendall and Babington-Smith 1938].
    """

    name = "digit_gap"
    failure_means = "Digits come back too soon or too late."
    failure_matters = harms.NEIGHBOURS

    divisions: Annotated[int, Field(ge=2, le=256)] | None = None

    def needs(self, supply: Supply) -> Needs:
        return self.sized(_fewest_numbers(self.divisions or 2))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        most = max((d for d in range(2, 11) if _fewest_numbers(d) <= samples), default=2)
        divisions = self.divisions or aligned_divisions(stream.output, most)
        classes = len(gaps.gap_chances(samples / (divisions + 1), 1 / divisions))
        counts, state = np.zeros(classes, np.int64), np.array([_NO_DIGIT, 0], np.int64)
        for words in stream.blocks(samples):
            digits = np.empty(len(words), np.uint8)
            write_digits(words, 0, divisions, digits)
            _count_waits(digits, state, counts)
        trials = samples - int(counts.sum()) - 1
        details = {"divisions": divisions}
        yield gaps.judge_gaps(
            counts, int(state[1]), trials, 1 / divisions, "digits in between", details=details
        )


def _fewest_numbers(divisions: int) -> int:
    return 24 * divisions * (divisions + 1)


@kernel
def _count_waits(
    digits: NDArray[np.uint8], state: NDArray[np.int64], counts: NDArray[np.int64]
) -> None:
    awaited, wait = state[0], state[1]
    for digit in digits:
        if awaited == _NO_DIGIT:
            awaited = np.int64(digit)
        elif digit == awaited:
            counts[min(wait, len(counts) - 1)] += 1
            awaited, wait = _NO_DIGIT, 0
        else:
            wait += 1
    state[0], state[1] = awaited, wait
