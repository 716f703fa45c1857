"""Maurer's universal test, as in SP 800-22, section 2.9."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.bits import bits_at
from battery_stattests.nist._outcome import Outcome, normal_p_value, normal_tails
from battery_stattests.nist._sequences import Packed, SequenceTest

# By a block's bits: the mean and variance of log2(distance) as STS has them, and Coron and
# Naccache's factor for the variance of the mean, in which the distances are not independent.
_MOMENTS = {
    6: (5.2177052, 2.954, 0.3489769),
    7: (6.1962507, 3.125, 0.3631815),
    8: (7.1836656, 3.238, 0.3732189),
    9: (8.1764248, 3.311, 0.3800637),
    10: (9.1723243, 3.356, 0.3845867),
    11: (10.170032, 3.384, 0.3874942),
    12: (11.168765, 3.401, 0.3893189),
    13: (12.168070, 3.410, 0.3904405),
    14: (13.167693, 3.416, 0.3911178),
    15: (14.167488, 3.419, 0.3915202),
    16: (15.167379, 3.421, 0.3917561),
}
_EDGE_FACTOR = 0.38  # their second term, which is at most a thousandth of the first


class Universal(SequenceTest):
    """Measures how far back each block of bits last appeared, which shows if they compress."""

    name = "nist_universal"
    failure_means = "Blocks recur too soon or too evenly: the bits could be compressed."

    def shortest_sequence(self) -> int:
        return _bits_for(min(_MOMENTS))

    def outcomes(self, sequences: Iterator[Packed]) -> Iterator[Outcome]:
        width = max(bits for bits in _MOMENTS if _bits_for(bits) <= self.sequence_length)
        mean, variance, factor = _MOMENTS[width]
        warmup = 10 * 2**width
        samples = self.sequence_length // width - warmup
        maurer = 0.7 - 0.8 / width + (4 + 32 / width) * samples ** (-3 / width) / 15
        published = maurer * math.sqrt(variance / samples)
        deviation = math.sqrt((factor + _EDGE_FACTOR * 2**width / samples) * variance / samples)
        for packed in sequences:
            last_seen = np.zeros(2**width, np.int64)
            value = _sum_of_logs(packed, width, warmup, samples, last_seen) / samples
            z = (value - mean) / deviation
            tails = normal_tails(z, skew=5 / math.sqrt(samples))
            p_value = normal_p_value((value - mean) / published)
            yield Outcome(value, p_value, *tails, normal_p_value(z))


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
