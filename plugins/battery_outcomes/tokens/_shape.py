"""Finds the parts of tokens that their format fixes. All else should be random."""

import math
import re
import string
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Reading
from battery_outcomes._alphabets import ALPHABETS, alphabet_name, infer_alphabet

_NEARLY_ALL = 0.995  # so that a few odd tokens are reported, and do not hide the format
_FEWEST_TO_JUDGE = 12
_UUID_BITS, _VERSION_BIT, _VARIANT_BIT = 128, 48, 64
_ENCODINGS = [
    form(ALPHABETS[name])
    for name in ("hex", "base32", "base32hex", "crockford", "base64", "base64url")
    for form in (str, str.swapcase)
]
_ADDRESS_END = re.compile(r"[@.][a-z][a-z.-]*\Z")


@dataclass
class Shape:
    alphabet: str
    # What each place may hold: the alphabet, some of it, one fixed symbol, or None if it is
    # not meant to be random.
    symbols: list[str | None]
    is_stated: bool  # by the user, as against inferred
    set_aside: list[str] = field(default_factory=list)
    name: str = "tokens"
    obstacle: str = ""
    is_as_written: bool = True  # so that its places are those of the user's tokens

    @property
    def free(self) -> dict[int, str]:
        return {place: own for place, own in enumerate(self.symbols) if own and len(own) > 1}

    @property
    def bits(self) -> float:
        return sum(math.log2(len(own)) for own in self.free.values())

    @property
    def is_encoding(self) -> bool:
        """Whether the symbols spell bits in a standard order."""
        return self.alphabet in _ENCODINGS

    def account(self, count: int) -> str:
        aside = f" Set aside: {'; '.join(self.set_aside)}." if self.set_aside else ""
        bits = f"{round(self.bits, 1):g} bits"
        return f"The data is {count:,} {self.name} in {alphabet_name(self.alphabet)}.{aside} " + (
            f"{bits} of each remain to be tested." if aside else f"Each has {bits}."
        )


def find_shape(
    counts: NDArray[Any],
    characters: list[str],
    stated: str | None,
    reading: Reading,
    *,
    is_part: bool = False,
) -> Shape:
    """`counts` says how often each place holds each character. `stated` is an alphabet.

    A part that the user has called random has no prefix and no ending.
    """
    places = [
        Counter({characters[code]: int(row[code]) for code in np.flatnonzero(row)})
        for row in counts
    ]
    total = places[0].total()
    constants = "".join(_constant(place, total) for place in places)
    if "\0" not in constants:  # all alike, which no format excuses
        constants = "".join(c if c in "-=" and constants.strip("-=") else "\0" for c in constants)
    varying = sum((p for p, c in zip(places, constants, strict=True) if c == "\0"), Counter[str]())
    alphabet = stated or _alphabet(varying, reading)
    shape = Shape(alphabet, [alphabet] * len(places), bool(stated))
    prefix = "" if is_part else _prefix(constants, alphabet)
    ending = None if is_part else _ADDRESS_END.search(constants)
    stop = ending.start() if ending else len(constants)
    marks = ""
    for place, symbol in enumerate(constants):
        is_dash = symbol == "-" and constants.count("-") > 1
        is_mark = symbol != "\0" and (is_dash or not _holds(alphabet, symbol))
        if not len(prefix) <= place < stop or is_mark:
            shape.symbols[place] = symbol
            marks += symbol * (len(prefix) <= place < stop)
    if (letters := "".join(filter(str.isalnum, marks))) and not stated:
        reading.doubt(
            f"Every token has {Reading.quoted(letters)} at a fixed place within it. If its "
            f"format says so, give --alphabet '{alphabet}'."
        )
    parts = {
        f"the prefix {Reading.quoted(prefix)}": prefix,
        "dashes": "-" in marks,
        "padding": "=" in marks,
        f"the marks {Reading.quoted(''.join(sorted(set(marks) - set('-='))))}": marks.strip("-="),
        f"the ending {Reading.quoted(constants[stop:])}": ending,
    }
    shape.set_aside = [name for name, is_there in parts.items() if is_there]
    if shape.is_encoding and total >= _FEWEST_TO_JUDGE:
        _fix_bits(shape, places, reading)
    return shape


def _constant(place: Counter[str], total: int) -> str:
    symbol, count = place.most_common(1)[0]
    is_constant = count >= min(_NEARLY_ALL * total, total - (total > 100))
    return symbol if is_constant and (total >= _FEWEST_TO_JUDGE or not symbol.isalnum()) else "\0"


def _alphabet(counts: Counter[str], reading: Reading) -> str:
    is_hex = set(counts) <= set(string.hexdigits) and not counts.keys().isdisjoint(string.digits)
    if is_hex and {"a", "A"} <= counts.keys():
        counts = sum((Counter({s.lower(): count}) for s, count in counts.items()), Counter[str]())
    return infer_alphabet(counts, reading)


def _holds(alphabet: str, symbol: str) -> bool:
    return symbol in alphabet or (has_one_case(alphabet) and symbol.swapcase() in alphabet)


def has_one_case(alphabet: str) -> bool:
    return alphabet in (alphabet.lower(), alphabet.upper())


def _prefix(constants: str, alphabet: str) -> str:
    """Leading zeros are no prefix, and nor is half of a number: that is how stuck bits look."""
    lead = constants.partition("\0")[0]
    if uuid := re.search(r"[\w\0]{8}(-[\w\0]{4}){3}-[\w\0]{12}", constants):
        return lead[: uuid.start()]
    plain = len(lead)
    while plain and lead[plain - 1].isalnum() and _holds(alphabet, lead[plain - 1]):
        plain -= 1
    rest, is_word = lead[plain:], lead[plain - 1 : plain].isalpha() and lead[:plain] != "0x"
    blanks = "0" + (alphabet[0] + alphabet[-1]) * (alphabet in _ENCODINGS)
    is_blank = len(set(rest)) == 1 and rest[0] in blanks and not is_word
    is_half = set(alphabet) <= set(string.hexdigits) and len(rest) >= len(constants) - len(lead)
    return lead[:plain] if is_blank or (is_half and not is_word) else lead


def _fix_bits(shape: Shape, places: list[Counter[str]], reading: Reading) -> None:
    """A UUID's fields, and the zeros that fill up a first or last symbol."""
    alphabet, body = shape.alphabet, list(shape.free)
    each = len(alphabet).bit_length() - 1
    numbers = {s: alphabet.find(s if s in alphabet else s.swapcase()) for p in places for s in p}

    def narrowed(bits: dict[int, str]) -> dict[int, str] | None:
        """The symbols that have these bits, for each place, if the tokens do have them."""
        fitting: dict[int, str] = {}
        for bit, value in bits.items():
            place = body[bit // each]
            own = fitting.get(place) or shape.symbols[place] or ""
            fitting[place] = "".join(
                s for s in own if f"{alphabet.index(s):0{each}b}"[bit % each] == value
            )
        for place, own in fitting.items():
            held = sum(n for s, n in places[place].items() if alphabet[numbers[s]] in own)
            if held < _NEARLY_ALL * places[place].total() - 1:
                return None
        return fitting

    def fix(bits: dict[int, str], name: str) -> bool:
        if fitting := narrowed(bits):
            for place, own in fitting.items():
                shape.symbols[place] = own
            shape.set_aside.append(name)
        return bool(fitting)

    total, lead = each * len(body), 0
    if total % 8 < each and each > 4 and places[0].total() >= 2 * _FEWEST_TO_JUDGE:
        last, first = (dict.fromkeys(range(at, at + total % 8), "0") for at in (total // 8 * 8, 0))
        may_lead = each == 5 and total % 32 < each  # as when whole words are spelt as one number
        if not fix(last, "the filling of the last symbol") and may_lead:
            lead = total % 8 * fix(first, "the filling of the first symbol")
    if total // 8 * 8 != _UUID_BITS:
        return
    for version in range(1, 9):
        bits = dict(enumerate(f"{version:04b}", _VERSION_BIT)) | dict(enumerate("10", _VARIANT_BIT))
        if fix({lead + bit: value for bit, value in bits.items()}, "version and variant"):
            shape.name = f"UUIDs of version {version}"
            _judge_version(version, shape, reading)
            return


def _judge_version(version: int, shape: Shape, reading: Reading) -> None:
    if version in (1, 2, 6, 7):
        shape.name = f"time-based {shape.name}"
    if version in (1, 2, 6):
        reading.doubt(
            "A time-based UUID holds a clock and a machine's address. It is not meant to be "
            "random, and can be guessed."
        )
    elif version in (3, 5):
        reading.doubt("These UUIDs are hashes of names: who knows a name knows its UUID.")
