"""Lempel–Ziv (1978) parsing of a packed string of bits.

The phrases seen form a binary tree with root 1, in which node k has children 2k and 2k + 1. Down
to a depth that random bits all but never pass, a node is one bit in a bitmap, so a phrase's length
is found in a probe or two. Deeper nodes are in a hash table, and numbered by their slots.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, mix64
from battery_stattests._engines.bits import bits_at


class Phrases:
    """The parsing of a string of `length` bits, a power of two."""

    def __init__(self, length: int) -> None:
        self.count = 0
        self._node = 1  # the unfinished phrase
        self._shallow = np.zeros(length // 32, np.uint64)
        self._shallow[0] = 1 << 1
        self._deep = np.zeros(self._slots(length), np.uint32)

    @staticmethod
    def _slots(length: int) -> int:
        """A deep node costs more than log2(length) bits, so the table stays under 80% full."""
        return length >> (4 if length >= 1 << 20 else 3)

    @classmethod
    def memory(cls, length: int) -> int:
        return 2 * (length // 4 + 4 * cls._slots(length))

    def parse(self, piece: NDArray[np.uint64]) -> None:
        self._node, found = _parse(piece, self._node, self._shallow, self._deep)
        self.count += found

    def is_at_fork(self) -> bool:
        """Whether a phrase is unfinished, and is the start of a longer one that has been seen."""
        children = (2 * self._node, 2 * self._node + 1)
        return self._node > 1 and any(_find(key, self._shallow, self._deep)[1] for key in children)


@kernel(inline=True)
def _is_set(bitmap: NDArray[np.uint64], key: int) -> bool:
    return bitmap[np.uint64(key) >> np.uint64(6)] >> np.uint64(key & 63) & np.uint64(1) != 0


@kernel(inline=True)
def _set(bitmap: NDArray[np.uint64], key: int) -> None:
    bitmap[np.uint64(key) >> np.uint64(6)] |= np.uint64(1) << np.uint64(key & 63)


@kernel(inline=True)
def _find(key: int, shallow: NDArray[np.uint64], deep: NDArray[np.uint32]) -> tuple[int, bool]:
    """The number of the child with this key, and whether it has been seen."""
    if key < 64 * len(shallow):
        return key, _is_set(shallow, key)
    slot: Any = np.int64(mix64(np.uint64(key))) & len(deep) - 1
    while deep[slot] != 0 and deep[slot] != key:
        slot = slot + 1 & len(deep) - 1
    return 64 * len(shallow) + slot, deep[slot] != 0


@kernel
def _parse(
    piece: NDArray[np.uint64], node: int, shallow: NDArray[np.uint64], deep: NDArray[np.uint32]
) -> tuple[int, int]:
    """Go on from `node`. Returns the node reached, and the number of phrases finished."""
    first_deep = 64 * len(shallow)
    position = found = depth = 0
    while position < 64 * len(piece):
        if node == 1 and position < 64 * (len(piece) - 1):
            # Phrases are much of a length, so search from that of the last.
            path: Any = np.int64(bits_at(piece, position) >> np.uint64(32)) | 1 << 32
            while not _is_set(shallow, path >> 32 - depth):
                depth -= 1
            while path >> 31 - depth < first_deep and _is_set(shallow, path >> 31 - depth):
                depth += 1
            node = path >> 32 - depth
            position += depth
        bit = np.int64(piece[position >> 6] >> np.uint64(~position & 63)) & 1
        key = 2 * node + bit
        position += 1
        node, is_seen = _find(key, shallow, deep)
        if not is_seen:
            if node < first_deep:
                _set(shallow, node)
            else:
                deep[node - first_deep] = key
            node = 1
            found += 1
    return node, found
