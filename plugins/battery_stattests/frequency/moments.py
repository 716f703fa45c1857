"""The mean and the variance of uniform numbers."""

import math
from collections.abc import Iterator

import numpy as np

from battery import laws
from battery.laws.skewed import with_normal_tails
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest
from battery_stattests._engines.windows import fixed_pieces


class Moments(SizedTest):
    """Compares the mean with 1/2, and the variance about 1/2 with 1/12.

    Both statistics are judged by the normal distribution. The variance is taken about the known
    mean of 1/2, and not about the mean of the sample.

    Data:
        At least 5 numbers.

    Source:
        Our own design, which builds on:

        - [Stephens 1966].
    """

    name = "moments"
    failure_means = "The numbers are too large or too small on average, or wrongly spread."
    failure_matters = harms.BIAS
    fewest_samples = 5

    def needs(self, supply: Supply) -> Needs:
        return self.sized(self.fewest_samples)

    def run(self, stream: Stream) -> Iterator[Statistic | Chart]:
        samples = self.samples_in(stream)
        total = squares = 0.0
        for words in fixed_pieces(stream, samples):
            centred = words.astype(np.float64)
            centred -= 2**31 - 0.5
            total += centred.sum()
            squares += np.square(centred, out=centred).sum()
        mean, variance = 0.5 + total / samples / 2**32, squares / samples / 2**64
        # A sum of uniforms has lighter tails than the normal law, so that one is safe as it is.
        finding = f"The mean is {mean:.6g}, where 0.5 is expected."
        yield laws.normal("mean", mean, 1 / 2, math.sqrt(1 / 12 / samples), finding=finding)
        spread = math.sqrt(1 / 180 / samples)
        finding = f"The variance is {variance:.6g}, where 1/12 = 0.0833333 is expected."
        statistic = laws.normal("variance", variance, 1 / 12, spread, finding=finding)
        yield with_normal_tails(statistic, (variance - 1 / 12) / spread, 0.7 / math.sqrt(samples))
        yield Chart(
            title="Observed and expected moments",
            x=["mean", "variance"],
            observed=[mean, variance],
            expected=[1 / 2, 1 / 12],
        )
