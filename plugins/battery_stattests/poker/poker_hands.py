"""The classic poker test (Knuth, TAOCP volume 2, 1998, 3.3.2)."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest, aligned_divisions
from battery_stattests._engines.cells import Grid
from battery_stattests._engines.dense import DenseCounts

_CARDS = 5
# Each kind of hand has its own number of pairs of equal cards.
_HANDS = {
    0: "all different",
    1: "one pair",
    2: "two pairs",
    3: "three of a kind",
    4: "full house",
    6: "four of a kind",
    10: "five of a kind",
}


class PokerHands(SizedTest):
    """Deals hands of five digits, and counts pairs, full houses and the other classic hands.

    A digit is the part of the range in which a number falls. Chi-square compares the counts of the
    seven kinds of hand, from all different to five of a kind, with their exact chances.

    Data:
        At least 250 numbers, which make 50 hands.

    Parameters:
        samples: How many hands to deal. By default, the test takes as many as the data holds, up to
            2^21 words.
        divisions: How many different digits there are. By default there are 10, or fewer if each
            then holds whole values of a small range. A die gets 6.

    Source:
        - [Knuth 1998], section 3.3.2.
    """

    name = "poker_hands"
    failure_means = "Nearby numbers repeat one another too often or too seldom."
    failure_matters = harms.NEIGHBOURS

    divisions: Annotated[int, Field(ge=2, le=16)] | None = None

    def needs(self, supply: Supply) -> Needs:
        return self.sized(50 * _CARDS, _CARDS, memory=30 * (self.divisions or 10) ** _CARDS)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        hands = self.samples_in(stream, _CARDS)
        grid = Grid(self.divisions or aligned_divisions(stream.output, 10), _CARDS)
        pairs = _equal_pairs(grid.divisions)
        counts = np.bincount(pairs, DenseCounts(grid.cells, grid.blocks(stream, hands)).table())
        ways = np.bincount(pairs)
        kinds = np.flatnonzero(ways)
        yield laws.chi_square(
            "chi2",
            counts[kinds],
            hands * ways[kinds] / grid.cells,
            labels=[_HANDS[kind] for kind in kinds.tolist()],
            x_label="hand",
            details={"divisions": grid.divisions},
        )


@cache
def _equal_pairs(divisions: int) -> NDArray[np.uint8]:
    """For every possible hand."""
    pairs = np.zeros((divisions,) * _CARDS, np.uint8)
    for first, second in combinations(np.indices(pairs.shape, sparse=True), 2):
        pairs += first == second
    return pairs.ravel()
