"""Knuth's collision test (TestU01: sknuth_Collision)."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.grid import GridTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.rare_counts import collisions, mean_collisions
from battery_stattests._engines.sorted_keys import CollisionCounter


class Collision(GridTest):
    """Throws points into far more cells, and counts those that land in an occupied one.

    The points do not overlap, and the count of such collisions is judged by the Poisson
    distribution. The test can use far finer grids than [`serial`], which needs several points in
    every cell.

    Data:
        `samples` × `dimension` words.

    Parameters:
        samples: How many points to take (TestU01's n). It must be at most the number of cells.

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_Collision`.
    """

    name = "collision"
    failure_means = "Tuples of numbers repeat more often, or less often, than chance allows."
    failure_matters = harms.POINTS

    samples: Annotated[Size, Field(ge=2, le=2**31)] = 5_000_000
    divisions: Annotated[Size, Field(ge=2)] = 2**16

    @model_validator(mode="after")
    def _is_sparse(self) -> "Collision":
        if self.samples > self.grid.cells:
            raise ValueError("samples must be at most the number of cells, divisions^dimension")
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (4 + 0.6 * self.dimension) * 1e-9
        memory = bucket_memory(self.samples)
        return self.needing(self.samples * self.dimension, memory=memory, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        grid = self.grid
        counter = CollisionCounter(self.samples, grid.cells)
        count = sum(counter.count(grid.blocks(stream, self.samples)) for _ in range(self.repeats))
        mean = self.repeats * mean_collisions(self.samples, grid.cells)
        yield collisions(count, mean, slack=grid.crowding - 1)
