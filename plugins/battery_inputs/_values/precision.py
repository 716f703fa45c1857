"""Infers the precision of numbers from 0 to 1, so that tests judge only the digits that exist."""

import hashlib
import math
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Output
from battery_inputs._declared import Reading
from battery_inputs._values.halves import HALVES, Half
from battery_inputs._values.numbers import Blocks, Transform, unchanged

_SINGLE_BITS = 24
_SINGLE_PLACES = 7  # the decimals that a float32 needs at least
_DOUBLE_PLACES = 15
_SAFE_BITS = 48  # what survives 15 digits, or a division by any modulus
_USUAL_BITS = (15, 16, 23, 24, 30, 31, 32, 48, 52, 53)
_FULL_BITS = (16, 24, 32, 53)
_FEWEST_TO_JUDGE = 30
_RARELY = 1e-4
_LOG_COINCIDENCE = math.log(1e-9)
_MISSING_END = 12  # an end that is expected this often, and never seen, does not occur
_STRAY_1 = (
    "A value is exactly 1.0, which breaks code that expects [0, 1). "
    "If 1 is meant to occur, give --dist uniform."
)


def infer_precision(
    sample: NDArray[Any], least: float, most: float, count: int, reading: Reading, ends: int = 0
) -> tuple[Output, Transform]:
    """`sample` is the first values. Of `count` values, `ends` are 0 or 1."""
    if reading.bits and reading.bits > 53:
        raise reading.error(f"a float has at most 53 bits, not --bits {reading.bits}.")
    values = sample.astype(np.float64)
    is_single = bool(np.all(values.astype(np.float32) == values))
    decimals = _decimals(values.astype(np.float32) if is_single else values)
    places = _usual(decimals[values >= 0.1]) or _usual(decimals) or 1
    slack = 10.0**-decimals + values * (2.0**-23 if is_single else 2.0**-52)

    key = int.from_bytes(hashlib.sha256(values[:64].astype("<f8").tobytes()).digest())
    stored_bits = HALVES[1].bits if sample.dtype == np.float16 else reading.significand

    transform: Transform = unchanged
    bits = _exact_bits(values, _SINGLE_BITS if is_single else 53)
    half = _half_precision(values, slack, bits, stored_bits)
    if half and (reading.bits or 0) <= half.bits:
        return _spread_half(half, count / 2 ** (half.bits + 1), ends, key, reading)
    if grid := _nearby_grid(values, slack, places, below=bits or _SAFE_BITS):
        bits, transform = grid[0], partial(_snapped, *grid)
    elif not bits and places >= _SINGLE_PLACES and (is_single or _were_singles(values, slack)):
        bits, transform = _SINGLE_BITS, unchanged if is_single else _as_singles
    if reading.bits or bits or places >= _DOUBLE_PLACES:
        # Few decimals may round to 1, and k / (2^b - 1) is meant to reach it.
        may_reach_1 = grid[1] % 2 if grid else not bits and places < _SINGLE_PLACES
        if not may_reach_1:
            transform = partial(_doubting_1, transform, reading)
        if most == 1 and may_reach_1:
            reading.note("A value is exactly 1.0, which the spacing of the others allows.")
        elif most == 1:
            reading.doubt(_STRAY_1)
        if not reading.bits:
            _remark_on_bits(bits or _SAFE_BITS, stored_bits, reading)
        return Output.floats(reading.bits or bits or _SAFE_BITS), transform

    is_significant = _usual(decimals[(values >= 0.01) & (values < 0.1)]) > places
    ends_are_due = count / (2 * 10**places) > _MISSING_END
    if is_significant or (most == 1 and not (least > 0 and ends_are_due)):
        how, shift = "rounded", 0.5
    elif most == 1:
        how, shift = "rounded up (0 never occurs)", 1.0
    else:
        how, shift = ("cut off (1 never occurs)", 0.0) if ends_are_due else ("rounded", 0.5)
    reading.note(
        f"The values are taken as {how} to {places} "
        f"{'significant digit' if is_significant else 'decimal'}{'s' * (places > 1)}, "
        "and each is spread evenly over the interval that it stands for."
    )
    if most == 1 and shift == 0.5 and count / 10**places < _RARELY:
        reading.doubt(_STRAY_1)
    output = replace(Output.floats(own_bits=places * math.log2(10)), cell_shift=shift)
    return output, partial(_spread, places, is_significant, shift, key)


def _remark_on_bits(bits: int, stored_bits: int | None, reading: Reading) -> None:
    if bits not in _USUAL_BITS and stored_bits not in (bits, bits + 1):
        reading.doubt(
            f"The values have only {bits} binary places, which may be a defect. "
            f"If it is meant, give --bits {bits}."
        )
    elif bits + 1 in (*_FULL_BITS, stored_bits):
        # Many good generators stop one short, by filling a mantissa or leaving out a sign.
        reading.note(
            f"The values are taken as floats with {bits} bits. If they should have {bits + 1} "
            f"bits, the last is stuck: --bits {bits + 1} tests it."
        )
    else:
        reading.note(f"The values are taken as floats with {bits} bits (see --bits).")


def _doubting_1(transform: Transform, reading: Reading, blocks: Blocks) -> Blocks:
    for block in transform(blocks):
        if block.max() == 1:
            reading.doubt(_STRAY_1)
        yield block


def _half_precision(
    values: NDArray[Any], slack: NDArray[Any], bits: int | None, stored_bits: int | None
) -> Half | None:
    """The type to which finer values were rounded. Values of `bits` places need no rounding."""
    distinct, firsts = np.unique(values, return_index=True)
    for half in HALVES:
        if stored_bits not in (None, half.bits) or (bits and bits <= half.bits):
            continue
        errors = half.nearest(distinct) - distinct
        if stored_bits or (len(distinct) >= _FEWEST_TO_JUDGE and not errors.any()):
            return half
        # Printed short, they are still too near its values for a coincidence.
        if not bits and _is_near(errors, slack[firsts] / 2, half.spacing(distinct)):
            return half
    return None


def _spread_half(
    half: Half, ends_due: float, ends: int, key: int, reading: Reading
) -> tuple[Output, Transform]:
    is_cut = ends_due > _MISSING_END and ends < ends_due / _MISSING_END
    reading.note(
        f"The values are taken as {'cut off' if is_cut else 'rounded'} to {half.name}, "
        "and each is spread evenly over the interval that it stands for."
        + " 0 and 1.0 both stand for what rounds to 1."
        * bool(ends and not is_cut)
    )
    output = replace(Output.floats(own_bits=half.bits), cell_shift=0.0 if is_cut else 0.5)
    return Output.floats(reading.bits) if reading.bits else output, partial(
        half.spread, is_cut, key
    )


def _decimals(values: NDArray[Any]) -> NDArray[Any]:
    """The decimal places of the shortest text for each value."""
    texts = values.astype(str).tolist()
    if values.dtype == np.float64:
        # Arithmetic leaves 0.07 as 0.07000000000000001.
        short = (f"{value:.15g}" for value in values.tolist())
        texts = [s if len(s) < 12 else text for s, text in zip(short, texts, strict=True)]
    return np.array([-int(Decimal(text).normalize().as_tuple().exponent) for text in texts])


def _usual(decimals: NDArray[Any]) -> int:
    """Not the most, which one odd value would decide, nor the least, since zeros get dropped."""
    return int(np.quantile(decimals, 0.75, method="higher")) if len(decimals) else 0


def _exact_bits(values: NDArray[Any], most: int) -> int | None:
    scaled = values * 2.0**most
    if np.any(scaled != np.floor(scaled)):
        return None
    used = int(np.bitwise_or.reduce(scaled.astype(np.int64)))
    bits = max(1, most - (used & -used).bit_length() + 1) if used else most
    # A last bit that is always set marks the middles of cells.
    return bits - 1 if bits > 1 and len(values) > 30 and np.all(values * 2.0**bits % 2) else bits


def _is_near(errors: NDArray[Any], slack: NDArray[Any], spacing: Any) -> bool:
    """Whether all values are within their slack of a grid, and not by coincidence."""
    if np.any(np.abs(errors) > slack):
        return False
    return bool(np.log(np.minimum(1, 2 * slack / spacing)).sum() < _LOG_COINCIDENCE)


def _nearby_grid(
    values: NDArray[Any], slack: NDArray[Any], places: int, below: int
) -> tuple[int, int, float] | None:
    """The bits, divisor and offset if the values are (k + offset) / divisor, printed short."""
    values, firsts = np.unique(values, return_index=True)  # a repeat is no further evidence
    slack = slack[firsts]
    for bits in range(2, min(below, _SAFE_BITS, math.ceil(places * math.log2(10)))):
        for divisor, offset in ((2**bits, 0.0), (2**bits, 0.5), (2**bits - 1, 0.0)):
            scaled = values * divisor - offset
            if _is_near((scaled - np.rint(scaled)) / divisor, slack, 1 / divisor):
                return bits, divisor, offset
    return None


def _were_singles(values: NDArray[Any], slack: NDArray[Any]) -> bool:
    singles = values.astype(np.float32)
    return _is_near(singles - values, slack, np.spacing(singles).astype(np.float64))


def _as_singles(blocks: Blocks) -> Blocks:
    return (block.astype(np.float32) for block in blocks)


def _snapped(bits: int, divisor: int, offset: float, blocks: Blocks) -> Blocks:
    for block in blocks:
        yield np.maximum(0, np.rint(block.astype(np.float64) * divisor - offset)) / 2**bits


def _spread(places: int, is_significant: bool, shift: float, key: int, blocks: Blocks) -> Blocks:
    """Move each value to a random point of its cell, which starts `shift` cells below it."""
    filler = np.random.Generator(np.random.PCG64(key))
    for block in blocks:
        values = block.astype(np.float64, copy=False)
        below: Any = 10.0**-places
        above = below
        if is_significant:
            # At a power of ten the cell is ten times narrower on the lower side.
            decades = np.log10(np.maximum(values, 1e-300))
            below = below * 10 ** np.ceil(decades - 1e-15)
            above = above * 10 ** (np.floor(decades + 1e-15) + 1)
        low = np.maximum(0, values - shift * below)
        high = np.minimum(1, values + (1 - shift) * above)
        yield np.minimum(1, low + (high - low) * filler.random(len(values)))
