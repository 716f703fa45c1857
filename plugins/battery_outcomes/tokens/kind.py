"""The kind `tokens`."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from battery.plugin import Column, Feed, FieldData, Kind
from battery_outcomes._alphabets import ALPHABETS, Alphabet
from battery_outcomes._content import (
    BETWEEN_ITEMS,
    LONGEST_TOKEN,
    content_of,
    field_content,
    first_names,
    share,
    token_length,
)

_USUAL_RECORDS = 1000


def _places(given: Any) -> str:
    text = "..".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    found = re.fullmatch(r"(\d{1,9})\.\.(\d{1,9})", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ValueError(f"expected A..B, counted from 1, such as 5..34, not {given!r}")
    return found[0]


Places = Annotated[str, BeforeValidator(_places)]


class Tokens(Kind):
    """Strings of symbols from one `alphabet`, such as session keys and UUIDs."""

    name: ClassVar[str] = "tokens"

    alphabet: Alphabet | None = None
    places: Places | None = None

    @property
    def _ends(self) -> tuple[int, int] | None:
        first, _, last = (self.places or "").partition("..")
        return (int(first), int(last)) if self.places else None

    def is_outcome(self, text: str) -> bool:
        """A word of a large alphabet's letters may as well be a heading."""
        alphabet = self.alphabet or ""
        is_wordy = len(text) > 1 and len(alphabet) >= 10 and re.fullmatch(r"[\D]*\d?", text)
        return bool(text) and set(text) <= set(alphabet) - set(",;|") and not is_wordy

    @classmethod
    def guess(cls, field: FieldData) -> "Tokens | None":
        return {"tokens": cls(), "numerals": _Numerals()}.get(field_content(field))

    def choose(self, columns: Sequence[Column], first: Column | None) -> Sequence[Column]:
        if first:
            return [first]
        symbols = set(f"{self.alphabet}{(self.alphabet or '').swapcase()}")
        fitting = [c for c in columns if share("".join(c.names()[:20]), symbols.__contains__) > 0.5]
        fitting = fitting if self.alphabet else list(columns)
        long = [c for c in fitting if content_of(c.names()) in ("tokens", "numerals")]
        return long or fitting or columns

    def read(self, field: FieldData) -> Feed:
        from battery_outcomes.odds._reader import read_odds
        from battery_outcomes.tokens._reader import read_tokens

        alphabet, names = self.alphabet, first_names(field)
        if self.places:
            return read_tokens(field, field.cells(), None, alphabet, places=self._ends)[0]
        longest = max((len(w) for name in names for w in name.replace(",", " ").split()), default=1)
        is_one_run = (len(names) < 4 and not field.is_list) or longest > LONGEST_TOKEN
        if is_one_run or longest == 1 or share(names, lambda name: len(name) == 1) > 0.9:
            marks = "".join(mark for mark in f"{BETWEEN_ITEMS}=" if mark not in (alphabet or ""))
            return read_odds(
                field, (cells.split(marks, None) for cells in field.cells()), None, alphabet
            )
        length = None if alphabet and field.reading.bits else token_length(names)
        return read_tokens(field, field.cells(), length, alphabet)[0]

    def fair(self, words: Callable[[int], Any], values: int | None, told: Mapping[str, Any]) -> Any:
        if form := told.get("identifier"):
            from battery_outcomes.tokens._fair import fair_identifiers

            return fair_identifiers(words, values, form)
        symbols, length = np.array(list(self.alphabet or ALPHABETS["base62"])), told["length"]
        count = max(1, values // length) if values else _USUAL_RECORDS
        if bits := told.get("bits"):
            each = -(-bits // 64)
            numbers = words(count * each).reshape(count, each)
            return np.array(
                [_spelt(int.from_bytes(n.tobytes()) % (1 << bits), symbols) for n in numbers]
            )
        tokens = symbols[words(count * length) % len(symbols)].reshape(count, length)
        if self._ends:
            tokens[:, : self._ends[0] - 1] = tokens[:, self._ends[1] :] = symbols[0]
        return tokens.ravel().view(f"U{length}")


class _Numerals(Tokens):
    """Digits that are numbers as well, unless the user says that they are tokens."""

    def read(self, field: FieldData) -> Feed:
        from battery_outcomes.tokens._numerals import read_numerals

        return read_numerals(field)


def _spelt(number: int, symbols: Any) -> str:
    digits = []
    while number:
        number, digit = divmod(number, len(symbols))
        digits.append(digit)
    return "".join(symbols[digits[::-1] or [0]].tolist())
