"""Counting where strings of bits agree, for many pairs of strings at once, by table.

A nibble holds four bits of a string. One nibble chooses a table with its count against each of the
16 possible others, so that a single byte shuffle compares it with 32 strings. An entry has room for
two counts, so a key is made of two nibbles. This takes a third of the work of counting ones.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery_stattests._engines.vectors import address, load, store, vector_of

RUN = 32  # strings that are compared with a key at once
BATCH = 63  # rows, whose counts fit a byte
BLANK = 1 << 12  # the key of a row that counts nothing
_STEP = 3  # rows whose counts fit a nibble


@cache
def tables_for(operation: np.ufunc) -> NDArray[np.uint8]:
    """The ones in `operation(nibble, other)`, at the key `first << 4 | second << 8`."""
    pairs, other = np.arange(256, dtype=np.uint8)[:, None], np.arange(16, dtype=np.uint8)
    first, second = (np.bitwise_count(operation(own, other)) for own in (pairs & 15, pairs >> 4))
    return np.append(first | second << 4, np.zeros_like(other))


def batch_adder(offsets: tuple[int, ...], key_step: int, row_step: int, count_step: int) -> Any:
    """An intrinsic `add(tables, keys, key, nibbles, nibble, counts, count)` for a batch of rows.

    Each array is followed by the place where the batch starts in it. A row's key is compared with
    the run of nibbles at each offset in the row. The first nibble's counts are added to uint16
    cells at the same offsets, and the second's `count_step` further on.
    """

    @intrinsic
    def add(
        _typing: Any,
        tables: Any,
        keys: Any,
        _key: Any,
        nibbles: Any,
        _nibble: Any,
        counts: Any,
        _count: Any,
    ) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            octets, whole = vector_of(8, RUN), ir.IntType(64)
            first_key, first_row, cells = (
                address(context, builder, kind, *args[n : n + 2])
                for kind, n in ((keys, 1), (nibbles, 3), (counts, 5))
            )
            sums = [
                [cgutils.alloca_once_value(builder, octets(None)) for _ in range(2)]
                for _ in offsets
            ]
            with cgutils.for_range(builder, whole(BATCH // _STEP)) as loop:
                some_keys, rows = (
                    builder.gep(first, [builder.mul(loop.index, whole(_STEP * step))])
                    for first, step in ((first_key, key_step), (first_row, row_step))
                )
                found = [octets(None) for _ in offsets]
                for row in range(_STEP):
                    key = load(builder, some_keys, ir.IntType(16), row * key_step)
                    entries = address(context, builder, tables, args[0], builder.zext(key, whole))
                    table = load(builder, entries, vector_of(8, 16))
                    for n, offset in enumerate(offsets):
                        others = load(builder, rows, octets, row * row_step + offset)
                        found[n] = builder.add(found[n], _looked_up(builder, table, others))
                for both, places in zip(found, sums, strict=True):
                    for part, total in zip((both, _shifted(builder, both, 4)), places, strict=True):
                        builder.store(builder.add(builder.load(total), part), total)
            for offset, places in zip(offsets, sums, strict=True):
                for n, part in enumerate(_separated(builder, *map(builder.load, places))):
                    wide, at = builder.zext(part, vector_of(16, RUN)), n * count_step + offset
                    store(
                        builder, cells, builder.add(load(builder, cells, wide.type, at), wide), at
                    )
            return context.get_dummy_value()

        place = types.int64
        return types.void(tables, keys, place, nibbles, place, counts, place), generate

    return add


def _looked_up(builder: Any, table: Any, nibbles: Any) -> Any:
    """LLVM makes this one shuffle, once it is told that the load gave nothing above 15."""
    found, octet = nibbles.type(None), ir.IntType(8)
    nibbles.set_metadata("range", builder.module.add_metadata([octet(0), octet(16)]))
    nibbles.set_metadata("noundef", builder.module.add_metadata([]))
    for lane in map(ir.IntType(32), range(RUN)):
        entry = builder.extract_element(table, builder.extract_element(nibbles, lane))
        found = builder.insert_element(found, entry, lane)
    return found


def _shifted(builder: Any, octets: Any, bits: int) -> Any:
    """To the right, two bytes at a time, since x86 cannot shift single ones."""
    pairs = builder.bitcast(octets, vector_of(16, RUN // 2))
    return builder.bitcast(builder.lshr(pairs, pairs.type(bits)), octets.type)


def _separated(builder: Any, plain: Any, shifted: Any) -> tuple[Any, Any]:
    """The sums of low and of high nibbles, from sums modulo 256 of bytes and of shifted bytes."""
    high = builder.sub(shifted, builder.shl(_shifted(builder, plain, 8), plain.type(4)))
    return builder.sub(plain, builder.shl(high, plain.type(4))), high
