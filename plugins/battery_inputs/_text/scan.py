"""The fast parser for ordinary numbers. It gives up on anything else, and `Style` takes over."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Spans
from battery_inputs._text.style import Style

Bytes = NDArray[np.uint8]

_PLUS, _MINUS, _ZERO = b"+-0"
_LETTER_A, _LETTER_E, _LETTER_X = b"aex"
_LOWER_CASE = 32
_MOST_EXPONENT = 100
_LONGEST = 100
_ROOM_FOR_A_DIGIT = 2**64 // 10
# What a scan has met.
_FRACTION, _NEGATIVE, _TOP_BIT, _TROUBLE = 1, 2, 4, 8


def scan(cells: Spans, style: Style) -> NDArray[Any] | None:
    if style.grouping or style.notation == "binary":
        return None
    integers, floats = np.empty(len(cells), np.uint64), np.empty(len(cells))
    marks = (ord(style.decimal), style.notation == "hex", style.is_unpadded)
    met = _scan(cells.text, cells.starts, cells.ends, *marks, _powers_of_ten(), integers, floats)
    if met & _TROUBLE or (met & _TOP_BIT and met != _TOP_BIT):
        return None
    return floats if met & _FRACTION else integers.view(np.uint64 if met & _TOP_BIT else np.int64)


@cache
def _powers_of_ten() -> NDArray[np.float64]:
    """Each as the sum of two floats."""
    powers = (Fraction(10) ** n for n in range(-_MOST_EXPONENT, _MOST_EXPONENT + 1))
    return np.array([(float(p), float(p - Fraction(float(p)))) for p in powers])


@kernel(inline=True)
def _halves(x: float) -> tuple[float, float]:
    scaled = x * 134217729.0
    high = scaled - (scaled - x)
    return high, x - high


@kernel(inline=True)
def _scaled(digits: np.uint64, power: float, power_rest: float) -> float:
    """digits * (power + power_rest), rounded once: Dekker's exact product, 1971."""
    small = digits & np.uint64(2047 if digits >> np.uint64(53) else 0)
    large = np.float64(digits - small)
    product = large * power
    a, b = _halves(large)
    c, d = _halves(power)
    error = ((a * c - product) + a * d + b * c) + b * d
    return product + (error + large * power_rest + np.float64(small) * power)


@kernel(inline=True)
def _hex_number(text: Bytes, i: int) -> tuple[int, np.uint64, int]:
    start, digits = i, np.uint64(0)
    while True:
        digit = np.int64(text[i]) - _ZERO
        if not 0 <= digit <= 9:
            digit = (np.int64(text[i]) | _LOWER_CASE) - _LETTER_A + 10
            if not 10 <= digit <= 15:
                return i, digits, 0 if 0 < i - start <= 16 else _TROUBLE
        digits = (digits << np.uint64(4)) | np.uint64(digit)
        i += 1


@kernel(inline=True)
def _more_digits(text: Bytes, i: int, digits: np.uint64) -> tuple[Any, np.uint64, int]:
    """Append the digits from `i` on while they fit. Return their end, and how many did."""
    at, kept = np.uint64(i), 0  # unsigned, which spares a test for a negative index
    while True:
        digit = np.uint64(text[at]) - np.uint64(_ZERO)
        if digit > np.uint64(9):
            return np.int64(at), digits, kept
        if digits < np.uint64(_ROOM_FOR_A_DIGIT):
            digits = digits * np.uint64(10) + digit
            kept += 1
        at += np.uint64(1)


@kernel(inline=True)
def _decimal_number(text: Bytes, i: int, point: int) -> tuple[int, np.uint64, int, int]:
    """Where it ends, its digits, its power of ten, and what it met."""
    start = i
    i, digits, kept = _more_digits(text, i, np.uint64(0))
    exponent, met, seen = 0, 0 if kept == i - start else _TROUBLE, i > start
    if text[i] == point:
        fraction_start = i + 1
        i, digits, kept = _more_digits(text, fraction_start, digits)
        exponent, met, seen = -kept, met | _FRACTION, seen or i > fraction_start
    if text[i] | _LOWER_CASE == _LETTER_E:
        sign = -1 if text[i + 1] == _MINUS else 1
        i += 2 if sign < 0 or text[i + 1] == _PLUS else 1
        power, power_start = 0, i
        while 0 <= np.int64(text[i]) - _ZERO <= 9 and power < 1000:
            power = 10 * power + int(text[i]) - _ZERO
            i += 1
        exponent += sign * power
        met |= _FRACTION if i > power_start else _TROUBLE
    if not seen or abs(exponent) > _MOST_EXPONENT or i - start > _LONGEST:
        met |= _TROUBLE
    return i, digits, exponent, met


@kernel
def _scan(
    text: Bytes,
    starts: NDArray[np.int32],
    ends: NDArray[np.int32],
    decimal: int,
    is_hex: bool,
    is_unpadded: bool,
    powers: NDArray[np.float64],
    integers: NDArray[np.uint64],
    floats: NDArray[np.float64],
) -> int:
    """Write every number both as an integer and as a float."""
    met = 0
    for cell in range(len(starts)):
        i, end = np.int64(starts[cell]), np.int64(ends[cell])
        length, digits = end - i, np.uint64(0)
        if 0 < length <= 2:  # dice and cards, without a branch on the length
            last = np.uint64(text[np.uint64(end - 1)]) - np.uint64(_ZERO)
            first = np.uint64(text[np.uint64(i)]) - np.uint64(_ZERO)
            digits = first * np.uint64(10 * (length - 1)) + last
            if not is_hex and max(first, last) <= np.uint64(9) and (digits > 0 or length == 1):
                integers[cell], floats[cell] = digits, np.int64(digits)
                continue
        exponent, is_negative = 0, text[i] == _MINUS
        is_prefixed = text[i] == _ZERO and text[i + 1] | _LOWER_CASE == _LETTER_X
        if is_hex or is_prefixed:
            i, digits, found = _hex_number(text, i + 2 * is_prefixed)
        else:
            i += is_negative or text[i] == _PLUS
            point = decimal if text[end] != decimal else -1  # a delimiter is no decimal comma
            i, digits, exponent, found = _decimal_number(text, i, point)
        if found & _TROUBLE or i != end or (is_unpadded and length > 1 and not digits):
            return _TROUBLE
        value = np.float64(digits)
        if found & _FRACTION:
            row = exponent + _MOST_EXPONENT
            value = _scaled(digits, powers[row, 0], powers[row, 1])
        elif digits >> np.uint64(63):
            found |= _TOP_BIT
        integers[cell] = np.uint64(0) - digits if is_negative else digits
        floats[cell] = -value if is_negative else value
        met |= found | (_NEGATIVE if is_negative else 0)
    return met
