"""The well-known bad shuffles, each known by the chance of every card in every place."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import widened
from battery.plugin import Statistic

Floats = NDArray[np.float64]

LARGEST_DECK = 512
_USUAL_LEVELS = [256, 1000, 1024, 32768, 65536]  # of the random number that is reduced
_LEVELS = [8, 10, 16, 32, 64, 100, 128, 512, 4096, *_USUAL_LEVELS]
_LARGEST_FOR_ALL_LEVELS = 128
_SWAP = "swapping each card with any place, not only with those still to be shuffled"
_SATTOLO = "Sattolo's shuffle, which never swaps a card with itself: a bound is one too small"
_COMPARISON = "sorting by a random comparison"
_UNKNOWN = (
    f" No usual fault of swapping leaves this pattern. It may come from {_COMPARISON}, "
    "or from too little mixing."
)


@dataclass(frozen=True)
class Fault:
    cause: str
    excess: Floats  # by place and card: its chance less the fair one


@lru_cache(2)
def faults(size: int) -> list[Fault]:
    found = (Fault(cause, chances - 1 / size) for cause, chances in _chances(size))
    return [fault for fault in found if np.abs(fault.excess).max() > 1e-9]


def _chances(size: int) -> Iterator[tuple[str, Floats]]:
    yield _SATTOLO, (1 - np.eye(size)) / (size - 1)
    for swaps in (size, size - 1):
        naive = _swapping(size, ((place, np.full(size, 1 / size)) for place in range(swaps)))
        yield from [(_SWAP, naive), (_SWAP, naive[::-1, ::-1])]
    for levels in _LEVELS if size <= _LARGEST_FOR_ALL_LEVELS else _USUAL_LEVELS:
        if levels < size:
            continue
        cause = f"modulo bias: each pick is the remainder of a random number below {levels:,}"
        picks = [(levels // n + (np.arange(n) < levels % n)) / levels for n in range(size, 0, -1)]
        yield cause, _swapping(size, ((len(pick) - 1, pick) for pick in picks))
        yield (
            cause,
            _swapping(
                size, ((size - len(pick), np.pad(pick, (size - len(pick), 0))) for pick in picks)
            ),
        )
        yield cause, _inserting(picks[::-1]).T
    yield _COMPARISON, _inserting(map(_bisection, range(1, size + 1)))[::-1, ::-1]
    yield _COMPARISON, _inserting(map(_backward_search, range(1, size + 1)))[::-1, ::-1]
    riffle, riffled = _riffle(size), np.eye(size)
    for count in range(1, 2 * size.bit_length() + 3):
        riffled = riffled @ riffle
        yield f"too few riffles: about {count}", riffled


def _swapping(size: int, steps: Iterable[tuple[int, Floats]]) -> Floats:
    """Each step swaps one place with another, which is picked with the given chances."""
    deck = np.eye(size)
    for place, picks in steps:
        own, others = deck[place].copy(), deck[: len(picks)]
        picked = picks @ others
        others += picks[:, None] * (own - others)
        deck[place] = picked
    return deck


def _inserting(steps: Iterable[Floats]) -> Floats:
    """The cards, from the last to the first, each go into one of the gaps among those before.

    Transposed, it is the deck whose cards are picked one by one from those that are left.
    """
    deck = np.zeros((0, 0))
    for gaps in steps:
        pushed = np.cumsum(gaps)[:-1, None]
        grown = np.zeros((len(gaps), len(gaps)))
        grown[:, 0] = gaps
        grown[:-1, 1:] = deck * (1 - pushed)
        grown[1:, 1:] += deck * pushed
        deck = grown
    return deck


def _bisection(gaps: int) -> Floats:
    """Where a binary search ends if every comparison is a toss, counted from the far end."""
    return (
        np.ones(1)
        if gaps == 1
        else np.append(_bisection(gaps // 2), _bisection(gaps - gaps // 2)) / 2
    )


def _backward_search(gaps: int) -> Floats:
    return 0.5 ** np.minimum(np.arange(1, gaps + 1), gaps - 1)


def _riffle(size: int) -> Floats:
    """Gilbert, Shannon and Reeds: a toss for each place says from which half it is dealt."""

    def tosses(count: int) -> Floats:
        return special.binom(count, np.arange(count + 1)) * 0.5**count

    chances = np.zeros((size, size))
    for place in range(size):
        chances[place, : place + 1] += tosses(place) / 2
        chances[place, place:] += tosses(size - 1 - place) / 2
    return chances


def likeness(name: str, table: NDArray[Any], count: int) -> Statistic:
    """How far the table leans toward the fault that it is most like.

    A deck's score has a known variance and skewness (Hoeffding, Ann. Math. Statist. 22, 1951).
    Their sum is held to a gamma law that is more skewed than it is.
    """
    size = len(table)

    def lean(fault: Fault) -> Statistic:
        variance = np.sum(fault.excess**2) / (size - 1)
        third = np.sum(fault.excess**3) * size / ((size - 1) * (size - 2))
        skewness = (1.3 * max(0.0, third) / variance**1.5 + 0.3) / math.sqrt(count)
        z = float(np.sum(fault.excess * table)) / math.sqrt(count * variance)
        dof = math.ceil(8 / skewness**2)
        gamma = laws.chi_square_value(name, max(0.0, dof + z * math.sqrt(2 * dof)), dof)
        return Statistic(
            name,
            z,
            gamma.p_value,
            log_right=gamma.log_right,
            law="largest of skewed sums",
            expected=0,
        )

    leans = list(map(lean, faults(size)))
    return widened(min(leans, key=lambda statistic: statistic.log_right or 0), len(leans))


def diagnosis(table: NDArray[Any], count: int) -> str:
    """A sentence on the fault that accounts for most of the table's unevenness, if one does."""
    size = len(table)
    residue, dof = table - count / size, (size - 1) ** 2

    def distance(excess: Any) -> float:
        return float(np.sum((residue - count * excess) ** 2)) * (size - 1) / count

    fault = min(faults(size), key=lambda fault: distance(fault.excess))
    gain, left = distance(0) - distance(fault.excess), distance(fault.excess) - dof
    strength = np.sum(residue * fault.excess) / np.sum(count * fault.excess**2)
    is_as_strong = gain > 12 and abs(strength - 1) < 0.2 + 3 / math.sqrt(gain)
    if is_as_strong and left < gain / 4 + 3 * math.sqrt(2 * dof):
        return f" The pattern is that of {fault.cause}."
    squares = residue**2
    is_one_card_or_place = max(squares.sum(0).max(), squares.sum(1).max()) > squares.sum() / 2
    is_uneven = gain > 12 or distance(0) > dof + 3 * math.sqrt(2 * dof)
    return _UNKNOWN if is_uneven and (size < 8 or not is_one_card_or_place) else ""
