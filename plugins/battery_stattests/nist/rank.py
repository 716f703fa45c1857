"""The binary matrix rank test of SP 800-22 (2010), section 2.5."""

from collections.abc import Iterator

import numpy as np

from battery_stattests._engines.bits import cut_rows
from battery_stattests._engines.gf2_rank import Ranker, rank_chances
from battery_stattests.nist._outcome import Outcome, multinomial
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

_SIDE = 32
_FEWEST_MATRICES = 38


class Rank(SequenceTest):
    """Fills 32 × 32 matrices with bits and counts those of full rank, one less, and lower.

    The rank is the number of rows that are independent when rows are added by exclusive or.
    Chi-square compares the three counts with their chances.

    Data:
        Sequences of at least 38,912 bits, which make 38 matrices.

    Source:
        - [NIST SP 800-22], section 2.5.
    """

    name = "nist_rank"
    failure_means = "Nearby bits are exclusive ors of one another."

    def shortest_sequence(self) -> int:
        return _FEWEST_MATRICES * _SIDE**2

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        matrices = np.empty((self.sequence_length // _SIDE**2, _SIDE, 1), np.uint64)
        ranker = Ranker(_SIDE, _SIDE)
        for packed in sequences:
            cut_rows(packed, _SIDE, _SIDE, matrices.reshape(-1, 1))
            yield np.bincount(ranker.ranks(matrices), minlength=_SIDE + 1)

    def judge(self, by_rank: Counts, published: list[float] | None = None) -> Outcome:
        full, one_less = rank_chances(_SIDE, _SIDE)[[-1, -2]]
        counts = np.add.reduceat(by_rank[:, ::-1], [0, 1, 2], axis=1)
        return multinomial(counts, np.array([full, one_less, 1 - full - one_less]), published)
