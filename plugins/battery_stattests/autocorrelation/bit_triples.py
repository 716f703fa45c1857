"""Correlations of two and three values at every pair of lags, one bit of each.

A recurrence that survives only as a tendency, because values are dropped, rotated or added to
another generator's, still biases the exclusive or of some three bits. For each pair of lags, those
exclusive ors are independent and fair.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery.laws.extremes import explained, worst_count
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.bits import bits_at
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout, Words

_TILE = 128  # words of 64 flags
_FLAGS = ("the low bit", "the top bit", "being in the middle half", "having more ones than zeros")


class BitTriples(WideTest):
    """Checks that a bit of a value is independent of that bit in any one or two earlier values.

    The test takes four bits of each value: its lowest, its highest, whether it lies in the middle
    half of the range, and whether it has more ones than zeros. For each of these, and for each lag
    and pair of lags, it counts how often the exclusive or of the two or three bits is 1. Each count
    is binomial. This finds a recurrence that survives only as a tendency, because values were
    dropped, rotated or added to those of another generator.

    Data:
        At least 8,256 values with the default parameters.

    Parameters:
        longest_lag: The greatest lag that is tried.
        changes: Whether to test the exclusive or of each value with the one before it. That shows a
            recurrence even where a counter with a fixed step (a Weyl sequence) was added to it.

    Source:
        Our own design, which builds on:

        - R. M. Ziff, "Four-tap shift-register-sequence random-number generators", *Computers in
          Physics* 12(4), 385–392, 1998.
    """

    name = "bit_triples"
    failure_means = "A value depends on two earlier ones."
    failure_matters = harms.MIXING

    longest_lag: Annotated[int, Field(ge=2, le=1024)] = 64
    changes: bool = False

    @property
    def _reach(self) -> int:
        return -(-self.longest_lag // 64) * 64

    def needs(self, supply: Supply) -> Needs:
        cost = 1 + self.longest_lag**2 / 500
        needs = self.sized(supply, self._reach + 64 * _TILE + self.changes, nanoseconds=cost)
        return Layout.of(supply.output, 1).seeing(needs, 200 * self.longest_lag**2)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, reach, size = Layout.of(stream.output, 1), self._reach, self.longest_lag + 1
        trials = (stream.allowance - reach - self.changes) // (64 * _TILE) * (64 * _TILE)
        kinds = len(_FLAGS) if layout.width > 1 else 1
        odd = np.zeros((kinds, size, size), np.int64)
        delayed = np.zeros((size, _TILE), np.uint64)
        words = layout.words(stream, reach + trials + self.changes)
        if self.changes:
            pairs = overlapping(words, reach + trials + 1, 1)
            words = Stream((both[1:] ^ both[:-1] for both in pairs), words.output, reach + trials)
        for window in overlapping(words, reach + trials, reach, 64 * _TILE):
            flags = np.zeros(len(window) + 64, np.uint8)
            _set_flags(window, layout.width, flags)
            for kind, counts in enumerate(odd):
                packed = np.packbits(flags & 1 << kind).view(">u8").astype(np.uint64)
                _count_odd(packed, reach, delayed, counts)
        cases = np.triu_indices(size, 1)
        statistic, (kind, pair) = worst_count("odd_triples", odd[:, *cases], trials, 0.5)
        lags = [str(places[pair]) for places in cases if places[pair]]
        where = f"lags {lags[0]} and {lags[1]}" if len(lags) > 1 else f"a lag of {lags[0]}"
        subject = "a value's exclusive or with the last" if self.changes else "a value"
        finding = f"For {_FLAGS[kind]}, {subject} depends on what came at {where}."
        yield explained(statistic, finding, lags=", ".join(lags))


@kernel
def _set_flags(words: Words, width: int, flags: NDArray[np.uint8]) -> None:
    """A bit for each of `_FLAGS`. The top bit breaks ties between ones and zeros."""
    for i in range(len(words)):
        word = np.uint64(words[i])
        top = np.int64(word >> np.uint64(width - 1))
        second = np.int64(word >> np.uint64(max(0, width - 2))) & 1
        is_heavy = 2 * popcount(word) + top > width
        flags[i] = np.int64(word) & 1 | top << 1 | (top ^ second) << 2 | np.int64(is_heavy) << 3


@kernel
def _count_odd(
    packed: NDArray[np.uint64], reach: int, delayed: NDArray[np.uint64], odd: NDArray[np.int64]
) -> None:
    """Row 0 of `delayed` stays zero, so that a first lag of 0 counts pairs."""
    for start in range(reach // 64, len(packed) - 1, _TILE):
        present = packed[start:]
        for lag in range(1, len(delayed)):
            for i in range(_TILE):
                delayed[lag, i] = bits_at(packed, 64 * (start + i) - lag)
        for first in range(len(delayed)):
            one = delayed[first]
            for second in range(first + 1, len(delayed)):
                two, count = delayed[second], 0
                for i in range(_TILE):
                    count += popcount(present[i] ^ one[i] ^ two[i])
                odd[first, second] += count
