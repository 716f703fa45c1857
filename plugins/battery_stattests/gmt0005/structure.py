"""The tests of rank, linear complexity, compressibility and the spectrum."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.plugin import Needs, Size, Supply
from battery_stattests.gmt0005._samples import Judged, SampleTest, signed, unsigned
from battery_stattests.nist import dft, linear_complexity, rank, universal
from battery_stattests.nist._lane_spectrum import best_ways
from battery_stattests.nist._sequences import Counts, Packed


class Rank(SampleTest):
    """Fills 32 × 32 matrices with bits and counts those of full rank, one less, and lower.

    The rank is the number of rows that are independent when rows are added by exclusive or.
    Chi-square compares the three counts with their chances.

    Data:
        Sequences of at least 38,912 bits, which make 38 matrices.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_rank"
    failure_means = rank.Rank.failure_means

    def shortest_sequence(self) -> int:
        return self.engine(rank.Rank).shortest_sequence()

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        return self.engine(rank.Rank).measure(sequences)

    def judge(self, by_rank: Counts) -> Judged:
        return unsigned(self.engine(rank.Rank).judge(by_rank, [0.2888, 0.5776, 0.1336]))


class LinearComplexity(SampleTest):
    """Finds the shortest shift register that makes each block: about half the block's length.

    Chi-square compares the lengths of the registers, in seven classes, with their distribution.

    Data:
        Sequences of at least 200 blocks.

    Parameters:
        block_length: How many bits are in a block.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_linear_complexity"
    failure_means = linear_complexity.LinearComplexity.failure_means

    block_length: Annotated[Size, Field(ge=32, le=5000)] = 500

    def shortest_sequence(self) -> int:
        return self._engine.shortest_sequence()

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        return self._engine.measure(sequences)

    def judge(self, counts: Counts) -> Judged:
        chances = [0.010417, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833]
        return unsigned(self._engine.judge(counts, chances))

    @property
    def _engine(self) -> linear_complexity.LinearComplexity:
        return self.engine(linear_complexity.LinearComplexity, block_length=self.block_length)


class _SevenBitUniversal(universal.Universal):
    @property
    def _layout(self) -> tuple[int, int, int]:
        return 7, 1280, self.sequence_length // 7 - 1280


class Universal(SampleTest):
    """Measures how far back each block of 7 bits last appeared, which shows if they compress.

    This is Maurer's universal test. The mean logarithm of the distances is judged by the normal
    distribution.

    Data:
        Sequences of at least 904,960 bits.

    Source:
        - [GM/T 0005].
        - [Maurer 1992].
    """

    name = "gmt_universal"
    failure_means = universal.Universal.failure_means

    def shortest_sequence(self) -> int:
        return 7 * 1010 * 2**7

    def measure(self, sequences: Iterator[Packed]) -> Iterator[float]:
        return self.engine(_SevenBitUniversal).measure(sequences)

    def judge(self, value: NDArray[np.float64]) -> Judged:
        engine = self.engine(_SevenBitUniversal)
        return signed(engine.judge(value), *engine.scores(value))


class Dft(SampleTest):
    """Counts the peaks of the spectrum that stay below a height that 95% of them should.

    The spectrum is the discrete Fourier transform of the bits, taken as +1 and −1. The count is
    judged by the normal distribution.

    Data:
        Sequences of at least 100 bits.

    Parameters:
        padded: Whether to pad the sequence with zeros to a power of two and count one frequency
            fewer, as Trisia's library does. That P-value is not uniform, so the verdict does not
            use it.

    Source:
        - [GM/T 0005].
    """

    name = "gmt_dft"
    failure_means = dft.Dft.failure_means

    padded: bool = False

    def needs(self, supply: Supply) -> Needs:
        needs, length = super().needs(supply), self.sequence_length
        per_bit = 4 if best_ways(length) and not self.padded else 64
        return replace(needs, memory=needs.memory + per_bit * length)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[int, int]]:
        """The count that the verdict uses, and the one that the P-value does."""
        length, power = self.sequence_length, dft.THRESHOLD * self.sequence_length
        spectrum = self.engine(dft.Dft).spectrum()
        for packed in sequences:
            below = spectrum.count_below(packed, power)
            if self.padded:
                signs = 2.0 * np.unpackbits(packed.astype(">u8").view(np.uint8))[:length] - 1
                peaks = np.fft.rfft(signs, 1 << (length - 1).bit_length())[: length // 2 - 1]
                yield below, int(np.count_nonzero(np.abs(peaks) ** 2 < power))
            else:
                yield below, below

    def judge(self, counts: Counts) -> Judged:
        length = self.sequence_length
        score, published = (counts.T - 0.95 * length / 2) / math.sqrt(length * 0.95 * 0.05 / 3.8)
        return signed(self.engine(dft.Dft).judge(counts[:, 0]), published, score)
