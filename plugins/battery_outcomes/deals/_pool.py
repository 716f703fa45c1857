"""What a draw is dealt from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from battery_outcomes._cards import DECK, card_number
from battery_outcomes._names import Names

_MOST_COPIES = 1 << 24
_WIDEST_RATIO = 1e9  # beyond it, taking a heavy weight from the total leaves only rounding errors


@dataclass(frozen=True)
class Pool:
    """The next outcome is one of the copies that are left, each with a chance as its weight."""

    names: Sequence[Any]
    copies: NDArray[np.int32]
    weights: NDArray[np.float64]  # of one copy
    noun: str

    @classmethod
    def plain(cls, names: Sequence[Any], noun: str, copies: int = 1) -> Self:
        return cls(names, np.full(len(names), copies, np.int32), np.ones(len(names)), noun)

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def total(self) -> int:
        return int(self.copies.sum())

    @cached_property
    def masses(self) -> NDArray[np.float64]:
        return self.weights if self.total == self.size else self.copies * self.weights

    @cached_property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.weights))

    @property
    def is_plain(self) -> bool:
        return self.total == self.size and not self.is_weighted

    def called(self, value: int) -> str:
        return f"{self.noun} {self.names[value]}"

    def __str__(self) -> str:
        if self.is_plain:
            are_numbers = isinstance(names := self.names, range)
            return f"{names[0]}..{names[-1]}" if are_numbers else f"{self.size} {self.noun}s"
        kinds = f" of {self.size:,} kinds" * (self.total > self.size)
        return f"{self.total:,} {self.noun}s{kinds}{' with stated weights' * self.is_weighted}"


def cards_among(names: Sequence[Any], noun: str) -> NDArray[np.int64] | None:
    """Each name's place in the deck, or -1 for a joker, if these are playing cards."""
    if noun != "card" or isinstance(names, range):
        return None
    return np.array([-1 if (card := card_number(name)) is None else card for name in names])


def stated_pool(
    counts: Mapping[str, float] | None, decks: int | None, weights: Mapping[str, float] | None
) -> Pool:
    """In an order of its own, so that no result depends on how the outcomes were listed."""
    copies = dict.fromkeys(DECK, float(decks)) if decks else {}
    for name, count in (counts or {}).items():
        own = DECK[card] if decks and (card := card_number(name)) is not None else name
        copies[own] = copies.get(own, 0) + count
    copies = copies or {name: 1 for name, weight in (weights or {}).items() if weight}
    names = sorted((name for name, count in copies.items() if count), key=_order)
    if len(names) < 2 or sum(copies.values()) > _MOST_COPIES:
        raise ValueError(f"a pool holds two outcomes or more, and at most {_MOST_COPIES:,} copies")
    each = np.ones(len(names))
    if weights:
        finder, given = Names(list(weights)), list(weights.values())
        for value, name in enumerate(names):
            if (number := finder.number(name)) is None or not given[number]:
                raise ValueError(f"'{name}' is in the pool, so --weights must give it a weight")
            each[value] = given[number]
        if sum(map(bool, given)) > len(names):
            raise ValueError("--weights names an outcome that is not in the pool")
        if each.max() > _WIDEST_RATIO * each.min():
            raise ValueError("in a draw, no weight may be over a billion times another")
    are_cards = sum(card_number(name) is not None for name in names) > 0.8 * len(names) > 6
    held = np.array([copies[name] for name in names], np.int32)
    return Pool(names, held, each / each.max(), "card" if are_cards else "outcome")


def _order(name: str) -> tuple[float, str]:
    if name.removeprefix("-").isdecimal():
        return int(name), name
    return math.inf if (card := card_number(name)) is None else card, name
