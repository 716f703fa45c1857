"""The most biased exclusive or of some bits of a number, by the Walsh–Hadamard transform.

A chi-square over m cells needs about √m times the data to see one such bias.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel, popcount
from battery.laws.extremes import one_of
from battery.plugin import Statistic
from battery_stattests._engines.words import Words

PIECE_BITS = 16
_DENSE_BITS, _UNCANCELLED_BITS = 32, 18


class Parity(NamedTuple):
    """The mask whose parity was furthest from fair, of `tries`."""

    mask: int
    excess: int  # of even parities over odd ones
    trials: int
    tries: int

    @property
    def score(self) -> float:
        return self.excess**2 / max(1, self.trials)

    @property
    def subject(self) -> str:
        bits = ", ".join(map(str, bit_numbers(self.mask)))
        return f"the exclusive or of bits {bits}" if self.mask.bit_count() > 1 else f"bit {bits}"

    def judged(self, name: str, tries: int) -> Statistic:
        """`tries` counts all the masks that this one was picked from."""
        odd = (self.trials - self.excess) // 2
        return one_of(laws.binomial(name, odd, self.trials, 0.5), tries)


def worst_parity(words: Words, free: int) -> Parity:
    """Of the masks within any one 16-bit piece of the `free` bits of independent fair words."""
    counts, found, tries = np.empty(1 << PIECE_BITS, np.int32), [], 0
    for shift in range(0, free.bit_length(), PIECE_BITS):
        if allowed := free >> shift & (1 << PIECE_BITS) - 1:
            mask, excess = _worst_in_piece(words, shift, allowed, counts)
            found.append((abs(excess), mask << shift, int(excess)))
            tries += (1 << allowed.bit_count()) - 1
    _, mask, excess = max(found)
    return Parity(mask, excess, len(words), tries)


def dense_parities(words: Words, width: int) -> Iterator[Parity]:
    """For each 32 bits, a strongly biased parity of any of them, such as a linear mixer hides.

    Words that agree in their high bits cancel those, and keep the square of the bias (Blum, Kalai
    and Wasserman 2003). The mask is judged on words that the search never saw, so it is one try.
    """
    searched, judged = np.split(words, [len(words) * 3 // 4])
    for shift in range(0, width - _UNCANCELLED_BITS, _DENSE_BITS):
        mask = _dense_mask(searched, shift, min(_DENSE_BITS, width - shift)) << shift
        odd = int(np.count_nonzero(np.bitwise_count(judged & words.dtype.type(mask)) & 1))
        yield Parity(mask, len(judged) - 2 * odd, len(judged), 1)


def bit_numbers(mask: int) -> list[int]:
    return [place for place in range(mask.bit_length()) if mask >> place & 1]


@kernel
def _worst_in_piece(
    words: Words, shift: int, allowed: int, counts: NDArray[np.int32]
) -> tuple[int, int]:
    counts[:] = 0
    for i in range(len(words)):
        counts[(np.uint64(words[i]) >> np.uint64(shift)) & np.uint64(allowed)] += 1
    walsh_transform(counts)
    # Bits that are not allowed change nothing, so the first of equal masks has none of them.
    idle = mask = ~allowed & len(counts) - 1
    counts[0] = 0
    while mask:
        counts[mask], mask = 0, mask - 1 & idle
    least = most = counts[0]
    for mask in range(len(counts)):
        least, most = min(least, counts[mask]), max(most, counts[mask])
    extreme = most if most >= -least else least
    for mask in range(len(counts)):
        if counts[mask] == extreme and mask & allowed:
            return mask, extreme
    return 0, 0


@kernel
def _dense_mask(words: Words, shift: int, bits: int) -> int:
    counts = np.zeros(1 << _UNCANCELLED_BITS, np.int32)
    last = np.full(1 << bits - _UNCANCELLED_BITS, -1, np.int32)
    parts = (words >> np.uint64(shift)).astype(np.int64) & (1 << bits) - 1
    for part in parts:
        high, low = part >> _UNCANCELLED_BITS, part & len(counts) - 1
        if last[high] >= 0:
            counts[low ^ last[high]] += 1
        last[high] = low
    walsh_transform(counts)
    low_mask = 1 + np.argmax(counts[1:])
    signs = np.zeros(len(last), np.int32)
    for part in parts:
        signs[part >> _UNCANCELLED_BITS] += -1 if popcount(part & low_mask) & 1 else 1
    walsh_transform(signs)
    return int(np.argmax(np.abs(signs)) << _UNCANCELLED_BITS | low_mask)


@kernel
def walsh_transform(counts: NDArray[Any]) -> None:
    """In place. `counts[mask]` becomes how many more items have even parity there than odd.

    Each round reads neighbours and writes halves, so that every round vectorises alike.
    """
    source, target, size = counts, np.empty_like(counts), 1
    while size < len(counts):
        _butterflies(source, target[: len(counts) // 2], target[len(counts) // 2 :])
        source, target, size = target, source, 2 * size
    for i in range(len(counts) if popcount(size - 1) & 1 else 0):
        counts[i] = source[i]


@kernel
def _butterflies(pairs: NDArray[Any], sums: NDArray[Any], differences: NDArray[Any]) -> None:
    for i in range(len(sums)):
        even, odd = pairs[np.uint64(2 * i)], pairs[np.uint64(2 * i + 1)]
        sums[i], differences[i] = even + odd, even - odd
