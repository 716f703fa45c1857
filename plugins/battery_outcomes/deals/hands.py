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
_BLOCK_CELLS = 1 << 20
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


def _rows(records: Any, length: int) -> Iterator[NDArray[np.int32]]:
    """In large blocks, so that the chances of each state of the pool are seldom worked out."""
    is_deal, held = isinstance(records, Deals), list[NDArray[Any]]()
    for block in records.blocks():
        rows = block.cells[block.bounds[:-1, None] + np.arange(length)] if is_deal else block
        held.append(rows[:, :length])
        if len(held) * rows.size >= _BLOCK_CELLS:
            yield np.concatenate(held, dtype=np.int32, casting="unsafe")
            held = []
    if held:
        yield np.concatenate(held, dtype=np.int32, casting="unsafe")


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
    factors = np.random.PCG64(0).random_raw(held.max() + 1 + len(held)).view(np.int64)
    for rows in _rows(records, hands[-1][1]):
        left, done = np.tile(held.astype(np.int32), (len(rows), 1)), 0
        for index, (start, end) in enumerate(hands):
            size, total = end - start, int(held.sum()) - start
            counts, lefts = np.arange(size + 1), np.arange(min(total, held.max()) + 1)[:, None]
            own, states = np.zeros_like(left), np.empty(len(rows), np.int64)
            seen, had = (
                np.zeros((real + 1, size + 1), np.int64),
                np.zeros((real, len(lefts)), np.int64),
            )
            _deal(rows, done, start, end, groups, factors, left, own, states, seen, had)

            firsts, times = _distinct(states)
            before = (left[firsts] + own[firsts]).astype(np.int64)
            chances = 1 - _ways_without(before, size) / np.exp(log_choose(total, size))
            _add(shapes, index, seen[real], times, chances, len(rows))

            ways = log_choose(lefts, counts) + log_choose(total - lefts, size - counts)
            _add(singly, index, seen[:real], had, np.exp(ways - log_choose(total, size)), len(rows))

            if straights and size in straights.sizes:
                firsts, times = _distinct((left + own) @ factors[: len(held)])
                chances = straights.chances(left[firsts] + own[firsts], size)[:, None]
                _add(in_a_row, index, straights.count(own), times, chances, len(rows))
            done = end
    return shapes, singly, in_a_row


def _distinct(hashes: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The first index of each hash, and how often it comes. The index replaces its low bits."""
    mask = (1 << len(hashes).bit_length()) - 1
    ordered = np.sort(hashes & ~mask | np.arange(len(hashes)))
    starts = np.append(0, np.flatnonzero(np.diff(ordered & ~mask)) + 1)
    return ordered[starts] & mask, np.diff(starts, append=len(hashes))


@kernel
def _deal(
    rows: NDArray[np.int32],
    done: int,
    start: int,
    end: int,
    groups: NDArray[np.int64],
    factors: NDArray[np.int64],
    left: NDArray[np.int32],
    own: NDArray[np.int32],
    states: NDArray[np.int64],
    seen: NDArray[np.int64],
    had: NDArray[np.int64],
) -> None:
    """Takes the cards from `done` up to `end` out of `left`. Those from `start` on are the hand.

    `had` counts how many of each group were left before the hand, and `seen` how many it holds.
    The last row of `seen` counts the hands in which some group has so many. `states` gets a hash of
    what was left, in which it does not matter which group had how many.
    """
    real = len(had)
    for row in range(len(rows)):
        for place in range(done, start):
            left[row, np.uint32(groups[np.uint32(rows[row, place])])] -= 1
        for place in range(start, end):
            own[row, np.uint32(groups[np.uint32(rows[row, place])])] += 1
        state, holds = 0, 0
        for group in range(real):
            before, taken = np.uint32(left[row, group]), np.uint32(own[row, group])
            had[group, before] += 1
            seen[group, taken] += 1
            state, holds = state + factors[before], holds | 1 << int(np.int64(taken))
            left[row, group] -= own[row, group]
        left[row, real] -= own[row, real]
        states[row] = state
        for count in range(end - start + 1):
            seen[real, count] += holds >> count & 1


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
