"""The 19 statistics of the permutation tests (SP 800-90B, 5.1), and the shuffle."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, mix64, multiply_high, popcount, trailing_zeros
from battery.plugin import Noise
from battery_entropy._kernels.compressed_size import compressed_size

Bytes = NDArray[np.uint8]
# The names of statistics that are worked out together, and the function that does it.
Family = tuple[tuple[str, ...], Callable[[Bytes], Sequence[float]]]

_LAGS = (1, 2, 8, 16, 32)


def families(noise: Noise) -> list[Family]:
    """Each takes an arrangement of the samples' values or, if there are two, of 0 and 1."""
    is_binary = noise.levels == 2
    values = arrangement(noise)
    median = 1 if is_binary else int(np.ceil(np.median(values)))

    def as_bytes(data: Bytes) -> Bytes:
        return np.packbits(data) if is_binary else data

    def as_weights(data: Bytes) -> Bytes:
        return np.bitwise_count(np.packbits(data)) if is_binary else data

    def directions(data: Bytes) -> Sequence[float]:
        data = as_weights(data)
        runs, longest, falls = _runs(data[:-1] > data[1:])
        return runs, longest, max(falls, len(data) - 1 - falls)

    def lagged(total: Callable[[Bytes, Bytes], int], lag: int, data: Bytes) -> Sequence[float]:
        data = as_weights(data)
        return [total(data[:-lag], data[lag:])]

    def compressed(data: Bytes) -> Sequence[float]:
        return [compressed_size(noise.values[data] if is_binary else data)]

    total = int(values.sum())
    return [
        (("excursion",), lambda data: [_excursion(data, total) / len(data)]),
        (("directional runs", "longest directional run", "increases or decreases"), directions),
        (("median runs", "longest median run"), lambda data: _runs(data >= median)[:2]),
        (("average collision", "longest collision"), lambda data: _collisions(as_bytes(data))),
        *(((f"periodicity at lag {lag}",), partial(lagged, _matches, lag)) for lag in _LAGS),
        *(((f"covariance at lag {lag}",), partial(lagged, _products, lag)) for lag in _LAGS),
        (("compression",), compressed),
    ]


def arrangement(noise: Noise) -> Bytes:
    """The data in its own order."""
    return noise.symbols if noise.levels == 2 else noise.values[noise.symbols]


@kernel
def shuffled(data: Bytes, seed: np.uint64) -> Bytes:
    """Fisher and Yates, inside out, with SplitMix64. A word has the bits for two places."""
    result = np.empty_like(data)
    word = np.uint64(0)
    is_short = len(data) <= 1 << 20
    for index in range(len(data)):
        if not (index & 1 and is_short):
            seed += np.uint64(0x9E3779B97F4A7C15)
            word = mix64(seed)
        place = multiply_high(word, np.uint64(index + 1))
        word *= np.uint64(index + 1)
        result[index] = result[place]
        result[place] = data[index]
    return result


@kernel
def _excursion(data: Bytes, total: int) -> int:
    """Times the length, so that it is whole and ties are exact."""
    height = highest = lowest = 0
    for index in range(len(data)):
        height += len(data) * int(data[index]) - total
        highest, lowest = max(highest, height), min(lowest, height)
    return max(highest, -lowest)


def _runs(flags: NDArray[np.bool_]) -> tuple[int, int, int]:
    """The number of runs, the longest, and how many flags are set."""
    changes = np.packbits(np.append(flags[1:] != flags[:-1], True), bitorder="little")
    words = np.append(changes, np.zeros(-len(changes) % 8, np.uint8)).view("<u8")
    runs, longest = _gaps(words)
    return runs, longest, int(np.count_nonzero(flags))


@kernel
def _gaps(words: NDArray[np.uint64]) -> tuple[int, int]:
    """How many bits are set, and the longest step from one to the next."""
    count, longest, last = 0, 0, -1
    for index in range(len(words)):
        word = words[index]
        count += popcount(word)
        while word:
            place = 64 * index + trailing_zeros(word)
            longest, last = max(longest, place - last), place
            word &= word - np.uint64(1)
    return count, longest


@kernel
def _collisions(data: Bytes) -> tuple[float, float]:
    last_seen = np.full(256, -1, np.int64)
    start = count = longest = 0
    for index in range(len(data)):
        is_repeat = last_seen[data[index]] >= start
        last_seen[data[index]] = index
        after = max(start, (index + 1) * is_repeat)
        count, longest, start = count + is_repeat, max(longest, after - start), after
    return start / max(1, count), float(longest)


def _matches(first: Bytes, second: Bytes) -> int:
    return int(np.count_nonzero(first == second))


@kernel
def _products(first: Bytes, second: Bytes) -> int:
    total = 0
    for index in range(len(first)):
        total += int(first[index]) * int(second[index])
    return total
