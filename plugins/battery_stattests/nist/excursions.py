"""The random excursions tests of SP 800-22 (2010), sections 2.14 and 2.15.

The bits are steps up and down, and a cycle is a stretch of the walk from zero back to zero.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount
from battery_stattests.nist._outcome import (
    Outcome,
    each,
    multinomial,
    normal_p_value,
    normal_tails,
)
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

_NEAR, _FAR = 4, 9  # the highest levels of the test and of its variant
_MOST_VISITS = 5  # the last cell, which takes in all higher counts
_FEWEST_CYCLES = 500
_LEVELS, _TABLE = 2 * _FAR + 1, (2 * _NEAR + 1, _MOST_VISITS + 1)


class _WalkTest(SequenceTest):
    inapplicable = f"No sequence's walk has the {_FEWEST_CYCLES} cycles that the standard asks for."

    def shortest_sequence(self) -> int:
        return 2 * _FEWEST_CYCLES

    def measure(self, sequences: Iterator[Packed]) -> Iterator[Counts]:
        """The visits to each level, and then the table of the cycles by level and visits."""
        for packed in sequences:
            walk = np.zeros(_LEVELS + math.prod(_TABLE), np.int64)
            visits, table = walk[:_LEVELS], walk[_LEVELS:].reshape(_TABLE)
            _walk(packed, self.sequence_length, visits, np.zeros(_LEVELS, np.int64), table)
            if sum(table[0].tolist()) >= _FEWEST_CYCLES:
                yield walk

    def allowing_for_cycles(self, outcome: Outcome, cycles: Counts, highest: int) -> Outcome:
        """A walk that is kept for its many cycles has short ones, which visit high levels less.

        The bias is in standard deviations, and matters only in short sequences.
        """
        growth = each(lambda count: count**1.5, cycles)
        bias = np.sqrt(np.abs(_levels(highest))) * growth / self.sequence_length
        return outcome._replace(log_right=outcome.log_right / (1 + np.minimum(bias, 2)))


class RandomExcursions(_WalkTest):
    """Counts how often each cycle of the bits' random walk visits each level from -4 to 4.

    The walk steps up on a one and down on a zero, and a cycle is a stretch of it from zero back to
    zero. Each of the eight levels other than zero gives a chi-square of how many cycles visit it 0,
    1, 2, 3, 4, and 5 or more times.

    Data:
        Sequences whose walks have at least 500 cycles. The others are left out, as about four in
        ten fair sequences of a million bits are.

    Source:
        - [NIST SP 800-22], section 2.14.
    """

    name = "nist_random_excursions"
    failure_means = "Near zero, the walk does not move as a fair one does."

    def labels(self) -> list[str]:
        return [f"x={level:+}" for level in _levels(_NEAR)]

    def judge(self, walks: Counts) -> Outcome:
        # A cycle reaches a level with the same chance as it never returns to it from there.
        reach = 1 / (2 * np.abs(_levels(_NEAR)))[:, None]
        at_least = reach * (1 - reach) ** np.arange(_MOST_VISITS)
        chances = -np.diff(at_least, prepend=1, append=0)
        cycles, _, tables = _parts(walks)
        return self.allowing_for_cycles(multinomial(tables, chances), cycles, _NEAR)


class RandomExcursionsVariant(_WalkTest):
    """Counts all visits of the bits' random walk to each level from -9 to 9.

    The walk steps up on a one and down on a zero. It should visit each level about as often as it
    returns to zero. Each of the 18 levels other than zero gives a count, which is judged by the
    normal distribution.

    Data:
        Sequences whose walks return to zero at least 500 times. The others are left out, as about
        four in ten fair sequences of a million bits are.

    Source:
        - [NIST SP 800-22], section 2.15.
    """

    name = "nist_random_excursions_variant"
    failure_means = "The walk visits some level near zero too often or too seldom."

    def labels(self) -> list[str]:
        return [f"x={level:+}" for level in _levels(_FAR)]

    def judge(self, walks: Counts) -> Outcome:
        spread = np.sqrt(4 * np.abs(_levels(_FAR)) - 2)
        cycles, visits, _ = _parts(walks)
        deviation = spread * np.sqrt(cycles)
        # The visits come in geometric clumps: they are skewed, and their root is normal.
        z = 2 * (np.sqrt(visits) - np.sqrt(cycles)) / spread
        p_value = normal_p_value((visits - cycles) / deviation)
        outcome = Outcome(visits, p_value, *normal_tails(z, 2 / deviation), normal_p_value(z))
        return self.allowing_for_cycles(outcome, cycles, _FAR)


def _parts(walks: Counts) -> tuple[Counts, Counts, Counts]:
    """A column of the numbers of cycles, and the visits and the tables without level zero."""
    visits, tables = walks[:, :_LEVELS], walks[:, _LEVELS:].reshape(-1, *_TABLE)
    cycles = tables[:, 0].sum(axis=1, keepdims=True)
    return cycles, np.delete(visits, _FAR, axis=1), np.delete(tables, _NEAR, axis=1)


def _levels(highest: int) -> list[int]:
    return [level for level in range(-highest, highest + 1) if level]


@kernel
def _walk(
    packed: Packed,
    length: int,
    visits: NDArray[np.int64],
    earlier: NDArray[np.int64],
    table: NDArray[np.int64],
) -> None:
    level = 0
    for start in range(0, length, 64):
        word, steps = packed[start >> 6], min(64, length - start)
        ups = popcount(word)
        if start + 64 < length and (level - (64 - ups) > _FAR or level + ups < -_FAR):
            level += 2 * ups - 64
            continue
        for step in range(start + 1, start + steps + 1):
            level += 1 if word >> np.uint64(63) else -1
            word <<= np.uint64(1)
            if abs(level) <= _FAR:
                visits[level + _FAR] += 1
            if level == 0 or step == length:
                for row in range(2 * _NEAR + 1):
                    place = row + _FAR - _NEAR
                    table[row, min(visits[place] - earlier[place], _MOST_VISITS)] += 1
                    earlier[place] = visits[place]
