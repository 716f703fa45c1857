"""Tells how binary data that came without a format is stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery_inputs._declared import Reading
from battery_inputs._formats.raw import Storage
from battery_inputs._values.advice import law_advice
from battery_inputs._values.padding import UsedBits
from battery_inputs._values.ranges import customary_range
from battery_inputs._values.rules import extremes

_FEWEST_TO_JUDGE = 16
_FEWEST_FOR_HALVES = 64
_FLOATS = ("f64", "f32", "f64be", "f32be")
_HALF_WORDS = ("u16", "i16", "u16be", "i16be")


def guess_format(head: bytes, reading: Reading) -> str:
    format, what = _guess(np.frombuffer(head, np.uint8), reading)
    reading.note(f"The data is binary, and is read as {what} (--format {format}).")
    reading.guesses["format"] = format
    return format


def _guess(data: NDArray[np.uint8], reading: Reading) -> tuple[str, str]:
    if reading.bytewise and not (reading.limits or reading.reals):
        reading.bits = 8
        return "u8", "plain bytes, unless --bits or --range says otherwise"
    may_be_packed = reading.bits == 1 and data.max() > 1
    if reading.noise and (reading.bits or 8) <= 8 and not (reading.range or may_be_packed):
        return "u8", "one sample a byte"
    if reading.reals:
        likely = _float_format(data) or "f64"
        raise reading.error(
            f"it is binary, so say how its numbers are stored, as in --format {likely}."
        )
    for format in () if reading.range or reading.noise else ("bf16", *_FLOATS, "f16"):
        if _are_fractions(Storage.named(format).decode(data), is_half="16" in format):
            return format, "floats, since all lie between 0 and 1"
    if reading.limits:
        format = _format_holding(data, reading)
        size = Storage.named(format).size
        if format == "u32":
            _doubt_longer_words(data, reading)
        return format, f"one value in {size} bytes" if size > 1 else "one sample a byte"
    if _are_byte_samples(data):
        return "u8", "one sample a byte, since every byte is small"
    for format in _HALF_WORDS:
        if _are_padded_alike(Storage.named(format).decode(data)):
            return format, "one sample in 2 bytes, since all leave the same bits unused"
    if floats := _float_format(data):
        raise reading.error(
            f"it seems to hold floats outside 0..1, so give --format {floats} and their law. "
            f"{law_advice(Storage.named(floats).decode(data))} For words, give --format u32."
        )
    signed = Storage.named("i32").decode(data)
    if len(signed) >= _FEWEST_FOR_HALVES and signed.min() < 0 and UsedBits.of(signed).end < 30:
        return "i32", "signed 32-bit words"
    _doubt_longer_words(data, reading)
    return "u32", "little-endian 32-bit words"


def _float_format(data: NDArray[np.uint8]) -> str | None:
    """The format in which nearly all values are of one moderate size, as words never are."""
    for format in _FLOATS:
        with np.errstate(invalid="ignore"):
            sizes = np.abs(Storage.named(format).decode(data)).astype(np.float64)
        if len(np.unique(sizes)) >= _FEWEST_TO_JUDGE * 2 and np.isfinite(sizes).all():
            small, middle, large = np.quantile(sizes, [0.1, 0.5, 0.9])
            if 1e-6 < middle < 1e12 and 1.001 * small < large < 200 * small:
                return format
    return None


def _are_padded_alike(halves: NDArray[Any]) -> bool:
    if len(halves) < _FEWEST_FOR_HALVES or len(np.unique(halves)) < 2:
        return False
    even, odd = halves[::2], halves[1::2]
    is_alike = np.bitwise_or.reduce(even) == np.bitwise_or.reduce(odd)
    return is_alike and UsedBits.of(even) == UsedBits.of(odd) and UsedBits.of(even).count < 16


def _doubt_longer_words(data: NDArray[np.uint8], reading: Reading) -> None:
    words = Storage.named("u32").decode(data)
    if len(words) < _FEWEST_FOR_HALVES:
        return
    low, high = UsedBits.of(words[::2]), UsedBits.of(words[1::2])
    is_left = high.end == 32 and not low.end
    if is_left or (low.end and (not high.end or (low.end == 32 and high.end < 32))):
        values = Storage.named("u64").decode(data) >> (32 + high.start) * is_left
        if limits := customary_range(*extremes(values), len(values)):
            bits = limits[1].bit_length()
            is_binary = limits == (0, 2**bits - 1)
            flag = f"--bits {bits}" if is_binary else "--range {}..{}".format(*limits)
            reading.doubt(
                "Every second word has unused bits. "
                f"If each value is stored in 64 bits, give --format u64 {flag}."
            )


def _are_fractions(values: NDArray[Any], is_half: bool) -> bool:
    # A converter's samples may pass for 16-bit floats, but not for uniform ones.
    if is_half and not (
        len(values) >= _FEWEST_FOR_HALVES and 0.3 < np.sort(values)[len(values) // 2] < 0.7
    ):
        return False
    with np.errstate(invalid="ignore"):
        inside = np.mean((values > 2.0**-12) & (values <= 1)) if len(values) else 0
    return len(values) >= _FEWEST_TO_JUDGE and bool(inside > 0.9) and len(np.unique(values)) > 1


def _are_byte_samples(data: NDArray[np.uint8]) -> bool:
    """Stuck bits spoil some of a word's bytes. Samples leave the same bits unused in all."""
    words = data[: len(data) - len(data) % 4].reshape(-1, 4)
    if len(words) < _FEWEST_TO_JUDGE:
        return False
    used = {int(most).bit_length() for most in words.max(axis=0)}
    return len(used) == 1 and 0 < used.pop() < 8


def _format_holding(data: NDArray[np.uint8], reading: Reading) -> str:
    """The storage in which the values are within the declared limits."""
    assert reading.limits
    low, high = reading.limits
    bits = max(high, -low - 1).bit_length() + (low < 0)
    if bits > 64:
        raise reading.error("binary values have at most 64 bits. Read wider ones as --format u64.")
    widths = [64] if bits > 32 else [width for width in (32, 16, 8) if width >= bits]
    formats = [f"{'i' if low < 0 else 'u'}{width}" for width in widths]
    others = ["u24"] * (reading.bits == 24)
    if reading.bits and bits not in (8, 16, 32):
        others += [f"i{width}" for width in widths if width > 8]
    if bits % 8:
        others += [f"{format}be" for format in formats + others if format[1:] != "8"]
    if low > 0 and bits <= 32:
        others.insert(0, "u64")
    for format in formats + others:
        values = Storage.named(format).decode(data)
        shift = (high + 1) // 2 if format[0] == "i" and low == 0 else 0
        if len(values) and np.mean((values >= low - shift) & (values <= high - shift)) > 0.95:
            return format
        is_padded = reading.bits and bits not in (8, 16) and len(values) >= _FEWEST_TO_JUDGE
        if is_padded and UsedBits.of(values).padding_below(bits):
            return format
    if reading.bits == 1:
        raise reading.error(
            "its bytes are not 0 or 1. For eight bits a byte, give --format packed."
        )
    return formats[-1]
