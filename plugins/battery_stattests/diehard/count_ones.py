"""The count-the-ones tests. A byte's letter is its number of ones: up to 2, 3, 4, 5, or more."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.laws.skewed import with_normal_tails
from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder

_WORDS = 256_000  # of five letters
_LETTERS = np.clip(np.bitwise_count(np.arange(256)), 2, 6).astype(np.uint8) - np.uint8(2)
_EXPECTED = _WORDS * (np.bincount(_LETTERS) / 256)[np.indices([5] * 5)].prod(axis=0).ravel()
_FREEDOM = 5**5 - 5**4
_SKEW = 0.08  # the chi-square distribution has 0.057, and the rarest words add a little


class CountOnesInStream(Repeated):
    """Counts the ones in each byte, and how often each pattern of five such counts occurs.

    Each byte becomes one of five letters, for up to 2, 3, 4, 5, or more ones. One repetition counts
    256,000 overlapping patterns of five letters. Pearson's sum for these, minus that for patterns
    of four, is a chi-square with 2,500 degrees of freedom.

    Data:
        64,001 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 8`.
    """

    name = "diehard_count_1s_stream"
    failure_means = "The numbers of ones in neighbouring bytes are biased or related."
    words = _WORDS // 4 + 1

    def once(self, stream: Stream) -> list[Statistic]:
        counts = np.zeros(5**5, np.int64)
        _count_overlapping(stream.read(self.words).astype("<u4").view(np.uint8), counts)
        return [_judge(counts)]


class CountOnesInBytes(Repeated):
    """Counts the ones in one byte of each number, and each pattern of five such counts.

    This is [`diehard_count_1s_stream`] with one byte from each word, and with patterns that do not
    overlap. The statistic is a chi-square with 2,500 degrees of freedom.

    Data:
        1,280,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 9`.
    """

    name = "diehard_count_1s_byte"
    failure_means = "The numbers of ones in a byte of successive numbers are biased or related."
    words = 5 * _WORDS

    def once(self, stream: Stream) -> list[Statistic]:
        counts = np.zeros(5**5, np.int64)
        for block in stream.blocks(self.words, 5 * 32):
            _count_separate(block, counts)
        return [_judge(counts)]


def _judge(counts: NDArray[np.int64]) -> Statistic:
    """Marsaglia's Q5 − Q4: Pearson's sum for the words, less that for their last four letters."""
    last_four = (each.reshape(5, -1).sum(axis=0) for each in (counts, _EXPECTED))
    fives, fours = (
        np.sum((seen - due) ** 2 / due) for seen, due in ((counts, _EXPECTED), last_four)
    )
    statistic = laws.chi_square_value("chi_square", fives - fours, _FREEDOM)
    z = (statistic.value - _FREEDOM) / math.sqrt(2 * _FREEDOM)
    return as_dieharder(with_normal_tails(statistic, z, _SKEW), special.ndtr(-z))


@kernel
def _count_overlapping(octets: NDArray[np.uint8], counts: NDArray[np.int64]) -> None:
    for start in range(len(octets) - 4):
        code = np.int64(0)
        for place in range(5):
            code = 5 * code + np.int64(_LETTERS[octets[start + place]])
        counts[np.uint64(code)] += 1


@kernel
def _count_separate(words: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    """The byte moves up by one bit after every five words, and wraps round at the top."""
    for group in range(len(words) // 5):
        code = np.int64(0)
        for place in range(5):
            doubled = np.uint64(words[5 * group + place]) * np.uint64(2**32 + 1)
            code = 5 * code + np.int64(_LETTERS[np.uint8(doubled >> np.uint64(group & 31))])
        counts[np.uint64(code)] += 1
