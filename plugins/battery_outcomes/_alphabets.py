"""Alphabets: as users name them, and as data shows them."""

import string
from collections import Counter
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from battery.plugin import Reading

_UPPER, _LOWER, _DIGITS = string.ascii_uppercase, string.ascii_lowercase, string.digits
_BASE62 = _UPPER + _LOWER + _DIGITS
# Each in the order of its values, where a standard gives one.
ALPHABETS = {
    "digits": _DIGITS,
    "hex": _DIGITS + "abcdef",
    "lower": _LOWER,
    "upper": _UPPER,
    "base32": _UPPER + "234567",
    "base32hex": _DIGITS + _UPPER[:22],
    "crockford": "0123456789ABCDEFGHJKMNPQRSTVWXYZ",
    "base36": _DIGITS + _LOWER,
    "letters": _UPPER + _LOWER,
    "base58": "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz",
    "base62": _BASE62,
    "base64": _BASE62 + "+/",
    "base64url": _BASE62 + "-_",
    "printable": "".join(map(chr, range(33, 127))),
}
_SYNONYMS = {"base16": "hex", "decimal": "digits", "alnum": "base62", "alphanumeric": "base62"}
_SYNONYMS |= {"urlsafe": "base64url", "base64-url": "base64url", "uuid": "hex"}
_MOST_SYMBOLS = 250
_LEAST_CHANCE = 1e-5
_MOST_STRAYS = 10
_LOOK_ALIKES = set("0Oo1IiLlUu")
_VOWELS = set("AEIOUYaeiouy")
_CLASSES = (string.digits, string.ascii_lowercase, string.ascii_uppercase)
_KNOWN = sorted(
    [("H and T", "HT"), *ALPHABETS.items()]
    + [(name, letters.swapcase()) for name, letters in [("H and T", "HT"), *ALPHABETS.items()]],
    key=lambda known: len(known[1]),
)


def _characters(given: str) -> str:
    if known := ALPHABETS.get(_SYNONYMS.get(given.lower(), given.lower())):
        return known
    is_word = given.isalnum() and given.islower() and len(given) < 12
    if given.lower().startswith("base") or (is_word and len(set(given)) < len(given)):
        raise ValueError(f"no alphabet is named '{given}'. Choose from: {', '.join(ALPHABETS)}")
    if given.count("-") > 1 or (len(given) == 3 and given[1] == "-" and given[::2].isalnum()):
        given = _with_spans_filled(given)
    if twice := [symbol for symbol, count in Counter(given).items() if count > 1]:
        raise ValueError(f"the alphabet has '{twice[0]}' twice")
    if not 2 <= len(given) <= _MOST_SYMBOLS or any(map(str.isspace, given)):
        raise ValueError(f"an alphabet has from 2 to {_MOST_SYMBOLS} characters, and no blanks")
    return given


def _with_spans_filled(given: str) -> str:
    """'a-f0-9' in full."""
    filled = ""
    while given:
        is_span = len(given) > 2 and given[1] == "-" and given[0] < given[2]
        filled += "".join(map(chr, range(ord(given[0]), ord(given[2 * is_span]) + 1)))
        given = given[3 if is_span else 1 :]
    return filled


Alphabet = Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_characters)]


def alphabet_name(alphabet: str) -> str:
    name = next((name for name, known in _KNOWN if known == alphabet), None)
    return f"{name or alphabet} ({len(alphabet)} symbols)"


def smallest_known(seen: set[str]) -> str | None:
    return next((known for _, known in _KNOWN if seen <= set(known)), None)


def infer_alphabet(counts: Mapping[str, int], reading: Reading) -> str:
    """`counts` are of the symbols seen. A few strays are left out, for the caller to report.

    A symbol that never comes must not redefine the alphabet quietly.
    """
    reading.guesses["alphabet"] = alphabet = _inferred(counts, reading)
    return alphabet


def _inferred(counts: Mapping[str, int], reading: Reading) -> str:
    total, seen = sum(counts.values()), set(counts)
    strays = {symbol for symbol in seen if counts[symbol] * len(seen) * 100 < total}
    if sum(counts[symbol] for symbol in strays) <= _MOST_STRAYS:
        usual = seen - strays
        seen = usual if any(usual == set(known) for _, known in _KNOWN) else seen
    own = "".join(sorted(seen))
    if (known := smallest_known(seen)) is None:
        return own
    missing = set(known) - seen
    if len(seen) < 2 or (1 - len(missing) / len(known)) ** total >= _LEAST_CHANCE:
        return known
    if not _is_deliberate(seen):
        reading.doubt(
            f"Of {alphabet_name(known)}, {''.join(sorted(missing))} never comes. If that is meant, "
            f"give --alphabet '{own}'; if not, give the whole alphabet."
        )
    return own


def _is_deliberate(seen: set[str]) -> bool:
    """Codes leave out look-alikes and vowels. A fault cuts off an end, or loses a symbol or two."""
    used = [letters for letters in _CLASSES if not seen.isdisjoint(letters)]
    missing = set("".join(used)) - seen
    if not missing:  # base64 has two signs, and ASCII 32
        return len(seen - set(string.ascii_letters + string.digits)) not in (1, 30, 31)
    if len(missing & _LOOK_ALIKES) >= 2 or missing <= _VOWELS:
        gaps = missing - _LOOK_ALIKES - _VOWELS - set("2Z5S8B")
        if len(missing) > 1 and not gaps:
            return True
    is_cut_off = any(set(letters[:4]) <= seen and letters[-1] not in seen for letters in used)
    is_hex_like = seen <= set(string.hexdigits) and len(seen) > 10
    return len(missing) > 2 and not is_hex_like and not (is_cut_off and len(seen) > 16)
