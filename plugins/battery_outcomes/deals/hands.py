"""The suits and ranks within each hand of cards, given the hands that were dealt before it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import NotApplicableError
from battery_outcomes._cards import DECK
from battery_outcomes._choices import Floats
from battery_outcomes._judging.base import Findings, RecordTest
from battery_outcomes._judging.laws import log_choose
from battery_outcomes.deals._pool import Pool, cards_among
from battery_outcomes.deals._records import Deals, Hands
from battery_outcomes.deals._straights import Straights
from battery_outcomes.deals._tally import RANKS, SUITS, Tally, View, worst_of

_LARGEST_HAND = 26
_BRIDGE = tuple((start, start + 13) for start in range(0, 52, 13))


class CardHands(RecordTest):
    """Counts the hands that hold so many cards of one suit or rank, as voids and pairs do.

    A dealer can give every card its fair share of every place, and still avoid voids, flushes or
    pairs. The test compares each such count with its chance, given the hands that were dealt
    before, and judges the worst by a martingale bound. In hands of five to eight cards, it counts
    straights too. Draws from 52 numbers are taken as cards that are numbered suit by suit, and
    again as numbered rank by rank.

    Data:
        At least 10 draws of playing cards that have no weights. A hand has up to 26 cards.

    Source:
        Our own design, which takes its bounds from:

        - [Hoeffding 1963].
        - [Freedman 1975].
    """

    name = "card_hands"
    failure_means = "Some kinds of hand, such as voids, flushes or pairs, are favoured or avoided."
    kinds = ("draws", "deals")

    def check(self, records: Any) -> None:
        pool = _pool(records)
        if not _numberings(pool) or pool.is_weighted or not _layouts(records):
            raise NotApplicableError("It tests hands of playing cards.")

    def judge(self, records: Any) -> Findings:
        pool = _pool(records)
        views: dict[str, list[View]] = {"suits": [], "ranks": [], "straights": []}
        for numbering in _numberings(pool):
            for name, tally, describe in _views(records, pool, numbering):
                views[name].append((tally, partial(_supposing, numbering.supposed, describe)))
        return (worst_of(name, own) for name, own in views.items() if own)


@dataclass(frozen=True)
class _Numbering:
    """Each value's suit and rank. Jokers have a suit and a rank of their own, after the others."""

    suits: NDArray[np.int64]
    ranks: NDArray[np.int64]
    supposed: str = ""  # of cards that are numbers, whose suits and ranks then have no names


def _numberings(pool: Pool) -> list[_Numbering]:
    if (cards := cards_among(pool.names, pool.noun)) is not None:
        return [
            _Numbering(np.where(cards < 0, 4, cards // 13), np.where(cards < 0, 13, cards % 13))
        ]
    if not isinstance(pool.names, range) or pool.size != len(DECK):
        return []
    values = np.arange(len(DECK))
    return [
        _Numbering(values // 13, values % 13, "if the cards are numbered suit by suit, "),
        _Numbering(values % 4, values // 4, "if the cards are numbered rank by rank, "),
    ]


def _supposing(supposed: str, describe: Callable[..., str], *index: int) -> str:
    return supposed + describe(*index)


def _views(
    records: Any, pool: Pool, numbering: _Numbering
) -> Iterator[tuple[str, Tally, Callable[..., str]]]:
    for what, groups, names in [("suit", numbering.suits, SUITS), ("rank", numbering.ranks, RANKS)]:
        held = np.bincount(groups, pool.copies, len(names) + 1).astype(np.int64)
        if numbering.supposed:
            firsts = [pool.names[int(np.argmax(groups == group))] for group in range(len(names))]
            names = [f"cards with the {what} of card {first}" for first in firsts]
        for hands in _layouts(records):
            straights = Straights(not numbering.supposed) if what == "rank" else None
            shapes, singly, in_a_row = _tallies(records, hands, groups, held, straights)
            for pick, which in _picks(hands):
                yield f"{what}s", shapes.rows(pick), partial(_shape, which, what)
                yield f"{what}s", singly.rows(pick), partial(_single, which, names)
                if in_a_row.trials.any():
                    yield "straights", in_a_row.rows(pick), partial(_straight, which)


def _pool(records: Any) -> Pool:
    return records.pool if isinstance(records, Deals) else Pool.plain(records.names, records.noun)


def _layouts(records: Any) -> list[Hands]:
    """The hands that the data shows, and the whole draw as far as every draw goes."""
    length = records.shortest if isinstance(records, Deals) else records.width
    is_set = getattr(records, "are_sets", False) or (0, records.width) in getattr(
        records, "sets", ()
    )
    hands = () if is_set else records.hands or _BRIDGE * (length == 52)
    layouts = [tuple(hands), ((0, length),)]
    kept = (tuple(h for h in own if 2 <= h[1] - h[0] <= _LARGEST_HAND) for own in layouts)
    return [own for own in dict.fromkeys(kept) if own]


def _picks(hands: Hands) -> Iterator[tuple[Any, list[str]]]:
    """Each hand by itself, and those of one size together."""
    yield (lambda table: table), [f"the hand in places {a + 1} to {b}" for a, b in hands]
    sizes = np.array([end - start for start, end in hands])
    if len(different := np.unique(sizes)) < len(sizes):
        members = (different[:, None] == sizes).astype(np.float64)
        yield partial(np.tensordot, members, axes=1), [f"a hand of {n}" for n in different]


def _shape(which: list[str], what: str, hand: int, count: int) -> str:
    if count == 0:
        return f"{which[hand]} lacks a {what}{' (a void)' * (what == 'suit')}"
    return f"{which[hand]} holds exactly {count} card{'s' * (count > 1)} of some {what}"


def _single(which: list[str], names: list[str], hand: int, group: int, count: int) -> str:
    return f"{which[hand]} holds {f'exactly {count}' if count else 'none'} of the {names[group]}"


def _straight(which: list[str], hand: int, _: int) -> str:
    return f"{which[hand]} holds five ranks in a row (a straight)"


def _rows(records: Any, length: int) -> Iterator[NDArray[Any]]:
    for block in records.blocks():
        is_deal = isinstance(records, Deals)
        yield block.cells[block.bounds[:-1, None] + np.arange(length)] if is_deal else block


def _tallies(
    records: Any,
    hands: Hands,
    groups: NDArray[np.int64],
    held: NDArray[np.int64],
    straights: Straights | None,
) -> tuple[Tally, Tally, Tally]:
    """By hand: that some group has so many cards in it, that a given group has, and straights."""
    most, real = max(end - start for start, end in hands), len(held) - 1
    shapes, singly = Tally.zeros(len(hands), most + 1), Tally.zeros(len(hands), real, most + 1)
    in_a_row = Tally.zeros(len(hands), 1)
    factors = np.random.PCG64(0).random_raw(len(held)).view(np.int64)
    for rows in _rows(records, hands[-1][1]):
        left, done = np.tile(held, (len(rows), 1)), 0
        for index, (start, end) in enumerate(hands):
            left -= _counts(groups[rows[:, done:start]], len(held))
            own, size = _counts(groups[rows[:, start:end]], len(held)), end - start
            total, counts = int(left[0].sum()), np.arange(size + 1)
            # The chances of the shapes do not depend on which group has how many cards left.
            states = np.hstack([np.sort(left[:, :real]), left[:, real:]])
            _, firsts, times = np.unique(states @ factors, return_index=True, return_counts=True)
            chances = 1 - _ways_without(states[firsts], size) / np.exp(log_choose(total, size))
            holds = np.bitwise_or.reduce(1 << own[:, :real], axis=1)[:, None] >> counts & 1
            _add(shapes, index, holds.sum(axis=0), times, chances, len(rows))

            lefts = np.arange(min(total, left.max()) + 1)[:, None]
            ways = log_choose(lefts, counts) + log_choose(total - lefts, size - counts)
            chances = np.exp(ways - log_choose(total, size))
            seen = _counts(own.T[:real], size + 1)
            _add(singly, index, seen, _counts(left.T[:real], len(lefts)), chances, len(rows))

            if straights and size in straights.sizes:
                _, firsts, times = np.unique(left @ factors, return_index=True, return_counts=True)
                chances = straights.chances(left[firsts], size)[:, None]
                _add(in_a_row, index, straights.count(own), times, chances, len(rows))
            left, done = left - own, end
    return shapes, singly, in_a_row


def _counts(rows: NDArray[Any], size: int) -> NDArray[np.int64]:
    """How often each row holds each number below `size`."""
    cells = rows + size * np.arange(len(rows))[:, None]
    return np.bincount(cells.ravel(), minlength=size * len(rows)).reshape(-1, size)


def _add(tally: Tally, hand: int, seen: Any, times: Any, chances: Floats, trials: int) -> None:
    chances, own = np.clip(chances, 0, 1), np.s_[hand, ..., : chances.shape[1]]
    tally.seen[own] += seen
    tally.due[own] += times @ chances
    tally.variance[own] += times @ (chances * (1 - chances))
    tally.trials[own] += trials


@kernel
def _ways_without(states: NDArray[np.int64], size: int) -> Floats:
    """For each state and count, the hands in which no group but the last has just that count."""
    ways, choose = np.empty((len(states), size + 1)), np.empty((states.shape[1], size + 1))
    product = np.empty(size + 1)
    for state in range(len(states)):
        for group in range(len(choose)):
            choose[group, 0] = 1
            for taken in range(size):
                spare = max(0, states[state, group] - taken)
                choose[group, taken + 1] = choose[group, taken] * spare / (taken + 1)
        for count in range(size + 1):
            for cards in range(size + 1):
                product[cards] = choose[-1, cards]
            for group in range(len(choose) - 1):
                for cards in range(size, -1, -1):
                    total = 0.0
                    for taken in range(min(cards, states[state, group]) + 1):
                        total += (taken != count) * choose[group, taken] * product[cards - taken]
                    product[cards] = total
            ways[state, count] = product[size]
    return ways
