"""Comparing every bit of a word with every other, and with those of the next word.

Four values make a row, with a nibble for each bit, and the ones that two bits share are counted.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.nibble_tables import BATCH, BLANK, RUN, batch_adder, tables_for
from battery_stattests._engines.vectors import address, aligned_zeros, store, vector_of
from battery_stattests._engines.words import Words

LONGEST_ROW = 128  # a tile is 64 rows of successive values

# The next row starts at 64. The high bits need no comparing with the low ones of their own word.
_add_narrow, _add_low, _add_high = (
    batch_adder(offsets, key_step=32, row_step=64, count_step=128)
    for offsets in ((0, 64), (0, 32, 64, 96), (32, 64, 96))
)


def count_differences(blocks: Iterable[Words], row: int, width: int) -> NDArray[np.int64]:
    """How often two bits differ within a word, and from one word to the next, in tiles of `row`.

    The first table counts ones on its diagonal, and means nothing below it. A tile's last value is
    followed by zeros, and its own bits are as fair as any difference.
    """
    nibbles, keys = aligned_zeros(8 * (BATCH + 1)), aligned_zeros(8 * (BATCH + 1))
    space = nibbles.view(np.uint8), keys.view(np.uint16), aligned_zeros(2048).view(np.uint16)
    shared, firsts = np.zeros((64, 2, 64), np.int64), np.zeros(64, np.int64)
    for block in blocks:
        halves = block.view(np.uint32).reshape(len(block), -1)
        _count(halves, 16 * row, width, tables_for(np.bitwise_and), *space, shared.ravel(), firsts)
    ones = shared[:, 0].diagonal()
    differing = ones[:, None, None] + np.array([ones, ones - firsts]) - 2 * shared
    np.fill_diagonal(differing[:, 0], ones)
    return differing[:width, :, :width].swapaxes(0, 1)


@kernel
def _count(
    halves: NDArray[np.uint32],
    quarter: int,
    width: int,
    tables: NDArray[np.uint8],
    nibbles: NDArray[np.uint8],
    keys: NDArray[np.uint16],
    counts: NDArray[np.uint16],
    shared: NDArray[np.int64],
    firsts: NDArray[np.int64],
) -> None:
    """A row takes a value from each quarter of a tile, so the next row holds those that follow."""
    for tile in range(0, len(halves), 4 * quarter):
        for bit in range(width):
            firsts[bit] += halves[tile, bit >> 5] >> (bit & 31) & 1
        for start in range(0, quarter, BATCH):
            rows = min(BATCH, quarter - start)
            for half in range((width + RUN - 1) // RUN):
                for row in range(rows + 1):
                    at = tile + start + row
                    last = halves[at + 3 * quarter, half] if start + row < quarter else np.uint32(0)
                    first, second = halves[at, half], halves[at + quarter, half]
                    four = first, second, halves[at + 2 * quarter, half], last
                    _set_row(four, nibbles, keys, 64 * row + RUN * half)
            for i in range(RUN * rows, len(keys)):
                keys[i] = BLANK
            for bit in range(0, width, 2):
                if width <= RUN:
                    _add_narrow(tables, keys, bit // 2, nibbles, 0, counts, 128 * bit)
                elif bit < RUN:
                    _add_low(tables, keys, bit // 2, nibbles, 0, counts, 128 * bit)
                else:
                    _add_high(tables, keys, bit // 2, nibbles, 0, counts, 128 * bit)
        for i in range(128 * width):
            shared[i] += counts[i]
            counts[i] = 0


@intrinsic
def _set_row(_typing: Any, _four: Any, nibbles: Any, keys: Any, _place: Any) -> Any:
    """Store the nibbles of four words, and the key of each two of them."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        octets, pairs = vector_of(8, RUN), vector_of(16, RUN // 2)
        row = octets(None)
        for word in cgutils.unpack_tuple(builder, args[0]):
            flags = builder.sext(builder.bitcast(word, vector_of(1, RUN)), octets)
            row = builder.sub(builder.add(row, row), flags)
        store(builder, address(context, builder, nibbles, args[1], args[3]), row)
        both = builder.bitcast(row, pairs)
        starts = builder.and_(builder.or_(builder.shl(both, pairs(4)), both), pairs(0xFF0))
        pair = builder.lshr(args[3], args[3].type(1))
        store(builder, address(context, builder, keys, args[2], pair), starts)
        return context.get_dummy_value()

    return types.void(types.UniTuple(types.uint32, 4), nibbles, keys, types.int64), generate
