"""Word arithmetic for kernels, without division and in forms that vectorise."""

from typing import Any

import numpy as np

from battery.kernels import kernel, multiply_high

LOW_HALF = np.uint64(0xFFFFFFFF)
HALF = np.uint64(32)

Word = np.uint64
Pair = tuple[Word, Word]


def ratio(factor: int, modulus: int) -> int:
    """factor / modulus in 64 binary places, which `divide` takes as `scaled`."""
    return (factor << 64) // modulus


@kernel(inline=True)
def divide(x: Word, factor: Word, scaled: Word, modulus: Word) -> Pair:
    """divmod(x * factor, modulus) for a factor below the modulus, by Shoup's method."""
    quotient = multiply_high(x, scaled)  # right, or one too small
    product, taken = x * factor, quotient * modulus
    high = multiply_high(x, factor) - multiply_high(quotient, modulus) - np.uint64(product < taken)
    rest = product - taken
    is_short = np.uint64((high != np.uint64(0)) | (rest >= modulus))
    return quotient + is_short, rest - (modulus & -is_short)


def multiplication_for(modulus: int) -> Any:
    """The quickest kernel for x * factor mod modulus. It takes the arguments of `divide`."""
    if modulus.bit_count() == 1:
        return _multiply_binary
    if modulus < 2**32:
        return _multiply_32
    return _multiply_63 if modulus < 2**63 else _multiply_64


@kernel(inline=True)
def _multiply_binary(x: Word, factor: Word, _scaled: Word, modulus: Word) -> Word:
    return x * factor & (modulus - np.uint64(1))


@kernel(inline=True)
def _multiply_32(x: Word, factor: Word, scaled: Word, modulus: Word) -> Word:
    x &= LOW_HALF  # the masks allow 32-bit multiplications
    quotient = (x * (scaled >> HALF)) >> HALF
    rest = x * (factor & LOW_HALF) - quotient * (modulus & LOW_HALF)
    return min(rest, rest - modulus)


@kernel(inline=True)
def _multiply_63(x: Word, factor: Word, scaled: Word, modulus: Word) -> Word:
    rest = x * factor - multiply_wide(x, scaled)[0] * modulus
    return min(rest, rest - modulus)


@kernel(inline=True)
def _multiply_64(x: Word, factor: Word, scaled: Word, modulus: Word) -> Word:
    return divide(x, factor, scaled, modulus)[1]


@kernel(inline=True)
def add_mod(x: Word, y: Word, modulus: Word) -> Word:
    """(x + y) mod modulus without overflow. A modulus of 0 stands for 2^64."""
    gap = modulus - y
    return x - gap if x >= gap else x + y


@kernel(inline=True)
def multiply_wide(x: Word, y: Word) -> Pair:
    """The high and low words of a product. Unlike `multiply_high`, this vectorises."""
    x0, x1, y0, y1 = x & LOW_HALF, x >> HALF, y & LOW_HALF, y >> HALF
    bottom = x0 * y0
    first = x1 * y0 + (bottom >> HALF)
    second = x0 * y1 + (first & LOW_HALF)
    return x1 * y1 + (first >> HALF) + (second >> HALF), (second << HALF) | (bottom & LOW_HALF)


@kernel(inline=True)
def affine_128(x: Pair, a: Pair, c: Pair) -> Pair:
    """a * x + c mod 2^128, each as its high and low word."""
    # A product of halves has room for two more halves, so the sum needs no carry.
    x0, x1, a0, a1 = x[1] & LOW_HALF, x[1] >> HALF, a[1] & LOW_HALF, a[1] >> HALF
    bottom = x0 * a0 + (c[1] & LOW_HALF)
    first = x1 * a0 + (c[1] >> HALF) + (bottom >> HALF)
    second = x0 * a1 + (first & LOW_HALF)
    high = x1 * a1 + (first >> HALF) + (second >> HALF) + x[0] * a[1] + x[1] * a[0] + c[0]
    return high, (second << HALF) | (bottom & LOW_HALF)


@kernel(inline=True)
def rotate_32(word: np.uint32, count: int) -> np.uint32:
    """Rotate a 32-bit word to the left."""
    left, right = np.uint32(count & 31), np.uint32(-count & 31)
    return np.uint32(np.uint32(word << left) | np.uint32(word >> right))
