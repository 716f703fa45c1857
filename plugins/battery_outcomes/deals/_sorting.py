"""Notices hands that were sorted after they were dealt, without being told by what.

A sort key maps each value to a class, such as its suit. The order of the classes is not known. So
neighbouring values count as sorted if their steps from class to class never lead round in a circle.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery_outcomes._cards import DECK
from battery_outcomes.deals._pool import Pool, cards_among
from battery_outcomes.deals._records import Hands

_EVEN_CHANCES = 30  # that must all have come out one way
_MOST_CLASSES = 2048
_MOST_NUMBERS = 128  # that may have been sorted by something other than their size
_FIRST_ROWS, _FEWEST_ROWS = 256, 8
_WIDEST_SEARCHED = 1024

Pairs = Iterator[tuple[NDArray[Any], NDArray[Any]]]  # of neighbours: the earlier, and the later
Steps = set[tuple[int, int]]


@dataclass(frozen=True)
class _Key:
    """With a `direction` of 1 or -1, the values themselves rise or fall."""

    classes: NDArray[Any] | None = None
    direction: int = 0
    is_likely: bool = True  # so that a step which comes again is evidence by itself

    @cached_property
    def count(self) -> int:
        return 0 if self.classes is None else int(self.classes.max()) + 1

    def steps(self, earlier: NDArray[Any], later: NDArray[Any]) -> tuple[Steps, int] | None:
        """Those that occur, and how many are taken. None if they plainly contradict the key."""
        if self.classes is None:
            rises, falls = int((earlier < later).sum()), int((earlier > later).sum())
            return None if (falls if self.direction > 0 else rises) else (set(), rises + falls)
        first, second = self.classes[earlier], self.classes[later]
        first, second = first[differ := first != second], second[differ]
        seen = np.zeros((self.count, self.count), np.bool_)
        seen[first, second] = True
        if seen[second, first].any():
            return None
        return set(zip(*(ends.tolist() for ends in seen.nonzero()), strict=True)), len(first)

    def evidence(self, steps: Steps, count: int) -> float:
        """In bits. The steps of unsorted values would each go either way."""
        if self.classes is None:
            return count
        orders = math.lgamma(self.count + 1) / math.log(2)
        return count - (min(orders, len(steps)) if self.is_likely else orders)


def _keys(pool: Pool) -> list[_Key]:
    keys, values = [_Key(direction=1), _Key(direction=-1)], np.arange(min(pool.size, _MOST_CLASSES))
    if pool.size > _MOST_CLASSES:
        return keys
    are_numbers = isinstance(pool.names, range)
    if not are_numbers or pool.size <= _MOST_NUMBERS:
        keys.append(_Key(values, is_likely=not are_numbers))
    if (cards := cards_among(pool.names, pool.noun)) is not None:
        keys += map(_Key, np.where(cards < 0, 13, [cards % 13, cards // 13]))
    elif are_numbers and pool.size == len(DECK):  # numbered suit by suit, or rank by rank
        keys += map(_Key, [values % 13, values // 13, values % 4, values // 4])
    return keys


def _is_circular(steps: Steps) -> bool:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for first, second in steps:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def _is_sorted_by(key: _Key, pairs: Pairs) -> bool:
    steps: Steps = set()
    count = 0
    for earlier, later in pairs:
        if (found := key.steps(earlier, later)) is None:
            return False
        if not found[0] <= steps and _is_circular(steps := steps | found[0]):
            return False
        count += found[1]
    return key.evidence(steps, count) > _EVEN_CHANCES


def keep_one_order(pairs: Callable[[], Pairs], pool: Pool) -> bool:
    """Whether some key sorts all these neighbours."""
    return any(_is_sorted_by(key, pairs()) for key in _keys(pool))


def sorted_hands(blocks: Callable[[], Iterator[Any]], cells: Hands, pool: Pool) -> Hands:
    """The stretches of places that are always sorted. `blocks` has a draw to a row.

    Stretches are looked for in the first rows, and then checked in all. If the table has `cells`
    with several values, whole cells are preferred.
    """
    head = next(blocks())[:_FIRST_ROWS]
    width = head.shape[1]
    if len(head) < _FEWEST_ROWS or width > _WIDEST_SEARCHED or (head == head[0]).all():
        return ()
    is_open = np.ones(width - 1, np.bool_)  # whether each place may be joined to the next
    is_open[[end - 1 for start, end in cells if end < width and end - start > 1]] = False
    is_open[[start - 1 for start, end in cells if start and end - start > 1]] = False
    keys, hands = _keys(pool), list[tuple[int, int]]()
    while True:
        searches = [(*found, key) for key in keys for found in _searches(key, head, is_open)]
        evidence, joined, key = max(searches, key=lambda search: search[0])
        pairs = ((rows[:, joined], rows[:, joined + 1]) for rows in blocks())
        if evidence <= _EVEN_CHANCES or not _is_sorted_by(key, pairs):
            break
        for run in np.split(joined, np.flatnonzero(np.diff(joined) > 1) + 1):
            start, end = int(run[0]), int(run[-1]) + 2
            is_open[max(0, start - 1) : end] = False
            hands += [(start, end)] * _varies(head[:, start:end], pool)
    return tuple(sorted(hands))


def _searches(
    key: _Key, head: NDArray[Any], is_open: NDArray[Any]
) -> Iterator[tuple[float, NDArray[np.intp]]]:
    """The evidence, and the places whose values this key always puts before those of the next."""
    places = np.flatnonzero(is_open).tolist()
    fitting = [(n, found) for n in places if (found := key.steps(head[:, n], head[:, n + 1]))]
    # An unsorted place that fits by chance spoils the order, so start at both ends and the middle.
    for first in (0, len(fitting) // 2, -1):
        steps: Steps = set()
        joined, count = [], 0
        for place, (own, taken) in fitting[first:] + fitting[:first]:
            if own <= steps or not _is_circular(steps | own):
                steps, count = steps | own, count + taken
                joined.append(place)
        # Picking the places that fit makes chance look like order, so that has a price.
        price = math.log2(math.comb(len(places), len(joined)))
        yield key.evidence(steps, count) - price, np.array(sorted(joined), np.intp)


def _varies(rows: NDArray[Any], pool: Pool) -> bool:
    """The places that a shuffle leaves alone are sorted too, but hold the same values each time."""
    shares = np.unique(rows, return_counts=True)[1] / len(rows)
    is_fixed = shares @ shares / rows.shape[1] > (1 + rows.shape[1] / pool.size) / 2
    return not (pool.is_plain and is_fixed)


def is_plainly_hands(hands: Hands, cells: Hands, width: int, pool: Pool) -> bool:
    """Otherwise, a faulty shuffle explains the sorted places as well as a dealer's habit does."""
    sizes = [end - start for start, end in hands if (start, end) not in cells]
    are_cards = cards_among(pool.names, pool.noun) is not None
    is_most = 2 * sum(end - start for start, end in hands) > width
    return not sizes or (is_most and (are_cards or max(sizes) > 2))
