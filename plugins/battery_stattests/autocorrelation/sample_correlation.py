"""The mean product of numbers a fixed distance apart (TestU01: svaria_SampleCorr)."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.laws.skewed import with_normal_tails
from battery.plugin import Chart, Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.windows import overlapping


class SampleCorrelation(WordTest):
    """Averages the products of numbers `lag` apart, which should come to 1/4.

    The mean product is judged by the normal distribution. It is taken about 0, so a wrong mean
    fails this test just as a correlation does.

    Data:
        `samples` words.

    Parameters:
        samples: How many numbers to read (TestU01's n). It must exceed `lag` by at least 100.
        lag: How far apart the two numbers of a product are (TestU01's k).

    Source:
        - [Fishman 1978].
        - [TestU01], where it is `svaria_SampleCorr`.
    """

    name = "sample_correlation"
    failure_means = "Numbers this far apart are correlated, or their mean is not 1/2."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 10_000_000
    lag: Annotated[Size, Field(le=1 << 20)] = 1

    @model_validator(mode="after")
    def _has_pairs(self) -> Self:
        if self.samples < self.lag + 100:
            raise ValueError("samples must exceed lag by at least 100")
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * 5e-10
        return self.needing(self.samples, memory=8 * self.lag, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        step, mask = 2.0 ** (self.skip_bits - 32), np.uint32((1 << (32 - self.skip_bits)) - 1)
        products = 0
        for _ in range(self.repeats):
            for words in overlapping(stream, self.samples, self.lag):
                high, low = _sum_products(words[: -self.lag], words[self.lag :], mask)
                products += (high << 32) + low
        pairs = self.repeats * (self.samples - self.lag)
        excess = (products - (pairs << 2 * (31 - self.skip_bits))) * step**2  # over 1/4 each
        # TestU01 takes the variance of a term as 1/12. As neighbours share a factor, it is 13/144.
        mean, variance = (1 - step) / 2, (1 - step**2) / 12
        sharing = self.repeats * max(0, self.samples - 2 * self.lag)
        spread = math.sqrt(pairs * variance**2 + 2 * (pairs + sharing) * variance * mean**2)
        z = (excess + pairs * (0.25 - mean**2)) / spread
        chart = Chart(
            title="Observed and expected mean product",
            x=[f"lag {self.lag}"],
            observed=[0.25 + excess / pairs],
            expected=[mean**2],
        )
        statistic = laws.normal("statistic", excess * math.sqrt(12 / pairs), chart=chart)
        yield with_normal_tails(statistic, z, 2.2 / math.sqrt(pairs), step**2 / spread)


@kernel
def _sum_products(
    early: NDArray[np.uint32], late: NDArray[np.uint32], mask: np.uint32
) -> tuple[np.uint64, np.uint64]:
    """The sums of the products' high and low halves, exactly."""
    high = wrapped = np.uint64(0)
    for i in range(len(early)):
        product = np.uint64(early[i] & mask) * np.uint64(late[i] & mask)
        high += product >> np.uint64(32)
        wrapped += product
    return high, wrapped - (high << np.uint64(32))
