"""Patterns in words modulo 3 (after gjrand's mod3).

Rotating a word of even width keeps its residue modulo 3, or negates it, and adding words adds
their residues but for a carry. So a generator that only rotates and adds leaks its recurrence.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount
from battery.laws.extremes import explained
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.patterns import (
    LEAST_SYMBOLS,
    MEMORY,
    TILE,
    Patterns,
    Sequences,
    Tuples,
    next_symbols,
)
from battery_stattests._engines.words import Layout, Words

_ODD_PLACES = np.uint64(0xAAAAAAAAAAAAAAAA)


class ResiduePatterns(WideTest):
    """Looks for patterns in the remainders of successive words on division by 3.

    Rotating a word keeps its remainder or negates it, and adding words adds their remainders but
    for a carry. So a generator that only rotates and adds shows its recurrence in them. The test
    judges the strongest pattern by its normal score, and all patterns together by chi-square. It
    shortens the patterns until each expects a count of 100, and shrinks the scores so that far
    tails are overstated.

    Data:
        At least 4,096 words.

    Source:
        Our own design, which builds on the test mod3 of gjrand, and on:

        - [SmokeRand].
    """

    name = "residue_patterns"
    failure_means = "Values are related modulo 3, as when a generator only rotates and adds."
    failure_matters = harms.MIXING

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        needs = self.sized(supply, LEAST_SYMBOLS * layout.per_word, nanoseconds=2)
        return layout.seeing(needs, 8 << 20)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count, size = stream.allowance // layout.per_word, 1 << layout.width
        patterns = Patterns([(size + 2 - residue) // 3 / size for residue in range(3)], count)

        def count_piece(words: Stream, start: int, length: int) -> NDArray[np.int64]:
            tuples = Tuples(1)
            for part in (MEMORY, length - MEMORY) if start else (length,):
                tuples.forget()
                for block in words.blocks(part):
                    _count(block, tuples.state)
            return tuples.counts()[0]

        counts = np.sum(layout.split(stream, count_piece, count, overlap=MEMORY), axis=0)
        pattern, lags, overall = patterns.judge(counts)
        listed = ", ".join(str(lag * layout.per_word) for lag in lags)
        flaw = f"depends on those at lags {listed}" if lags else "is not uniform"
        yield explained(pattern, f"A value's remainder on division by 3 {flaw}.", lags=listed)
        span = (patterns.length - 1) * layout.per_word
        yield explained(
            overall, f"A value's remainder on division by 3 depends on the last {span}."
        )


@kernel
def _count(words: Words, tuples: Sequences) -> None:
    """Bits in even places are worth 1 modulo 3, and those in odd places 2."""
    for start in range(0, len(words), TILE):
        tile = words[start : start + TILE]
        residues = next_symbols(tuples, np.int64(0), len(tile))
        for i in range(len(tile)):
            worth = np.uint16(popcount(tile[i]) + popcount(tile[i] & _ODD_PLACES))
            thirds = np.uint16(worth * np.uint16(171)) >> np.uint16(9)
            residues[i] = worth - np.uint16(3) * thirds
