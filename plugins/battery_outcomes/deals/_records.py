"""Draws of any length from any pool, as their tests read them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Records, RowFile
from battery_outcomes.deals._pool import Pool

_BLOCK_CELLS = 1 << 17

Hands = Sequence[tuple[int, int]]  # the place at which each starts, from 0, and that after its end


@dataclass(frozen=True)
class Block:
    """Whole draws. Draw i is `cells[bounds[i] : bounds[i + 1]]`."""

    cells: NDArray[np.int32]
    bounds: NDArray[np.int64]

    @property
    def places(self) -> NDArray[np.int64]:
        """Of each cell within its draw, from 0."""
        if not np.ptp(lengths := np.diff(self.bounds)):
            return np.tile(np.arange(lengths[0]), len(lengths))
        return np.arange(len(self.cells)) - np.repeat(self.bounds[:-1], lengths)


def block_spans(bounds: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    """Cuts the bounds of many draws into those of blocks."""
    first = 0
    while first < len(bounds) - 1:
        last = max(first + 1, int(bounds.searchsorted(bounds[first] + _BLOCK_CELLS, "right")) - 1)
        yield bounds[first : last + 1]
        first = last


@dataclass(frozen=True, kw_only=True)
class Deals(Records):
    """Each of the `sets` is stored in an order in which it could have been drawn."""

    kind = "deals"

    pool: Pool
    file: RowFile  # a cell to a row
    bounds: NDArray[np.int64]  # of the draws in the file
    lines: NDArray[np.int64]
    log_chances: NDArray[np.float64]  # of each draw, in its stored order
    unit: str
    hands: Hands
    sets: Hands  # the hands whose order says nothing

    @property
    def count(self) -> int:
        return len(self.bounds) - 1

    @property
    def cell_count(self) -> int:
        return int(self.bounds[-1] - self.bounds[0])

    @property
    def values_each(self) -> Fraction:
        return Fraction(max(1, self.cell_count), max(1, self.count))

    @property
    def width(self) -> int:
        return int(np.diff(self.bounds).max(initial=0))

    @property
    def shortest(self) -> int:
        return int(np.diff(self.bounds).min(initial=self.width))

    @property
    def is_shuffle(self) -> bool:
        return self.shortest == self.pool.total

    def blocks(self) -> Iterator[Block]:
        for bounds in block_spans(self.bounds):
            cells = self.file.read(int(bounds[0]), int(bounds[-1]))
            yield Block(cells.ravel().astype(np.int32), bounds - bounds[0])

    def stretch(self, start: int, end: int) -> Self:
        last = int(self.bounds.searchsorted(self.bounds[0] + end, "right")) - 1
        first = min(last, int(self.bounds.searchsorted(self.bounds[0] + start)))
        return replace(
            self,
            bounds=self.bounds[first : last + 1],
            lines=self.lines[first:last],
            log_chances=self.log_chances[first:last],
        )
