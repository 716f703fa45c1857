"""Marsaglia and Zaman's monkey test, counting collisions (TestU01: smarsa_CollisionOver)."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.grid import GridTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.rare_counts import collisions, mean_collisions
from battery_stattests._engines.sorted_keys import CollisionCounter


class CollisionOver(GridTest):
    """Counts the overlapping tuples that land in a cell where an earlier one did.

    This is [`collision`] with a tuple that starts at every number. Such collisions come in clumps,
    since two equal tuples are followed by two more if just one further coordinate agrees. `p_value`
    is Poisson, as in TestU01. The verdict uses a Poisson number of geometric clumps, which is the
    Pólya–Aeppli distribution.

    Data:
        `samples` words.

    Parameters:
        samples: How many tuples to take (TestU01's n). It must be at most the number of cells.

    Source:
        - [Marsaglia and Zaman 1993].
        - [TestU01], where it is `smarsa_CollisionOver`.
    """

    name = "collision_over"
    failure_means = "Stretches of numbers recur more often, or less often, than chance allows."
    failure_matters = harms.POINTS

    samples: Annotated[Size, Field(ge=256, le=2**31)] = 10_000_000
    divisions: Annotated[Size, Field(ge=2)] = 2**20

    @model_validator(mode="after")
    def _is_sparse(self) -> "CollisionOver":
        if self.samples > self.grid.cells:
            raise ValueError("samples must be at most the number of cells, divisions^dimension")
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * 5e-9
        return self.needing(self.samples, memory=bucket_memory(self.samples), cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        grid, n = self.grid, self.samples
        counter = CollisionCounter(n, grid.cells)
        count = sum(counter.count(grid.overlapping_blocks(stream, n)) for _ in range(self.repeats))
        # TestU01's mean is k(λ - 1 + e^-λ), here by its series.
        density = (n - self.dimension + 1) / grid.cells
        series = sum((-density) ** j / math.factorial(j) for j in range(2, 24))
        yield collisions(
            count,
            self.repeats * grid.cells * series,
            mean=self.repeats * mean_collisions(n, grid.cells),
            slack=self.dimension / n + grid.crowding - 1,
            # Two equal tuples are followed by two more if just one further digit agrees.
            follow_on=1 / self.divisions if self.dimension > 1 else 0,
        )
