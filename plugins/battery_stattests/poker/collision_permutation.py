"""The collision test on orderings (TestU01: sknuth_CollisionPermut)."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.orderings import ordering_blocks, tie_bias
from battery_stattests._engines.rare_counts import collisions, mean_collisions
from battery_stattests._engines.sorted_keys import CollisionCounter


class CollisionPermutation(WordTest):
    """Counts the groups of numbers that come in the same order as an earlier group.

    Long groups have too many possible orders for [`permutation`] to count each one. This test
    counts only the orders that come again, and judges that count by the Poisson distribution.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many groups to take (TestU01's n). It must be at most the number of possible
            orders.
        length: How many numbers are in a group (TestU01's t).

    Source:
        - [TestU01], where it is `sknuth_CollisionPermut`.
    """

    name = "collision_permutation"
    failure_means = "Long patterns of rises and falls recur more or less often than chance allows."
    failure_matters = harms.NEIGHBOURS

    samples: Annotated[Size, Field(ge=2, le=2**31)] = 10_000_000
    length: Annotated[int, Field(ge=2, le=20)] = 13

    @model_validator(mode="after")
    def _is_sparse(self) -> "CollisionPermutation":
        if self.samples > math.factorial(self.length):
            raise ValueError("samples must be at most the number of orderings, length!")
        if tie_bias(self.length, self.skip_bits) > 0.001:
            raise ValueError("ties would bias groups of this length: lower skip_bits")
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (4 + 0.7 * self.length) * 1e-9
        memory = bucket_memory(self.samples)
        return self.needing(self.samples * self.length, memory=memory, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        orders = math.factorial(self.length)
        counter = CollisionCounter(self.samples, orders)
        count = sum(
            counter.count(ordering_blocks(stream, self.samples, self.length, self.skip_bits))
            for _ in range(self.repeats)
        )
        mean = self.repeats * mean_collisions(self.samples, orders)
        yield collisions(count, mean, slack=tie_bias(self.length, self.skip_bits))
