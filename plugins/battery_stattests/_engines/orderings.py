"""Numbers each group of words by the order of its members (Knuth's Algorithm 3.3.2P)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.cells import Keys
from battery_stattests._engines.columns import (
    GROUPS,
    VECTOR,
    Words,
    load_columns,
    map_columns,
    vector_at,
)

_TOGETHER = 4  # vectors, so that one's comparisons hide the latency of another's


def ordering_blocks(stream: Stream, samples: int, length: int, skip_bits: int) -> Iterator[Keys]:
    """A number below length! for each of `samples` groups. Each array is valid until the next."""
    return map_columns(stream, samples, length, skip_bits, np.uint64, _number)


def tie_bias(length: int, skip_bits: int) -> float:
    """Bounds the mean squared relative error in an ordering's chance, which ties cause."""
    return math.expm1(min(100, length**3 / 4 ** (33 - skip_bits)))


@kernel
def _number(words: Words, out: Keys, length: int, skip: int, columns: Words) -> None:
    for start in range(0, len(out), GROUPS):
        load_columns(words[start * length :], length, skip, columns)
        cells = out[start : start + GROUPS]
        for i in range(len(cells)):
            cells[i] = 0
        for last in range(length - 1, 0, -1):
            for group in range(0, GROUPS, _TOGETHER * VECTOR):
                _take_largest(columns, group, last)
            for i in range(len(cells)):
                cells[i] = cells[i] * np.uint64(last + 1) + columns[last, i]


@intrinsic
def _take_largest(_typing: Any, columns: Any, _group: Any, _last: Any) -> Any:
    """In a few vectors of groups, find the first of the largest words in rows 0 to `last`.

    The last word takes its place, and the number of that place goes into the last row.
    """

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        array, (_, group, last) = context.make_array(columns)(context, builder, args[0]), args
        vector = ir.VectorType(ir.IntType(32), VECTOR)

        def row(j: Any) -> list[Any]:
            first = builder.add(builder.mul(j, j.type(GROUPS)), group)
            starts = [builder.add(first, j.type(part * VECTOR)) for part in range(_TOGETHER)]
            return [vector_at(builder, array, start) for start in starts]

        def in_all_lanes(j: Any) -> Any:
            first = builder.insert_element(vector(0), builder.trunc(j, vector.element), j.type(0))
            return builder.shuffle_vector(first, first, vector(0))

        def keep_if(condition: Any, value: Any, pointer: Any) -> None:
            old = builder.load(pointer, align=4)
            builder.store(builder.select(condition, value, old), pointer, align=4)

        largest = [cgutils.alloca_once_value(builder, vector(0)) for _ in range(_TOGETHER)]
        places = [cgutils.alloca_once_value(builder, vector(0)) for _ in range(_TOGETHER)]
        with cgutils.for_range(builder, builder.add(last, last.type(1))) as loop:
            for pointer, best, place in zip(row(loop.index), largest, places, strict=True):
                word = builder.load(pointer, align=4)
                is_larger = builder.icmp_unsigned(">", word, builder.load(best))
                keep_if(is_larger, word, best)
                keep_if(is_larger, in_all_lanes(loop.index), place)
        moved = [builder.load(pointer, align=4) for pointer in row(last)]
        with cgutils.for_range(builder, last) as loop:
            for pointer, word, place in zip(row(loop.index), moved, places, strict=True):
                is_here = builder.icmp_unsigned("==", builder.load(place), in_all_lanes(loop.index))
                keep_if(is_here, word, pointer)
        for pointer, place in zip(row(last), places, strict=True):
            builder.store(builder.load(place), pointer, align=4)
        return context.get_dummy_value()

    return types.void(columns, types.intp, types.intp), generate
