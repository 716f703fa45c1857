"""Space for kernels that load whole vectors, and helpers for intrinsics that work on them.

Vectors are written in LLVM's own terms, so they compile for any CPU, whatever its registers.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

LANES = 8  # 64-bit items in a cache line, and in the widest vectors


def aligned_zeros(words: int) -> NDArray[np.uint64]:
    """An array that starts on a cache line, so that no vector straddles two."""
    space = np.zeros(words + LANES, np.uint64)
    return space[-space.ctypes.data // 8 % LANES :][:words]


def vector_of(bits: int, lanes: int) -> Any:
    return ir.VectorType(ir.IntType(bits), lanes)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """A pointer to `array[index]`, where `kind` is the array's numba type."""
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def load(builder: Any, place: Any, vector: Any, offset: int = 0) -> Any:
    """The vector that starts `offset` items after a pointer."""
    start = builder.gep(place, [ir.IntType(64)(offset)])
    return builder.load(builder.bitcast(start, vector.as_pointer()), align=1)


def store(builder: Any, place: Any, value: Any, offset: int = 0) -> None:
    start = builder.gep(place, [ir.IntType(64)(offset)])
    builder.store(value, builder.bitcast(start, value.type.as_pointer()), align=1)


def picked(builder: Any, vector: Any, lanes: Iterable[int], second: Any = None) -> Any:
    """These lanes of a vector, or of two that lie end to end."""
    chosen = list(lanes)
    return builder.shuffle_vector(vector, second or vector, vector_of(32, len(chosen))(chosen))


def spread(builder: Any, number: Any, lanes: int) -> Any:
    """A vector with the same number in every lane."""
    alone = builder.insert_element(ir.VectorType(number.type, 1)(None), number, ir.IntType(32)(0))
    return picked(builder, alone, [0] * lanes)


def lane_sum(builder: Any, vector: Any) -> Any:
    name = f"llvm.vector.reduce.add.v{vector.type.count}{vector.type.element}"
    kind = ir.FunctionType(vector.type.element, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])
