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
from battery_stattests._engines.dense import count_cells

LEAST_SYMBOLS = 1 << 12
_LONGEST_TUPLE = 10
_LEAST_PER_CELL = 100
TILE = 1 << 14  # the most symbols that may be added at once
MEMORY = _LONGEST_TUPLE - 1  # earlier symbols that a tuple reaches back over
_BATCH = 1 << 17  # symbols that are counted at once, to make the most of a table in the cache
_CELLS = 3 ** (_LONGEST_TUPLE + 1)
BYTES_PER_SEQUENCE = 16 * _CELLS

# For each sequence: its symbols, how many of them wait, its counts and their overflows.
Sequences = tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.uint8], NDArray[np.int64]]


class Tuples:
    """Counts of the tuples of ten in several sequences of symbols, which kernels add to `state`.

    One tuple of eleven stands for two of ten, which halves the work. A count is a byte, to spare
    the cache, and its overflows are kept apart.
    """

    def __init__(self, sequences: int) -> None:
        self._symbols = np.empty((sequences, MEMORY + _BATCH + TILE), np.uint8)
        self._symbols[:, :MEMORY] = 1
        self._waiting = np.zeros(sequences, np.int64)
        self._start_counts()

    def _start_counts(self) -> None:
        shape = len(self._waiting), _CELLS
        self._units, self._overflows = np.zeros(shape, np.uint8), np.zeros(shape, np.int64)
        self.state: Sequences = self._symbols, self._waiting, self._units, self._overflows

    def forget(self) -> None:
        """Drop the counts so far, and keep the last symbols."""
        for symbols, waiting in zip(self._symbols, self._waiting, strict=True):
            symbols[:MEMORY] = symbols[waiting : waiting + MEMORY]
        self._waiting[:] = 0
        self._start_counts()

    def counts(self) -> NDArray[np.int64]:
        counts = np.empty((len(self._waiting), _CELLS // 3), np.int64)
        for sequence, tens in enumerate(counts):
            _count_waiting(self.state, sequence)
            elevens = self._overflows[sequence] + self._units[sequence]
            tens[:] = sum(elevens.reshape(3, -1)) + sum(elevens.reshape(-1, 3).T)
            if self._waiting[sequence]:
                last = self._symbols[sequence, :_LONGEST_TUPLE]
                tens[np.ravel_multi_index(tuple(last), [3] * _LONGEST_TUPLE)] += 1
        return counts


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


@kernel(inline=True)
def next_symbols(state: Sequences, sequence: int, count: int) -> NDArray[np.uint8]:
    """Room for `count` more symbols, which the caller fills at once."""
    symbols, waiting = state[0], state[1]
    if waiting[sequence] >= _BATCH:
        _count_waiting(state, sequence)
    waiting[sequence] += count
    return symbols[sequence, MEMORY + waiting[sequence] - count :]


@kernel
def _count_waiting(state: Sequences, sequence: int) -> None:
    """All but an odd one at the end."""
    symbols, pairs, one = state[0][sequence], state[1][sequence] // 2, np.uint64(1)
    digits, fours = np.empty(TILE + 5, np.uint8), np.empty(TILE + 4, np.uint8)
    cells = np.empty(TILE, np.uint32)
    for start in range(0, pairs, TILE):
        count, tile = min(TILE, pairs - start), symbols[2 * start :]
        # A tuple of eleven is one symbol and five pairs, each pair a digit in base 9.
        for i in range(count + 4):
            digits[i] = np.uint8(3) * tile[np.uint64(2 * i) + one] + tile[np.uint64(2 * i + 2)]
        for i in range(count + 3):
            fours[i] = np.uint8(9) * digits[i] + digits[i + 1]
        for i in range(count):
            first = np.uint16(tile[np.uint64(2 * i)] * np.uint16(9) + digits[i])
            rest = np.uint16(fours[i + 1] * np.uint16(81) + fours[i + 3])
            cells[i] = np.uint32(first) * np.uint32(6561) + np.uint32(rest)
        count_cells(cells[:count], np.int64(0), state[2][sequence], state[3][sequence])
    state[1][sequence] -= 2 * pairs
    for i in range(MEMORY + state[1][sequence]):
        symbols[i] = symbols[2 * pairs + i]
