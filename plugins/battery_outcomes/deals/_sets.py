"""Hands whose order says nothing: how they are noticed, and how they get an order back."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_outcomes.deals._pool import Pool, cards_among
from battery_outcomes.deals._records import Block, Hands

LARGEST_WEIGHTED_SET = 12  # its orders are summed over all its subsets
_EVEN_CHANCES = 30  # that must all have come out one way
_MOST_NAMES = 2048
_FIRST_ROWS = 64
_FEWEST_ROWS = 8
_RUNS = range(64, 2, -1)

Pairs = Iterator[tuple[NDArray[Any], NDArray[Any]]]  # of neighbours: the earlier, and the later


def sorted_hands(blocks: Callable[[], Iterator[Any]], hands: Hands, pool: Pool) -> Hands:
    """Those of the `hands` that are always sorted, or else equal stretches that all are.

    `blocks` gives arrays with a draw to a row.
    """
    head = next(blocks())[:_FIRST_ROWS]
    if len(head) < _FEWEST_ROWS or (head == head[0]).all():
        return ()
    keys, width = sort_keys(pool), head.shape[1]

    def is_sorted(hand: tuple[int, int]) -> bool:
        def pairs() -> Pairs:
            for rows in chain([head], _after(blocks, len(head))):
                yield rows[:, hand[0] : hand[1] - 1], rows[:, hand[0] + 1 : hand[1]]

        return hand[1] - hand[0] > 1 and keep_one_order(pairs, keys)

    if found := tuple(filter(is_sorted, hands)):
        return found
    for length in _RUNS:
        if length < width and not width % length:
            starts = range(0, width, length)
            if all(is_sorted((start, start + length)) for start in starts):
                return tuple((start, start + length) for start in starts)
    return ()


def _after(blocks: Callable[[], Iterator[Any]], rows: int) -> Iterator[Any]:
    rest = blocks()
    yield next(rest)[rows:]
    yield from rest


def sort_keys(pool: Pool) -> Sequence[NDArray[Any]]:
    """What named outcomes may have been sorted by, in an order that we do not know."""
    if isinstance(pool.names, range) or pool.size > _MOST_NAMES:
        return []
    if (cards := cards_among(pool.names, pool.noun)) is None:
        return [np.arange(pool.size)]
    return [np.arange(pool.size), *np.where(cards < 0, 13, [cards % 13, cards // 13])]


def keep_one_order(pairs: Callable[[], Pairs], keys: Sequence[NDArray[Any]]) -> bool:
    """Whether the values always rise or fall, or their keys always do in some order."""
    rises = falls = 0
    for earlier, later in pairs():
        rises, falls = rises + (earlier < later).sum(), falls + (earlier > later).sum()
        if rises and falls:
            break
    else:
        return rises + falls > _EVEN_CHANCES
    for key in keys:
        seen, count = np.zeros((key.max() + 1,) * 2, np.bool_), 0
        for earlier, later in pairs():
            differ = key[earlier] != key[later]
            seen[key[earlier][differ], key[later][differ]] = True
            count += differ.sum()
            if (seen & seen.T).any():
                break
        else:
            if count - seen.sum() > _EVEN_CHANCES and _has_no_cycle(seen):
                return True
    return False


def _has_no_cycle(follows: NDArray[np.bool_]) -> bool:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    parts = connected_components(csr_array(follows), connection="strong", return_labels=False)
    return bool(parts == len(follows))


def put_in_random_order(block: Block, sets: Hands, pool: Pool, mixer: np.random.Generator) -> None:
    """Each order gets the chance that it has, given the set. So a fair draw stays a fair draw."""
    weights = pool.weights if pool.is_weighted else np.empty(0)
    uniforms, mass = mixer.random(len(block.cells)), float(pool.masses.sum())
    _reorder(block.cells, block.bounds, np.array(sets, np.int64), weights, mass, uniforms)


@kernel
def _reorder(
    cells: NDArray[np.int32],
    bounds: NDArray[np.int64],
    sets: NDArray[np.int64],
    weights: NDArray[np.float64],
    mass: float,
    uniforms: NDArray[np.float64],
) -> None:
    ways, left = np.empty(1 << LARGEST_WEIGHTED_SET), np.empty(1 << LARGEST_WEIGHTED_SET)
    hand = np.empty(LARGEST_WEIGHTED_SET, np.int32)
    for draw in range(len(bounds) - 1):
        for index in range(len(sets)):
            start = bounds[draw] + sets[index, 0]
            size = min(bounds[draw] + sets[index, 1], bounds[draw + 1]) - start
            if not len(weights):
                for at in range(start + 1, start + size):
                    other = start + int(uniforms[at] * (at - start + 1))
                    cells[at], cells[other] = cells[other], cells[at]
                continue
            ways[0], left[0] = 1.0, mass
            for at in range(bounds[draw], start):
                left[0] -= weights[cells[at]]
            for item in range(size):
                hand[item] = cells[start + item]
            # The chance of drawing a subset first, over the product of its weights.
            for subset in range(1, 1 << size):
                ways[subset] = 0
                for item in range(size):
                    if subset >> item & 1:
                        rest = subset ^ 1 << item
                        ways[subset] += ways[rest] / left[rest]
                        left[subset] = left[rest] - weights[hand[item]]
            subset = (1 << size) - 1
            for at in range(start + size - 1, start - 1, -1):
                goal, rest = uniforms[at] * ways[subset], 0
                for item in range(size):
                    if subset >> item & 1 and goal >= 0:
                        rest, cells[at] = subset ^ 1 << item, hand[item]
                        goal -= ways[rest] / left[rest]
                subset = rest
