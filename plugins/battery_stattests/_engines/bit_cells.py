"""Counts the ones at every bit of a word, in each short cell of successive values."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.vectors import (
    address,
    lane_sum,
    load,
    picked,
    spread,
    store,
    vector_of,
)
from battery_stattests._engines.words import Words

CELL = 16  # values


@kernel
def count_ones_by_cell(words: Words, ones: NDArray[np.int8], totals: NDArray[np.int32]) -> None:
    """Fill a flat table with a row for each whole cell, and a column for each bit of the dtype.

    `totals` gets the sum of each row.
    """
    for cell in range(len(words) // CELL):
        totals[cell] = _count_cell(words, cell, ones)


@intrinsic
def _count_cell(_typing: Any, words: Any, _cell: Any, ones: Any) -> Any:
    """Lane k counts bits k, k + 4, k + 8, … in its nibbles, for half a cell at a time."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        cell, bits = args[1], words.dtype.bitwidth
        source = address(context, builder, words, args[0], builder.mul(cell, cell.type(CELL)))
        lanes, octets = vector_of(bits, 4), vector_of(8, bits // 2)
        parts = [octets(None), octets(None)]
        for start in (0, CELL // 2):
            nibbles = lanes(None)
            for i in range(start, start + CELL // 2):
                copies = spread(builder, load(builder, source, ir.IntType(bits), i), 4)
                shifted = builder.lshr(copies, lanes([0, 1, 2, 3]))
                nibbles = builder.add(nibbles, builder.and_(shifted, lanes((1 << bits) // 15)))
            for n, shift in enumerate((0, 4)):
                part = builder.bitcast(builder.lshr(nibbles, lanes(shift)), octets)
                parts[n] = builder.add(parts[n], builder.and_(part, octets(15)))
        in_order = (bit % 8 * bits // 8 + bit // 8 for bit in range(bits))
        target = address(context, builder, ones, args[2], builder.mul(cell, cell.type(bits)))
        store(builder, target, picked(builder, parts[0], in_order, parts[1]))
        return lane_sum(builder, builder.zext(builder.add(*parts), vector_of(32, bits // 2)))

    return types.int32(words, types.int64, ones), generate
