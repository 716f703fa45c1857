"""Tokens that each spell one number of `--bits` bits, as in base58. They are tested in hex."""

import math
import string
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import FieldData
from battery_outcomes._alphabets import ALPHABETS, alphabet_name
from battery_outcomes.tokens._shape import Shape
from battery_outcomes.tokens._survey import WRONG, Survey, Text

_UPPER, _LOWER = string.ascii_uppercase, string.ascii_lowercase
# No standard orders the digits of base62.
_BASE62_ORDERS = {
    "A-Za-z0-9": ALPHABETS["base62"],
    "0-9A-Za-z": string.digits + _UPPER + _LOWER,
    "0-9a-zA-Z": string.digits + _LOWER + _UPPER,
    "a-zA-Z0-9": _LOWER + _UPPER + string.digits,
}


def spelt_numbers(
    survey: Survey, start: int, alphabet: str, field: FieldData
) -> tuple[Survey, Shape] | None:
    """None if the symbols just encode bits, and are better tested as they stand."""
    reading, bits = field.reading, field.reading.bits or 0
    columns, first = _columns(survey, start, alphabet), next(survey.texts())
    orders = _BASE62_ORDERS if alphabet == ALPHABETS["base62"] else {"": alphabet}
    values = {name: _values(survey, columns, own, field, first) for name, own in orders.items()}
    order = min(values, key=lambda name: np.count_nonzero(values[name] >> bits))
    is_encoding = len(alphabet).bit_count() == 1 and survey.shortest == len(survey.counts)
    is_exact = len(columns) * math.log2(len(alphabet)) == bits
    if is_encoding and (is_exact or np.count_nonzero(values[order] >> bits) > len(first.rows) / 4):
        return None
    digits, hexadecimal = -(-bits // 4), ALPHABETS["hex"]

    def in_hex(text: Text) -> Text:
        numbers = _values(survey, columns, orders[order], field, text)
        if len(large := np.flatnonzero(numbers >> bits)):
            problem = (
                f"the token spells a number of more than {bits} bits. Check --bits, and that "
                "--alphabet lists the symbols in the order of their values."
            )
            raise field.error(problem, text.lines[large[0]])
        spelt = "".join(map(partial("{:0{n}x}".format, n=digits), numbers)).encode()
        rows = np.frombuffer(spelt, np.uint8).reshape(-1, digits)
        return Text(rows, np.full(len(rows), digits), text.lines)

    reading.note(
        f"Each token is read as one number of {bits} bits in {alphabet_name(alphabet)}"
        + f", ordered {order}" * bool(order)
        + f", from place {columns[0] + 1} on" * bool(columns[0])
        + ". A place in a finding is a hex digit of that number, counted from the left."
    )
    leading = hexadecimal[: 1 << bits - 4 * (digits - 1)]
    symbols: list[str | None] = [leading, *[hexadecimal] * (digits - 1)]
    return survey.rewritten(in_hex), Shape(
        hexadecimal, symbols, True, name="numbers", is_as_written=False
    )


def _columns(survey: Survey, start: int, alphabet: str) -> list[int]:
    """The places of the digits: not those of a prefix such as `sk_`, or of fixed marks."""
    counts, numbers = survey.counts, survey.numbers(alphabet)
    is_fixed = counts.max(axis=1) == survey.lines.count
    is_mark = is_fixed & (numbers[counts.argmax(axis=1)] == WRONG)
    lead = np.flatnonzero(is_mark & np.logical_and.accumulate(is_fixed))
    start = start or int(lead.max(initial=-1)) + 1
    return [place for place in range(start, len(counts)) if not is_mark[place]]


def _values(
    survey: Survey, columns: list[int], alphabet: str, field: FieldData, text: Text
) -> NDArray[Any]:
    own = [place for place in columns if place < text.rows.shape[1]]
    codes, base = text.rows[:, own], len(alphabet)
    digits = survey.numbers(alphabet)[codes].astype(np.int64)
    if (is_stray := (digits == WRONG) & (codes != 0)).any():
        row, place = np.argwhere(is_stray)[0]
        symbol = field.reading.quoted(survey.characters[codes[row, place]])
        problem = f"{symbol}, in place {own[place] + 1}, is not in the alphabet."
        raise field.error(problem, text.lines[row])
    values, step = np.zeros(len(codes), object), int(62 / math.log2(base))
    for start in range(0, len(own), step):
        part, scale = np.zeros(len(codes), np.int64), np.ones(len(codes), np.int64)
        for place in range(start, min(start + step, len(own))):
            is_there = codes[:, place] != 0
            part = np.where(is_there, part * base + digits[:, place], part)
            scale = np.where(is_there, scale * base, scale)
        values = values * scale.astype(object) + part.astype(object)
    return values
