"""Five statistics of a walk that steps up on a one, down on a zero (TestU01: swalk_RandomWalk1).

Their laws are in Feller, An Introduction to Probability Theory, volume 1, chapter III.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.binomial import binomial_masses
from battery_stattests._engines.bits import row_blocks, words_for
from battery_stattests._engines.walks import count_walks

_MEASURES = {
    "H": "steps up",
    "M": "highest position",
    "J": "pairs of steps above zero",
    "R": "returns to zero",
    "C": "changes of sign",
}


class RandomWalk(BitTest):
    """Walks up on a one and down on a zero, and checks the end, peak and crossings of each walk.

    Five figures are taken of each walk: its steps up (`H`), its highest position (`M`), its time
    above zero (`J`), its returns to zero (`R`) and its crossings of zero (`C`). Chi-square compares
    each with its exact distribution.

    Data:
        `samples` × `length` bits.

    Parameters:
        samples: How many walks to take (TestU01's n).
        length: How many steps a walk has (TestU01's L0 and L1, which are equal here).

    Source:
        - W. Feller, *An Introduction to Probability Theory and Its Applications*, volume 1, Wiley,
          1968, chapter III.
        - [TestU01], where it is `swalk_RandomWalk1`.
    """

    name = "random_walk"
    failure_means = "Walks driven by the bits drift, or cling to zero, more than chance allows."
    failure_matters = harms.NEIGHBOURS

    samples: Annotated[Size, Field(ge=30)] = 1_000_000
    length: Annotated[Size, Field(ge=4, le=1 << 20, multiple_of=2)] = 150

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * words_for(self.length, self.take_bits)
        cost = self.repeats * (6e-10 * words + self.samples * (4e-9 + 4e-11 * self.length))
        return self.needing(words, memory=(40 * self.repeats + 100) * self.length, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        counts = np.zeros((self.repeats, len(_MEASURES), self.length + 1), np.int64)
        for table in counts:
            rows = row_blocks(stream, self.samples, self.length, self.skip_bits, self.take_bits)
            count_walks(rows, self.length, table)
        for index, (name, masses) in enumerate(zip(_MEASURES, _laws(self.length), strict=True)):
            observed = counts[:, index, : len(masses)]
            yield laws.chi_square(name, observed, self.samples * masses, x_label=_MEASURES[name])


def _laws(length: int) -> Iterator[NDArray[np.number]]:
    half = length // 2
    ups = binomial_masses(length)
    yield ups
    yield ups[(length + 1 + np.arange(length + 1)) // 2]
    k = np.arange(half)
    at_zero = np.cumprod(np.r_[1.0, (2 * k + 1) / (2 * k + 2)])
    yield at_zero * at_zero[::-1]
    yield ups[half] * np.cumprod(np.r_[1.0, (length - 2 * k) / (length - k)])
    yield 2.0 * binomial_masses(length - 1)[half:]
