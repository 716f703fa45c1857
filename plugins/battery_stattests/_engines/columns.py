"""Turns groups of words on their side, so that each vector lane works on a group of its own.

Left to itself the compiler gathers such words one by one, which is several times slower.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.cells import map_groups
from battery_stattests._engines.vectors import aligned_zeros

Words = NDArray[np.uint32]

GROUPS = 128  # turned at once; a few dozen words of each stay in the first-level cache
VECTOR = 16  # groups in a vector
LONGEST = 4096
_TILE = 8  # words of each group


def map_columns(
    stream: Stream, samples: int, length: int, skip: int, dtype: Any, write: Callable[..., None]
) -> Iterator[NDArray[Any]]:
    """`map_groups` for a kernel `write(words, out, length, skip, columns)` that loads columns."""
    columns = aligned_zeros((length + _TILE) * GROUPS // 2).view(np.uint32).reshape(-1, GROUPS)
    return map_groups(stream, samples, length, dtype, write, length, skip, columns)


@kernel
def load_columns(words: Words, length: int, skip: int, columns: Words) -> None:
    """Put word j of group i, less its first `skip` bits, at [j, i], for up to `GROUPS` groups."""
    mask = np.uint32(0xFFFFFFFF >> skip)
    group = 0
    while group < GROUPS and (group + VECTOR) * length + _TILE <= len(words):
        for j in range(0, length, _TILE):
            _turn_tile(words, group * length + j, length, mask, columns, j * GROUPS + group)
        group += VECTOR
    for i in range(group, min(GROUPS, len(words) // length)):
        for j in range(length):
            columns[j, i] = words[i * length + j] & mask


def _vector_at(builder: Any, array: Any, index: Any, lanes: int = VECTOR) -> Any:
    """In an intrinsic: a pointer to `lanes` words of an array, from `index` on."""
    vector = ir.VectorType(ir.IntType(32), lanes)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


@intrinsic
def _turn_tile(
    _typing: Any, words: Any, _start: Any, _length: Any, _mask: Any, columns: Any, _place: Any
) -> Any:
    """Eight words from each of 16 groups become eight vectors, by three perfect unshuffles."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        source = context.make_array(words)(context, builder, args[0])
        target = context.make_array(columns)(context, builder, args[4])
        _, start, length, mask, _, place = args

        def pick(left: Any, right: Any, lanes: Any) -> Any:
            order = ir.Constant(ir.VectorType(ir.IntType(32), VECTOR), list(lanes))
            return builder.shuffle_vector(left, right, order)

        starts = [builder.add(start, builder.mul(length, start.type(i))) for i in range(VECTOR)]
        vectors = [builder.load(_vector_at(builder, source, at, _TILE), align=4) for at in starts]
        evens, odds = range(0, 2 * VECTOR, 2), range(1, 2 * VECTOR, 2)
        for orders in ([range(VECTOR)], [evens, odds], [evens, odds], [evens, odds]):
            pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
            vectors = [pick(left, right, order) for order in orders for left, right in pairs]
        masks = builder.insert_element(vectors[0], mask, mask.type(0))
        masks = pick(masks, masks, [0] * VECTOR)
        for j, vector in enumerate(vectors):
            row = _vector_at(builder, target, builder.add(place, place.type(j * GROUPS)))
            builder.store(builder.and_(vector, masks), row, align=4)
        return context.get_dummy_value()

    return types.void(words, types.intp, types.intp, types.uint32, columns, types.intp), generate
