"""The most lopsided stretch of each length, for any one bit and for all bits together.

A level's cells are twice as long as those of the level below, and its stretches are every two and
every three cells in a row. So any burst is mostly covered by a stretch that it mostly fills.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.bit_cells import CELL, count_ones_by_cell
from battery_stattests._engines.vectors import address, aligned_zeros, load, store, vector_of
from battery_stattests._engines.words import Words

Cells = NDArray[Any]  # flat, with a row of ones less zeros for each cell
Records = NDArray[np.int64]
# The cells in hand, room for as many, each level's last two cells, and the records.
Levels = tuple[Cells, Cells, Cells, Records]

SPANS = (2, 3)
_TILE = 256  # cells, whose rows stay in the cache
_BATCH = 1 << 13  # cells whose totals are searched at once
_BYTE_LEVELS = 2  # whose stretches fit a byte, so that a vector holds four times as many
_RUN = 32  # columns that are added at once


@dataclass
class Scan:
    """`records[level, span]` holds a stretch's ones less zeros, its last cell, and its column."""

    records: Records
    top: Cells  # the cells of the level above the last, by row and column


def scan(blocks: Iterable[Words], count: int, width: int, levels: int) -> tuple[Scan, Scan]:
    """Each bit, and all together. Every block but the last holds whole cells."""
    lanes, rows = 32 if width <= 32 else 64, -(-count // (CELL << levels))
    bits, together = (
        Scan(np.zeros((levels, 2, 3), np.int64), np.zeros((rows, columns), np.int32))
        for columns in (lanes, 1)
    )
    low = _levels(bits.records[:_BYTE_LEVELS], lanes, _TILE, np.int8)
    high = _levels(bits.records[_BYTE_LEVELS:], lanes, _TILE, np.int32)
    totals = _levels(together.records, 1, _BATCH, np.int32)
    halves = np.tile(np.where(np.arange(lanes) < width, CELL, 0).astype(np.int8), _TILE)
    state = low, high, bits.top.ravel(), totals, together.top.ravel()
    seen = 0
    for block in blocks:
        _add_words(block, width, halves, seen, *state)
        seen += len(block) // CELL
        if len(rest := block[len(block) // CELL * CELL :]):
            ones = np.sum(rest[:, None] >> np.arange(width, dtype=rest.dtype) & 1, 0, np.int64)
            _add_cell(np.pad(2 * ones - len(rest), (0, lanes - width)), 0, seen, *state)
            seen += 1
    for level in range(levels):
        if seen % 2:  # an empty cell completes any that waits for a partner
            _add_cell(np.zeros(lanes, np.int64), level, seen, *state)
        seen = (seen + 1) // 2
    return bits, together


def _levels(records: Records, lanes: int, rows: int, dtype: Any) -> Levels:
    """Two rows lead the cells in hand: those of their level that came last."""
    words = (rows + 2) * lanes * np.dtype(dtype).itemsize // 8
    cells, spare = (aligned_zeros(words).view(dtype) for _ in range(2))
    return cells, spare, np.zeros((len(records), 2 * lanes), dtype), records


def _add_cell(signs: NDArray[np.int64], level: int, seen: int, *state: Any) -> None:
    """One more cell, at a level that has `seen` some."""
    (low, high, top, totals, top_total), lanes = state, len(signs)
    totals[0][2] = signs.sum()
    _climb(totals, level, seen, 1, top_total[seen >> len(totals[3]) - level :])
    rows, rise = 1, len(low[3]) - level
    (low if rise > 0 else high)[0][2 * lanes : 3 * lanes] = signs
    if rise > 0:
        rows, seen = _climb(low, level, seen, 1, high[0][2 * lanes :]), seen >> rise
    level = max(0, -rise)
    _climb(high, level, seen, rows, top[(seen >> len(high[3]) - level) * lanes :])


@kernel
def _add_words(
    words: Words,
    width: int,
    halves: Cells,
    seen: int,
    low: Levels,
    high: Levels,
    top: Cells,
    together: Levels,
    top_total: Cells,
) -> None:
    lanes, bottom, height = len(halves) // _TILE, np.int64(0), len(together[3])
    cells, passed, totals = low[0][2 * lanes :], high[0][2 * lanes :], together[0][2:]
    for start in range(0, len(words) // CELL, _BATCH):
        count = min(_BATCH, len(words) // CELL - start)
        for first in range(0, count, _TILE):
            rows, before = min(_TILE, count - first), seen + start + first
            tile = words[(start + first) * CELL : (start + first + rows) * CELL]
            count_ones_by_cell(tile, cells, totals[first:])
            for i in range(rows * lanes):
                cells[i] = 2 * cells[i] - halves[i]
            rows = _climb(low, bottom, before, rows, passed)
            _climb(high, bottom, before >> len(low[3]), rows, top[(before >> height) * lanes :])
        for i in range(count):
            totals[i] = 2 * totals[i] - CELL * width
        _climb(together, bottom, seen + start, count, top_total[(seen + start) >> height :])


@kernel
def _climb(levels: Levels, lowest: int, seen: int, rows: int, above: Cells) -> int:
    """Take `rows` more cells at a level that has `seen` some, and pass their pairs upwards.

    Return the number of cells that pass the last level. They are put in `above`.
    """
    cells, spare, recent, records = levels
    lanes, narrow = recent.shape[1] // 2, cells.dtype.type
    one, two = np.uint64(lanes), np.uint64(2 * lanes)
    for level in range(lowest, len(recent)):
        if not rows:
            break
        size = np.uint64(rows * lanes)
        for i in range(two):
            cells[i] = recent[level, i]
        for i in range(two):
            recent[level, i] = cells[size + i]
        short, long = narrow(0), narrow(0)
        for i in range(size):
            pair = narrow(cells[i + one] + cells[i + two])
            short = max(short, narrow(abs(pair)))
            long = max(long, narrow(abs(narrow(pair + cells[i]))))
        for span in range(2):
            best = abs(records[level, span, 0])
            if (long if span else short) <= best:
                continue
            # A stretch that would begin before the first cell depends on where a piece begins.
            for j in range(max(0, span + 1 - seen) * lanes, rows * lanes):
                excess = cells[j + lanes] + cells[j + 2 * lanes] + span * cells[j]
                if abs(excess) > best:
                    best, records[level, span, 0] = abs(excess), excess
                    records[level, span, 1], records[level, span, 2] = seen + j // lanes, j % lanes
        odd = seen & 1
        seen, rows = seen >> 1, (rows + odd) >> 1
        if lanes == 1:
            for row in range(rows):
                source = np.uint64(2 * row + 2 - odd)
                spare[np.uint64(row + 2)] = cells[source] + cells[source + one]
        else:
            for column in range(0, lanes, _RUN):
                for row in range(rows):
                    first = (2 * row + 2 - odd) * lanes + column
                    _add_run(cells, first, first + lanes, spare, (row + 2) * lanes + column)
        cells, spare = spare, cells
    for i in range(np.uint64(rows * lanes)):
        above[i] = cells[i + two]
    return rows


@intrinsic
def _add_run(_typing: Any, cells: Any, _first: Any, _second: Any, _sums: Any, _place: Any) -> Any:
    """The compiler's own loop would be too long for a row, and fall back on single items."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        run = vector_of(cells.dtype.bitwidth, _RUN)
        places = (address(context, builder, cells, args[0], index) for index in args[1:3])
        total = builder.add(*(load(builder, place, run) for place in places))
        store(builder, address(context, builder, cells, *args[3:]), total)
        return context.get_dummy_value()

    return types.void(cells, types.int64, types.int64, cells, types.int64), generate
