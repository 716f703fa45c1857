"""Each bit's products with itself at every lag, by Fourier transforms of 16 bits at once.

A segment of n signs is taken as a polynomial, and evaluated at the roots of z^n = -i. In a product,
what would wrap around then lands in the imaginary part, so nothing is padded or unscrambled. A
segment's spectrum gives the pairs within it and, with the one before, the pairs across the seam.
A tile is short enough that rounding recovers exact sums from single precision.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.vectors import aligned_zeros, spread
from battery_stattests._engines.words import Words

Floats = NDArray[np.float32]

BITS = 16  # in the lanes of a vector. A point is a vector of real parts and one of imaginary parts
SEGMENTS = 8  # in a tile, after the one that it shares with the tile before
BYTES_PER_LAG = 3 * 8 * BITS + 64
_LEAF = 64  # points that are finished together


class Correlator:
    """For lags from 1 to `segment`, which is a power of 4 and at least 64."""

    def __init__(self, segment: int) -> None:
        self._segment = segment
        self._spaces = [aligned_zeros(segment * BITS).view(np.float32) for _ in range(3)]
        turns = np.arange(segment + 1) / segment
        self._roots, self._twists = (
            np.exp(-1j * np.pi * part * turns).astype(np.complex64).view(np.float32)
            for part in (2, 0.5)
        )
        self._order = np.zeros(1, np.int64)
        while len(self._order) < segment:
            self._order = np.concatenate([2 * self._order, 2 * self._order + 1])

    def products(self, tile: Words, low_bit: int, *, is_first: bool) -> NDArray[np.int32]:
        """The sums of sign[i] * sign[i - lag]: a row for each lag, and a column for each bit.

        Unless the tile is the first, i starts in its second segment. The next call reuses the rows.
        """
        (now, before, total), segment = self._spaces, self._segment
        total.fill(0)
        for start in range(0, len(tile), segment):
            bits = (tile[start : start + segment] >> low_bit).astype(np.uint16)
            _load(bits, self._twists, self._roots, now)
            is_counted = start > 0 or is_first
            _transform(now, self._roots, segment // 4, before, total, is_counted, start > 0)
            now, before = before, now
        np.take(total.reshape(segment, -1), self._order, 0, now.reshape(segment, -1), "clip")
        _transform(now, self._roots, segment, before, total, False, False)
        sums = total[: segment * BITS].view(np.int32).reshape(segment, BITS)
        _round(now, self._order, self._twists, sums)
        return sums


@kernel
def _load(bits: NDArray[np.uint16], twists: Floats, roots: Floats, points: Floats) -> None:
    """The signs go through the transform's first pass on their way, which spares the memory one."""
    gap = len(points) // (8 * BITS)
    for i in range(gap):
        early = _sign(bits, twists, i), _sign(bits, twists, i + gap)
        late = _sign(bits, twists, i + 2 * gap), _sign(bits, twists, i + 3 * gap)
        _first_butterfly(points, i, gap, roots, 2 * i, early + late)


@kernel(inline=True)
def _sign(bits: NDArray[np.uint16], twists: Floats, i: int) -> tuple[Any, Any, Any]:
    """The bits at a place and its twist, which is 0 beyond their end."""
    if i < len(bits):
        return bits[i], twists[2 * i], twists[2 * i + 1]
    return np.uint16(0), np.float32(0), np.float32(0)


@kernel
def _transform(
    points: Floats,
    roots: Floats,
    largest: int,
    before: Floats,
    total: Floats,
    is_counted: bool,
    has_seam: bool,
) -> None:
    """Decimation in frequency, depth first, from parts of the `largest` size down.

    Products are added while a leaf is in the cache.
    """
    length = len(points) // (2 * BITS)
    top_stride = 2 * length // largest
    for leaf in range(0, length, _LEAF):
        size, stride = largest, top_stride
        while size > 4:
            if leaf & (size - 1) == 0:
                for first in range(leaf, leaf + max(size, _LEAF), size):
                    for i in range(size >> 2):
                        _butterfly(points, first + i, size >> 2, roots, i * stride)
            size, stride = size >> 2, stride << 2
        for first in range(leaf, leaf + _LEAF, 4):
            _last_butterfly(points, first, 1)
        if is_counted:
            for i in range(leaf, leaf + _LEAF):
                _add_product(points, before, total, i, np.float32(has_seam))


@kernel
def _round(
    points: Floats, order: NDArray[np.int64], twists: Floats, sums: NDArray[np.int32]
) -> None:
    """A second transform undoes the first, but backwards."""
    length = len(order)
    scale = np.float32(1 / length)
    for lag in range(1, length + 1):
        point, row = points[2 * BITS * order[length - lag] :], sums[lag - 1]
        cosine, sine = scale * twists[2 * lag], scale * twists[2 * lag + 1]
        for bit in range(len(row)):
            row[bit] = np.int32(np.rint(point[bit] * cosine + point[BITS + bit] * sine))


def _places(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    """In an intrinsic: pointers to the two vectors of a point."""
    pair = ir.ArrayType(ir.VectorType(ir.FloatType(), BITS), 2)
    data = context.make_array(kind)(context, builder, array).data
    points = builder.bitcast(data, pair.as_pointer())
    return [builder.gep(points, [index, ir.IntType(32)(part)]) for part in (0, 1)]


def _get(builder: Any, places: list[Any]) -> list[Any]:
    return [builder.load(place, align=4) for place in places]


def _put(builder: Any, places: list[Any], point: Any) -> None:
    for part, place in zip(point, places, strict=True):
        builder.store(part, place, align=4)


def _times(builder: Any, one: Any, two: Any) -> list[Any]:
    return [
        builder.fsub(builder.fmul(one[0], two[0]), builder.fmul(one[1], two[1])),
        builder.fadd(builder.fmul(one[0], two[1]), builder.fmul(one[1], two[0])),
    ]


@intrinsic
def _add_product(_typing: Any, now: Any, _before: Any, _total: Any, _index: Any, _seam: Any) -> Any:
    """total += now * conjugate(now + i * seam * before)."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        places = [_places(context, builder, now, array, args[3]) for array in args[:3]]
        point, before, total = (_get(builder, place) for place in places)
        earlier = [builder.fmul(part, spread(builder, args[4], BITS)) for part in before]
        other = builder.fsub(point[0], earlier[1]), builder.fneg(builder.fadd(point[1], earlier[0]))
        _put(builder, places[2], map(builder.fadd, total, _times(builder, point, other)))
        return context.get_dummy_value()

    return types.void(now, now, now, types.int64, types.float32), generate


def _legs(context: Any, builder: Any, kind: Any, args: Any) -> list[Any]:
    """The places of four points. `args` start with their array, the first, and the gap."""
    legs = (builder.add(args[1], builder.mul(args[2], args[2].type(leg))) for leg in range(4))
    return [_places(context, builder, kind, args[0], leg) for leg in legs]


def _roots_at(context: Any, builder: Any, kind: Any, args: Any) -> list[Any]:
    """Three powers of a root. `args` go on with the table of roots, and its place there."""
    table, whole = context.make_array(kind)(context, builder, args[3]).data, args[4].type
    reals = (builder.gep(table, [builder.mul(args[4], whole(power))]) for power in (1, 2, 3))
    return [
        [spread(builder, builder.load(builder.gep(real, [whole(n)])), BITS) for n in (0, 1)]
        for real in reals
    ]


def _combine(builder: Any, four: list[Any], places: list[Any], roots: list[Any]) -> None:
    """Transform four points, rotate them by the roots if there are any, and put them in place."""

    def both(one: Any, two: Any) -> Any:
        return list(map(builder.fadd, one, two)), list(map(builder.fsub, one, two))

    a, b, c, d = four
    (even_sum, even_gap), (odd_sum, odd_gap) = both(a, c), both(b, d)
    zeroth, second = both(even_sum, odd_sum)
    plus, minus = both(even_gap, odd_gap[::-1])
    outputs = {0: zeroth, 2: second, 1: (plus[0], minus[1]), 3: (minus[0], plus[1])}
    for place, (n, point) in zip(places, outputs.items(), strict=True):
        _put(builder, place, _times(builder, point, roots[n - 1]) if n and roots else point)


@intrinsic
def _first_butterfly(
    _typing: Any, points: Any, _first: Any, _gap: Any, roots: Any, _turn: Any, signs: Any
) -> Any:
    """A point is its sign's complex number where a bit is 1, and the negative elsewhere."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        four = []
        for sign in cgutils.unpack_tuple(builder, args[5]):
            bits, *twist = cgutils.unpack_tuple(builder, sign, 3)
            flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), BITS))
            parts = [spread(builder, part, BITS) for part in twist]
            four.append([builder.select(flags, part, builder.fneg(part)) for part in parts])
        places = _legs(context, builder, points, args)
        _combine(builder, four, places, _roots_at(context, builder, roots, args))
        return context.get_dummy_value()

    return types.void(points, types.int64, types.int64, roots, types.int64, signs), generate


@intrinsic
def _butterfly(_typing: Any, points: Any, _first: Any, _gap: Any, roots: Any, _turn: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        places = _legs(context, builder, points, args)
        four = [_get(builder, place) for place in places]
        _combine(builder, four, places, _roots_at(context, builder, roots, args))
        return context.get_dummy_value()

    return types.void(points, types.int64, types.int64, roots, types.int64), generate


@intrinsic
def _last_butterfly(_typing: Any, points: Any, _first: Any, _gap: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        places = _legs(context, builder, points, args)
        _combine(builder, [_get(builder, place) for place in places], places, [])
        return context.get_dummy_value()

    return types.void(points, types.int64, types.int64), generate
