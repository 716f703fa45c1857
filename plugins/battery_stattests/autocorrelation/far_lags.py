"""Compares the first values with those 1, 2, 4, … later, as far as the data goes.

Counters and arithmetic modulo 2^k come back to the same low bits at such lags, however long their
period. For each lag, the differences of independent fair words are independent and fair.

A second search finds a low bit with a period of its own, of any length, by Shanks's baby and giant
steps (1971): some giant step lands in a copy of the first stretch.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel, leading_zeros, popcount
from battery.laws.extremes import explained, widened
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.distances import judge_distances
from battery_stattests._engines.parities import Parity, worst_parity
from battery_stattests._engines.words import Layout, Words

_LEAST_WORDS = 1 << 13
_SHORT_STRETCH = 1 << 14
_LONGEST_STRETCH = 1 << 22  # words that are compared at each lag
_SHARE = 32  # a stretch is no more than this part of the data, if that leaves it long enough
_PARITY_SHARE = 16  # of a stretch, since parities cost more than weights
_RANK_ROWS = 256
_RUN = 129  # words whose low bits mark a place
_FILTER_BITS = 19


class FarLags(WideTest):
    """Compares values at every lag that is a power of two, and looks for a low bit's period.

    Counters, and arithmetic modulo a power of two, come back to the same low bits at such lags,
    however long their period is. The test compares up to 2^22 of the first words with those that
    come 1, 2, 4, … words later, as far as the data goes. The binomial distribution and chi-square
    judge the bits in which they differ. A second search finds a period of any length in the lowest
    bit.

    Data:
        At least 8,192 words.

    Source:
        Our own design, which builds on:

        - [SmokeRand].
        - D. Shanks, "Class number, a theory of factorization, and genera", *Proceedings of Symposia
          in Pure Mathematics* 20, 415–440, 1971, whose baby and giant steps find the period.
    """

    name = "far_lags"
    failure_means = "Values a power of two apart are related, or the low bit has a short period."
    failure_matters = (
        "This harms work that pairs values at that distance, such as parallel streams that are "
        "made by jumping ahead by a power of two."
    )

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        needs = self.sized(supply, _LEAST_WORDS * layout.per_word, 1 << 38, nanoseconds=0.2)
        stretch = _stretch(needs.count // layout.per_word)
        cost = (needs.cost or 0) + 1e-7 * stretch
        return layout.seeing(replace(needs, cost=cost), 56 * stretch + (2 << 20))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count = stream.allowance // layout.per_word
        size = _stretch(count)
        start, comparison = layout.read(stream, 3 * size), _Comparison(layout)
        for lag in (1 << power for power in range(size.bit_length() + 1)):
            comparison.add(lag, start[:size], start[lag : lag + size])
        step, position = 2 * size, 3 * size
        runs = [start[step : step + _RUN]]
        for place in range(2 * step, count - _RUN + 1, step):
            is_compared = place.bit_count() == 1 and place + size <= count
            stream.skip((place - position) * layout.per_word)
            words = layout.read(stream, size if is_compared else _RUN)
            position = place + len(words)
            runs.append(words[:_RUN].copy())
            if is_compared:
                comparison.add(place, start[:size], words)
        yield from comparison.statistics(size)
        yield _low_bit_period(start[: step + _RUN - 1], np.array(runs), layout)


def _stretch(words: int) -> int:
    power = 1 << words.bit_length() - 1
    return min(_LONGEST_STRETCH, power // 4, max(_SHORT_STRETCH, power // _SHARE))


class _Comparison:
    """Takes the lags in order, each twice the one before."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._whole = layout, (1 << layout.width) - 1
        self._lags: list[int] = []
        self._weights: list[NDArray[np.int64]] = []
        self._ranks: list[int] = []
        self._parities: list[tuple[Parity, str, int]] = []
        self._halfway: Words | None = None

    def add(self, lag: int, first: Words, later: Words) -> None:
        lag *= self._layout.per_word
        self._lags.append(lag)
        self._weights.append(_count_weights(first, later)[: self._layout.width + 1])
        few = max(_SHORT_STRETCH, len(first) // _PARITY_SHARE)
        first, later = first[:few], later[:few].copy()
        self._ranks.append(_affine_rank((first ^ later)[:_RANK_ROWS]))
        cases = [("exclusive or", lag, first ^ later), ("difference", lag, later - first)]
        if self._halfway is not None:
            cases.append(("second difference", lag // 2, later - 2 * self._halfway + first))
        self._parities += [(worst_parity(d, self._whole), kind, apart) for kind, apart, d in cases]
        self._halfway = later

    def statistics(self, size: int) -> Iterator[Statistic]:
        width, lags = self._layout.width, self._lags
        parity, kind, lag = max(self._parities, key=lambda found: found[0].score)
        yield explained(
            parity.judged("odd_parities", sum(found[0].tries for found in self._parities)),
            f"In the {kind} of values {lag:,} apart, {parity.subject} is biased by "
            f"{abs(parity.excess) / (2 * parity.trials):.2g}.",
            lag=lag,
        )
        yield from judge_distances(np.array(self._weights), lags, size, width)
        rank, lag = min(zip(self._ranks, lags, strict=True))
        log_tail = (width - _RANK_ROWS + 1) * math.log(2) if rank < width else 0.0
        yield explained(
            widened(
                laws.discrete("missing_rank", width - rank, 0.0, log_tail, law="bound"), len(lags)
            ),
            f"Some exclusive or of a value's bits always repeats, or always flips, {lag:,} later.",
            lag=lag,
        )


def _low_bit_period(start: Words, runs: Words, layout: Layout) -> Statistic:
    """Changes of the bit are compared, so that one which comes back inverted is found too."""
    step = len(start) - _RUN + 1
    changes = (runs[:, 1:] ^ runs[:, :-1]).astype(np.uint8) & 1
    giant, baby = _first_copy(start, np.packbits(changes, axis=1).view(">u8").astype(np.uint64))
    if giant < 0:
        return laws.discrete("low_bit_copies", 0, 0.0, 0.0, law="bound", expected=0)
    lag = ((giant + 1) * step - baby) * layout.per_word
    log_tail = math.log(step * len(runs)) - (_RUN - 1) * math.log(2)
    return explained(
        laws.discrete("low_bit_copies", 1, 0.0, log_tail, law="bound", expected=0),
        f"The low bit repeats itself, or its inverse, after {lag:,} values.",
        lag=lag,
    )


@kernel
def _count_weights(first: Words, later: Words) -> NDArray[np.int64]:
    counts = np.zeros((4, 65), np.int64)  # in turn, so that no count waits for the one before
    for i in range(len(first)):
        counts[i & 3, popcount(first[i] ^ later[i])] += 1
    return counts[0] + counts[1] + counts[2] + counts[3]


@kernel
def _affine_rank(words: Words) -> int:
    pivots, rank = np.zeros(65, np.uint64), 0
    for i in range(1, len(words)):
        word = np.uint64(words[i] ^ words[0])
        while pivots[leading_zeros(word)]:
            word ^= pivots[leading_zeros(word)]
        pivots[leading_zeros(word)] = word
        rank += word != 0
    return rank


@kernel
def _first_copy(start: Words, runs: NDArray[np.uint64]) -> tuple[int, int]:
    """The first of the runs of 128 changes that `start` has too, and its last place there."""
    shift, one = np.uint64(64 - _FILTER_BITS), np.uint64(1)
    is_likely = np.zeros(1 << _FILTER_BITS, np.bool_)
    for run in range(len(runs)):
        is_likely[runs[run, 1] >> shift] = True
    giant, baby = len(runs), -1
    high = low = np.uint64(0)
    for i in range(1, len(start)):
        high = high << one | low >> np.uint64(63)
        low = low << one | np.uint64(start[i] ^ start[i - 1]) & one
        if is_likely[low >> shift] and i >= _RUN - 1:
            for run in range(min(giant + 1, len(runs))):
                if runs[run, 1] == low and runs[run, 0] == high:
                    giant, baby = run, i - _RUN + 1
                    break
    return (giant if baby >= 0 else -1), baby
