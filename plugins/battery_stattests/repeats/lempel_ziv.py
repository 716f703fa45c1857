"""The number of phrases in a Lempel–Ziv (1978) parsing (TestU01: scomp_LempelZiv)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from battery import laws
from battery.laws.skewed import with_normal_tails
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.bits import string_pieces, words_for
from battery_stattests._engines.phrases import Phrases

# The mean and deviation of the count by log2_length, as TestU01 found them by simulation.
_PUBLISHED = {
    9: (101.1, 0.94),
    10: (176.0, 1.03),
    11: (310.0, 1.19),
    12: (551.9, 1.43),
    13: (992.3, 1.68),
    14: (1799.0, 2.09),
    15: (3286.2, 2.46),
    16: (6041.5, 3.36),
    17: (11171.5, 4.2),
    18: (20761.8, 5.4),
    19: (38760.4, 6.8),
    20: (72654.0, 9.1),
    21: (136677.0, 10.9),
    22: (257949.0, 14.7),
    23: (488257.0, 19.1),
    24: (926658.0, 25.2),
    25: (1762965.0, 33.5),
    26: (3361490.0, 44.546),
    27: (6422497.0, 58.194),
    28: (12293930.0, 75.513),
}
_ALPHA = 1.6066951524152917  # the sum of 1 / (2^k - 1)


class LempelZiv(BitTest):
    """Cuts the bits into phrases not seen before, as a compressor does, and counts them.

    The parsing is that of the compressor LZ78. The number of phrases is nearly normal, and too few
    mean that the bits can be compressed.

    Data:
        2^`log2_length` bits.

    Parameters:
        log2_length: The string has 2 to this power bits (TestU01's k).

    Source:
        - J. Ziv and A. Lempel, "Compression of individual sequences via variable-rate coding",
          *IEEE Transactions on Information Theory* 24(5), 530–536, 1978.
        - P. Kirschenhofer, H. Prodinger and W. Szpankowski, "Digital search trees again revisited:
          The internal path length perspective", *SIAM Journal on Computing* 23, 598–616, 1994, for
          the variance.
        - [TestU01], where it is `scomp_LempelZiv`.
    """

    name = "lempel_ziv"
    failure_means = "The bits can be compressed, or repeat themselves less than chance would."
    failure_matters = harms.NEIGHBOURS

    log2_length: Annotated[int, Field(ge=10, le=28)] = 20

    def needs(self, supply: Supply) -> Needs:
        length = 1 << self.log2_length
        words = words_for(length, self.take_bits)
        return self.needing(words, memory=Phrases.memory(length), cost=1e-9 * self.repeats * length)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        length = 1 << self.log2_length
        whole = unfinished = 0
        for _ in range(self.repeats):
            phrases = Phrases(length)
            for piece in string_pieces(stream, length, self.skip_bits, self.take_bits):
                phrases.parse(piece)
            whole += phrases.count
            # TestU01 counts a last, unfinished phrase only if a longer one starts with it.
            unfinished += phrases.is_at_fork()
        mean, deviation = _PUBLISHED[self.log2_length]
        value = (whole + unfinished - self.repeats * mean) / deviation
        published = laws.normal("statistic", value, deviation=math.sqrt(self.repeats))
        # The simulated deviations are up to 6% out, and the left tail is long.
        mean, deviation = whole_phrases(length)
        spread = deviation * math.sqrt(self.repeats)
        skew = self.log2_length / 2 / math.sqrt(self.repeats * mean)
        step = (1 + 0.02 * self.repeats) / spread  # with room for the error of the mean
        yield with_normal_tails(published, (whole - self.repeats * mean) / spread, skew, step)


def whole_phrases(length: int) -> tuple[float, float]:
    """The mean and deviation of the number of whole phrases in `length` random bits.

    The bits in m phrases are the path length of a digital search tree of m + 1 nodes, whose mean
    is in Knuth, volume 3, section 6.3, and whose variance is 0.26600 a node (Kirschenhofer,
    Prodinger and Szpankowski, 1994).
    """
    linear = (np.euler_gamma - 1) / math.log(2) + 0.5 - _ALPHA
    constant = (np.euler_gamma - 0.5) / math.log(2) + 2.5 - _ALPHA
    nodes = length / math.log2(length)
    for _ in range(8):
        slope = math.log2(math.e * nodes) + linear
        nodes -= ((nodes + 1) * math.log2(nodes) + linear * nodes + constant - length - 0.5) / slope
    return nodes - 1.5, math.sqrt(0.26600 * nodes / slope**2 + 1 / 12)
