"""Numbers each group of words by the order of its members (Knuth's Algorithm 3.3.2P)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.cells import Keys
from battery_stattests._engines.columns import GROUPS, VECTOR, Words, load_columns, map_columns
from battery_stattests._engines.vectors import address, load, store, vector_of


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
        for group in range(0, GROUPS, VECTOR):
            _find_places(columns, group, length)
        cells = out[start : start + GROUPS]
        for i in range(len(cells)):
            cells[i] = 0
        for last in range(length - 1, 0, -1):
            base = np.uint64(np.uint32(last + 1))
            for i in range(len(cells)):
                cells[i] = cells[i] * base + columns[last, i]


@intrinsic
def _find_places(_typing: Any, columns: Any, _group: Any, _length: Any) -> Any:
    """For a vector of groups, and each last row from the end, find the first of the largest words.

    The last word takes its place, and the number of that place goes into the last row.
    """

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first, length = address(context, builder, columns, *args[:2]), args[2]
        vector, one = vector_of(32, VECTOR), length.type(1)
        largest, place = (cgutils.alloca_once_value(builder, vector(None)) for _ in range(2))

        def row(j: Any) -> Any:
            return builder.gep(first, [builder.mul(j, j.type(GROUPS))])

        def keep_larger(word: Any) -> None:
            best = builder.load(largest)
            is_larger = builder.icmp_unsigned(">", word, best)
            builder.store(builder.select(is_larger, word, best), largest)

        with cgutils.for_range(builder, length) as loop:
            keep_larger(load(builder, row(loop.index), vector))
        with cgutils.for_range(builder, builder.sub(length, one)) as outer:
            last = builder.sub(builder.sub(length, one), outer.index)
            sought, moved = builder.load(largest), load(builder, row(last), vector)
            is_waiting = cgutils.alloca_once_value(builder, vector(-1))
            for total in (largest, place):
                builder.store(vector(None), total)
            with cgutils.for_range(builder, last) as loop:
                word, waiting = load(builder, row(loop.index), vector), builder.load(is_waiting)
                is_equal = builder.sext(builder.icmp_unsigned("==", word, sought), vector)
                is_here = builder.and_(is_equal, waiting)
                waiting = builder.xor(waiting, is_here)
                # A choice between two words would become a masked store, which is slow on AMD.
                word = builder.xor(word, builder.and_(is_here, builder.xor(sought, moved)))
                store(builder, row(loop.index), word)
                keep_larger(word)
                builder.store(waiting, is_waiting)
                builder.store(builder.sub(builder.load(place), waiting), place)
            store(builder, row(last), builder.load(place))
        return context.get_dummy_value()

    return types.void(columns, types.intp, types.intp), generate
