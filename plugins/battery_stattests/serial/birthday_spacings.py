"""Marsaglia's birthday spacings test (TestU01: smarsa_BirthdaySpacings)."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, model_validator

from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.grid import GridTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.rare_counts import collisions
from battery_stattests._engines.sorted_keys import SpacingCounter


class BirthdaySpacings(GridTest):
    """Sorts the cells that points fall in, and counts how many spacings between them repeat.

    The cells are numbered like the days of a year, and the points are birthdays. The number of
    spacings between successive birthdays that equal another spacing is nearly Poisson. Points on a
    lattice, such as those of a linear congruential generator, give far too many.

    Data:
        `samples` × `dimension` words.

    Parameters:
        samples: How many points to take (TestU01's n). Its square must be at most the number of
            cells.

    Source:
        - [Marsaglia 1985].
        - [TestU01], where it is `smarsa_BirthdaySpacings` with p = 1.
    """

    name = "birthday_spacings"
    failure_means = "The points lie on a lattice, as those of linear congruential generators do."
    failure_matters = harms.POINTS

    samples: Annotated[Size, Field(ge=16, le=2**31)] = 5_000_000
    divisions: Annotated[Size, Field(ge=2)] = 2**30

    @model_validator(mode="after")
    def _is_sparse(self) -> "BirthdaySpacings":
        if self.samples**2 > self.grid.cells:
            raise ValueError("samples^2 must be at most the number of cells, divisions^dimension")
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (12 + 0.6 * self.dimension) * 1e-9
        memory = bucket_memory(self.samples)
        return self.needing(self.samples * self.dimension, memory=memory, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        grid, n = self.grid, self.samples
        counter = SpacingCounter(n, grid.cells)
        count = sum(counter.count(grid.blocks(stream, n)) for _ in range(self.repeats))
        limit = self.repeats * n**3 / (4 * grid.cells)
        # The limit counts pairs of equal spacings, but three alike are only two collisions.
        load = n**2 / grid.cells
        share = sum(4 * (-load) ** (j - 2) / (j * math.factorial(j)) for j in range(2, 20))
        mean = limit * share * (1 - 1 / n) ** 2
        yield collisions(count, limit, mean=mean, slack=2 * load / n + grid.crowding - 1)
