"""Marsaglia's test of the ranks of binary matrices (TestU01: smarsa_MatrixRank)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines import bits
from battery_stattests._engines.gf2_rank import Ranker, rank_chances

Side = Annotated[Size, Field(le=1 << 14)]
_RANKS_TOLD_APART = 64  # lower ones are too rare to fill a cell, whatever the sample


class MatrixRank(BitTest):
    """Fills matrices with bits and compares their ranks over GF(2) with those of random ones.

    The rank is the number of rows that are independent when rows are added by exclusive or.
    Chi-square compares the ranks with their exact distribution. A linear generator with d bits of
    state fails once both sides of the matrix exceed d. That seldom harms a simulation, but it makes
    the generator predictable.

    Data:
        `samples` × `rows` × `columns` bits.

    Parameters:
        samples: How many matrices to fill (TestU01's n). There must be enough for two different
            ranks to expect 10 each.
        rows: How many rows a matrix has (TestU01's L).
        columns: How many columns a matrix has (TestU01's k).

    Source:
        - [Marsaglia and Tsay 1985].
        - [TestU01], where it is `smarsa_MatrixRank`.
    """

    name = "matrix_rank"
    failure_means = "Some bits are exclusive ors of others, as in a shift-register generator."
    failure_matters = harms.LINEAR

    samples: Size = 20_000
    rows: Side = 60
    columns: Side = 60

    def needs(self, supply: Supply) -> Needs:
        words = self.rows * bits.words_for(self.columns, self.take_bits)
        size = self.rows * self.columns
        seconds = 6e-10 * words + 6e-11 * size + 1e-13 * size * min(self.rows, self.columns)
        return self.needing(
            self.samples * words,
            memory=12 * words + size // 2 + 8 * _RANKS_TOLD_APART * self.repeats,
            cost=self.repeats * self.samples * seconds,
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        chances = rank_chances(self.rows, self.columns)
        lowest = max(0, len(chances) - _RANKS_TOLD_APART)
        counts = np.zeros((self.repeats, len(chances) - lowest), np.int64)
        ranker = Ranker(self.rows, self.columns)
        shape = (self.samples * self.rows, self.columns, self.skip_bits, self.take_bits)
        for row in counts:
            for block in bits.row_blocks(stream, *shape, multiple=self.rows):
                ranks = ranker.ranks(block.reshape(-1, self.rows, block.shape[1]))
                row += np.bincount(np.maximum(ranks - lowest, 0), minlength=len(row))
        expected = self.samples * chances[lowest:]
        labels = range(lowest, len(chances))
        yield laws.chi_square("chi2", counts, expected, labels=labels, x_label="rank")
