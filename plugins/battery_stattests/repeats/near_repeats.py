"""Long blocks, anywhere in the data, that differ in only a few bits.

A hash with too few rounds now and then takes two similar inputs to similar outputs. Sorting by
some bits of each block brings such pairs together. In random blocks the other bits are independent
of those, so the number in which two neighbours differ is binomial, and independent from one pair
of neighbours to the next.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.kernels import kernel, popcount, prefetch
from battery.laws.extremes import explained
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases.blocks import BlockTest, highest

_LEAST_BYTES, _MOST_BYTES = 1 << 16, 1 << 27
# For each length of a block in 32-bit words, the words whose low bits are sorted by in turn.
_KEYS = {4: (0, 1, 2, 3), 8: (3, 7), 16: (0,)}
_CHANCES = 10.0 ** -np.array([2, 3, 4, 6, 8, 11, 15, 20, 30])  # of a pair, that limits are set for
_AHEAD = 16


class NearRepeats(BlockTest):
    """Counts pairs of blocks of 128 to 512 bits that agree in nearly all their bits.

    A hash with too few rounds sometimes takes two similar inputs to similar outputs, which may lie
    far apart in the data. The test sorts the blocks by some of their bits, so that nearly equal
    ones tend to become neighbours. The number of other bits in which two neighbours differ is
    binomial, and one pair that is close enough can fail the test.

    Data:
        From 64 KiB to 128 MiB. The first block starts at the first byte.

    Source:
        Our own design, which builds on the birthday paradox and the binomial test.
    """

    name = "near_repeats"
    failure_means = "Some long blocks are almost the same, as from a hash that mixes too little."

    def needs(self, supply: Supply) -> Needs:
        return self.needing_bytes(supply, _LEAST_BYTES, _MOST_BYTES, nanoseconds=8)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        words = self.read_words(stream)
        yield highest(
            [
                statistic
                for length, places in _KEYS.items()
                for place in places
                for statistic in _near_pairs(words[: len(words) // length * length], length, place)
            ]
        )


def _near_pairs(words: NDArray[Any], length: int, place: int) -> Iterator[Statistic]:
    blocks = words.reshape(-1, length)
    key_bits = len(blocks).bit_length()  # so that about a third of the blocks have a neighbour
    keyed = _keyed(blocks, place, np.uint32((1 << key_bits) - 1))
    keyed.sort()
    counts = _distances(blocks.view(np.uint64), keyed).cumsum()
    free = 32 * length - key_bits
    chances = special.bdtr(np.arange(free + 1), free, 0.5)
    for most in np.maximum(0, np.searchsorted(chances, _CHANCES) - 1).tolist():
        near, pairs = int(counts[most]), int(counts[-1])
        yield explained(
            laws.binomial("near_pairs", near, pairs, chances[most]),
            f"Blocks of {32 * length} bits are too alike: they differ in at most {most} bits in "
            f"{near:,} of the {pairs:,} pairs that were compared, where "
            f"{pairs * chances[most]:.3g} are expected.",
            block_bits=32 * length,
        )


@kernel
def _keyed(blocks: NDArray[np.uint32], place: int, mask: np.uint32) -> NDArray[np.uint64]:
    keyed = np.empty(len(blocks), np.uint64)
    for i in range(len(blocks)):
        keyed[i] = np.uint64(blocks[i, place] & mask) << np.uint64(32) | np.uint64(i)
    return keyed


@kernel
def _distances(blocks: NDArray[np.uint64], keyed: NDArray[np.uint64]) -> NDArray[np.int64]:
    """How many neighbours with one key differ in each number of bits. `keyed` is overwritten."""
    length, low, pairs = blocks.shape[1], np.uint64(0xFFFFFFFF), 0
    for i in range(len(keyed) - 1):
        one, two = keyed[i], keyed[i + 1]
        keyed[pairs] = one << np.uint64(32) | two & low
        pairs += one ^ two <= low
    counts, flat = np.zeros(64 * length + 1, np.int64), blocks.ravel()
    for i in range(pairs):
        later = keyed[min(i + _AHEAD, pairs - 1)]
        prefetch(flat, length * np.int64(later >> np.uint64(32)))
        prefetch(flat, length * np.int64(later & low))
        first, second = blocks[keyed[i] >> np.uint64(32)], blocks[keyed[i] & low]
        distance = 0
        for j in range(length):
            distance += popcount(first[j] ^ second[j])
        counts[distance] += 1
    return counts
