"""The binary rank tests."""

from typing import ClassVar

import numpy as np

from battery import laws
from battery.plugin import Statistic, Stream
from battery_stattests._engines.gf2_rank import Ranker, rank_chances
from battery_stattests.diehard._repeated import Repeated, as_dieharder


class _Rank(Repeated):
    """Each row of a matrix is the low bits of a word."""

    failure_means = "Bits of nearby numbers are exclusive ors of one another."
    rows: ClassVar[int]
    dieharder_least: ClassVar[int] = 0  # it does not count matrices of a lower rank

    def once(self, stream: Stream) -> list[Statistic]:
        columns = self.bits[1]
        ranker, counts = Ranker(self.rows, columns), np.zeros(self.rows + 1, np.int64)
        for block in stream.blocks(self.words, self.rows):
            matrices = block.astype(f"u{columns // 8}", copy=False).astype(np.uint64)
            ranks = ranker.ranks(matrices.reshape(-1, self.rows, 1))
            counts += np.bincount(ranks, minlength=self.rows + 1)
        expected = rank_chances(self.rows, columns) * counts.sum()
        finding = (
            f"{counts[-1]:,} of {counts.sum():,} matrices have full rank, "
            f"where {expected[-1]:,.0f} should."
        )
        statistic = laws.chi_square(
            "chi_square", counts, expected, minimum=5, x_label="rank", finding=finding
        )
        counts[: self.dieharder_least] = expected[: self.dieharder_least] = 0
        printed = laws.chi_square("", counts, expected, minimum=5, chart=None)
        return [as_dieharder(statistic, printed.p_value)]


class Rank32x32(_Rank):
    """Finds the ranks of 40,000 binary matrices, each of 32 words.

    The rank is the number of rows that are independent when rows are added by exclusive or.
    Chi-square compares the ranks with their exact distribution.

    Data:
        1,280,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 2`.
    """

    name = "diehard_rank_32x32"
    rows = 32
    words = 40_000 * rows


class Rank6x8(_Rank):
    """Finds the ranks of 100,000 binary matrices, each of the low bytes of six words.

    The rank is the number of rows that are independent when rows are added by exclusive or.
    Chi-square compares the ranks with their exact distribution.

    Data:
        600,000 words for each repetition.

    Source:
        - [Diehard].
        - [dieharder], where it is `-d 3`.
    """

    name = "diehard_rank_6x8"
    rows = 6
    words = 100_000 * rows
    bits = (24, 8)
    dieharder_least = 3
