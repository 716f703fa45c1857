"""L'Ecuyer and Simard's test of pairs of Hamming weights (TestU01: sstring_HammingIndep).

"Beware of linear congruential generators with multipliers of the form a = ±2^q ± 2^r", 1999.
"""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.binomial import binomial_masses
from battery_stattests._engines.short_rows import words_for_rows
from battery_stattests._engines.weights import Weights, row_weights

_FEWEST_EXPECTED = 10


class HammingIndependence(BitTest):
    """Counts the ones in pairs of blocks of bits; the two counts should be independent.

    The test counts how often each combination of two such numbers comes. Chi-square compares that
    table with the product of two binomial distributions.

    Data:
        2 × `samples` × `length` bits.

    Parameters:
        samples: How many pairs of blocks to take (TestU01's n).
        length: How many bits are in a block (TestU01's L).

    Source:
        - [L'Ecuyer and Simard 1999].
        - [TestU01], where it is `sstring_HammingIndep` with d = 0.
    """

    name = "hamming_independence"
    failure_means = "The number of ones in a block of bits is biased, or depends on the last block."
    failure_matters = harms.MIXING

    samples: Annotated[Size, Field(ge=30)] = 500_000
    length: Annotated[Size, Field(le=1 << 16)] = 300

    def needs(self, supply: Supply) -> Needs:
        words = words_for_rows(2 * self.samples, self.length, self.take_bits)
        cells = (self.length + 1 - 2 * self._lowest(binomial_masses(self.length))) ** 2
        cost = self.repeats * (4e-10 * words + 2e-9 * self.samples)
        return self.needing(words, memory=8 * cells * (4 + 3 * self.repeats), cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        masses = binomial_masses(self.length)
        lowest = self._lowest(masses)
        window = masses[lowest : self.length + 1 - lowest]
        has_class = self.samples * np.outer(window, window) >= _FEWEST_EXPECTED
        masses = np.add.reduceat(masses, [0, *range(lowest + 1, lowest + len(window))])
        counts = np.zeros((self.repeats, len(masses), len(masses)), np.int64)
        for table in counts:
            waiting = -1
            for weights in row_weights(
                stream, 2 * self.samples, self.length, self.skip_bits, self.take_bits
            ):
                waiting = _count_pairs(weights, waiting, lowest, table)
        expected = self.samples * np.outer(masses, masses)
        if len(laws.pool_cells(_classes(expected, has_class))) > 1:
            observed, means = _classes(counts, has_class), _classes(expected, has_class)
        else:
            halves = [0, self.length // 2 + 1 - lowest]
            observed = np.add.reduceat(counts.sum(axis=1), halves, axis=1)
            means = np.add.reduceat(expected.sum(axis=0), halves)
        yield laws.chi_square("statistic", observed, means, x_label="pair of weights, in order")

    def _lowest(self, masses: NDArray[np.float64]) -> int:
        """Weights up to this are too rare to be told apart, as are their mirror images."""
        is_common = self.samples * masses * masses.max() >= _FEWEST_EXPECTED
        is_common[self.length // 2] = True
        return max(0, int(is_common.argmax()) - 1)


def _classes(cells: NDArray[np.number], has_class: NDArray[np.bool_]) -> NDArray[np.number]:
    """The cells that are classes of their own, then all the others as one."""
    others = cells[..., ~has_class].sum(axis=-1, keepdims=True)
    return np.concatenate([cells[..., has_class], others], axis=-1)


@kernel
def _count_pairs(weights: Weights, waiting: int, lowest: int, table: NDArray[np.int64]) -> Any:
    """`waiting` is the row of an earlier weight that lacks a partner, or -1. Returns the next."""
    last = lowest + len(table) - 1
    for i in range(len(weights)):
        weights[i] = min(max(weights[i], np.uint32(lowest)), np.uint32(last)) - np.uint32(lowest)
    if waiting >= 0:
        table[waiting, weights[0]] += 1
        weights = weights[1:]
    for i in range(len(weights) // 2):
        table[weights[2 * i], weights[2 * i + 1]] += 1
    return np.int64(weights[-1]) if len(weights) & 1 else -1
