"""The simplified poker test (Knuth, TAOCP volume 2, 1998, 3.3.2; TestU01: sknuth_SimpPoker)."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, Output, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedWordTest, aligned_divisions
from battery_stattests._engines.distinct import check_digits, distinct_chances, write_digits

_FEWEST_HANDS = 50


class Poker(SizedWordTest):
    """Deals hands of digits, and counts the different digits in each.

    A digit is the part of the range in which a number falls. Chi-square compares the counts with
    their exact distribution. This simpler form of [`poker_hands`] works for hands of any length.

    Data:
        At least 50 hands, and more if nearly all hands would have the same count.

    Parameters:
        samples: How many hands to deal (TestU01's n). By default, the test takes as many as the
            data holds, up to 2^21 words.
        divisions: How many different digits there are (TestU01's d). By default there are 10, or
            fewer if each then holds whole values of a small range. With `skip_bits` there are up
            to 8.
        length: How many digits are in a hand (TestU01's k).

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_SimpPoker`.
    """

    name = "poker"
    failure_means = "Nearby numbers repeat one another too often or too seldom."
    failure_matters = harms.NEIGHBOURS

    divisions: Annotated[int, Field(ge=2, le=256)] | None = None
    length: Annotated[int, Field(ge=2, le=256)] = 5

    @model_validator(mode="after")
    def _has_even_digits(self) -> Self:
        if self.divisions:
            check_digits(self.divisions, self.skip_bits, self._words)
        return self

    @property
    def _words(self) -> int:
        return self.repeats * self.samples * self.length if self.samples else MOST_ITEMS

    def _divisions(self, output: Output) -> int:
        if self.skip_bits:
            return self.divisions or min(8, 1 << (32 - self.skip_bits))
        return self.divisions or aligned_divisions(output, 10)

    def _chances(self, output: Output) -> NDArray[np.float64]:
        return distinct_chances(self._divisions(output), self.length)[-1]

    def needs(self, supply: Supply) -> Needs:
        chances, hands = self._chances(supply.output), _FEWEST_HANDS
        while hands < MOST_ITEMS // self.length and len(laws.pool_cells(hands * chances)) < 2:
            hands *= 2
        memory = 32 * self.repeats * len(chances)
        return self.sized(hands * self.length, self.length, memory=memory, cost=self._words * 6e-10)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        hands, divisions = self.samples_in(stream, self.length), self._divisions(stream.output)
        chances = self._chances(stream.output)
        count = _count_few_digits if divisions <= 64 else _count_many_digits
        counts = np.zeros((self.repeats, len(chances)), np.int64)
        for row in counts:
            for block in stream.blocks(hands * self.length, self.length):
                digits = np.empty(len(block), np.uint8)
                write_digits(block, self.skip_bits, divisions, digits)
                count(digits, self.length, row)
        labels = range(1, len(chances))
        yield laws.chi_square(
            "chi2", counts[:, 1:], hands * chances[1:], labels=labels, x_label="different digits"
        )


@kernel
def _count_few_digits(digits: NDArray[np.uint8], length: int, counts: NDArray[np.int64]) -> None:
    for hand in range(len(digits) // length):
        seen = np.uint64(0)
        for i in range(length):
            seen |= np.uint64(1) << np.uint64(digits[np.uint64(hand * length + i)] & 63)
        counts[popcount(seen)] += 1


@kernel
def _count_many_digits(digits: NDArray[np.uint8], length: int, counts: NDArray[np.int64]) -> None:
    last_hand = np.full(256, -1)
    for hand in range(len(digits) // length):
        different = 0
        for i in range(hand * length, (hand + 1) * length):
            different += last_hand[digits[i]] != hand
            last_hand[digits[i]] = hand
        counts[different] += 1
