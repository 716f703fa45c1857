"""Strings of bits from words, laid out as TestU01 does.

Each word gives a field: `take_bits` bits after its first `skip_bits`. A string joins fields, high
bit first. Every string or row starts on a new word, and drops what it leaves of its last one.
Packed, its first bit is the top bit of its first uint64, and zeros pad its last.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Stream

# Words packed in one go, so that the scratch space stays in the first-level cache.
_BATCH = 2048


def words_for(length: int, take_bits: int) -> int:
    """How many words a string or row of `length` bits uses up."""
    return -(-length // take_bits)


def field_mask(skip_bits: int, take_bits: int) -> int:
    """The bits of a word that make up its field."""
    return ((1 << take_bits) - 1) << (32 - skip_bits - take_bits)


def string_pieces(
    stream: Stream, length: int, skip_bits: int, take_bits: int
) -> Iterator[NDArray[np.uint64]]:
    """One string of `length` bits, packed, in cache-sized pieces. Only the last is padded.

    A piece may be changed, and is valid until the next.
    """
    packer = Packer(skip_bits, take_bits)
    last_words = (words_for(length, take_bits) - 1) % 64 + 1
    early_words = words_for(length, take_bits) - last_words
    for block in stream.blocks(early_words, 64):
        yield packer.pack(block)
    rest = length - early_words * take_bits
    for block in stream.blocks(last_words, last_words):
        piece = packer.pack(block)[: -(-rest // 64)]
        piece[-1] &= np.uint64(2**64 - 2 ** (-rest % 64))
        yield piece


def read_string(
    stream: Stream, length: int, skip_bits: int, take_bits: int, packed: NDArray[np.uint64]
) -> None:
    """Put one string of `length` bits at the start of `packed`."""
    filled = 0
    for piece in string_pieces(stream, length, skip_bits, take_bits):
        packed[filled : filled + len(piece)] = piece
        filled += len(piece)


def row_blocks(
    stream: Stream, rows: int, length: int, skip_bits: int, take_bits: int, multiple: int = 1
) -> Iterator[NDArray[np.uint64]]:
    """`rows` rows of `length` bits, packed, as arrays of shape (some rows, ceil(length / 64)).

    Each array holds a multiple of `multiple` rows, may be changed, and is valid until the next.
    """
    packer = Packer(skip_bits, take_bits)
    row_words = words_for(length, take_bits)
    space = np.empty((0, -(-length // 64)), np.uint64)
    for block in stream.blocks(rows * row_words, multiple * row_words):
        count = len(block) // row_words
        if len(space) < count:
            space = np.empty((count, space.shape[1]), np.uint64)
        packer.pack(block)
        cut_rows(packer.space, row_words * take_bits, length, space[:count])
        yield space[:count]


class Packer:
    """Packs blocks of words into one array that it reuses."""

    def __init__(self, skip_bits: int, take_bits: int) -> None:
        self._skip_bits = skip_bits
        self._take_bits = take_bits
        self._scratch = np.empty(_BATCH, np.uint64)
        self.space = np.empty(0, np.uint64)

    def pack(self, words: NDArray[np.uint32]) -> NDArray[np.uint64]:
        """The fields of a block from a stream, valid until the next call."""
        count = -(-len(words) * self._take_bits // 64)
        if len(self.space) < count + 2:
            self.space = np.zeros(count + 2, np.uint64)
        _pack(words, self._skip_bits, self._take_bits, self._scratch, self.space)
        return self.space[:count]


@kernel(inline=True)
def bits_at(packed: NDArray[np.uint64], position: int) -> np.uint64:
    """The 64 bits from `position` on. It always loads two items, so leave a spare at the end."""
    index, shift = np.uint64(position) >> np.uint64(6), np.uint64(position) & np.uint64(63)
    following = packed[index + np.uint64(1)] >> np.uint64(1)
    return (packed[index] << shift) | (following >> (np.uint64(63) - shift))


@kernel
def _pack(
    words: NDArray[np.uint32],
    skip_bits: int,
    take_bits: int,
    scratch: NDArray[np.uint64],
    packed: NDArray[np.uint64],
) -> None:
    """Join neighbours in vectorised passes until they pass 32 bits, then string those together."""
    lift, keep = np.uint64(32 + skip_bits), ~np.uint64(0) << np.uint64(64 - take_bits)
    pending, filled, index = np.uint64(0), np.uint64(0), np.uint64(0)
    for start in range(0, len(words), _BATCH):
        batch = words[start : start + _BATCH]
        parts, joined = scratch[: _BATCH // 2], scratch[_BATCH // 2 :]
        count, width = len(batch) >> 1, np.uint64(take_bits)
        for i in range(count):
            first, second = np.uint64(batch[2 * i]) << lift, np.uint64(batch[2 * i + 1]) << lift
            parts[i] = (first & keep) | ((second & keep) >> width)
        if len(batch) & 1:
            parts[count] = (np.uint64(batch[2 * count]) << lift) & keep
            count += 1
        width += width
        while width <= np.uint64(32):
            if count & 1:
                parts[count] = 0
            count = (count + 1) >> 1
            for i in range(count):
                joined[i] = parts[2 * i] | (parts[2 * i + 1] >> width)
            parts, joined, width = joined, parts, width + width
        for i in range(count):
            part = parts[i]
            pending |= part >> filled
            filled += width
            if filled >= np.uint64(64):
                packed[index] = pending
                index += np.uint64(1)
                filled -= np.uint64(64)
                pending = (part << np.uint64(1)) << (width - filled - np.uint64(1))
    packed[index] = pending


@kernel
def cut_rows(
    packed: NDArray[np.uint64], stride: int, length: int, rows: NDArray[np.uint64]
) -> None:
    last = np.uint64((length - 1) >> 6)
    keep = ~np.uint64(0) << np.uint64(-length & 63)
    for row in range(len(rows)):
        start = np.uint64(row * stride)
        index, shift = start >> np.uint64(6), start & np.uint64(63)
        for column in range(last + np.uint64(1)):
            following = packed[index + column + np.uint64(1)] >> np.uint64(1)
            rows[row, column] = packed[index + column] << shift | following >> np.uint64(63) - shift
        rows[row, last] &= keep
