"""Finds how cells are written: as numbers, or as runs of bits, digits or bytes."""

import math
import re
from functools import reduce
from operator import and_, or_
from statistics import median

from battery_inputs._declared import Reading
from battery_inputs._text.style import HEX, Notation, Style, share

_DIGITS_IN_64_BITS = 20
_OCTAL_WORDS = [re.compile(word) for word in ("[0-3][0-7]{2}", "[01][0-7]{5}", "[0-3][0-7]{10}")]
_FEWEST_CELLS = 50  # for a digit that never changes to be no coincidence


def find_notation(cells: list[str], style: Style, reading: Reading) -> Notation:
    notation = _notation(cells, style, reading)
    valid = re.compile("[01]+") if notation == "bit run" else HEX
    digits = [cell.lower().removeprefix("0x") for cell in cells if valid.fullmatch(cell)]
    is_hex = notation.startswith("hex") or all(cell[:2].lower() == "0x" for cell in cells)
    if is_hex and not reading.noise:
        _check_zeros(digits, reading)
    if (
        notation != "bit run"
        and not (reading.format or reading.limits)
        and _are_octal_words(cells[:-1])
    ):
        raise reading.error(
            "its numbers look like od's octal words. Dump with od -v -tx1, or give --format text "
            "if they are decimal."
        )
    is_even = len(digits) >= _FEWEST_CELLS and len(set(map(len, digits[:-1]))) == 1
    if is_even and not (reading.limits or reading.reals or reading.noise):
        if notation in ("bit run", "hex run") and len(digits[0]) > 1:
            _doubt_fixed_bits(digits[:-1], 2 if notation == "bit run" else 16, reading)
        elif is_hex:
            _doubt_padding(digits[:-1], reading)
    return notation


def _are_octal_words(cells: list[str]) -> bool:
    is_padded = any(cell[0] == "0" for cell in cells) and len(set(cells)) > _FEWEST_CELLS / 2
    return is_padded and any(all(map(word.fullmatch, cells)) for word in _OCTAL_WORDS)


def _check_zeros(cells: list[str], reading: Reading) -> None:
    """Bytes that were printed with %x for %02x have lost half of their zeros."""
    digits = "".join(cell[1:] for cell in cells)
    zeros, count = digits.count("0"), len(digits)
    is_halved = count / 50 < zeros < min(count / 22, count / 16 - math.sqrt(count))
    if not is_halved or median(map(len, cells)) < 5:
        return
    problem = (
        "has half the zeros that it should, as when bytes are printed without their leading "
        "zeros. Those cannot be put back, so print each byte with %02x."
    )
    longest = max(map(len, cells))
    if share(cells[:-1], lambda cell: len(cell) < longest) > 0.1:
        raise reading.error(f"its hex {problem}")
    reading.doubt(f"The hex {problem}")


def _doubt_padding(cells: list[str], reading: Reading) -> None:
    written = 4 * len(cells[0])
    used = max(int(cell, 16) for cell in cells).bit_length()
    if 0 < used <= written - 4:
        reading.doubt(
            f"The values are written with {written} bits, but use only {used}: the top may be "
            "stuck at 0. Settle it with --bits or --range."
        )


def _doubt_fixed_bits(cells: list[str], base: int, reading: Reading) -> None:
    """Once long lines are joined, one stuck place in them is too diluted for the tests."""
    values = [int(cell, base) for cell in cells]
    width = len(cells[0]) * (base.bit_length() - 1)
    if fixed := ~(reduce(or_, values) ^ reduce(and_, values)) % 2**width:
        reading.doubt(
            f"Bit {width - fixed.bit_length() + 1} from the left is the same in each of the "
            f"first {len(cells)} lines."
        )


def _notation(cells: list[str], style: Style, reading: Reading) -> Notation:
    length = median(map(len, cells))
    if style.notation == "hex" or reading.format == "hex":
        is_run = length > 16 and reading.bits in (None, 8, 16, 32, 64) and not reading.range
        is_unpadded = len(set(map(len, cells[:-1]))) > 1 and all(c[0] != "0" for c in cells)
        is_prefixed = cells[0].lower().startswith("0x")
        return "hex run" if is_run and not is_unpadded and not is_prefixed else "hex"
    if reading.format in ("bits", "digits"):
        return "bit run" if reading.format == "bits" else "digit run"
    characters = "".join(cells)
    if reading.reals or length < 2 or share(characters, str.isdigit) < 0.99:
        return "decimal"
    is_even = share(cells, lambda cell: len(cell) == length) > 0.9 or len(cells) < 4
    if share(characters, "01".__contains__) > 0.99:
        is_unpadded = (
            not is_even and len(cells) > 15 and all(c[0] == "1" or c == "0" for c in cells)
        )
        if reading.limits in (None, (0, 1)) and not is_unpadded:
            return "bit run"
        if length >= 4:
            return "binary"
    if reading.limits:
        low, high = reading.limits
        is_padded = all(not cell[:-1].strip("0") for cell in cells)
        return "digit run" if low >= 0 and high <= 9 and not is_padded else "decimal"
    # In groups of digits, the first digit is like the last. In padded numbers it is not.
    firsts, lasts = {cell[0] for cell in cells}, {cell[-1] for cell in cells}
    is_table = length >= 3 and len(firsts) > 1 and firsts == lasts
    return "digit run" if is_even and (length > _DIGITS_IN_64_BITS or is_table) else "decimal"
