"""Counts of the odd parities of one, two and three bits, at every place in a block.

Blocks are turned into planes, a row for each place, so that one operation handles 64 blocks.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount

Words = NDArray[np.uint32]
Planes = NDArray[np.uint64]
Counts = NDArray[np.int64]

BLOCK_WORDS = 32  # the longest block, of 1,024 bits
_MOST_IN_A_BYTE = 255


def count_ones(words: Words) -> Counts:
    """At each of the 1,024 places of the longest block."""
    counts = np.zeros((4 * BLOCK_WORDS, 8), np.int64)
    _add_ones(words.view(np.uint8), np.empty(4 * BLOCK_WORDS, np.uint8), counts)
    return counts.ravel()


@kernel
def _add_ones(octets: NDArray[np.uint8], sums: NDArray[np.uint8], counts: Counts) -> None:
    size = 4 * BLOCK_WORDS
    for start in range(0, len(octets), _MOST_IN_A_BYTE * size):
        for bit in range(8):
            mask = np.uint8(1 << bit)
            for j in range(len(sums)):
                sums[j] = 0
            for row in range(start, min(start + _MOST_IN_A_BYTE * size, len(octets)), size):
                for j in range(len(sums)):
                    sums[j] += np.uint8(octets[np.uint64(row + j)] & mask) != 0
            for j in range(len(sums)):
                counts[j, bit] += sums[j]


@kernel
def planes_of(blocks: NDArray[np.uint64]) -> Planes:
    """`blocks` has a row for each block, and a multiple of 64 rows."""
    length = len(blocks) // 64
    planes = np.empty((64 * blocks.shape[1], length), np.uint64)
    for column in range(blocks.shape[1]):
        square = planes[64 * column : 64 * column + 64]
        for line in range(64):
            for i in range(length):
                square[line, i] = blocks[line * length + i, column]
        step, mask = 32, np.uint64(0xFFFFFFFF)
        while step:  # each column of the square is transposed as a 64 × 64 matrix of bits
            for line in range(64):
                if not line & step:
                    _swap(square[line], square[line + step], np.uint64(step), mask)
            step >>= 1
            mask ^= mask << np.uint64(step)
    return planes


@kernel(inline=True)
def _swap(upper: Planes, lower: Planes, step: np.uint64, mask: np.uint64) -> None:
    for i in range(len(upper)):
        swapped = (upper[i] >> step ^ lower[i]) & mask
        upper[i] ^= swapped << step
        lower[i] ^= swapped


@kernel
def add_pairs(planes: Planes, counts: Counts) -> None:
    """In the order of `itertools.combinations`."""
    cell = 0
    for first in range(len(planes)):
        cell = _add_against(planes[first], planes[first + 1 :], counts, cell)


@kernel
def add_triples(planes: Planes, counts: Counts) -> None:
    """In the order of `itertools.combinations`."""
    cell = 0
    for first in range(len(planes)):
        for second in range(first + 1, len(planes)):
            cell = _add_against(planes[first] ^ planes[second], planes[second + 1 :], counts, cell)


@kernel(inline=True)
def _add_against(plane: Planes, others: Planes, counts: Counts, cell: int) -> Any:
    for other in range(len(others)):
        odd = 0
        for i in range(len(plane)):
            odd += popcount(plane[i] ^ others[other, i])
        counts[cell + other] += odd
    return cell + len(others)


@kernel
def count_odd(blocks: NDArray[np.uint32], places: Counts) -> int:
    """In how many blocks the bits at these places have an odd number of ones."""
    odd = np.zeros(len(blocks), np.uint32)
    for place in places:
        word, shift = place >> 5, np.uint32(place & 31)
        for i in range(len(blocks)):
            odd[i] ^= np.uint32(blocks[i, word] >> shift) & np.uint32(1)
    return odd.sum()
