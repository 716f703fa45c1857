"""The tests of runs of SP 800-22 (2010), sections 2.3 and 2.4."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount
from battery_stattests._engines.bits import bits_at
from battery_stattests._engines.longest_run import longest_run_chances, runs_of_ones
from battery_stattests.nist._outcome import Outcome, multinomial, normal_p_value, normal_tails
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

# From this length of a sequence on: the block, the run of the first cell, and STS's chances.
_LONGEST_RUN_CELLS = {
    750_000: (10_000, 10, [0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727]),
    6272: (128, 4, [0.1174035788, 0.242955959, 0.249363483, 0.17517706, 0.102701071, 0.112398847]),
    128: (8, 1, [0.21484375, 0.3671875, 0.23046875, 0.1875]),
}


class Runs(SequenceTest):
    """Counts the runs of equal bits, which tells how often a bit differs from the one before.

    The count is judged by the normal distribution, given the share of ones. As in the standard,
    `p_value` is 0 if that share is more than four standard deviations from a half.

    Data:
        Sequences of at least 104 bits.

    Source:
        - [NIST SP 800-22], section 2.3.
    """

    name = "nist_runs"
    failure_means = "The bits change too often or too seldom: each depends on the one before."

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[int, int]]:
        return (_ones_and_changes(packed, self.sequence_length) for packed in sequences)

    def judge(self, counts: Counts) -> Outcome:
        length = self.sequence_length
        share, changes = counts[:, 0] / length, counts[:, 1]
        # One fair sequence in 16,000 misses this condition, and STS then gives it zero.
        is_fair = abs(share - 0.5) <= 2 / math.sqrt(length)
        rate = np.where(is_fair, 2 * share * (1 - share), 1)
        p_value = normal_p_value((changes + 1 - length * rate) / (rate * math.sqrt(length)))
        # The changes themselves are fair and independent.
        step = 2 / math.sqrt(length - 1)
        z = (changes - (length - 1) / 2) * step
        return Outcome(changes + 1, p_value * is_fair, *normal_tails(z, step), normal_p_value(z))


class LongestRun(SequenceTest):
    """Finds the longest run of ones in each block of a sequence.

    Chi-square compares the longest runs with their distribution. A block has 8 bits in short
    sequences, 128 in sequences from 6,272 bits, and 10,000 in sequences from 750,000 bits.

    Data:
        Sequences of at least 128 bits.

    Source:
        - [NIST SP 800-22], section 2.4.
    """

    name = "nist_longest_run"
    failure_means = "Long runs of ones are too common or too rare."

    def shortest_sequence(self) -> int:
        return min(_LONGEST_RUN_CELLS)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        size, first, published = self._cells
        for packed in sequences:
            counts = np.zeros(len(published), np.int64)
            _count_longest(packed, self.sequence_length // size, size, first, counts)
            yield counts

    def judge(self, counts: Counts) -> Outcome:
        return multinomial(counts, self.exact_chances(), self._cells[2])

    def exact_chances(self) -> NDArray[np.float64]:
        size, first, published = self._cells
        return _exact_chances(size, first, len(published))

    @property
    def _cells(self) -> tuple[int, int, list[float]]:
        reached = (least for least in _LONGEST_RUN_CELLS if least <= self.sequence_length)
        return _LONGEST_RUN_CELLS[max(reached)]


@cache
def _exact_chances(size: int, first: int, cells: int) -> NDArray[np.float64]:
    chances = longest_run_chances(size, first + cells - 1)
    return np.append(chances[: first + 1].sum(), chances[first + 1 :])


@kernel
def _ones_and_changes(packed: Packed, length: int) -> tuple[int, int]:
    ones, changes, last = 0, 0, (length - 1) >> 6
    for i in range(last):
        ones += popcount(packed[i])
        changes += popcount(packed[i] ^ bits_at(packed, 64 * i + 1))
    word, spare = packed[last], np.uint64(-length & 63)
    ones += popcount(word >> spare)
    return ones, changes + popcount((word ^ word << np.uint64(1)) >> spare >> np.uint64(1))


@kernel
def _count_longest(
    packed: Packed, blocks: int, size: int, first: int, counts: NDArray[np.int64]
) -> None:
    for block in range(blocks):
        longest = runs_of_ones(packed, block * size, (block + 1) * size, first)[1]
        counts[min(longest - first, len(counts) - 1)] += 1
