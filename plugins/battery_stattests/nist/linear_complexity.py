"""The linear complexity test of SP 800-22 (2010), section 2.10."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from battery.plugin import Size
from battery_stattests._engines.bits import cut_rows
from battery_stattests._engines.gf2_complexity import complexities
from battery_stattests.nist._outcome import Outcome, multinomial
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

_EXACT = 1 / np.array([96, 32, 8, 2, 4, 16, 48])
_PUBLISHED = [0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833]  # STS has lost a digit of 1/96
_FEWEST_BLOCKS = 200


class LinearComplexity(SequenceTest):
    """Finds the shortest shift register that makes each block: about half the block's length.

    Berlekamp and Massey's algorithm finds the length of each block's register. Chi-square compares
    those lengths, in seven classes, with their distribution.

    Data:
        Sequences of at least 200 blocks.

    Parameters:
        block_length: How many bits are in a block (the standard's M).

    Source:
        - [NIST SP 800-22], section 2.10.
    """

    name = "nist_linear_complexity"
    failure_means = "The bits obey a short linear recurrence modulo 2."
    seconds_per_bit = 2e-9

    block_length: Annotated[Size, Field(ge=32, le=5000)] = 500

    def shortest_sequence(self) -> int:
        return _FEWEST_BLOCKS * self.block_length

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        size = self.block_length
        rows = np.empty((self.sequence_length // size, -(-size // 64)), np.uint64)
        cells = np.append(0, (size + 1) // 2 + np.arange(-2, 4))
        for packed in sequences:
            cut_rows(packed, size, size, rows)
            found = np.bincount(complexities(rows, size), minlength=size + 1)
            yield np.add.reduceat(found, cells)[:: (-1) ** size]

    def judge(self, counts: Counts, published: list[float] = _PUBLISHED) -> Outcome:
        return multinomial(counts, _EXACT, published)
