"""How many bits differ between words a power of two apart (after SmokeRand's hamming_distr).

A hashed counter feeds its mixer inputs that differ little, and a weak mixer passes that on. For
each lag, the exclusive ors of independent uniform words are independent and uniform.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.distances import judge_distances
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout, Words

_TILE = 2048
_PAIR_STEP = 72  # weights are counted in pairs, which halves the increments


class Avalanche(WideTest):
    """Counts the bits that differ between words 1, 2, 4, … apart, which should be binomial.

    A generator that hashes a counter gives its hash inputs that differ little, and a weak hash
    passes that likeness on to its output. At each lag, the test judges the total number of
    differing bits by the binomial distribution, and their spread from pair to pair by chi-square.

    Data:
        At least 1,024 + 2^`levels` words.

    Parameters:
        levels: How many lags are tried. The longest is 2^(`levels` − 1) words.
        word_bits: Narrower values are joined into words of up to so many bits.

    Source:
        Our own design, which builds on:

        - [SmokeRand], with its test hamming_distr.
    """

    name = "avalanche"
    failure_means = "Nearby values are too alike or too unlike, as from a weakly hashed counter."
    failure_matters = harms.MIXING

    levels: Annotated[int, Field(ge=1, le=13)] = 10
    word_bits: Annotated[int, Field(ge=32, le=64)] = 32

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, self.word_bits)
        least = (1024 + (1 << self.levels)) * layout.per_word
        cost = 0.5 * self.levels / layout.per_word
        return layout.seeing(self.sized(supply, least, nanoseconds=cost))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, self.word_bits)
        reach, width = 1 << self.levels - 1, layout.width
        trials = (stream.allowance // layout.per_word - reach) // 2 * 2

        def count_piece(words: Stream, _start: int, length: int) -> NDArray[np.int64]:
            pairs = np.zeros((self.levels, _PAIR_STEP**2), np.int64)
            scratch = np.empty(_TILE, np.uint16)
            for window in overlapping(words, length, reach, 2):
                _count_distances(window, reach, scratch, pairs)
            squares = pairs.reshape(-1, _PAIR_STEP, _PAIR_STEP)
            return (squares.sum(axis=1) + squares.sum(axis=2))[:, : width + 1]

        pieces = layout.split(stream, count_piece, trials + reach, overlap=reach, multiple=2)
        counts = np.sum(pieces, axis=0)
        lags = [layout.per_word << level for level in range(self.levels)]
        yield from judge_distances(counts, lags, trials, width)


@kernel
def _count_distances(
    window: Words, reach: int, cells: NDArray[np.uint16], pairs: NDArray[np.int64]
) -> None:
    for start in range(0, len(window) - reach, 2 * _TILE):
        half = min(_TILE, (len(window) - reach - start) // 2)
        one, two = window[start:], window[start + half :]
        for level in range(len(pairs)):
            counts = pairs[level]
            after_one, after_two = one[1 << level :], two[1 << level :]
            for i in range(half):
                first, second = popcount(one[i] ^ after_one[i]), popcount(two[i] ^ after_two[i])
                cells[i] = first * _PAIR_STEP + second
            for i in range(half):
                counts[cells[i]] += 1
