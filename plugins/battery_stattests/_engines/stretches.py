"""The most lopsided stretch of each length, for any one bit and for all bits together.

A level's cells are twice as long as those of the level below, and its stretches are every two and
every three cells in a row. So any burst is mostly covered by a stretch that it mostly fills.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount
from battery_stattests._engines.bit_cells import CELL, count_ones_by_cell
from battery_stattests._engines.words import Words

Cells = NDArray[np.int32]  # flat, with a row of ones less zeros for each cell

SPANS = (2, 3)
_TILE = 256  # cells, whose rows stay in the cache
_BATCH = 1 << 17  # values


@dataclass
class Scan:
    """`records[level, span]` holds a stretch's ones less zeros, its last cell, and its column."""

    records: NDArray[np.int64]
    top: Cells  # the cells of the level above the last, by row and column


def scan(blocks: Iterable[Words], count: int, width: int, levels: int) -> tuple[Scan, Scan]:
    """Each bit, and all together. Every block but the last holds whole cells."""
    lanes, rows = 32 if width <= 32 else 64, -(-count // (CELL << levels))
    bits, together = _Pyramid(lanes, levels, rows, _TILE), _Pyramid(1, levels, rows, _BATCH // CELL)
    halves = np.tile(np.where(np.arange(lanes) < width, CELL, 0).astype(np.int32), _TILE)
    seen = 0
    for block in blocks:
        for start in range(0, len(block) - CELL + 1, _BATCH):
            words = block[start : start + _BATCH]
            _add_words(words, width, halves, seen, bits.state, together.state)
            seen += len(words) // CELL
        if len(rest := block[len(block) // CELL * CELL :]):
            signs = np.zeros(lanes, np.int32)
            signs[:width] = np.sum(rest[:, None] >> np.arange(width, dtype=rest.dtype) & 1, 0)
            signs[:width] = 2 * signs[:width] - len(rest)
            bits.add_cell(signs, seen)
            together.add_cell(signs.sum(keepdims=True), seen)
            seen += 1
    return bits.finish(seen), together.finish(seen)


State = tuple[Cells, Cells, Cells, NDArray[np.int64], Cells]


class _Pyramid:
    def __init__(self, lanes: int, levels: int, rows: int, tile: int) -> None:
        self._lanes, self._levels = lanes, levels
        # Two rows lead the cells in hand: those of their level that came last.
        self._cells, spare = np.zeros((2, (tile + 2) * lanes), np.int32)
        self._recent = np.zeros((levels, 2 * lanes), np.int32)
        self._scan = Scan(np.zeros((levels, 2, 3), np.int64), np.zeros((rows, lanes), np.int32))
        self.state = self._cells, spare, self._recent, self._scan.records, self._scan.top

    def add_cell(self, signs: NDArray[np.integer], seen: int) -> None:
        self._cells[2 * self._lanes : 3 * self._lanes] = signs
        _climb(self.state, 0, seen, 1)

    def finish(self, seen: int) -> Scan:
        """An empty cell completes any that waits for a partner."""
        for level in range(self._levels):
            if seen % 2:
                self._cells[2 * self._lanes : 3 * self._lanes] = 0
                _climb(self.state, level, seen, 1)
            seen = (seen + 1) // 2
        return self._scan


@kernel
def _add_words(
    words: Words, width: int, halves: Cells, seen: int, bits: State, together: State
) -> None:
    count, lanes = len(words) // CELL, bits[4].shape[1]
    cells, totals = bits[0][2 * lanes :], together[0][2:]
    for first in range(0, count, _TILE):
        rows = min(_TILE, count - first)
        tile = words[first * CELL : (first + rows) * CELL]
        count_ones_by_cell(tile, cells)
        for i in range(rows * lanes):
            cells[i] = 2 * cells[i] - halves[i]
        for row in range(rows):
            ones = 0
            for i in range(CELL):
                ones += popcount(np.uint64(tile[np.uint64(row * CELL + i)]))
            totals[first + row] = 2 * ones - CELL * width
        _climb(bits, np.int64(0), seen + first, rows)
    _climb(together, np.int64(0), seen, count)


@kernel
def _climb(state: State, lowest: int, seen: int, rows: int) -> None:
    """Take `rows` more cells at a level that has `seen` some, and pass their pairs upwards."""
    cells, spare, recent, records, top = state
    lanes = top.shape[1]
    one, two = np.uint64(lanes), np.uint64(2 * lanes)
    for level in range(lowest, len(recent)):
        size, kept = np.uint64(rows * lanes), recent[level]
        for i in range(two):
            cells[i] = kept[i]
        for i in range(two):
            kept[i] = cells[size + i]
        short, long = np.int32(0), np.int32(0)
        for i in range(size):
            pair = np.int32(cells[i + one] + cells[i + two])
            short = max(short, np.int32(abs(pair)))
            long = max(long, np.int32(abs(np.int32(pair + cells[i]))))
        for span, largest in enumerate((short, long)):
            record = records[level, span]
            if largest > abs(record[0]):
                # A stretch that would begin before the first cell depends on where a piece begins.
                for j in range(max(0, span + 1 - seen) * lanes, rows * lanes):
                    excess = cells[j + lanes] + cells[j + 2 * lanes] + span * cells[j]
                    if abs(excess) > abs(record[0]):
                        record[0], record[1], record[2] = excess, seen + j // lanes, j % lanes
        odd = seen & 1
        seen, rows = seen >> 1, (rows + odd) >> 1
        if not rows:
            return
        if lanes == 1:
            for row in range(rows):
                source = np.uint64(2 * row + 2 - odd)
                spare[np.uint64(row + 2)] = cells[source] + cells[source + one]
        else:
            for row in range(rows):
                source, target = (
                    np.uint64((2 * row + 2 - odd) * lanes),
                    np.uint64(row * lanes) + two,
                )
                for i in range(one):
                    spare[target + i] = cells[source + i] + cells[source + one + i]
        cells, spare = spare, cells
    for row in range(rows):
        for lane in range(lanes):
            top[seen + row, lane] = cells[(row + 2) * lanes + lane]
