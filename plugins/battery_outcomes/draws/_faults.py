"""The well-known bad shuffles, each known by the chance of every card in every place."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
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
_COMPARISON = "sorting by a random comparison"
# Sattolo's shuffle leaves this table, but so does any other that moves every card.
_NONE_IN_PLACE = "leaving no card in its place"
FISHER_YATES = (
    "Use the Fisher–Yates shuffle, which swaps each card with itself or with one that is still "
    "to be shuffled, all equally likely."
)
MORE_RIFFLES = "Riffle several times more, or shuffle by computer with the Fisher–Yates method."
_RANDOM_KEYS = "Sort by a random key that each card is given once, or use the Fisher–Yates shuffle."
_FAIR_PICKS = "Make each pick with a function that has no modulo bias, such as a library's."
# In the chi-square statistic: over a fair shuffle, and over a fault of another kind.
_LEAST_GAIN, _LEAST_LEAD = 12, 4


@dataclass(frozen=True)
class Fault:
    cause: str
    advice: str  # without any, the cause is not named
    excess: Floats  # by place and card: its chance less the fair one


@lru_cache(2)
def faults(size: int) -> list[Fault]:
    found = (Fault(cause, advice, chances - 1 / size) for cause, advice, chances in _chances(size))
    return [fault for fault in found if np.abs(fault.excess).max() > 1e-9]


def _chances(size: int) -> Iterator[tuple[str, str, Floats]]:
    yield _NONE_IN_PLACE, "", (1 - np.eye(size)) / (size - 1)
    for swaps in (size, size - 1):
        naive = _swapping(size, ((place, np.full(size, 1 / size)) for place in range(swaps)))
        yield from [(_SWAP, FISHER_YATES, naive), (_SWAP, FISHER_YATES, naive[::-1, ::-1])]
    for levels in _LEVELS if size <= _LARGEST_FOR_ALL_LEVELS else _USUAL_LEVELS:
        if levels < size:
            continue
        cause = f"modulo bias: each pick is the remainder of a random number below {levels:,}"
        picks = [(levels // n + (np.arange(n) < levels % n)) / levels for n in range(size, 0, -1)]
        yield cause, _FAIR_PICKS, _swapping(size, ((len(pick) - 1, pick) for pick in picks))
        yield (
            cause,
            _FAIR_PICKS,
            _swapping(
                size, ((size - len(pick), np.pad(pick, (size - len(pick), 0))) for pick in picks)
            ),
        )
        yield cause, _FAIR_PICKS, _inserting(picks[::-1]).T
    yield _COMPARISON, _RANDOM_KEYS, _inserting(map(_bisection, range(1, size + 1)))[::-1, ::-1]
    yield (
        _COMPARISON,
        _RANDOM_KEYS,
        _inserting(map(_backward_search, range(1, size + 1)))[::-1, ::-1],
    )
    riffle, riffled = _riffle(size), np.eye(size)
    for count in range(1, 2 * size.bit_length() + 3):
        riffled = riffled @ riffle
        yield f"too few riffles: about {count}", MORE_RIFFLES, riffled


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


def _run_then_bisection(size: int) -> Floats:
    """Python's and V8's sort of a short list: a rising or falling run, then binary insertion."""
    deck = np.zeros((1, 1))
    for count in range(2, size + 1):
        gaps, weight = _bisection(count)[::-1], deck[0].sum()
        pushed = np.cumsum(gaps)[:-1, None]
        grown = np.zeros((count, count))
        grown[:, -1] = weight * gaps
        grown[:-1, :-1] = deck * (1 - pushed)
        grown[1:, :-1] += deck * pushed
        run_ends_here = 0.5 ** (count - 1 - (count == size))
        deck = grown + run_ends_here * (np.eye(count) + np.eye(count)[::-1]) / 2
    return deck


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


def diagnosed(statistic: Statistic, table: NDArray[Any], count: int) -> Statistic:
    """With the fault that accounts for the table's unevenness, if one does and no other would."""
    size = len(table)
    residue = table - count / size
    known = [*faults(size), Fault(_COMPARISON, _RANDOM_KEYS, _run_then_bisection(size) - 1 / size)]
    fault = _best_fit(residue, count, known, _LEAST_GAIN, 1 / 4)
    # The deck may have begun in another order than ours. Choosing one flatters any fit.
    least_gain = _LEAST_GAIN + 3 * size
    if not fault and np.sum(residue**2) * (size - 1) / count > (size - 1) ** 2 + least_gain:
        reordered = [_reordered(fault, residue) for fault in known]
        fault = _best_fit(residue, count, reordered, least_gain, 1 / 8)
    if not (fault and fault.advice):
        return statistic
    finding = f"{statistic.finding} The pattern is that of {fault.cause}."
    return replace(statistic, finding=finding, fault="rule", advice=fault.advice)


def _reordered(fault: Fault, residue: Floats) -> Fault:
    from scipy.optimize import linear_sum_assignment

    _, starts = linear_sum_assignment(residue.T @ fault.excess, maximize=True)
    return replace(fault, excess=fault.excess[:, starts])


def _best_fit(
    residue: Floats, count: int, known: list[Fault], least_gain: float, slack: float
) -> Fault | None:
    """`slack` is how much may stay unexplained, as a part of what the fault explains."""
    size = len(residue)
    dof = (size - 1) ** 2

    def distance(excess: Any) -> float:
        return float(np.sum((residue - count * excess) ** 2)) * (size - 1) / count

    fault, *rivals = sorted(known, key=lambda fault: distance(fault.excess))
    left = distance(fault.excess)
    if (gain := distance(0) - left) < least_gain:
        return None
    strength = np.sum(residue * fault.excess) / np.sum(count * fault.excess**2)
    is_as_strong = abs(strength - 1) < 0.2 + 3 / math.sqrt(gain)
    runner_up = next(rival for rival in rivals if rival.advice != fault.advice)
    is_alone = distance(runner_up.excess) > left + _LEAST_LEAD
    fits = left < dof + gain * slack + 3 * math.sqrt(2 * dof)
    return fault if is_as_strong and is_alone and fits else None
