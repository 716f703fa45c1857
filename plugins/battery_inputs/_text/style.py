"""How the numbers of a field are written, and the complete, slow parser for them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

LONGEST_NUMBER = 1300  # characters: a 4096-bit word has 1,234 digits

# One number to a cell, or runs in which every character is a value.
Notation = Literal["decimal", "hex", "binary", "bit run", "digit run", "hex run"]

HEX = re.compile(r"(0[xX])?[0-9a-fA-F]+")
COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
# A number in any style.
NUMERAL = re.compile(
    r"[-+−]?([\d.,'’\xa0\u202f]| (?=\d{3}\b))*\d\.?([eE][-+]?\d+)?|0[xX][\da-fA-F]+|0b[01]+"
)
_INTEGER = re.compile(r"[-+]?[0-9]+")
_PREFIXED = re.compile(r"0[xX][0-9a-fA-F]+|0b[01]+")
_BINARY = re.compile(r"(0b)?[01]+")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_GROUPINGS = ",.' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def share(items: Sequence[Any], test: Callable[[Any], Any]) -> float:
    return sum(map(bool, map(test, items))) / max(1, len(items))


@dataclass(frozen=True)
class Style:
    decimal: str = "."
    grouping: str = ""  # between thousands
    notation: Notation = "decimal"
    is_unpadded: bool = False  # so that 00 would be an outcome of its own, as in roulette

    def number(self, cell: str) -> int | float | None:
        if len(cell) > LONGEST_NUMBER or (self.is_unpadded and is_double_zero(cell)):
            return None
        if self.notation == "hex":
            return int(cell, 16) if HEX.fullmatch(cell) else None
        if self.notation == "binary":
            return int(cell, 2) if _BINARY.fullmatch(cell) else None
        cell = cell.replace("\N{MINUS SIGN}", "-")
        if self.grouping and _grouped(self.grouping).fullmatch(cell):
            cell = cell.replace(self.grouping, "")
        if _INTEGER.fullmatch(cell):
            return int(cell)
        if _PREFIXED.fullmatch(cell):
            return int(cell, 0)
        if self.decimal != ".":
            cell = cell.replace(".", "?").replace(self.decimal, ".")
        return float(cell) if _FLOAT.fullmatch(cell) else None


def is_double_zero(cell: str) -> bool:
    return len(cell) > 1 and not cell.strip("0")


def find_style(cells: Sequence[str], decimal: str | None, are_reals: bool) -> Style:
    """`decimal` is the mark that the user gave."""
    if grouping := find_grouping(cells, decimal, are_reals):
        return Style(decimal or ("," if grouping == "." else "."), grouping)
    commas = sum(bool(COMMA_NUMBER.fullmatch(cell)) for cell in cells)
    points = sum("." in cell for cell in cells)
    style = Style(decimal or ("," if commas > points else "."))
    if are_hex(cells):
        return replace(style, notation="hex")
    plain = [cell for cell in cells if not is_double_zero(cell)]
    are_small = all(cell.isdecimal() and len(cell) < 3 and cell == str(int(cell)) for cell in plain)
    return replace(style, is_unpadded=are_small and any(len(cell) == 1 for cell in plain))


def are_hex(cells: Sequence[str]) -> bool:
    def needs_hex(cell: str) -> bool:
        return not cell.isdigit() and Style().number(cell) is None

    if share(cells, HEX.fullmatch) <= 0.9:
        return False
    lettered = list(filter(needs_hex, cells))
    is_one_code = len(set(lettered)) == 1 < len(set(cells)) and len(lettered) > 8  # such as E42
    return len(lettered) > len(cells) / 5 and not is_one_code


def find_grouping(cells: Sequence[str], decimal: str | None, are_reals: bool) -> str:
    """The mark between thousands, if the cells are whole numbers written with one."""
    for mark in _GROUPINGS.replace(decimal or "\0", ""):
        marked = [cell for cell in cells if mark in cell]
        if not marked or share(cells, _grouped(mark).fullmatch) < 0.98:
            continue
        may_be_decimal = not decimal and (mark == "." or (mark == "," and are_reals))
        if may_be_decimal and all(cell.count(mark) == 1 for cell in marked):
            continue
        # A row of three-digit numbers has no leading zeros.
        if mark not in ", " or any(f"{mark}0" in cell for cell in marked):
            return mark
    return ""


@cache
def _grouped(mark: str) -> re.Pattern[str]:
    """Whole numbers with `mark` between their thousands."""
    return re.compile(rf"-?(0|[1-9][0-9]{{0,2}}({re.escape(mark)}[0-9]{{3}})*)")
