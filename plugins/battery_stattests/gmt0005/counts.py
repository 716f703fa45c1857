"""The tests that count ones and patterns."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery.plugin import Size
from battery_stattests._engines.bits import bits_at
from battery_stattests.gmt0005._samples import Judged, SampleTest, signed, unsigned
from battery_stattests.nist import cumulative_sums, frequency, patterns
from battery_stattests.nist._outcome import Outcome, multinomial, normal_tails
from battery_stattests.nist._sequences import Counts, Packed


class _Parity(SampleTest):
    """Counts the ones in the exclusive or of some shifted copies of the sequence."""

    @abstractmethod
    def shifts(self) -> list[int]:
        """In ascending order."""

    def shortest_sequence(self) -> int:
        return 2 * self.shifts()[-1]

    def measure(self, sequences: Iterator[Packed]) -> Iterator[int]:
        shifts = np.array(self.shifts(), np.int64)
        return (_odd_places(packed, self.sequence_length, shifts) for packed in sequences)

    def judge(self, ones: Counts) -> Judged:
        places = self.sequence_length - self.shifts()[-1]
        z = (2 * ones - places) / math.sqrt(places)
        return signed(Outcome(z, None, *normal_tails(z, 2 / math.sqrt(places))), z, z)


class Monobit(_Parity):
    """Counts the ones in each sequence, which should be about half of its bits.

    The count is judged by the normal distribution.

    Data:
        Sequences of at least 100 bits.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_monobit"
    failure_means = frequency.Frequency.failure_means

    def shifts(self) -> list[int]:
        return [0]


class BinaryDerivative(_Parity):
    """Replaces each bit by its exclusive or with the next, `order` times, and counts the ones.

    About half of the bits that result should be ones. The count is judged by the normal
    distribution.

    Data:
        Sequences of at least 2 × `order` bits.

    Parameters:
        order: How many times the step is taken.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_binary_derivative"
    failure_means = "The parity of a few neighbouring bits is biased."

    order: Annotated[int, Field(ge=1, le=64)] = 7

    def shifts(self) -> list[int]:
        return [shift for shift in range(self.order + 1) if math.comb(self.order, shift) % 2]


class Autocorrelation(_Parity):
    """Counts the bits that differ from the one `lag` places later, which half of them should.

    The count is judged by the normal distribution.

    Data:
        Sequences of at least 2 × `lag` bits.

    Parameters:
        lag: How many bits apart the two bits of a pair are.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_autocorrelation"
    failure_means = "A bit helps to predict the one a set distance after it."

    lag: Size = 16

    def shifts(self) -> list[int]:
        return [0, self.lag]


class BlockFrequency(SampleTest):
    """Counts the ones in each block of a sequence, which should be about half of its bits.

    The squared deviations of the blocks are added up, and judged by chi-square.

    Data:
        Sequences of at least one block.

    Parameters:
        block_length: How many bits are in a block.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_block_frequency"
    failure_means = frequency.BlockFrequency.failure_means
    bytes_per_bit = 2

    block_length: Annotated[Size, Field(ge=8)] = 10_000

    def shortest_sequence(self) -> int:
        return self.block_length

    def measure(self, sequences: Iterator[Packed]) -> Iterator[int]:
        return self._engine.measure(sequences)

    def judge(self, squares: Counts) -> Judged:
        return unsigned(self._engine.judge(squares))

    @property
    def _engine(self) -> frequency.BlockFrequency:
        return self.engine(frequency.BlockFrequency, block_length=self.block_length)


class Poker(SampleTest):
    """Cuts a sequence into patterns of a set length, which should be equally common.

    The patterns do not overlap, and Pearson's chi-square compares their counts.

    Data:
        Sequences of at least 12 patterns.

    Parameters:
        pattern_length: How many bits are in a pattern.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_poker"
    failure_means = patterns.Serial.failure_means

    pattern_length: Annotated[int, Field(ge=2, le=12)] = 8

    def shortest_sequence(self) -> int:
        return 12 * self.pattern_length

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        width = self.pattern_length
        return (_hands(packed, self.sequence_length // width, width) for packed in sequences)

    def judge(self, counts: Counts) -> Judged:
        return unsigned(multinomial(counts, np.full(counts.shape[1], 1 / counts.shape[1])))


class _Overlapping(SampleTest):
    kind: ClassVar[type[patterns.Serial | patterns.ApproximateEntropy]]

    pattern_length: Annotated[int, Field(ge=2, le=16)] = 5

    def shortest_sequence(self) -> int:
        return 2 ** (self.pattern_length + 4)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Any]:
        return self.engine(self.kind, pattern_length=self.pattern_length).measure(sequences)

    def judge(self, values: NDArray[np.float64]) -> Judged:
        return unsigned(self.engine(self.kind, pattern_length=self.pattern_length).judge(values))


class OverlappingSubsequences(_Overlapping):
    """Counts all overlapping patterns of a set length, which should be equally common.

    This is the standard's test of overlapping subsequences. It has the same two chi-square
    statistics as [`nist_serial`].

    Data:
        Sequences of at least 2^(`pattern_length` + 4) bits.

    Parameters:
        pattern_length: How many bits are in a pattern.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_overlapping"
    kind = patterns.Serial
    failure_means = kind.failure_means
    labels = ("first_difference", "second_difference")


class ApproximateEntropy(_Overlapping):
    """Measures how well a set number of bits predict the next one, which they should not.

    The statistic is a likelihood ratio that is judged by chi-square, as in
    [`nist_approximate_entropy`].

    Data:
        Sequences of at least 2^(`pattern_length` + 4) bits.

    Parameters:
        pattern_length: How many bits predict the next one.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_approximate_entropy"
    kind = patterns.ApproximateEntropy
    failure_means = kind.failure_means


class CumulativeSums(SampleTest):
    """Takes the bits as steps up and down, from either end, and sees how far the walk strays.

    The statistics `forward` and `reverse` are the walk's greatest distances from zero, as in
    [`nist_cumulative_sums`].

    Data:
        Sequences of at least 100 bits.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_cumulative_sums"
    failure_means = cumulative_sums.CumulativeSums.failure_means
    labels = ("forward", "reverse")

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[int, int]]:
        return self.engine(cumulative_sums.CumulativeSums).measure(sequences)

    def judge(self, reach: Counts) -> Judged:
        return unsigned(self.engine(cumulative_sums.CumulativeSums).judge(reach))


@kernel
def _odd_places(packed: Packed, length: int, shifts: Counts) -> int:
    ones, places = 0, length - shifts[-1]
    for start in range(0, places, 64):
        word = np.uint64(0)
        for shift in shifts:
            word ^= bits_at(packed, start + shift)
        ones += popcount(word >> np.uint64(max(0, start + 64 - places)))
    return ones


@kernel
def _hands(packed: Packed, count: int, width: int) -> Counts:
    counts = np.zeros(1 << width, np.int64)
    for hand in range(count):
        counts[bits_at(packed, hand * width) >> np.uint64(64 - width)] += 1
    return counts
