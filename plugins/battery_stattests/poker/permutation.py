"""Knuth's permutation test (TestU01: sknuth_Permutation)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.orderings import ordering_blocks, tie_bias


class Permutation(WordTest):
    """Counts how often groups of numbers come in each possible order; all are equally likely.

    A group of three numbers, for example, can come in six orders. Chi-square compares the counts of
    the orders.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many groups to take (TestU01's n). It must be at least 10 for each possible
            order.
        length: How many numbers are in a group (TestU01's t).

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_Permutation`.
    """

    name = "permutation"
    failure_means = "Successive numbers favour some patterns of rises and falls."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 2_000_000
    length: Annotated[int, Field(ge=2, le=11)] = 5

    @model_validator(mode="after")
    def _fills_the_cells(self) -> "Permutation":
        orders = math.factorial(self.length)
        if self.samples < 10 * orders:
            raise ValueError(f"samples must be at least {10 * orders}: 10 for each ordering")
        excess = self.repeats * self.samples * tie_bias(self.length, self.skip_bits)
        if excess > 0.05 * math.sqrt(2 * self.repeats * (orders - 1)):
            raise ValueError("ties would bias so large a test: lower skip_bits or the size")
        return self

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * self.length
        memory = (8 * self.repeats + 48) * math.factorial(self.length)
        return self.needing(words, memory=memory, cost=self.repeats * words * 0.8e-9)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        orders = math.factorial(self.length)
        shape = (self.samples, self.length, self.skip_bits)
        counts = np.empty((self.repeats, orders))
        for row in counts:
            cells = (block.astype(np.uint32) for block in ordering_blocks(stream, *shape))
            row[:] = DenseCounts(orders, cells).table()
        yield laws.chi_square("chi2", counts, self.samples / orders, x_label="ordering")
