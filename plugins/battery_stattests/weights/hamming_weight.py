"""The frequency of ones within blocks (TestU01: sstring_HammingWeight2; NIST SP 800-22, 2.2)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.binomial import binomial_log_masses
from battery_stattests._engines.far_tails import chernoff_bound
from battery_stattests._engines.short_rows import words_for_rows
from battery_stattests._engines.weights import Weights, row_weights


class HammingWeight(BitTest):
    """Checks that about half of the bits in each long block are ones.

    The squared deviations of the blocks are added up, and `p_value` is that of chi-square.

    Data:
        `samples` bits.

    Parameters:
        samples: How many bits to read (TestU01's n).
        length: How many bits are in a block (TestU01's L). It must be at most `samples`.

    Source:
        - [NIST SP 800-22], section 2.2.
        - [TestU01], where it is `sstring_HammingWeight2`.
    """

    name = "hamming_weight"
    failure_means = "The share of ones in a block strays from a half too much, or too little."
    failure_matters = harms.MIXING

    samples: Size = 100_000_000
    length: Annotated[Size, Field(ge=2, le=1 << 30)] = 1_000_000

    @model_validator(mode="after")
    def _fills_a_block(self) -> "HammingWeight":
        if self.length > self.samples:
            raise ValueError("length must be at most samples, which is the number of bits")
        return self

    def needs(self, supply: Supply) -> Needs:
        blocks = self.samples // self.length
        words = words_for_rows(blocks, self.length, self.take_bits)
        return self.needing(words, cost=self.repeats * (4e-10 * words + 5e-10 * blocks))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        blocks = self.samples // self.length
        squares = sum(
            _sum_squared_excess(weights, self.length)
            for _ in range(self.repeats)
            for weights in row_weights(stream, blocks, self.length, self.skip_bits, self.take_bits)
        )
        value, dof = squares / self.length, self.repeats * blocks
        left, right = _true_tails(value, dof, self.length)
        yield replace(
            laws.chi_square_value("statistic", value, dof), log_left=left, log_right=right
        )


def _true_tails(value: float, blocks: int, length: int) -> tuple[float, float]:
    """Bounds from the binomial law: few or short blocks are often all exactly balanced."""
    reach = min(length // 2, 20 * math.isqrt(length))
    weights = np.arange(length // 2 - reach, (length + 1) // 2 + reach + 1)
    squares = (2.0 * weights - length) ** 2 / length
    masses = np.exp(binomial_log_masses(weights, length))
    masses /= masses.sum()

    def log_mgf(tilt: float) -> float:
        return blocks * math.log1p(float(np.sum(masses * np.expm1(tilt * squares))))

    # The weights beyond `reach` add nothing while the tilt stays clear of 1/2.
    left = chernoff_bound(lambda tilt: log_mgf(-tilt), -value, 30.0)
    return left, chernoff_bound(log_mgf, value, 0.4)


@kernel(fastmath=True)
def _sum_squared_excess(weights: Weights, length: int) -> float:
    total = 0.0
    for i in range(len(weights)):
        excess = 2.0 * weights[i] - length
        total += excess * excess
    return total
