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

from battery import laws
from battery.kernels import kernel, popcount
from battery.laws.extremes import explained, one_of
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.nibble_tables import BATCH, BLANK, RUN, batch_adder, tables_for
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout, Words

_MULTIPLE = 1 << 13  # of the number of trials
_TILE = 64 * BATCH  # nibbles
_ROOM = 1024  # for the counts of every lag
_FLAGS = ("the low bit", "the top bit", "being in the middle half", "having more ones than zeros")
_add_one_run, _add_two_runs = (
    batch_adder(offsets, key_step=1, row_step=1, count_step=_ROOM) for offsets in ((0,), (0, RUN))
)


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
        needs = self.sized(supply, self._reach + _MULTIPLE + self.changes, nanoseconds=cost)
        return Layout.of(supply.output, 1).seeing(needs, 200 * self.longest_lag**2)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, reach, size = Layout.of(stream.output, 1), self._reach, self.longest_lag + 1
        trials = (stream.allowance - reach - self.changes) // _MULTIPLE * _MULTIPLE
        kinds = len(_FLAGS) if layout.width > 1 else 1
        odd = np.zeros((kinds, size, size), np.int64)
        words = layout.words(stream, reach + trials + self.changes)
        if self.changes:
            pairs = overlapping(words, reach + trials + 1, 1)
            words = Stream((both[1:] ^ both[:-1] for both in pairs), words.output, reach + trials)
        for window in overlapping(words, reach + trials, reach, _MULTIPLE):
            flags = np.empty(len(window), np.uint8)
            _set_flags(window, layout.width, flags)
            for kind, counts in enumerate(odd):
                some = flags[reach - self.longest_lag :]
                _count_odd(some, kind, tables_for(np.bitwise_xor), counts)
        cases = np.triu_indices(size, 1)
        found = odd[:, *cases]
        kind, pair = divmod(int(np.argmax(np.abs(2 * found - trials))), found.shape[1])
        single = laws.binomial("odd_triples", int(found[kind, pair]), trials, 0.5)
        statistic = one_of(single, found.size)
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
    flags: NDArray[np.uint8], kind: int, tables: NDArray[np.uint8], odd: NDArray[np.int64]
) -> None:
    """A first lag of 0 counts pairs. A nibble takes a flag from each quarter of the trials."""
    lags, bit = len(odd) - 1, np.uint8(1 << kind)
    quarter = (len(flags) - lags) // 4
    nibbles, keys = np.zeros(_TILE + lags + RUN, np.uint8), np.empty(_TILE, np.uint16)
    counts = np.zeros(2 * _ROOM, np.uint16)  # from the longest lag down
    for start in range(0, quarter, _TILE):
        rows = min(_TILE, quarter - start)
        for part in range(4):
            source = flags[start + part * quarter :]
            for i in range(rows + lags):
                nibbles[i] = 2 * nibbles[i] + (np.uint8(source[i] & bit) != 0) & 15
        for i in range(rows, _TILE):
            keys[i] = BLANK
        present = nibbles[lags:]
        for first in range(0, lags, 2):
            one, two = nibbles[lags - first :], nibbles[lags - first - 1 :]
            kept = np.uint8(15 if first else 0)
            for i in range(rows):
                keys[i] = (present[i] ^ one[i] & kept) << 4 | (present[i] ^ two[i]) << 8
            for place in range(0, lags - first, 2 * RUN):
                for row in range(0, rows, BATCH):
                    if lags - first - place > RUN:
                        _add_two_runs(tables, keys, row, nibbles, row + place, counts, place)
                    else:
                        _add_one_run(tables, keys, row, nibbles, row + place, counts, place)
            for n in range(2):
                totals, found = odd[first + n], counts[n * _ROOM :]
                for place in range(lags - first - n):
                    totals[np.uint64(lags - place)] += found[place]
                for place in range(min(_ROOM, lags + RUN)):
                    found[place] = 0
