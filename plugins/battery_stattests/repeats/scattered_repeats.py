"""The collision test on every choice of four bytes, the first among them, out of sixteen.

A generator that works on bytes may make some four of them from no more than 32 bits of its state.
Unless that map is one to one, they repeat about twice as often as they should. Of much data, only
the windows whose lowest bits match the first one's are kept: fewer keys give as many repeats.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, log_two_sided, one_of
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.rare_counts import mean_collisions
from battery_stattests._engines.words import Layout

_LEAST_WINDOWS = 1 << 10  # each of two words
_MOST_KEPT = 1 << 18


class ScatteredRepeats(WideTest):
    """Counts how often four bytes, which need not be neighbours, take the same values again.

    The data is cut into windows of 16 bytes. For every choice of four places that includes the
    first, the test counts the windows whose bytes there have come before. Each count is Poisson. A
    generator that makes four such bytes from only 32 bits of its state repeats them about twice as
    often as it should, unless that step is one to one.

    Data:
        At least 16 KiB.

    Parameters:
        thinned: Whether to keep only one window in 256, which costs far less. Otherwise the test
            keeps them all, and thins them only if there are more than 2^18.

    Source:
        Our own design, which builds on:

        - [Knuth 1998], section 3.3.2, with its collision test.
    """

    name = "scattered_repeats"
    failure_means = "Some four nearby bytes depend on each other."
    failure_matters = harms.MIXING

    thinned: bool = False

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 64)
        per_window = 2 * layout.per_word
        needs = self.sized(supply, _LEAST_WINDOWS * per_window, 256 * _MOST_KEPT * per_window)
        windows = needs.count // per_window
        kept = windows >> self._matched_bits(windows)
        return layout.seeing(
            replace(needs, cost=(needs.cost or 0) + 2e-6 * kept), 160 * kept + (4 << 20)
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 64)
        windows = stream.allowance // (2 * layout.per_word)
        matched = self._matched_bits(windows)
        columns = _kept_bytes(stream, layout, windows, matched)
        counts = dict(_count_choices(columns))
        mean = mean_collisions(columns.shape[1], 1 << 32 - matched)
        places, statistic = min(
            (
                (places, laws.poisson("repeats", counts[places], mean))
                for places in (pick(counts, key=counts.__getitem__) for pick in (max, min))
            ),
            key=lambda found: log_two_sided(found[1]),
        )
        listed = ", ".join(map(str, places))
        yield explained(
            one_of(statistic, len(counts)),
            f"Of every {len(columns)} bytes, counted from the low end of a value, those at "
            f"{listed} repeat together {counts[places]:,} times, where {mean:,.4g} are expected.",
            places=listed,
        )

    def _matched_bits(self, windows: int) -> int:
        return 8 if self.thinned else ((windows - 1) // _MOST_KEPT).bit_length()


def _kept_bytes(stream: Stream, layout: Layout, windows: int, matched: int) -> NDArray[np.uint32]:
    """A row for each byte of a window."""
    words, room = layout.words(stream, 2 * windows), _MOST_KEPT
    first, kept = words.peek(1)[0], []
    for block in words.blocks(2 * windows, 2):
        chosen = np.flatnonzero((block[::2] ^ first) & (1 << matched) - 1 == 0)[:room]
        kept.append(block.reshape(-1, 2)[chosen])
        room -= len(chosen)
    pairs, shifts = np.concatenate(kept).T, range(0, layout.width - 7, 8)
    return np.array([word >> shift & 255 for word in pairs for shift in shifts], np.uint32)


def _count_choices(columns: NDArray[np.uint32]) -> Iterator[tuple[tuple[int, ...], int]]:
    keys = np.empty_like(columns[0])
    for second, third in combinations(range(1, len(columns) - 1), 2):
        leading = columns[0] << 8 | columns[second] << 16 | columns[third] << 24
        for fourth in range(third + 1, len(columns)):
            np.bitwise_or(leading, columns[fourth], out=keys)
            keys.sort()
            yield (0, second, third, fourth), int(np.count_nonzero(keys[1:] == keys[:-1]))
