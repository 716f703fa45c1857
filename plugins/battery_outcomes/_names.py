"""Stated odds as users write them, and the outcomes that they name."""

import ast
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any
from unicodedata import normalize

from pydantic import BeforeValidator

from battery.plugin import Cells
from battery_outcomes._cards import DECK, card_number

_MOST_OUTCOMES = 1 << 16
_SPAN = re.compile(r"(-?\d{1,9})\.\.(-?\d{1,9})")
_TRUTHS = {"true": "1", "false": "0", "1": "true", "0": "false"}


class Names:
    """Finds an outcome as it is written, or else in another case or form of its number."""

    def __init__(self, names: list[str]) -> None:
        self._exact = {name: number for number, name in enumerate(names)}
        loose = [_loosely(name) for name in names]
        is_clear = len(set(loose)) == len(loose)
        self._loose = {name: number for number, name in enumerate(loose) if is_clear}

    def number(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        loose = _loosely(name)
        return self._loose.get(loose, self._loose.get(_TRUTHS.get(loose, loose)))


def _loosely(name: str) -> str:
    if (card := card_number(name)) is not None:
        return DECK[card]
    try:  # roulette's 00 is no 0
        return name if name in ("00", "000") else repr(float(name)).removesuffix(".0")
    except ValueError:
        return normalize("NFC", name.casefold())


def has_pockets(names: list[str]) -> bool:
    """Whether 00 stands among small numbers that have no leading zeros, as in roulette."""
    plain = set(names) - {"00", "000"}
    is_plain = all(name.isdecimal() and len(name) < 3 and name == str(int(name)) for name in plain)
    return is_plain and "00" in names and any(len(name) == 1 for name in plain)


def _pairs(given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, str) and given.startswith("{"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            given = ast.literal_eval(given)
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, str) and all("=" in part for part in given.split(",")):
        return [part.rpartition("=")[::2] for part in given.split(",")]
    raise ValueError(f"expected OUTCOME=WEIGHT,..., such as common=90,rare=10, not {given!r}")


def _weight(name: str, given: Any) -> float:
    above, _, below = str(given).strip().removesuffix("%").partition("/")
    with suppress(ValueError, ZeroDivisionError):
        if 0 <= (weight := float(above) / float(below or 1)) < 1e300:
            return weight
    raise ValueError(f"the weight of '{name}' must be a number of 0 or more, not {given!r}")


def _spanned(name: str, known: Mapping[str, float]) -> list[str]:
    """'1..6' gives each of six numbers the weight."""
    if not (span := _SPAN.fullmatch(name)):
        return [name]
    names = list(map(str, range(int(span[1]), int(span[2]) + 1)[: _MOST_OUTCOMES + 1]))
    if twice := known.keys() & names:
        raise ValueError(f"'{min(twice)}' has two weights")
    return names


def _weights(given: Any, fewest: int = 2) -> dict[str, float]:
    weights: dict[str, float] = {}
    for outcome, weight in _pairs(given):
        if not (name := Cells.name(outcome).strip()) or name in weights:
            raise ValueError(f"'{name}' has two weights" if name else "an outcome has no name")
        weights |= dict.fromkeys(_spanned(name, weights), _weight(name, weight))
    total = math.fsum(weights.values())
    count = sum(0 < weight < total or (weight > 0 and fewest == 1) for weight in weights.values())
    if not fewest <= count <= _MOST_OUTCOMES:
        raise ValueError(f"give from {fewest} to {_MOST_OUTCOMES:,} outcomes a weight above 0")
    return weights


def _counts(given: Any) -> dict[str, float]:
    try:
        counts = _weights(given, fewest=1)
    except ValueError as error:
        said = str(error).replace("OUTCOME=WEIGHT", "NAME=COUNT").replace("weight", "count")
        raise ValueError(said.replace("common=90,rare=10", "A=2,B=2")) from None
    if broken := [name for name, count in counts.items() if count % 1]:
        raise ValueError(f"the count of '{broken[0]}' must be a whole number")
    return counts


Counts = Annotated[dict[str, int], BeforeValidator(_counts)]
Weights = Annotated[dict[str, float], BeforeValidator(lambda given: _weights(given))]
