"""The correlation of successive Hamming weights (TestU01: sstring_HammingCorr)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.far_tails import chernoff_bound
from battery_stattests._engines.short_rows import words_for_rows
from battery_stattests._engines.weights import Weights, row_weights


class HammingCorrelation(BitTest):
    """Correlates the number of ones in each block of bits with the number in the next.

    The number of ones in a block is called its Hamming weight. `p_value` comes from the normal
    score of the correlation between successive weights.

    Data:
        `samples` × `length` bits.

    Parameters:
        samples: How many blocks to take (TestU01's n).
        length: How many bits are in a block (TestU01's L).

    Source:
        - [L'Ecuyer and Simard 1999].
        - [TestU01], where it is `sstring_HammingCorr`.
    """

    name = "hamming_correlation"
    failure_means = "The number of ones in a block of bits helps to predict that in the next."
    failure_matters = harms.MIXING

    samples: Annotated[Size, Field(ge=2)] = 1_000_000
    length: Annotated[Size, Field(le=1 << 30)] = 300

    def needs(self, supply: Supply) -> Needs:
        words = words_for_rows(self.samples, self.length, self.take_bits)
        return self.needing(words, cost=self.repeats * (4e-10 * words + 5e-10 * self.samples))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        middle, total = self.length / 2, 0.0
        for _ in range(self.repeats):
            previous = 0.0
            for weights in row_weights(
                stream, self.samples, self.length, self.skip_bits, self.take_bits
            ):
                total += previous * (float(weights[0]) - middle) + _sum_products(weights, middle)
                previous = float(weights[-1]) - middle
        total *= 4 / self.length
        value = total / math.sqrt(self.samples - 1)
        published = laws.normal("statistic", value, deviation=math.sqrt(self.repeats))
        left, right = (chernoff_bound(self._log_mgf, side, 0.5) for side in (-total, total))
        yield replace(published, log_left=left, log_right=right)

    def _log_mgf(self, tilt: float) -> float:
        """A bound for products of normal neighbours, whose tails are heavier than the binomial's.

        Their generating function is a tridiagonal determinant to the power of -1/2.
        """
        shortfall = 2 * tilt**2 / (1 + math.sqrt(1 - 4 * tilt**2))
        return -self.repeats * self.samples / 2 * math.log1p(-shortfall)


@kernel(fastmath=True)
def _sum_products(weights: Weights, middle: float) -> float:
    total = 0.0
    for i in range(len(weights) - 1):
        total += (weights[i] - middle) * (weights[i + 1] - middle)
    return total
