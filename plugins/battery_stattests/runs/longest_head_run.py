"""Földes' test of the longest run of ones in a block (TestU01: sstring_LongestHeadRun)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines import bits
from battery_stattests._engines.longest_run import (
    longest_run_chances,
    longest_run_log_tails,
    runs_of_ones,
)

_LAST_CELL = 100


class LongestHeadRun(BitTest):
    """Finds the longest run of ones in each block of bits, and in all the blocks together.

    The statistic `chi2` compares the longest runs of the blocks with their distribution. The
    statistic `longest` is the longest run of all, and is judged by its exact distribution.

    Data:
        `samples` × `length` bits.

    Parameters:
        samples: How many blocks to take (TestU01's n).
        length: How many bits are in a block (TestU01's L). It is rounded down to a multiple of
            `take_bits`.

    Source:
        - A. Földes, "The limit distribution of the length of the longest head run", *Periodica
          Mathematica Hungarica* 10(4), 301–310, 1979.
        - [TestU01], where it is `sstring_LongestHeadRun`.
    """

    name = "longest_head_run"
    failure_means = "Long runs of ones are too common or too rare."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 1000
    length: Annotated[Size, Field(ge=1000)] = 100_000

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * (self.length // self.take_bits)
        seconds = self.repeats * words * (6e-10 + 6e-11 * self.take_bits)
        return self.needing(words, memory=24 * _LAST_CELL * self.repeats, cost=seconds)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        length = self.length - self.length % self.take_bits
        counts = np.zeros((self.repeats, _LAST_CELL + 1), np.int64)
        state = np.zeros(4, np.int64)
        for row in counts:
            left = self.samples * length
            for piece in bits.string_pieces(stream, left, self.skip_bits, self.take_bits):
                _count_longest(piece, min(left, 64 * len(piece)), length, state, row)
                left -= 64 * len(piece)
        yield self._judge_blocks(counts, length)
        longest, total = int(state[-1]), self.repeats * self.samples * length
        yield replace(
            laws.discrete("longest", longest, *longest_run_log_tails(longest, total)),
            law="longest run",
            expected=math.log2(total) - 2 / 3,
        )

    def _judge_blocks(self, counts: NDArray[np.int64], length: int) -> Statistic:
        """TestU01's figure uses the limit law for long blocks, and the tails use the exact one."""
        below = np.exp(-length / 2.0 ** np.arange(1, _LAST_CELL + 2))
        published = laws.chi_square("chi2", counts, self.samples * np.diff(below, append=1))
        expected = self.samples * longest_run_chances(length, _LAST_CELL)
        labels = range(_LAST_CELL + 1)
        exact = laws.chi_square("chi2", counts, expected, labels=labels, x_label="longest run")
        return replace(
            published, log_left=exact.log_left, log_right=exact.log_right, chart=exact.chart
        )


@kernel
def _count_longest(
    packed: NDArray[np.uint64],
    size: int,
    length: int,
    state: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> None:
    """`state` is the bits seen of this block, the open run, the block's record and the overall."""
    seen, run, longest, overall = state[0], state[1], state[2], state[3]
    start = 0
    while start < size:
        width = min(size - start, length - seen)
        first, longest, last = runs_of_ones(packed, start, start + width, longest)
        longest = max(longest, min(run, seen) + first)
        overall = max(overall, longest, run + first)
        run = run + width if first == width else last
        start += width
        seen += width
        if seen == length:
            counts[min(longest, _LAST_CELL)] += 1
            seen, longest = 0, 0
    state[0], state[1], state[2], state[3] = seen, run, longest, overall
