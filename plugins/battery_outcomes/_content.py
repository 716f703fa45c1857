"""Tells what a field holds, where no flag says."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from numbers import Number
from typing import Any, Literal

from battery.plugin import FieldData
from battery_outcomes._cards import is_card

LONGEST_TOKEN = 1024
BETWEEN_ITEMS = " \t,;|[](){}'\""

# numerals: hex or decimal lines of one length, which are numbers and tokens alike.
# lists: several values to a cell. symbols: one long run of them.
Content = Literal["numbers", "numerals", "lists", "words", "tokens", "symbols", "other"]

_NUMBER = re.compile(
    r"[-+−]?[\d.,'’\s]*\d\.?([eE][-+]?\d+)?|[-+−]?\d*[.,]\d+ ?\D{1,3}|0[xX][\da-fA-F]+|0b[01]+"
    r"|[$€£][\d.,]+|[-+]?\d+ ?(%|[mµn]?[sV])|(?i:[-+]?(nan|inf|infinity|n/a|null))"
)
_HEX = re.compile(r"[\da-fA-F\s]+")
_LIST = re.compile(r"[\[(]?\d{1,3}( ?[|;,/ -] ?\d{1,3})+[\])]?")
_SHORTEST = {"hex": 5, "decimal": 12, "token": 3, "varying token": 6}
_MOST_WORDS = 64
_FEWEST_CELLS = 8
_CELLS_TO_JUDGE = 400
_TIME = re.compile(r"\d{4}-\d\d-\d\d([ T]|$)|\d\d?:\d\d(:\d\d)?$")


def share(items: Sequence[Any], test: Callable[[Any], Any]) -> float:
    return sum(map(bool, map(test, items))) / max(1, len(items))


def commonest(values: Sequence[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def first_names(field: FieldData) -> list[str]:
    return field.sample.take(slice(_CELLS_TO_JUDGE)).names()


def field_content(field: FieldData) -> Content:
    cells = field.sample.take(slice(_CELLS_TO_JUDGE)).tolist()
    if field.reading.limits or share(cells, _is_number) > 0.5:
        return "numbers"
    names = first_names(field)
    content, longest = content_of(names), max(map(len, names))
    # Strings that Python or a JSON list gives are no numbers, however they look.
    is_code = longest > 2 and all(name.isalnum() and len(name) == longest for name in names)
    is_quoted = field.is_list and is_code and content != "words"
    return "tokens" if is_quoted and longest <= LONGEST_TOKEN else content


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Number) and not isinstance(cell, bool)


def content_of(cells: list[str]) -> Content:
    if not cells or share(cells[:40], _TIME.match) > 0.9:
        return "other"
    if all(cell.startswith("0x") for cell in cells):
        return "numerals" if content_of([cell[2:] for cell in cells]) == "numerals" else "numbers"
    length, distinct = commonest([len(cell) for cell in cells]), len(set(cells))
    is_even = share(cells, lambda cell: len(cell) == length) > 0.9
    text = "".join(cells)[: 1 << 14]
    words = [word for cell in cells[:20] for word in re.split(r"[\s,;|]+", cell[:200]) if word]
    if share(words, is_card) > 0.9 and not _HEX.fullmatch(text):
        return "lists" if len(words) > len(cells[:20]) else "words"
    if share(cells, _LIST.fullmatch) > 0.9:
        return "lists"
    is_hex = share(cells, _HEX.fullmatch) > 0.9 and re.search(r"\d", text)
    others = {cell for cell in cells if not _NUMBER.fullmatch(cell[:100])}
    are_few = distinct <= min(_MOST_WORDS, len(cells) / 2)
    if are_few and not is_hex and len(others) > 2 and max(map(len, others)) <= 5:
        return "words"  # among numbers, as the ranks of cards are
    if is_hex or share(cells, lambda cell: _NUMBER.fullmatch(cell[:100])) >= 0.5:
        is_plain = is_even and len(cells) >= _FEWEST_CELLS and length <= LONGEST_TOKEN
        return "numerals" if is_plain and _are_numerals(cells, length) else "numbers"
    is_named = length < 16 or not is_even or share(cells, lambda cell: " " in cell) > 0.5
    if are_few and is_named:
        return "words" if distinct > 1 or length < 6 else "other"
    if length > LONGEST_TOKEN or (len(cells) < _FEWEST_CELLS and len(text) > 200):
        is_run = (
            re.fullmatch(r"[!-~]+", text) and len(set(text)) > 1 and share(text, str.isdigit) < 0.5
        )
        return "symbols" if is_run and share(text, ',;|"'.__contains__) < 0.05 else "other"
    if len(cells) < _FEWEST_CELLS or share(cells, str.isprintable) <= 0.9:
        return "other"
    if is_even and length >= _SHORTEST["token"]:
        is_grouped = share(cells, re.compile(r"\S{3,}( \S{3,})*").fullmatch) > 0.9
        return "tokens" if is_grouped and (distinct > 1 or " " not in text) else "other"
    is_varying = " " not in text and min(map(len, cells)) >= _SHORTEST["varying token"]
    return "tokens" if is_varying and distinct > len(cells) / 2 else "other"


def _are_numerals(cells: list[str], length: int) -> bool:
    """Machine words that leave their first digit partly unused are judged as numbers."""
    cells = [cell.lower() for cell in cells if len(cell) == length]
    symbols, firsts = set("".join(cells)), {cell[0] for cell in cells}
    if symbols == set("0123456789"):
        return length >= _SHORTEST["decimal"] and {"0", "9"} <= firsts
    if not (symbols <= set("0123456789abcdef") and symbols & set("abcdef")):
        return False
    return length > 16 or (length >= _SHORTEST["hex"] and min(firsts) < "4" and max(firsts) > "b")


def token_length(cells: list[str]) -> int | None:
    """That of nearly all, if they have one."""
    length = commonest([len(cell) for cell in cells])
    return length if share(cells, lambda cell: len(cell) == length) > 0.9 else None
