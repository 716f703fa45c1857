"""Finds what separates cells, decimals and thousands, and how the cells are written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from battery_inputs._declared import Reading
from battery_inputs._text.cells import HEX, Layout, Notation, grouped, quoted

_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_COMMA_FRACTION = re.compile(r"0(,\d+)?|1(,0+)?|\d(,\d+)?[eE][-+]?\d+")
_GROUPINGS = ",.' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_DIGITS_IN_64_BITS = 20


def share(items: Sequence[Any], test: Callable[[Any], Any]) -> float:
    return sum(bool(test(item)) for item in items) / max(1, len(items))


def find_punctuation(body: list[str], reading: Reading, is_sheet: bool) -> Layout:
    """`body` is lines from below any title and header."""
    text = "\n".join(body)
    marks = [mark for mark in ";\t|," if 2 * text.count(mark) >= len(body)]
    delimiter = "\t" if is_sheet else next(iter(marks), None)
    if delimiter == "\t" and "," in marks and re.search(r",\s|\s,", text) and not is_sheet:
        delimiter = ","
    if delimiter in (",", None):
        lines = [line.strip() for line in body]
        if grouping := _grouping(lines, reading):
            return Layout(grouping=grouping)
        if delimiter and _commas_are_decimal(lines, reading):
            delimiter = None
    layout = Layout(delimiter, unit="row" if is_sheet else "line")
    rows = [layout.split(line) for line in body]
    for column in zip(*(row[:50] for row in rows if len(row) >= len(rows[0])), strict=False):
        if grouping := _grouping(column, reading):
            return replace(layout, grouping=grouping)
    cells = [cell for row in rows for cell in row]
    commas = sum(bool(_COMMA_NUMBER.fullmatch(cell)) for cell in cells)
    points = sum(isinstance(layout.number(cell), float) for cell in cells)
    layout = replace(layout, decimal="," if commas > points else ".")
    filled = [cell for cell in cells if cell]
    is_hex = share(filled, HEX.fullmatch) > 0.9 and share(filled, _needs_hex(layout)) > 0.2
    return replace(layout, notation="hex") if is_hex or reading.format == "hex" else layout


def _needs_hex(layout: Layout) -> Callable[[str], bool]:
    return lambda cell: not cell.isdigit() and layout.number(cell) is None


def _grouping(cells: Sequence[str], reading: Reading) -> str:
    """The mark between thousands, if the cells are whole numbers written with one."""
    for mark in _GROUPINGS:
        marked = [cell for cell in cells if mark in cell]
        if not marked or share(cells, grouped(mark).fullmatch) < 0.98:
            continue
        may_be_decimal = mark == "." or (mark == "," and reading.reals)
        if may_be_decimal and all(cell.count(mark) == 1 for cell in marked):
            continue
        # A row of three-digit numbers has no leading zeros.
        if mark not in ", " or any(f"{mark}0" in cell for cell in marked):
            return mark
    return ""


def _commas_are_decimal(lines: list[str], reading: Reading) -> bool:
    """Whether 0,25 is one number, in lines that have no other delimiter."""
    words = [word for line in lines for word in line.split()]
    if share(words, lambda word: _COMMA_NUMBER.fullmatch(word) or word.lstrip("-").isdigit()) < 0.9:
        return False
    marked = [word for word in words if "," in word]
    if share(marked, _COMMA_FRACTION.fullmatch) > 0.95 or share(lines, lambda x: " " in x) > 0.9:
        return True
    if not reading.reals or reading.column is not None:
        return False
    if any(re.search(r",0\d|-0,", word) for word in marked):
        return True
    raise reading.error(
        f"{quoted(marked[0])} may be one number with a decimal comma, or two columns. "
        "Write decimal points, or pick a column with --column."
    )


def find_notation(cells: list[str], layout: Layout, reading: Reading) -> Notation:
    """Whether the chosen cells are numbers, or runs of bits, digits or bytes."""
    length = median(map(len, cells))
    if layout.notation == "hex":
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
        return "digit run" if low >= 0 and high <= 9 else "decimal"
    # In groups of digits, the first digit is like the last. In padded numbers it is not.
    firsts, lasts = {cell[0] for cell in cells}, {cell[-1] for cell in cells}
    is_table = length >= 3 and len(firsts) > 1 and firsts == lasts
    return "digit run" if is_even and (length > _DIGITS_IN_64_BITS or is_table) else "decimal"
