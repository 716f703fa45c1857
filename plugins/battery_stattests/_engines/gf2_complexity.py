"""Linear complexity of strings of bits, packed as in `bits`, and its law.

This is the Berlekamp–Massey algorithm without its polynomials. It keeps only what the current
and the previous register leave unexplained of the string: the next discrepancy is then simply
the next one bit, and every update is an exclusive or of whole words.
"""

import math

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, leading_zeros
from battery_stattests._engines.vectors import aligned_zeros

_LANES = 64  # short strings that are worked on side by side


def complexity_log_tails(complexity: int, length: int) -> tuple[float, float]:
    """The logarithms of the chances that `length` fair bits have at most, and at least, this."""

    # Rueppel: 2^min(2L - 1, 2n - 2L) strings of n bits have the complexity L > 0.
    def at_most(bound: int) -> float:
        return (2 * bound + 1 - length) * math.log(2) + math.log(
            (1 + 0.5 / 4 ** min(bound, 30)) / 3
        )

    def at_least(bound: int) -> float:
        spare = length - bound + 1
        return (2 * spare - length) * math.log(2) + math.log((1 - 0.25 ** min(spare, 30)) / 3)

    half = length // 2
    if complexity <= half:
        right = math.log1p(-math.exp(at_most(complexity - 1))) if complexity else 0.0
        return at_most(complexity), right
    left = math.log1p(-math.exp(at_least(complexity + 1))) if complexity < length else 0.0
    return left, at_least(complexity)


def complexity_jumps(packed: NDArray[np.uint64], length: int) -> NDArray[np.int64]:
    """The steps by which the complexity grows along one string. Their sum is its complexity."""
    words = -(-length // 64)
    current, previous = np.zeros((2, words + 4), np.uint64)
    current[1 : words + 1] = packed[:words]
    previous[1] = 1 << 63
    jumps = np.empty(length // 2 + 1, np.int64)
    return jumps[: _find_jumps(current, previous, length, jumps)]


def complexities(rows: NDArray[np.uint64], length: int) -> NDArray[np.int64]:
    """The complexity of each row. For many strings of up to a few thousand bits."""
    found = np.empty(len(rows), np.int64)
    current, previous = aligned_zeros(2 * (rows.shape[1] + 1) * _LANES).reshape(2, -1)
    adds, swaps, sizes = aligned_zeros(3 * _LANES).view(np.int64).reshape(3, -1)
    _side_by_side(rows, length, current, previous, adds, swaps, sizes, found)
    return found


@kernel
def _find_jumps(
    current: NDArray[np.uint64], previous: NDArray[np.uint64], length: int, jumps: NDArray[np.int64]
) -> int:
    """Bit `step` of the string lies at `step + offset` in `current`; `lead` heads `previous`."""
    step, offset, lead, complexity, count = 0, 64, 64, 0, 0
    while step < length:
        place = step + offset
        if current[place >> 6] == 0:
            step += 64 - (place & 63)
            continue
        place = (place & -64) + leading_zeros(current[place >> 6])
        step = place - offset
        if step >= length:
            break
        if 2 * complexity <= step:
            jumps[count] = step + 1 - 2 * complexity
            complexity += jumps[count]
            count += 1
            current, previous, place, lead = previous, current, lead, place
            offset = place - step
        start = lead - (place & 63)
        target = current[place >> 6 : (length + offset + 63) >> 6]
        source, shift = previous[start >> 6 :], np.uint64(start & 63)
        for i in range(len(target)):
            following = (source[i + 1] >> np.uint64(1)) >> (np.uint64(63) - shift)
            target[i] ^= (source[i] << shift) | following
        step += 1
    return count


@kernel
def _side_by_side(
    rows: NDArray[np.uint64],
    length: int,
    current: NDArray[np.uint64],
    previous: NDArray[np.uint64],
    adds: NDArray[np.int64],
    swaps: NDArray[np.int64],
    sizes: NDArray[np.int64],
    found: NDArray[np.int64],
) -> None:
    """One string in each lane, moved up a bit at each step, with masks in place of branches."""
    one, top = np.uint64(1), np.uint64(63)
    for first in range(0, len(rows), _LANES):
        count = min(_LANES, len(rows) - first)
        for lane in range(count):
            for word in range(rows.shape[1]):
                current[word * _LANES + lane] = rows[first + lane, word]
                previous[word * _LANES + lane] = 0
            previous[lane] = one << top
            sizes[lane] = 0
        for step in range(length):
            for lane in range(count):
                adds[lane] = np.int64(current[lane]) >> 63
                swaps[lane] = adds[lane] if 2 * sizes[lane] <= step else 0
                sizes[lane] = step + 1 - sizes[lane] if swaps[lane] else sizes[lane]
            for word in range((length - step + 63) >> 6):
                for lane in range(_LANES):
                    add, swap = np.uint64(adds[lane]), np.uint64(swaps[lane])
                    place = word * _LANES + lane
                    mine, theirs = current[place], previous[place]
                    carried = (current[place + _LANES] ^ (previous[place + _LANES] & add)) >> top
                    current[place] = ((mine ^ (theirs & add)) << one) | carried
                    previous[place] = (mine & swap) | (theirs & ~swap)
        for lane in range(count):
            found[first + lane] = sizes[lane]
