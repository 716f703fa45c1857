"""Savir's test of shrinking ranges, 1983, in Marsaglia's form (TestU01: smarsa_Savir2)."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest

_LEAST_CHANCE = 1e-15  # rarer values share the last cell


class Savir(WordTest):
    """Draws an integer up to `start`, then one up to that, and so on, and checks the last.

    Each number picks an integer between 1 and the integer before it, so the chain shrinks
    towards 1. Chi-square compares the last integers of many chains with their exact distribution.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many chains to draw (TestU01's n).
        start: The upper end of the first draw (TestU01's m).
        length: How many draws a chain has (TestU01's t).

    Source:
        - G. Marsaglia, "Note on a proposed test for random number generators", *IEEE Transactions
          on Computers* C-34(8), 756–758, 1985, which modifies Savir's test of 1983.
        - [TestU01], where it is `smarsa_Savir2`.
    """

    name = "savir"
    failure_means = "Products of successive numbers shrink too fast or too slowly."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 1_000_000
    start: Annotated[Size, Field(ge=2, le=1 << 22)] = 1 << 20
    length: Annotated[Size, Field(le=100)] = 30

    @model_validator(mode="after")
    def _has_enough_bits(self) -> "Savir":
        # What rounding adds to the statistic: a drift at every draw, and uneven cells at the last.
        steps = 2 ** (32 - self.skip_bits)
        error = self.length * math.log(steps) ** 2 + self.start**2 / 3**self.length
        if self.start > steps or self.repeats * self.samples * error > steps**2 / 4:
            raise ValueError(
                f"{32 - self.skip_bits} bits a number are too coarse for this many samples: "
                "lower samples, start or skip_bits, or raise length"
            )
        return self

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * self.length
        memory = self.start * (64 + 24 * self.repeats)
        return self.needing(words, memory=memory, cost=7e-10 * self.repeats * words)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        masses = np.full(self.start, 1 / self.start)
        _draw_again(masses, self.length - 1)
        masses = np.add.reduceat(masses, np.arange(np.count_nonzero(masses > _LEAST_CHANCE)))
        counts = np.zeros((self.repeats, len(masses)), np.int64)
        for row in counts:
            for block in stream.blocks(self.samples * self.length, self.length):
                _count_ends(block.reshape(-1, self.length), self.skip_bits, self.start, row)
        labels = range(1, len(masses) + 1)
        expected = self.samples * masses
        yield laws.chi_square("chi2", counts, expected, labels=labels, x_label="last integer")


@kernel
def _draw_again(masses: NDArray[np.float64], draws: int) -> None:
    """Turn the law of an integer from 1 up into that of the one `draws` later."""
    for _ in range(draws):
        total = 0.0
        for value in range(len(masses), 0, -1):
            total += masses[value - 1] / value
            masses[value - 1] = total


@kernel(inline=True)
def _draw(limit: np.uint64, word: np.uint32, skip: int) -> np.uint64:
    fraction = np.uint64(np.uint32(word << np.uint32(skip & 31)))
    return (limit * fraction >> np.uint64(32)) + np.uint64(1)


@kernel
def _count_ends(groups: NDArray[np.uint32], skip: int, start: int, counts: NDArray) -> None:
    """Each draw waits for the last, so four chains run side by side. Spare ones repeat a group."""
    last = len(groups) - 1
    for first in range(0, len(groups), 4):
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        a = b = c = d = np.uint64(start)
        for i in range(groups.shape[1]):
            a = _draw(a, groups[first, i], skip)
            b = _draw(b, groups[second, i], skip)
            c = _draw(c, groups[third, i], skip)
            d = _draw(d, groups[fourth, i], skip)
        for offset, end in enumerate((a, b, c, d)):
            value: Any = np.int64(end)
            counts[min(value, len(counts)) - 1] += first + offset <= last
