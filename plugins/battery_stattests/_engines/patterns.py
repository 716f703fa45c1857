"""Dependence within overlapping tuples of symbols that take three values.

The tuples' counts are turned into orthonormal contrasts, after Blackman and Vigna (2022). Those
that involve a tuple's last symbol are martingales, so they are uncorrelated and tend to the normal
law despite the overlap.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import first_largest, one_of, widened
from battery.plugin import Statistic

LEAST_SYMBOLS = 1 << 12
_LONGEST_TUPLE = 10
_LEAST_PER_CELL = 100
TILE = 1 << 14
MEMORY = _LONGEST_TUPLE - 1  # earlier symbols that a tuple reaches back over


class Tuples:
    """What `count_tuples` keeps for each of several sequences of symbols.

    A count is a byte, to spare the cache, and its overflows are kept apart.
    """

    def __init__(self, sequences: int) -> None:
        self.symbols = np.ones((sequences, MEMORY + TILE), np.uint8)
        self.units = np.zeros((sequences, 3**_LONGEST_TUPLE), np.uint8)
        self.overflows = np.zeros(self.units.shape, np.int64)

    def forget(self) -> None:
        """Drop the counts so far, and keep the last symbols."""
        self.units[:], self.overflows[:] = 0, 0

    def counts(self) -> NDArray[np.int64]:
        return self.overflows + self.units


class Patterns:
    """Judges the tuples of a sequence of `total` symbols, as long as that number allows."""

    def __init__(self, chances: Sequence[float], total: int) -> None:
        self.length = min(_LONGEST_TUPLE, int(math.log(total / _LEAST_PER_CELL, 3)))
        self._chances, self._total = np.array(chances), total

    def judge(self, counts: NDArray[np.int64]) -> tuple[Statistic, list[int], Statistic]:
        """The most extreme contrast, the lags that it involves, and the sum of all the squares."""
        roots = np.sqrt(self._chances)[:, None]
        basis = (np.linalg.qr(roots * np.vander([-1, 0, 1], increasing=True))[0] / roots).T
        contrasts, orders = (
            counts.reshape(-1, 3**self.length).sum(0, np.float64),
            np.zeros(1, np.int64),
        )
        for _ in range(self.length):
            contrasts = np.einsum("ij,jk->ki", basis, contrasts.reshape(3, -1)).ravel()
            orders = (orders[:, None] + np.array([0, 1, 1])).ravel()
        cells = np.flatnonzero(np.arange(len(contrasts)) % 3)
        scores, orders = contrasts[cells] / math.sqrt(self._total), orders[cells]
        # Each order gets an equal part of alpha, since the few simple contrasts tend to fail first.
        groups = [np.flatnonzero(orders == order + 1) for order in range(self.length)]
        picks = [(group[first_largest(np.abs(scores[group]))], len(group)) for group in groups]
        found = [(one_of(self._normal(scores[pick]), tries), pick) for pick, tries in picks]
        pattern, pick = min(found, key=lambda pair: pair[0].log_right or 0)
        lags = [lag for lag in range(1, self.length) if cells[pick] // 3**lag % 3]
        squares = float(np.square(scores).sum())
        overall = sum_of_squares("all_patterns", squares, len(scores), self._total)
        return widened(pattern, self.length), lags, overall

    def _normal(self, score: float) -> Statistic:
        """Far out, a sum of products has heavier tails than its limit: allow as Bernstein does."""
        shrunk = score / math.sqrt(1 + 3 * abs(score) / math.sqrt(self._total))
        return replace(laws.normal("pattern", shrunk), value=float(score))


def sum_of_squares(name: str, value: float, dof: int, total: int) -> Statistic:
    """Of `dof` contrasts, with Bernstein's allowance and one for the variance of finite cells."""
    score = abs(value - dof) / math.sqrt(2 * dof)
    allowance = math.sqrt(1 + 3 * score / math.sqrt(total) + 5 * dof / total)
    shrunk = laws.chi_square_value(name, dof + (value - dof) / allowance, dof)
    return replace(shrunk, value=value)


@kernel
def count_tuples(
    count: int, symbols: NDArray[np.uint8], units: NDArray[np.uint8], overflows: NDArray[np.int64]
) -> None:
    """Count the tuples of ten that end at each of the `count` symbols from `symbols[MEMORY]` on."""
    fives, cells = np.empty(count + 5, np.uint8), np.empty(count, np.uint16)
    for i in range(count + 5):
        five = np.uint8(0)
        for j in range(5):
            five = np.uint8(five * np.uint8(3) + symbols[i + j])
        fives[i] = five
    for i in range(count):
        cells[i] = fives[i] * np.uint16(243) + fives[i + 5]
    for i in range(count):
        cell = cells[i]
        units[cell] = unit = np.uint8(units[cell] + 1)
        if unit == 0:
            overflows[cell] += 256
    for i in range(MEMORY):
        symbols[i] = symbols[count + i]
