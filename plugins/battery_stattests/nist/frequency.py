"""The frequency tests of SP 800-22 (2010), sections 2.1 and 2.2."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from battery.kernels import kernel
from battery.plugin import Size
from battery_stattests.nist._counting import ones_in_blocks
from battery_stattests.nist._outcome import (
    Outcome,
    chi_square_p_value,
    normal_p_value,
    normal_tails,
    squares_tails,
)
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest


class Frequency(SequenceTest):
    """Counts the ones in each sequence, which should be about half of its bits.

    This is also called the monobit test. The count is judged by the normal distribution.

    Data:
        Sequences of at least 104 bits.

    Source:
        - [NIST SP 800-22], section 2.1.
    """

    name = "nist_frequency"
    failure_means = "The bits are biased, or more evenly balanced than chance allows."

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        length = self.sequence_length
        return (ones_in_blocks(packed, 1, length, length) for packed in sequences)

    def judge(self, ones: Counts) -> Outcome:
        length = self.sequence_length
        z = abs(2 * ones - length) / math.sqrt(length)
        return Outcome(z, normal_p_value(z), *normal_tails(z, 2 / math.sqrt(length)))


class BlockFrequency(SequenceTest):
    """Counts the ones in each block of a sequence, which should be about half of its bits.

    The squared deviations of the blocks are added up, and judged by chi-square.

    Data:
        Sequences of at least one block.

    Parameters:
        block_length: How many bits are in a block (the standard's M).

    Source:
        - [NIST SP 800-22], section 2.2.
    """

    name = "nist_block_frequency"
    failure_means = "The share of ones drifts from block to block, or is held too steady."
    bytes_per_bit = 4

    block_length: Annotated[Size, Field(ge=8)] = 128

    def shortest_sequence(self) -> int:
        return self.block_length

    def measure(self, sequences: Iterator[Packed]) -> Iterator[int]:
        size = self.block_length
        for packed in sequences:
            yield _squared_excess(ones_in_blocks(packed, self._blocks, size, size), size)

    def judge(self, squares: Counts) -> Outcome:
        value = squares / self.block_length
        tails = squares_tails(value, self._blocks, 2 / math.sqrt(self.block_length))
        return Outcome(value, chi_square_p_value(value, self._blocks), *tails)

    @property
    def _blocks(self) -> int:
        return self.sequence_length // self.block_length


@kernel
def _squared_excess(ones: Counts, size: int) -> int:
    total = 0
    for count in ones:
        total += (2 * count - size) ** 2
    return total
