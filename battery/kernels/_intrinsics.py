"""Single machine instructions that numba lacks. Integer arguments are widened to uint64."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from battery.kernels._compile import kernel

_FALSE = ir.Constant(ir.IntType(1), 0)


@intrinsic
def popcount(_typing: Any, word: Any) -> Any:
    """Return the number of one bits in `word`, as int64."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def leading_zeros(_typing: Any, word: Any) -> Any:
    """Return how many of the 64 bits of `word` lie above its highest one, as int64: 64 for 0."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctlz(args[0], _FALSE)


@intrinsic
def trailing_zeros(_typing: Any, word: Any) -> Any:
    """Return how many bits of `word` lie below its lowest one, as int64: 64 for 0."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(args[0], _FALSE)


@intrinsic
def reverse_bits(_typing: Any, word: Any) -> Any:
    """Return the 64 bits of `word` in the opposite order."""
    return types.uint64(types.uint64), lambda _, builder, __, args: builder.bitreverse(args[0])


@intrinsic
def multiply_high(_typing: Any, left: Any, right: Any) -> Any:
    """Return the upper 64 bits of the 128-bit product of two words."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. An index out of bounds is harmless."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        int32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_writing, keep_in_all_levels, as_data = int32(1), int32(3), int32(1)
        builder.call(function, [address, for_writing, keep_in_all_levels, as_data])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@kernel(inline=True)
def rotate_left(word: np.uint64, count: int) -> np.uint64:
    """Return a 64-bit `word`, rotated to the left by `count` places."""
    return (word << np.uint64(count & 63)) | (word >> np.uint64(-count & 63))


@kernel(inline=True)
def mix64(word: np.uint64) -> np.uint64:
    """Return a one-to-one hash of 64 bits: Stafford's variant 13, which ends SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))
