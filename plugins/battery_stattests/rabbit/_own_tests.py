"""Two tests that no other battery of TestU01's has."""

import math
from collections.abc import Iterator

import numpy as np

from battery import laws
from battery.laws.skewed import with_normal_tails
from battery.plugin import Needs, Statistic, StatTest, Stream, Supply
from battery_stattests._engines.binomial import binomial_masses
from battery_stattests._engines.weights import row_weights

_THRESHOLD = 2.995732274  # log 20, as TestU01 has it


class FourierPeaks(StatTest):
    """Counts the frequencies weaker than 95% should be (TestU01: sspectral_Fourier1)."""

    failure_means = "The bits have a rhythm: some frequencies are too strong."

    log2_length: int

    def needs(self, supply: Supply) -> Needs:
        length = 1 << self.log2_length
        return Needs(length // 32, memory=40 * length, cost=2e-8 * length)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        length = 1 << self.log2_length
        bits = np.unpackbits(stream.read(length // 32).astype(">u4").view(np.uint8))
        heights = np.abs(np.fft.rfft(2.0 * bits - 1)[:-1])
        weak = int(np.count_nonzero(heights < math.sqrt(_THRESHOLD * length)))
        # TestU01 expects one frequency more than it counts, and nearly twice the true variance.
        mean = 0.95 * (length // 2 + 1)
        published = laws.normal("statistic", (weak - mean) / math.sqrt(0.05 * mean))
        deviation = math.sqrt(length * 0.95 * 0.05 / 3.8)
        z = (weak - 0.95 * length / 2) / deviation
        yield with_normal_tails(published, z, 1 / deviation, 1 / deviation)


class WordWeights(StatTest):
    """Counts the words that have each number of ones (TestU01: sstring_HammingWeight)."""

    failure_means = "Words have too many ones or too few, or a number that varies too little."

    repeats: int
    samples: int

    def needs(self, supply: Supply) -> Needs:
        return Needs(self.repeats * self.samples, cost=2e-9 * self.repeats * self.samples)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        counts = np.zeros((self.repeats, 33), np.int64)
        for row in counts:
            for weights in row_weights(stream, self.samples, 32, 0, 32):
                row += np.bincount(weights, minlength=33)
        expected = self.samples * binomial_masses(32)
        yield laws.chi_square("chi2", counts, expected, labels=range(33), x_label="ones in a word")
