"""Matsumoto and Kurita's weight distribution test (TestU01: svaria_WeightDistrib)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.binomial import binomial_masses


class WeightDistribution(WordTest):
    """Counts how many of each group of numbers fall in an interval, which should be binomial.

    Chi-square compares the counts of many groups with the binomial distribution.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many groups to take (TestU01's n).
        length: How many numbers are in a group (TestU01's k).
        low: The lower end of the interval (TestU01's Alpha).
        high: The upper end of the interval (TestU01's Beta).

    Source:
        - M. Matsumoto and Y. Kurita, "Twisted GFSR generators II", *ACM Transactions on Modeling
          and Computer Simulation* 4(3), 254–266, 1994.
        - [TestU01], where it is `svaria_WeightDistrib`.
    """

    name = "weight_distribution"
    failure_means = "Visits to the interval bunch together or spread out more than chance allows."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 200_000
    length: Annotated[Size, Field(le=1 << 20)] = 256
    low: Annotated[float, Field(ge=0, le=1)] = 0.0
    high: Annotated[float, Field(ge=0, le=1)] = 0.125

    @model_validator(mode="after")
    def _is_an_interval(self) -> "WeightDistribution":
        if not 0 < self.high - self.low < 1:
            raise ValueError("low must be below high, and the interval must not be all of 0..1")
        if not 0 < self._interval()[1] < 2 ** (32 - self.skip_bits):
            raise ValueError("the bits left after skip_bits are too few to tell low from high")
        return self

    def _interval(self) -> tuple[int, int]:
        """Its start and width in steps of the remaining bits, so that its chance is exact."""
        first, end = (
            math.ceil(edge * 2 ** (32 - self.skip_bits)) for edge in (self.low, self.high)
        )
        return first, end - first

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * self.length
        memory = (8 * self.repeats + 64) * self.length
        return self.needing(words, memory=memory, cost=4e-10 * self.repeats * words)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        steps = 2 ** (32 - self.skip_bits)
        first, width = self._interval()
        counts = np.zeros((self.repeats, self.length + 1), np.int64)
        for row in counts:
            for block in stream.blocks(self.samples * self.length, self.length):
                _count_weights(block.reshape(-1, self.length), steps - 1, first, width, row)
        expected = self.samples * binomial_masses(self.length, width / steps)
        yield laws.chi_square("chi2", counts, expected, x_label="numbers in the interval")


@kernel
def _count_weights(
    groups: NDArray[np.uint32], mask: int, first: int, width: int, counts: NDArray[np.int64]
) -> None:
    for group in range(groups.shape[0]):
        weight = np.uint32(0)
        for i in range(groups.shape[1]):
            number = np.uint32(groups[group, i] & np.uint32(mask))
            offset = np.uint32(number - np.uint32(first))
            weight = np.uint32(weight + (offset < np.uint32(width)))
        counts[weight] += 1
