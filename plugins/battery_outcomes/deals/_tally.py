"""Counts events beside their chances given the earlier cells, and judges the difference.

That difference is a martingale, even if a draw's length depends on what it holds so far. Its tails
are bounded as by Hoeffding (J. Amer. Statist. Assoc. 58, 1963) and Freedman (Ann. Probab. 3, 1975),
with the sums of chances and of variances taken as they came out.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, one_of, widened
from battery.plugin import Needs, Statistic, Supply
from battery_outcomes._choices import Floats
from battery_outcomes._judging.base import RecordTest
from battery_outcomes._judging.laws import LEAST_EXPECTED, table_fit
from battery_outcomes._judging.wording import how_often, worded_as
from battery_outcomes.deals._pool import Pool, cards_among
from battery_outcomes.deals._records import Block, Deals

SUITS = ["spades", "hearts", "diamonds", "clubs"]
RANKS = ["aces", "twos", "threes", "fours", "fives", "sixes", "sevens", "eights", "nines", "tens"]
RANKS += ["jacks", "queens", "kings"]
_MOST_CLASSES, _RANGES = 128, 64
_FEWEST_DRAWS, _FEWEST_CELLS = 20, 500  # either will do
_ROUNDING = 1e-7  # of a chance, that the sums may have lost
_MISS = 0.03  # the chance that a bias beyond a stated bound passes. Reports promise 0.05


class DealTest(RecordTest):
    kinds = ("deals",)
    fewest_records = 1

    def needs(self, supply: Supply) -> Needs:
        needs, deals = super().needs(supply), supply.origin.records
        assert isinstance(deals, Deals)
        least = min(_FEWEST_CELLS, math.ceil(_FEWEST_DRAWS * deals.values_each))
        least = least if deals.count else (supply.length or 0) + 1
        return replace(
            needs,
            count=max(least, deals.cell_count),
            minimum=needs.minimum and least,
            memory=needs.memory + 40 * deals.width + 16 * deals.pool.size,
            cost=5e-8 * deals.cell_count,
        )


@dataclass(frozen=True)
class Tally:
    """For each of some events: how often it came, the sums of its chances p and of p(1 - p), and
    how often it was tried."""

    seen: Floats
    due: Floats
    variance: Floats
    trials: Floats

    @classmethod
    def zeros(cls, *shape: int) -> Self:
        return cls(*np.zeros((4, *shape)))

    def rows(self, change: Callable[[Floats], Any]) -> "Tally":
        """Picks or sums events of different trials."""
        return Tally(*(np.asarray(change(part)) for part in vars(self).values()))

    def columns(self, members: NDArray[np.bool_]) -> "Tally":
        """Sums the outcomes of one trial, which overstates the variance."""
        seen, due, variance = (part @ members for part in (self.seen, self.due, self.variance))
        return Tally(seen, due, variance, np.broadcast_to(self.trials[:, :1], seen.shape))

    def surprise(self) -> Floats:
        """At most -log of the chance of so large a difference, in its direction."""
        rounding = _ROUNDING * self.trials
        due = self.due + np.clip(self.seen - self.due, -rounding, rounding) * (self.due > rounding)
        due, variance = np.clip(due, 1e-300, None), self.variance + 1e-6
        misses = np.maximum(self.trials - due, 1e-9)
        by_mean = special.kl_div(self.seen, due) + special.kl_div(self.trials - self.seen, misses)
        by_variance = special.kl_div(variance + np.abs(self.seen - due), variance)
        return np.asarray(np.maximum(by_mean, by_variance))

    def worst(self, name: str) -> tuple[Statistic, tuple[int, ...]]:
        surprise = self.surprise()
        index = tuple(map(int, np.unravel_index(np.argmax(surprise), surprise.shape)))
        seen, due, tail = round(self.seen[index]), float(self.due[index]), -float(surprise[index])
        left, right = (0.0, tail) if seen > due else (tail, 0.0)
        picked = laws.discrete(name, seen, left, right, law="martingale bound", expected=due)
        return one_of(picked, max(1, int(np.count_nonzero(self.trials)))), index

    def missed(self, tail: float) -> float:
        """How far a mean chance could be from its due, unless `worst` would reach this tail.

        By Bernstein's bound or Hoeffding's, the count is near its due if it passes, and near the
        sum of its true chances 97 times in 100.
        """
        is_tried = self.trials > 0
        due, trials = self.due[is_tried], self.trials[is_tried]
        bar, slip = math.log(2 * len(trials) / tail), -math.log(_MISS)
        passed = np.minimum(
            bar / 3 + np.sqrt(bar**2 / 9 + 2 * bar * due), np.sqrt(trials * bar / 2)
        )
        hidden = slip + np.sqrt(slip**2 + 2 * slip * (due + passed))
        hidden = np.minimum(hidden, np.sqrt(trials * slip / 2))
        return float(np.max((passed + hidden) / trials)) + _ROUNDING


View = tuple[Tally, Callable[..., str]]  # and what its event of some index is, as a clause


def worst_of(name: str, views: Sequence[View]) -> Statistic:
    """The views share the false-alarm rate equally, however many events each has."""
    found = [(*tally.worst(name), describe) for tally, describe in views]
    statistic, index, describe = min(found, key=lambda one: one[0].log_right or 0)
    clause = describe(*index)
    finding = f"{clause[0].upper()}{clause[1:]} {how_often(statistic)} from what was left to draw."
    return explained(widened(statistic, len(views)), finding)


def excess(name: str, seen: int, due: float, finding: str) -> Statistic:
    """A count whose right tail is no heavier than that of Poisson's distribution."""
    tail = -float(special.kl_div(seen, max(due, 1e-300))) if seen > due else 0.0
    statistic = laws.discrete(name, seen, 0.0, tail, law="Poisson bound", expected=due)
    return replace(statistic, p_value=math.exp(tail), finding=finding.format(how_often(statistic)))


def whole_table(name: str, tally: Tally, masses: Floats, worst: Statistic) -> Iterator[Statistic]:
    """Chances that vary make the counts steadier, so only chi-square's right tail holds."""
    # Picking cells by `due` would favour outcomes that came seldom, since more of them were left.
    is_full = (tally.trials * masses / masses.sum() >= 2 * LEAST_EXPECTED) & (tally.due >= 2)
    if (dof := int(is_full.sum() - is_full.all(axis=1).sum())) > 1:
        fit = table_fit(name, tally.seen[is_full], tally.due[is_full], dof, 1.0)
        yield worded_as(replace(fit, log_left=0.0, p_value=math.exp(fit.log_right or 0)), worst)


class Classes:
    """The outcomes of a pool or, if they are many, ranges of them."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.step = 1 if pool.size <= _MOST_CLASSES else -(-pool.size // _RANGES)
        self.masses = np.add.reduceat(pool.masses, np.arange(0, pool.size, self.step))
        self.count = len(self.masses)

    def of(self, cells: NDArray[np.int32]) -> NDArray[np.int32]:
        return cells // np.int32(self.step) if self.step > 1 else cells

    def called(self, first: int, count: int = 1) -> str:
        pool, start = self.pool, first * self.step
        if (last := min(pool.size, start + count * self.step) - 1) == start:
            return pool.called(start)
        return f"one of the {pool.noun}s from {pool.names[start]} to {pool.names[last]}"

    def groupings(self) -> Iterator[tuple[NDArray[np.bool_], Callable[[int], str]]]:
        """Which classes each group holds, and what it is called: singly, by suit, and so on."""
        yield np.eye(self.count, dtype=np.bool_), self.called
        cards = cards_among(self.pool.names, self.pool.noun)
        if cards is not None and self.step == 1:
            for groups, names in [(cards // 13, SUITS), (cards % 13, RANKS)]:
                members = (groups[:, None] == np.arange(len(names))) & (cards[:, None] >= 0)
                yield members, [f"one of the {name}" for name in names].__getitem__
        elif self.count >= 8:
            size = -(-self.count // 4)
            members = np.arange(self.count)[:, None] // size == np.arange(-(-self.count // size))
            yield members, lambda group: self.called(group * size, size)

    def tally(self, deals: Deals, rows: int, context: Callable[[Block], NDArray[Any]]) -> Tally:
        """Each class, by a context that the earlier cells decide. A context of -1 is left out."""
        # The kernel's loop is fastest when vector instructions leave nothing over.
        pool, masses = self.pool, np.pad(self.masses, (0, -self.count % 16 * (self.count > 8)))
        seen, sums = np.zeros((rows, self.count)), np.zeros((rows, 2, len(masses)))
        for block in deals.blocks():
            contexts = context(block).astype(np.int32, copy=False)
            weights = pool.weights[block.cells] if pool.is_weighted else np.ones(len(contexts))
            _tally(self.of(block.cells), weights, contexts, block.bounds, masses, seen, sums)
        due, squares = np.abs(sums[:, :, : self.count]).swapaxes(0, 1)
        return Tally(seen, due, np.abs(due - squares), seen.sum(1, keepdims=True) + 0 * seen)


@kernel
def _tally(
    classes: NDArray[np.int32],
    weights: Floats,
    contexts: NDArray[np.int32],
    bounds: NDArray[np.int64],
    masses: Floats,
    seen: Floats,
    sums: Floats,
) -> None:
    """`sums` gets each class's chances, and their squares."""
    left, whole = np.empty(len(masses)), masses.sum()
    for draw in range(len(bounds) - 1):
        mass = whole
        for other in range(len(left)):
            left[other] = masses[other]
        for at in range(bounds[draw], bounds[draw + 1]):
            row, own = np.uint32(contexts[at]), np.uint32(classes[at])
            if contexts[at] >= 0:
                share = 1 / mass
                for other in range(len(left)):
                    chance = left[other] * share
                    sums[row, 0, other] += chance
                    sums[row, 1, other] += chance * chance
                seen[row, own] += 1
            left[own] -= weights[at]
            mass -= weights[at]
