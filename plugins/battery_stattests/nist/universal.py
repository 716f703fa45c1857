"""Maurer's universal test, as in SP 800-22 (2010), section 2.9."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.bits import bits_at
from battery_stattests._engines.maurer import MOMENTS
from battery_stattests.nist._outcome import Outcome, normal_p_value, normal_tails
from battery_stattests.nist._sequences import Packed, SequenceTest

# By a block's bits: the mean and variance of log2(distance), rounded as STS has them.
_PUBLISHED = {
    6: (5.2177052, 2.954),
    7: (6.1962507, 3.125),
    8: (7.1836656, 3.238),
    9: (8.1764248, 3.311),
    10: (9.1723243, 3.356),
    11: (10.170032, 3.384),
    12: (11.168765, 3.401),
    13: (12.168070, 3.410),
    14: (13.167693, 3.416),
    15: (14.167488, 3.419),
    16: (15.167379, 3.421),
}


class Universal(SequenceTest):
    """Measures how far back each block of bits last appeared, which shows if they compress.

    This is Maurer's universal test. The mean logarithm of the distances is judged by the normal
    distribution. The blocks have 6 bits or more, as the length of the sequence allows.

    Data:
        Sequences of at least 387,840 bits.

    Source:
        - [NIST SP 800-22], section 2.9.
        - [Maurer 1992].
        - [Coron and Naccache 1999], for the variance that the verdict uses.
    """

    name = "nist_universal"
    failure_means = "Blocks recur too soon or too evenly: the bits could be compressed."

    def shortest_sequence(self) -> int:
        return _bits_for(min(_PUBLISHED))

    def measure(self, sequences: Iterator[Packed]) -> Iterator[float]:
        width, warmup, samples = self._layout
        for packed in sequences:
            last_seen = np.zeros(2**width, np.int64)
            yield _sum_of_logs(packed, width, warmup, samples, last_seen) / samples

    def judge(self, value: NDArray[np.float64]) -> Outcome:
        published, z = self.scores(value)
        tails = normal_tails(z, skew=5 / math.sqrt(self._layout[2]))
        return Outcome(value, normal_p_value(published), *tails, normal_p_value(z))

    def scores(self, value: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The normal scores by the published moments, and by the true ones."""
        width, _, samples = self._layout
        mean, variance, factor, edge_factor = MOMENTS[width]
        published_mean, published_variance = _PUBLISHED[width]
        maurer = 0.7 - 0.8 / width + (4 + 32 / width) * samples ** (-3 / width) / 15
        published = maurer * math.sqrt(published_variance / samples)
        deviation = math.sqrt((factor + edge_factor * 2**width / samples) * variance / samples)
        return (value - published_mean) / published, (value - mean) / deviation

    @property
    def _layout(self) -> tuple[int, int, int]:
        """The bits of a block, and the blocks that warm up and that are judged."""
        width = max(bits for bits in _PUBLISHED if _bits_for(bits) <= self.sequence_length)
        warmup = 10 * 2**width
        return width, warmup, self.sequence_length // width - warmup


def _bits_for(width: int) -> int:
    return 1010 * 2**width * width


@kernel
def _sum_of_logs(
    packed: Packed, width: int, warmup: int, samples: int, last_seen: NDArray[np.int64]
) -> float:
    total, product = 0.0, 1.0
    for index in range(1, warmup + samples + 1):
        block = bits_at(packed, (index - 1) * width) >> np.uint64(64 - width)
        if index > warmup:
            product *= index - last_seen[block]
            if product > 1e280:
                total, product = total + math.log2(product), 1.0
        last_seen[block] = index
    return total + math.log2(product)
