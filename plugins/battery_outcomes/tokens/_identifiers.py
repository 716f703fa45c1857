"""ULIDs and UUIDs of version 7 (RFC 9562): 48 bits of time, perhaps a counter, and random bits."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Reading
from battery_outcomes._alphabets import ALPHABETS
from battery_outcomes.tokens._shape import Shape
from battery_outcomes.tokens._survey import WRONG, Survey, Text

_FORMS = {
    "hex": re.compile(
        r"(|.*[^\da-z])([\da-f]{8}(-?)[\da-f]{4}\3[\da-f]{4}\3[\da-f]{4}\3[\da-f]{12})\W*", re.I
    ),
    "crockford": re.compile(r"(|.*[^\da-z])([0-7][\da-hjkmnp-tv-z]{25})", re.I),
}
_AFTER_TIME = 80  # bits
_PLAUSIBLE_TIMES = range(10**12, 4 * 10**12)  # milliseconds, from 2001 to 2096
_FIXED_BITS, _VERSION_7 = 0xF << 76 | 3 << 62, 7 << 76 | 2 << 62
_RAND_B = 62  # bits below the variant. The 12 of rand_a lie above it
_FEWEST_RANDOM = 32  # that a counter of the greatest length leaves
_SMALL_STEP = 1 << 56
_NEARLY_ALL = 0.995
_FEWEST_TOKENS, _TOKENS_TO_JUDGE = 12, 50_000
_FEWEST_PAIRS, _EVEN_CHANCES = 3, 25


@dataclass(frozen=True)
class _Form:
    """How 128 bits are spelt."""

    alphabet: str
    columns: list[int]
    numbers: NDArray[np.uint8]  # of each character

    @property
    def each(self) -> int:
        return len(self.alphabet).bit_length() - 1

    def values(self, rows: NDArray[np.uint8]) -> list[int]:
        """A stray character counts as 0 here. It is reported later, with its line."""
        digits = self.numbers[rows[:, self.columns]]
        spelling = np.frombuffer(ALPHABETS["base32hex"].encode(), np.uint8)
        texts = np.ascontiguousarray(spelling[digits * (digits != WRONG)])
        return [int(text, len(self.alphabet)) for text in texts.view(f"S{texts.shape[1]}").ravel()]

    def digits(self, value: int) -> list[int]:
        shifts = range(self.each * (len(self.columns) - 1), -1, -self.each)
        return [value >> shift & len(self.alphabet) - 1 for shift in shifts]


def timed_identifiers(
    survey: Survey, stated: str | None, has_places: bool, reading: Reading
) -> tuple[Survey, Shape] | None:
    """If the tokens are such identifiers. With `has_places`, no ULID or counter is looked for."""
    is_even = survey.shortest == len(survey.counts) and survey.lines.count >= _FEWEST_TOKENS
    usual = "".join(survey.characters[code] for code in survey.counts.argmax(axis=1))
    if not is_even or not (form := _form(survey, usual, stated)):
        return None
    first = form.values(survey.head(100))
    is_uuid = _nearly_all([value & _FIXED_BITS == _VERSION_7 for value in first])
    is_timed = _nearly_all([value >> _AFTER_TIME in _PLAUSIBLE_TIMES for value in first])
    is_spelt_so = (form.numbers[survey.head(100)[:, form.columns]] >= 16).any()  # and not in hex
    if not (is_uuid or (is_timed and is_spelt_so and not has_places)):
        return None
    name = "time-based UUIDs of version 7" if is_uuid else "ULIDs"
    shape = Shape(form.alphabet, list(usual), bool(stated), name=name)
    shape.set_aside = [f"the prefix {Reading.quoted(usual[: form.columns[0]])}"] * bool(
        form.columns[0]
    )
    shape.set_aside += ["version and variant"] * is_uuid + ["the time, which can be guessed"]
    fixed, random = _FIXED_BITS * is_uuid, (1 << _AFTER_TIME) - 1
    if not has_places:
        survey, random = _without_counter(survey, form, is_uuid, shape, reading)
    masks = zip(*map(form.digits, [random & ~fixed, fixed, _VERSION_7 & fixed]), strict=True)
    tables = {}
    for column, (free, kept, due) in zip(form.columns, masks, strict=True):
        own = "".join(s for digit, s in enumerate(form.alphabet) if digit & ~free == due)
        shape.symbols[column] = own if free or kept == len(form.alphabet) - 1 else None
        if free and free | kept < len(form.alphabet) - 1:
            tables[column] = free | kept
    return _with_bits_cleared(survey, form, tables) if tables else survey, shape


def _nearly_all(answers: list[bool]) -> bool:
    return sum(answers) >= _NEARLY_ALL * len(answers) - 1


def _form(survey: Survey, usual: str, stated: str | None) -> _Form | None:
    """`usual` has the commonest character of each place."""
    for name, pattern in _FORMS.items():
        known = ALPHABETS[name]
        if (found := pattern.fullmatch(usual)) and (stated or known).lower() == known.lower():
            columns = [place for place in range(*found.span(2)) if usual[place] != "-"]
            others = np.delete(survey.counts, columns, axis=0).max(axis=1, initial=0)
            if (others >= _NEARLY_ALL * survey.lines.count - 1).all():
                held = survey.counts[columns].sum(axis=0)
                is_lower = held[ord("a") : ord("z") + 1].any()
                alphabet = stated or (known.lower() if is_lower else known.upper())
                return _Form(alphabet, columns, survey.numbers(alphabet))
    return None


def _after_time(value: int, is_uuid: bool) -> int:
    """The bits that follow the time, closed up over a UUID's version and variant."""
    if is_uuid:
        return (value >> 64 & 0xFFF) << _RAND_B | value & (1 << _RAND_B) - 1
    return value & (1 << _AFTER_TIME) - 1


def _without_counter(
    survey: Survey, form: _Form, is_uuid: bool, shape: Shape, reading: Reading
) -> tuple[Survey, int]:
    """The tokens, and the mask of their bits, that are neither counted nor added to."""
    values = form.values(survey.head(_TOKENS_TO_JUDGE))
    pairs = [
        (_after_time(a, is_uuid), _after_time(b, is_uuid))
        for a, b in pairwise(values)
        if a >> _AFTER_TIME == b >> _AFTER_TIME
    ]
    some = pairs[:2000]
    for bits in range(_RAND_B, _FEWEST_RANDOM - 1, -1) if is_uuid else ():
        if sum((b >> bits) - (a >> bits) == 1 for a, b in some) >= max(
            _FEWEST_PAIRS, 0.9 * len(some)
        ):
            shape.set_aside.append(f"a counter of {_RAND_B + 12 - bits} bits")
            return survey, (1 << bits) - 1
    random = (1 << _AFTER_TIME) - 1
    are_added = sum(0 < b - a < _SMALL_STEP for a, b in some) >= max(1, len(some) / 4)
    are_added &= len(some) >= _FEWEST_PAIRS or any(b - a == 1 for a, b in some)
    rises, falls = (
        sum(way * ((b >> _RAND_B) - (a >> _RAND_B)) > 0 for a, b in pairs) for way in (1, -1)
    )
    is_rising = rises > _EVEN_CHANCES and falls <= rises / 100
    starts_low = is_uuid and len(values) > _EVEN_CHANCES and not any(v >> 75 & 1 for v in values)
    if is_uuid and (is_rising or starts_low):
        shape.set_aside.append("the 12 bits that may hold a counter or a finer clock")
        random = (1 << _RAND_B) - 1
        if not (is_rising or are_added):
            first, rand_b, last = (form.columns[n] + 1 for n in (0, -_RAND_B // form.each, -1))
            reading.doubt(
                "The first bit after the version is never 1. If a counter starts there, give "
                f"--places {rand_b}..{last}. If not, give --places {first}..{last}."
            )
    elif is_rising and not are_added:
        shape.obstacle = (
            "The ULIDs of each millisecond are in sorted order. If they were sorted afterwards, "
            "that alone makes tests fail: give them in the order in which they were made."
        )
    return _without_followers(survey, form, is_uuid, reading) if are_added else survey, random


def _without_followers(survey: Survey, form: _Form, is_uuid: bool, reading: Reading) -> Survey:
    last = -1

    def firsts(text: Text) -> Text:
        nonlocal last
        values = [last, *form.values(text.rows)]
        is_fresh = np.array(
            [
                a >> _AFTER_TIME != b >> _AFTER_TIME
                or not 0 < _after_time(b, is_uuid) - _after_time(a, is_uuid) < _SMALL_STEP
                for a, b in pairwise(values)
            ]
        )
        last = values[-1]
        return Text(text.rows[is_fresh], text.lengths[is_fresh], text.lines[is_fresh])

    fresh = survey.rewritten(firsts)
    reading.note(
        f"{survey.lines.count - fresh.lines.count:,} identifiers are a small step on from the one "
        "before in the same millisecond, as a monotonic counter makes them. They are far easier "
        "to guess than the others, and are not tested."
    )
    return fresh


def _with_bits_cleared(survey: Survey, form: _Form, masks: dict[int, int]) -> Survey:
    """A symbol that holds the end of a counter keeps only its other bits."""
    codes = np.frombuffer(form.alphabet.encode(), np.uint8)

    def cleared(text: Text) -> Text:
        rows = text.rows.copy()
        for column, mask in masks.items():
            digits = form.numbers[rows[:, column]]
            rows[:, column] = np.where(digits == WRONG, rows[:, column], codes[digits & mask])
        return Text(rows, text.lengths, text.lines)

    return survey.rewritten(cleared)
