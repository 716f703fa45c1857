"""Infers the precision of numbers from 0 to 1, so that tests judge only the digits that exist."""

import hashlib
import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Output
from battery_inputs._declared import Reading

Blocks = Iterator[NDArray[Any]]
Transform = Callable[[Blocks], Blocks]

_SINGLE_BITS = 24
_SINGLE_PLACES = 7  # the decimals that a float32 needs at least
_DOUBLE_PLACES = 15
_SAFE_BITS = 48  # what survives 15 digits, or a division by any modulus
_FEWEST_USUAL_BITS = 15  # C's least RAND_MAX
_LOG_COINCIDENCE = math.log(1e-9)
_MISSING_END = 12  # an end that is expected this often, and never seen, does not occur


def unchanged(blocks: Blocks) -> Blocks:
    return blocks


def infer_precision(
    sample: NDArray[Any], least: float, most: float, count: int, reading: Reading
) -> tuple[Output, Transform]:
    """`sample` is the first values. The extremes are those of `count` values."""
    if reading.bits and reading.bits > 53:
        raise reading.error(f"a float has at most 53 bits, not --bits {reading.bits}.")
    values = sample.astype(np.float64)
    is_single = bool(np.all(values.astype(np.float32) == values))
    decimals = _decimals(values.astype(np.float32) if is_single else values)
    places = _usual(decimals[values >= 0.1]) or _usual(decimals) or 1
    slack = 10.0**-decimals + values * (2.0**-23 if is_single else 2.0**-52)

    transform: Transform = unchanged
    bits = _exact_bits(values, _SINGLE_BITS if is_single else 53)
    if grid := _nearby_grid(values, slack, places, below=bits or _SAFE_BITS):
        bits, transform = grid[0], partial(_snapped, *grid)
    elif not bits and places >= _SINGLE_PLACES and (is_single or _were_singles(values, slack)):
        bits, transform = _SINGLE_BITS, unchanged if is_single else _as_singles
    if reading.bits:
        return Output.floats(reading.bits), transform
    if bits or places >= _DOUBLE_PLACES:
        return _binary_output(bits or _SAFE_BITS, reading), transform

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
    key = int.from_bytes(hashlib.sha256(values[:64].astype("<f8").tobytes()).digest())
    output = Output.floats(own_bits=places * math.log2(10))
    return output, partial(_spread, places, is_significant, shift, key)


def _binary_output(bits: int, reading: Reading) -> Output:
    if bits < _FEWEST_USUAL_BITS:
        reading.doubts.append(
            f"The values have only {bits} binary places, which may be a defect. "
            f"If it is meant, give --bits {bits}."
        )
    else:
        reading.note(f"The values are taken as floats with {bits} bits (see --bits).")
    return Output.floats(bits)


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
