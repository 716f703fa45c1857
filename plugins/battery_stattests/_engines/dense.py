"""Counting cell numbers into a table with room for every cell."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, prefetch

_AHEAD = 48  # increments between asking for a counter and needing it
_CACHED_CELLS = 1 << 18
_PIECE = 1 << 15


class DenseCounts:
    """A byte for each cell, so that 2^24 cells fit the cache, and apart from it the overflows."""

    bytes_per_cell = 9

    def __init__(self, cells: int, blocks: Iterable[NDArray[np.uint32]]) -> None:
        self._units = np.zeros(cells, np.uint8)
        self._overflows = np.zeros(cells, np.int64)  # takes no memory until it is touched
        self._has_overflowed = False
        for block in blocks:
            self._has_overflowed |= _count(block, self._units, self._overflows)

    def table(self, cells: slice = slice(None)) -> NDArray[np.float64]:
        counts = self._units[cells].astype(np.float64)
        if self._has_overflowed:
            counts += self._overflows[cells]
        return counts

    def rows(self, width: int) -> Iterator[NDArray[np.float64]]:
        """The table in rows of `width`, a few at a time."""
        step = width * max(1, _PIECE // width)
        for start in range(0, len(self._units), step):
            yield self.table(slice(start, start + step)).reshape(-1, width)


@kernel
def _count(cells: NDArray[np.uint32], units: NDArray[np.uint8], overflows: NDArray[Any]) -> bool:
    has_overflowed = False
    prefetched = len(cells) - _AHEAD if len(units) > _CACHED_CELLS else 0
    for i in range(len(cells)):
        if i < prefetched:
            prefetch(units, np.int64(cells[i + _AHEAD]))
        cell = cells[i]
        count = np.uint8(units[cell] + 1)
        units[cell] = count
        if count == 0:
            overflows[cell] += 256
            has_overflowed = True
    return has_overflowed
