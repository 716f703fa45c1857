"""The cumulative sums test of SP 800-22 (2010), section 2.13."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.kernels import kernel, popcount
from battery_stattests.nist._outcome import Outcome, each
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest


class CumulativeSums(SequenceTest):
    """Takes the bits as steps up and down, from either end, and sees how far the walk strays.

    The statistics `forward` and `reverse` are the walk's greatest distances from zero. They are
    judged by the distribution of that distance for Brownian motion.

    Data:
        Sequences of at least 104 bits.

    Source:
        - [NIST SP 800-22], section 2.13.
    """

    name = "nist_cumulative_sums"
    failure_means = "Ones or zeros prevail over a long stretch, or are held too closely in balance."

    def labels(self) -> list[str]:
        return ["forward", "reverse"]

    def measure(self, sequences: Iterator[Packed]) -> Iterator[tuple[int, int]]:
        for packed in sequences:
            low, high, end = _extremes(packed, self.sequence_length)
            yield max(high, -low), max(high - end, end - low)

    def judge(self, reach: Counts) -> Outcome:
        scale = math.sqrt(self.sequence_length)
        p_value = each(math.exp, _brownian_log_tails(reach / scale)[1])
        left = _brownian_log_tails((reach + 1) / scale)[0]
        return Outcome(reach, p_value, left, _brownian_log_tails((reach - 0.5) / scale)[1])


def _brownian_log_tails(reach: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the greatest distance from zero in unit time. Each series converges fast on its side."""
    odd, column = np.arange(1, 12, 2), reach[..., None]
    signs = 2 - odd % 4
    terms = np.where(
        column < 1,
        -((odd * math.pi / column) ** 2) / 8 + np.log(4 / math.pi / odd),
        special.log_ndtr(-odd * column) + math.log(4),
    )
    near = terms[..., 0] + each(math.log, np.sum(signs * np.exp(terms - terms[..., :1]), axis=-1))
    other = each(math.log1p, -each(math.exp, near))
    return np.where(reach < 1, (near, other), (other, near))


@kernel
def _extremes(packed: Packed, length: int) -> tuple[int, int, int]:
    low, high, level = 0, 0, 0
    for start in range(0, length, 64):
        word, steps = packed[start >> 6], min(64, length - start)
        ups = popcount(word)
        if steps == 64 and low <= level - (64 - ups) and level + ups <= high:
            level += 2 * ups - 64
            continue
        for _ in range(steps):
            level += 1 if word >> np.uint64(63) else -1
            word <<= np.uint64(1)
            low, high = min(low, level), max(high, level)
    return low, high, level
