"""Stale and failed reads: words that equal a recent one, and words of all zeros or all ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel
from battery.laws.extremes import explained, is_high, worst_count
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout, Words

_TILE = 2048


class RepeatedWords(WideTest):
    """Counts words that equal the one 1, 2, 3, … places before, and blank words.

    This finds a hardware register that is read before it is ready. `repeats` is the count at the
    worst lag, and `blanks` is the count of words that are all zeros, or of those that are all ones.
    Both are binomial.

    Data:
        At least 64 + `longest_lag` words.

    Parameters:
        longest_lag: How many words back the test looks.

    Source:
        Our own design, which builds on:

        - [FIPS 140-2], with its continuous test.
    """

    name = "repeated_words"
    failure_means = "Words are repeated or blank, as when a register is read before it is ready."
    failure_matters = harms.REPEATS
    failure_kind = "simple"

    longest_lag: Annotated[int, Field(ge=1, le=1024)] = 16

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        least = (64 + self.longest_lag) * layout.per_word
        return layout.seeing(self.sized(supply, least, nanoseconds=0.6 + self.longest_lag / 15))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count, chance = stream.allowance // layout.per_word, 0.5**layout.width
        lags = self.longest_lag

        def count_piece(words: Stream, _start: int, length: int) -> NDArray[np.int64]:
            counts = np.zeros(lags + 2, np.int64)
            for window in overlapping(words, length, lags):
                ones = window.dtype.type(2**layout.width - 1)
                count_recent_repeats(window, ones, counts[:lags], counts[lags:])
            return counts

        pieces = layout.split(stream, count_piece, count, overlap=lags)
        repeats, blanks = np.split(np.sum(pieces, axis=0), [lags])
        trials, word = count - self.longest_lag, f"{layout.width}-bit word"

        statistic, (index,) = worst_count("repeats", repeats, trials, chance)
        lag = (index + 1) * layout.per_word
        finding = f"A {word} is repeated at a lag of {lag} {rate(statistic)}."
        advice = harms.CHECK_THE_READS * is_high(statistic)
        yield replace(explained(statistic, finding, lag=lag), advice=advice)

        statistic, (index,) = worst_count("blanks", blanks, trials, chance)
        yield explained(statistic, f"A {word} is all {('zeros', 'ones')[index]} {rate(statistic)}.")


def rate(statistic: Statistic) -> str:
    return (
        f"too {'often' if is_high(statistic) else 'seldom'}: "
        f"{statistic.value:,} times, where {statistic.expected:.3g} are expected"
    )


@kernel
def count_recent_repeats(
    window: Words, ones: int, repeats: NDArray[np.int64], blanks: NDArray[np.int64]
) -> None:
    """Words are compared in full only where their low halves agree, which good ones seldom do."""
    reach, full = len(repeats), np.uint32(ones)
    halves = np.empty(reach + _TILE, np.uint32)
    for start in range(reach, len(window), _TILE):
        tile, recent = window[start : start + _TILE], window[start - reach : start + _TILE]
        least = np.uint32(1)
        for i in range(len(recent)):
            halves[i] = half = np.uint32(recent[i])
            least = min(least, min(half, np.uint32(half ^ full)))
        if least == 0:
            empties = fulls = np.uint32(0)
            for i in range(len(tile)):
                empties = np.uint32(empties + (tile[i] == np.uint32(0)))
                fulls = np.uint32(fulls + (tile[i] == ones))
            blanks[0] += empties
            blanks[1] += fulls
        for lag in range(reach):
            earlier, later, least = halves[reach - lag - 1 :], halves[reach:], np.uint32(1)
            for i in range(len(tile)):
                least = min(least, np.uint32(later[i] ^ earlier[i]))
            if least == 0:
                before, equal = recent[reach - lag - 1 :], np.uint32(0)
                for i in range(len(tile)):
                    equal = np.uint32(equal + (tile[i] == before[i]))
                repeats[lag] += equal
