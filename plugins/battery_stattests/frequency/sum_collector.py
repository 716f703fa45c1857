"""Ugrin-Šparac's sum collector test (TestU01: svaria_SumCollector)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.far_tails import with_tails_of

_WINDOW = 16


class SumCollector(WordTest):
    """Counts how many numbers can be added up before their sum passes a total.

    The count is taken over and over on fresh numbers, and chi-square compares the counts with their
    exact distribution.

    Data:
        About 2 × `total` + 2/3 words for each of the `samples` sums.

    Parameters:
        samples: How many sums to collect (TestU01's n).
        total: The total that a sum must pass (TestU01's g).

    Source:
        - G. Ugrin-Šparac, "Stochastic investigations of pseudo-random number generators",
          *Computing* 46, 53–65, 1991.
        - [TestU01], where it is `svaria_SumCollector`.
    """

    name = "sum_collector"
    failure_means = "Sums of successive numbers grow too fast, too slowly or too evenly."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 1_000_000
    skip_bits: Annotated[int, Field(ge=0, le=20)] = 0
    total: Annotated[float, Field(ge=1, le=100)] = 10.0

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * (2 * self.total + 2 / 3)
        return self.needing(
            words, memory=(1 << 20) + 8192 * self.repeats, cost=9e-10 * self.repeats * words
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        # A sum that is still short after this many numbers (a chance below 1e-30) is cut off.
        most = int(2 * self.total + 14 * math.sqrt(self.total) + 20)
        steps = 2 ** (32 - self.skip_bits)
        bound = int(self.total * steps)
        counts = np.zeros((self.repeats, most + 1), np.int64)
        sums = np.empty(1 << 16, np.int64)
        for row in counts:
            state = (self.samples, 0, 0)
            while state[0]:
                used, state = _collect(stream.peek(), steps - 1, bound, state, sums, row)
                stream.advance(used)
        terms = np.arange(most + 1)
        # Numbers of few bits fall short of true uniforms by half a step each.
        published, exact = (
            laws.chi_square("chi2", counts, self.samples * _masses(totals), x_label="numbers added")
            for totals in (np.full(most + 1, self.total), (bound + (terms + 1) / 2) / steps)
        )
        yield with_tails_of(published, exact)


def _masses(totals: NDArray[np.float64]) -> NDArray[np.float64]:
    """The law of how many uniforms fit, if the sum of n of them must stay within `totals[n]`.

    It follows the Irwin–Hall law's recurrence, which is stable where the closed form is not.
    """
    rooms = totals[:, None] - np.arange(int(totals.max()) + 2)
    chances = (rooms >= 0).astype(np.float64)
    for n in range(1, len(totals)):
        room = rooms[n:, :-1].clip(0, n)
        chances[n:, :-1] = (room * chances[n:, :-1] + (n - room) * chances[n:, 1:]) / n
    return -np.diff(chances[:, 0], append=0).clip(max=0)


@kernel
def _collect(
    words: NDArray[np.uint32],
    mask: int,
    bound: int,
    state: tuple[int, int, int],
    sums: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> tuple[int, tuple[int, int, int]]:
    """The state is the sums left to collect, and the terms and value of an unfinished one.

    Returns the words used and the new state. `sums` is space for their running totals.
    """
    left, terms, partial = state
    count, total = min(len(words), len(sums) - 1), 0
    sums[0] = 0
    for i in range(count):
        total += words[i] & mask
        sums[i + 1] = total
    start, end, limit = -terms, 0, bound - partial
    lead = max(0, 2 * bound // (mask + 1) - _WINDOW // 2)
    while True:
        # Most sums end in a window, and counting across it needs no hard-to-predict branch.
        first = start + lead
        if end <= first <= count - _WINDOW and sums[np.uint64(first)] <= limit:
            end = first
            for i in range(1, _WINDOW + 1):
                end += sums[np.uint64(first) + np.uint64(i)] <= limit
        while end < min(count, start + len(counts) - 1) and sums[np.uint64(end + 1)] <= limit:
            end += 1
        if end == count:
            return count, (left, count - start, bound - limit + total)
        counts[np.uint64(end - start)] += 1
        start = end = end + 1
        limit = sums[np.uint64(end)] + bound
        left -= 1
        if not left:
            return end, (0, 0, 0)
