"""Ranks of binary matrices, whose rows are packed as in `bits`, and their law."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.vectors import LANES, aligned_zeros

_BATCH = 64  # small matrices that are eliminated side by side
_MOST_SMALL_ROWS = 128
_LINE = LANES  # words across a strip of a large matrix
_TABLE_LINES = 16 * 16  # the 16 sums of each 4 of a word's 64 pivots
_ROW_STEP = 32  # loops over rows go in whole steps, which spares them a scalar remainder


def rank_chances(rows: int, columns: int) -> NDArray[np.float64]:
    """The chance of each rank, from 0 to min(rows, columns), for a matrix of fair bits."""
    ranks = np.arange(min(rows, columns) + 1)
    before = ranks[:-1]
    factors = np.log1p(-np.exp2(before - rows)) + np.log1p(-np.exp2(before - columns))
    factors -= np.log1p(-np.exp2(-before - 1))
    logs = np.concatenate([[0], np.cumsum(factors)])
    return np.exp(logs - (rows - ranks) * (columns - ranks) * math.log(2))


class Ranker:
    """Finds the ranks of matrices of one shape, in space that it reuses."""

    def __init__(self, rows: int, columns: int) -> None:
        self._is_small = columns <= 64 and rows <= _MOST_SMALL_ROWS
        if self._is_small:
            self._space = aligned_zeros(rows * _BATCH).reshape(rows, _BATCH)
            self._aside = aligned_zeros(2 * _BATCH).reshape(2, _BATCH)
        else:
            height = -(-rows // _ROW_STEP) * _ROW_STEP
            strips = -(-columns // (64 * _LINE))
            self._space = aligned_zeros((_TABLE_LINES + strips * height) * _LINE)
            self._aside = aligned_zeros(2 * height).reshape(2, height)

    def ranks(self, matrices: NDArray[np.uint64]) -> NDArray[np.int64]:
        """`matrices` has the shape (count, rows, words of a row), and is left as it is."""
        ranks = np.zeros(len(matrices), np.int64)
        find = _small_ranks if self._is_small else _large_ranks
        find(matrices, self._space, self._aside[0], self._aside[1], ranks)
        return ranks


@kernel
def _small_ranks(
    matrices: NDArray[np.uint64],
    work: NDArray[np.uint64],
    pivot_rows: NDArray[np.uint64],
    pivot_bits: NDArray[np.uint64],
    ranks: NDArray[np.int64],
) -> None:
    """Each row's lowest one is its pivot, so all matrices take the same steps: one in each lane."""
    rows, zero = work.shape[0], np.uint64(0)
    for first in range(0, len(matrices), _BATCH):
        batch, found = matrices[first : first + _BATCH], ranks[first : first + _BATCH]
        for lane in range(len(batch)):
            for row in range(rows):
                work[row, lane] = batch[lane, row, 0]
        for row in range(rows):
            for lane in range(len(batch)):
                pivot_rows[lane] = work[row, lane]
                pivot_bits[lane] = work[row, lane] & (zero - work[row, lane])
                found[lane] += work[row, lane] != zero
            for other in range(np.uint64(row + 1), np.uint64(rows)):
                for lane in range(_BATCH):
                    word, pivot = work[other, lane], pivot_rows[lane]
                    work[other, lane] = word ^ (pivot if word & pivot_bits[lane] else zero)


@kernel
def _large_ranks(
    matrices: NDArray[np.uint64],
    space: NDArray[np.uint64],
    panel: NDArray[np.uint64],
    sums: NDArray[np.uint64],
    ranks: NDArray[np.int64],
) -> None:
    """The method of the four Russians, 64 columns at a time.

    `space` holds the tables, then the matrix in vertical strips, with one line for each row.
    """
    rows, words, height = matrices.shape[1], matrices.shape[2], len(panel)
    end = len(space) // _LINE
    for index in range(len(matrices)):
        for word in range(words):
            start = (_TABLE_LINES + word // _LINE * height) * _LINE + word % _LINE
            for row in range(rows):
                space[np.uint64(start + row * _LINE)] = matrices[index, row, word]
        rank = 0
        for word in range(words):
            start = (_TABLE_LINES + word // _LINE * height) * _LINE + word % _LINE
            for row in range(np.uint64(rank), np.uint64(rows)):
                panel[row] = space[np.uint64(start) + row * np.uint64(_LINE)]
                sums[row] = 0
            strips = range(_TABLE_LINES + (word + 1) // _LINE * height, end, height)
            before, rank = rank, _eliminate_panel(space, strips, panel, sums, rank, rows)
            if word + 1 < words and rank > before:
                for strip in strips:
                    _add_pivots(space, strip, sums, before, rank, rows)
        ranks[index] = rank


@kernel
def _eliminate_panel(
    space: NDArray[np.uint64],
    strips: range,
    panel: NDArray[np.uint64],
    sums: NDArray[np.uint64],
    rank: int,
    rows: int,
) -> int:
    """Clear one word of the rows from `rank` on, and move the pivots up to there.

    Bit k of a row's `sums` says that the rest of it still has to have pivot k added.
    """
    zero, label = np.uint64(0), np.uint64(1)
    for row in range(rank, rows):
        pivot = panel[row]
        if pivot == zero:
            continue
        pivot_bit, pivot_sum = pivot & (zero - pivot), sums[row] | label
        panel[row] = zero
        if row != rank:
            sums[row] = sums[rank]
            for strip in strips:
                upper, lower = (strip + rank) * _LINE, (strip + row) * _LINE
                for i in range(_LINE):
                    space[upper + i], space[lower + i] = space[lower + i], space[upper + i]
        rank += 1
        label <<= np.uint64(1)
        for other in range(np.uint64(row - row % _ROW_STEP), np.uint64(len(panel))):
            is_hit = panel[other] & pivot_bit != zero
            panel[other] ^= pivot if is_hit else zero
            sums[other] ^= pivot_sum if is_hit else zero
    return rank


@kernel
def _add_pivots(
    space: NDArray[np.uint64], strip: int, sums: NDArray[np.uint64], first: int, end: int, rows: int
) -> None:
    """In one strip, add to each row from `end` on its sum of the pivot rows `first` to `end`."""
    for pivot in range(end - first):
        table, size = 16 * (pivot >> 2), 1 << (pivot & 3)
        for entry in range(table, table + size):
            _xor_lines(space, entry + size, (entry, strip + first + pivot))
    for row in range(end, rows):
        wanted, line = np.int64(sums[np.uint64(row)]), strip + row
        for table in range(0, _TABLE_LINES, 64):
            one, two = table + (wanted & 15), table + 16 + (wanted >> 4 & 15)
            three, four = table + 32 + (wanted >> 8 & 15), table + 48 + (wanted >> 12 & 15)
            _xor_lines(space, line, (line, one, two, three, four))
            wanted >>= 16


@intrinsic
def _xor_lines(_typing: Any, space: Any, target: Any, sources: Any) -> Any:
    """Set one line of an array to the sum of others, in whatever vectors the processor has.

    numba unrolls a loop this short before it would vectorise it.
    """

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        line = ir.VectorType(ir.IntType(64), _LINE)
        data = context.make_array(space)(context, builder, args[0]).data
        lines = builder.bitcast(data, line.as_pointer())
        total = ir.Constant(line, None)
        for place in range(len(sources)):
            source = builder.gep(lines, [builder.extract_value(args[2], place)])
            total = builder.xor(total, builder.load(source, align=8))
        builder.store(total, builder.gep(lines, [args[1]]), align=8)
        return context.get_dummy_value()

    return types.void(space, types.int64, sources), generate
