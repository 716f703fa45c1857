"""The longest run of ones in a string of bits, packed as in `bits`, and its law."""

import math

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, leading_zeros, trailing_zeros

_SHORT = 128  # up to this length, strings are counted exactly
_NEGLIGIBLE = 60  # bits


def longest_run_log_tails(run: int, length: int) -> tuple[float, float]:
    """The logarithms of the chances that fair bits' longest run is at most, and at least, this."""
    at_most = _log_chance_of_none(run + 1, length)
    if run > length.bit_length() + _NEGLIGIBLE:
        # Two such runs are so rare that the chance of one is their expected number.
        return at_most, math.log(length - run + 2) - (run + 1) * math.log(2)
    return at_most, math.log(-math.expm1(_log_chance_of_none(run, length)))


def longest_run_chances(length: int, last: int) -> NDArray[np.float64]:
    """The chance of each longest run from 0 to `last`, which stands for longer ones too."""
    below = np.exp([_log_chance_of_none(run, length) for run in range(last + 1)])
    return np.diff(below, append=1)


def _log_chance_of_none(run: int, length: int) -> float:
    """Of `run` ones in a row."""
    if run <= 1:
        return -length * math.log(2) if run else -math.inf
    if run > length:
        return 0.0
    if length <= _SHORT:
        ways = [2**bits for bits in range(run)]
        while len(ways) <= length:
            ways.append(sum(ways[-run:]))
        chance = ways[-1] / 2**length
        return math.log(chance) if chance < 0.5 else math.log1p((ways[-1] - 2**length) / 2**length)
    # Feller's expansion about the root 1 + gap. Its other terms shrink like 2^-length.
    gap = 0.0
    for _ in range(100):
        gap = ((1 + gap) / 2) ** (run + 1)
    return math.log1p(-gap) - math.log1p(-run * gap) - (length + 1) * math.log1p(gap)


@kernel
def runs_of_ones(
    packed: NDArray[np.uint64], start: int, end: int, known: int
) -> tuple[int, int, int]:
    """The first, longest and last run of ones among the bits from `start` up to `end`.

    The first and last may be empty. `known` stands for the longest if none is longer.
    """
    ones, one = ~np.uint64(0), np.uint64(1)
    first, longest, run = -1, known, 0
    first_index, last_index = start >> 6, (end - 1) >> 6
    for index in range(first_index, last_index + 1):
        word, width = packed[np.uint64(index)], 64
        if index in (first_index, last_index):
            low, high = max(start - 64 * index, 0), min(end - 64 * index, 64)
            width = high - low
            word = (word << np.uint64(low)) & (ones << np.uint64(64 - width))
        leading = leading_zeros(~word)
        run += leading
        longest = max(longest, run)
        if leading == width:
            continue
        if first < 0:
            first = run
        run = trailing_zeros(~(word >> np.uint64(64 - width)))
        # Shorten all runs by as much as cannot hide a record. Mostly nothing is left.
        shortened = 0
        if longest >= 7:
            word &= word << one
            word &= word << np.uint64(2)
            word &= word << np.uint64(4)
            shortened = 7
            if longest >= 15:
                word &= word << np.uint64(8)
                shortened = 15
        while word:
            word &= word << one
            shortened += 1
            longest = max(longest, shortened)
    return run if first < 0 else first, longest, run
