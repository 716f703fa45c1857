"""The monkey tests (Marsaglia and Zaman, 1993): how many 20-bit words does 2^21 tries miss?

Marsaglia's words overlap by all but a letter, and dieharder uses his means and deviations. But it
forms the words of OPSO, OQSO and DNA in other ways, which have the moments given here.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.laws.skewed import with_normal_tails
from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder

Words = NDArray[np.uint32]
Seen = NDArray[np.uint8]

_CELLS, _TRIES = 1 << 20, 1 << 21
_INDEPENDENT = (141_909.1946, 290.3331)  # the empty cells of the classical occupancy problem
_SKEW = 0.02  # generous: that of independent words is 0.001
_BYTES = np.arange(256, dtype=np.uint8)[:, None]
_SPREAD = np.unpackbits(_BYTES, axis=1, bitorder="little").view("<u8").ravel()  # a bit to a byte


class _Monkey(Repeated):
    failure_means = "Some patterns of 20 bits are favoured, or they are spread too evenly."
    moments: ClassVar[tuple[float, float]]  # the mean and standard deviation
    dieharder_moments: ClassVar[tuple[float, float]]

    @abstractmethod
    def mark(self, stream: Stream, seen: Seen) -> None:
        """Set the cell of each word."""

    def once(self, stream: Stream) -> list[Statistic]:
        seen = np.zeros(_CELLS, np.uint8)
        self.mark(stream, seen)
        missing, (mean, deviation) = _CELLS - int(np.count_nonzero(seen)), self.moments
        finding = f"{missing:,} patterns of 20 bits never occur, where {mean:,.0f} is expected."
        statistic = laws.normal("missing_words", missing, mean, deviation, finding=finding)
        statistic = with_normal_tails(statistic, (missing - mean) / deviation, _SKEW, 1 / deviation)
        mean, deviation = self.dieharder_moments
        return [as_dieharder(statistic, special.ndtr((mean - missing) / deviation))]


class Bitstream(_Monkey):
    """Counts the 20-bit words that never occur among 2^21 overlapping ones in the bit stream.

    The count is nearly normal. Its mean of 141,909 and its standard deviation of 428 are
    Marsaglia's, from simulation.

    Data:
        262,146 words for each repetition. Like dieharder, the test looks at only a quarter of them.

    Source:
        - [Diehard].
        - [Marsaglia and Zaman 1993].
        - [dieharder], where it is `-d 4`.
    """

    name = "diehard_bitstream"
    words = _TRIES // 8 + 2  # dieharder draws four times as many as it looks at
    moments = dieharder_moments = (141_909, 428)

    def mark(self, stream: Stream, seen: Seen) -> None:
        used = stream.read(_TRIES // 32 + 1)
        _mark_stream(used, seen)
        stream.skip(self.words - len(used))


class Opso(_Monkey):
    """Counts the pairs of 10-bit letters that never occur in 2^21 tries (OPSO).

    A letter is a group of bits from one word. The count is nearly normal, with a mean of 141,909.19
    and a standard deviation of 290.33.

    Data:
        2,097,152 words for each repetition.

    Source:
        - [Diehard].
        - [Marsaglia and Zaman 1993].
        - [dieharder], where it is `-d 5`.
    """

    name = "diehard_opso"
    words = _TRIES
    bits = (12, 20)
    moments, dieharder_moments = _INDEPENDENT, (141_909.329955, 290.462263)

    def mark(self, stream: Stream, seen: Seen) -> None:
        for block in stream.blocks(self.words, 2):
            _mark_pairs(block, seen)


class Oqso(_Monkey):
    """Counts the quadruples of 5-bit letters that never occur in 2^21 tries (OQSO).

    A letter is a group of bits from one word. The count is nearly normal, with a mean of 141,909.19
    and a standard deviation of 290.33.

    Data:
        1,398,104 words for each repetition.

    Source:
        - [Diehard].
        - [Marsaglia and Zaman 1993].
        - [dieharder], where it is `-d 6`.
    """

    name = "diehard_oqso"
    words = 4 * (_TRIES // 6 + 1)
    bits = (2, 30)
    moments, dieharder_moments = _INDEPENDENT, (141_909.600532, 294.655872)

    def mark(self, stream: Stream, seen: Seen) -> None:
        for block in stream.blocks(self.words - 4, 4):
            _mark_quadruples(block, 6, seen)
        for block in stream.blocks(4, 4):
            _mark_quadruples(block, _TRIES % 6, seen)


class Dna(_Monkey):
    """Counts the words of ten 2-bit letters that never occur in 2^21 tries (DNA).

    A letter is a group of bits from one 32-bit word. The count is nearly normal, with a mean of
    141,909.19 and a standard deviation of 290.46.

    Data:
        655,371 words of 32 bits for each repetition.

    Source:
        - [Diehard].
        - [Marsaglia and Zaman 1993].
        - [dieharder], where it is `-d 7`.
    """

    name = "diehard_dna"
    words = 11 + 10 * _TRIES // 32  # dieharder does not use the first 11
    # Each word is two neighbours in a ring of 32 independent 10-bit columns.
    moments, dieharder_moments = (141_909.1946, 290.4622), (141_910.402605, 337.290151)

    def mark(self, stream: Stream, seen: Seen) -> None:
        stream.skip(11)
        for block in stream.blocks(self.words - 11, 10):
            _mark_tens(block, seen)


@kernel
def _mark_stream(words: Words, seen: Seen) -> None:
    """High bit first, from the ninth bit on."""
    for i in range(len(words) - 1):
        both = np.uint64(words[i]) << np.uint64(32) | np.uint64(words[i + 1])
        for shift in range(5, 37):
            seen[both >> np.uint64(shift) & np.uint64(_CELLS - 1)] = 1


@kernel
def _mark_pairs(words: Words, seen: Seen) -> None:
    for i in range(len(words) // 2):
        first, second = words[2 * i], words[2 * i + 1]
        seen[np.uint32((first & 1023) << 10 | second & 1023)] = 1
        seen[np.uint32(first & 1023 << 10 | second >> 10 & 1023)] = 1


@kernel
def _mark_quadruples(words: Words, letters: int, seen: Seen) -> None:
    """Four words give one quadruple from each of their lowest `letters` groups of five bits."""
    for i in range(len(words) // 4):
        a, b, c, d = words[4 * i], words[4 * i + 1], words[4 * i + 2], words[4 * i + 3]
        # Letters that lie ten bits apart can be paired all at once.
        even, odd = 0x1F07C1F, 0x1F07C1F << 5
        for parity, ab, cd in (
            (0, a & even | (b & even) << 5, c & even | (d & even) << 5),
            (1, (a & odd) >> 5 | b & odd, (c & odd) >> 5 | d & odd),
        ):
            for pair in range(3):
                if 2 * pair + parity < letters:
                    code = ab >> 10 * pair & 1023 | (cd >> 10 * pair & 1023) << 10
                    seen[np.uint32(code)] = 1


@kernel
def _mark_tens(words: Words, seen: Seen) -> None:
    """Ten words give one word for each pair of neighbouring bits, the top and bottom included."""
    for group in range(len(words) // 10):
        first = last = np.uint64(0)
        for shift in range(0, 32, 8):
            # Each byte of these has one column of five words.
            upper = lower = np.uint64(0)
            for row in range(10 * group, 10 * group + 5):
                upper = upper << np.uint64(1) | _SPREAD[np.uint8(words[row] >> shift)]
                lower = lower << np.uint64(1) | _SPREAD[np.uint8(words[row + 5] >> shift)]
            for place in range(0, 64, 8):
                column = np.uint64((upper >> place & 31) << 5 | lower >> place & 31)
                if shift or place:
                    seen[last << np.uint64(10) | column] = 1
                else:
                    first = column
                last = column
        seen[last << np.uint64(10) | first] = 1
