"""The summed power spectra of many strings of bits, whose length is a power of two.

Sixteen strings go through one transform: eight in the lanes of a vector as real parts, and eight
as imaginary parts. Power is only ever added up, so the output stays in its scrambled order, and
the two parts stay mixed, until the very end. That is several times faster than a library's FFT.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.vectors import LANES, aligned_zeros

STRINGS_AT_ONCE = 2 * LANES
BYTES_PER_BIT = 8 * STRINGS_AT_ONCE + 64


class PowerSpectrum:
    """Adds up |X_k|² over strings of `length` bits, taken as -1 and 1. `length` is at least 64."""

    def __init__(self, length: int) -> None:
        self._points = aligned_zeros(length * STRINGS_AT_ONCE).view(np.float64)
        self._roots = np.exp(-2j * np.pi * np.arange(length) / length).view(np.float64)
        self._power = np.zeros(length)
        self._words = np.zeros((length // 64, STRINGS_AT_ONCE), np.uint64)
        self._waiting = 0

    def add(self, strings: NDArray[np.uint64]) -> None:
        """Take rows of bits, packed as in `bits`."""
        while len(strings):
            some = strings[: STRINGS_AT_ONCE - self._waiting]
            self._words[:, self._waiting : self._waiting + len(some)] = some.T
            self._waiting += len(some)
            strings = strings[len(some) :]
            if self._waiting == STRINGS_AT_ONCE:
                self._transform()

    def totals(self) -> NDArray[np.float64]:
        """The sum for each frequency from 0 to length - 1."""
        if self._waiting:
            self._transform()
        order = np.zeros(1, np.intp)
        while len(order) < len(self._power):
            order = np.concatenate([2 * order, 2 * order + 1])
        mixed = self._power[order]
        return (mixed + np.roll(mixed[::-1], 1)) / 2

    def _transform(self) -> None:
        heights = (np.arange(STRINGS_AT_ONCE) < self._waiting).astype(np.float64)
        _add_power(self._words, heights, self._points, self._roots, self._power)
        self._waiting = 0


@kernel(fastmath=True)
def _add_power(
    words: NDArray[np.uint64],
    heights: NDArray[np.float64],
    points: NDArray[np.float64],
    roots: NDArray[np.float64],
    power: NDArray[np.float64],
) -> None:
    """Decimation in frequency, four ways and depth first, so that most passes stay in the cache."""
    length, lanes = len(power), len(heights)
    for place in range(length):
        word, bit = np.uint64(place >> 6), np.uint64(1 << 63) >> np.uint64(place & 63)
        for lane in range(lanes):
            height = heights[lane]
            points[np.uint64(place * lanes + lane)] = height if words[word, lane] & bit else -height
    for leaf in range(0, length, 64):
        size = length
        while size >= 4:
            if leaf & (size - 1) == 0:
                quarter, stride = size >> 2, 2 * (length // size)
                for first in range(leaf, leaf + max(size, 64), size):
                    for i in range(quarter):
                        _butterfly(points, first + i, quarter, roots, i * stride)
            size >>= 2
        # An odd power of two leaves one pass of sums and differences.
        for place in range(np.uint64(leaf), np.uint64(leaf + 64), np.uint64(2)):
            start, even, odd = place * np.uint64(lanes), 0.0, 0.0
            for lane in range(np.uint64(lanes)):
                one, two = points[start + lane], points[start + np.uint64(lanes) + lane]
                one, two = (one + two, one - two) if size == 2 else (one, two)
                even += one * one
                odd += two * two
            power[place] += even
            power[place + np.uint64(1)] += odd


@intrinsic
def _butterfly(_typing: Any, points: Any, first: Any, gap: Any, roots: Any, turn: Any) -> Any:
    """Transform four points, `gap` apart, and rotate them by powers of the root at `turn`."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        vector, whole = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(64)
        data = context.make_array(points)(context, builder, args[0]).data
        table = context.make_array(roots)(context, builder, args[3]).data
        vectors = builder.bitcast(data, vector.as_pointer())

        def address(leg: int, part: int) -> Any:
            point = builder.add(args[1], builder.mul(args[2], whole(leg)))
            return builder.gep(vectors, [builder.add(builder.add(point, point), whole(part))])

        def root(power: int, part: int) -> Any:
            index = builder.add(builder.mul(args[4], whole(power)), whole(part))
            number = builder.load(builder.gep(table, [index]))
            alone = builder.insert_element(vector(None), number, whole(0))
            return builder.shuffle_vector(alone, alone, ir.VectorType(ir.IntType(32), LANES)(None))

        def both(one: Any, two: Any) -> Any:
            return list(map(builder.fadd, one, two)), list(map(builder.fsub, one, two))

        a, b, c, d = ([builder.load(address(n, p), align=8) for p in (0, 1)] for n in range(4))
        (even_sum, even_gap), (odd_sum, odd_gap) = both(a, c), both(b, d)
        zeroth, second = both(even_sum, odd_sum)
        plus, minus = both(even_gap, odd_gap[::-1])
        # In the order of reversed bits, as two passes of a two-way transform would leave them.
        outputs = {0: zeroth, 2: second, 1: (plus[0], minus[1]), 3: (minus[0], plus[1])}
        for leg, (power, (real, imaginary)) in enumerate(outputs.items()):
            if power:
                cosine, sine = root(power, 0), root(power, 1)
                real, imaginary = (
                    builder.fsub(builder.fmul(real, cosine), builder.fmul(imaginary, sine)),
                    builder.fadd(builder.fmul(real, sine), builder.fmul(imaginary, cosine)),
                )
            builder.store(real, address(leg, 0), align=8)
            builder.store(imaginary, address(leg, 1), align=8)
        return context.get_dummy_value()

    return types.void(points, types.int64, types.int64, roots, types.int64), generate
