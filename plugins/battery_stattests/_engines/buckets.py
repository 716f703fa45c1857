"""Deals millions of keys, as they come, into buckets that each fit the cache."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, prefetch
from battery_stattests._engines.cells import Keys

_PAGE = 1024
_BUCKET_BITS = 15
_MOST_BITS = 10  # beyond so many buckets, dealing misses the cache too

Indices = NDArray[np.int64]


def bucket_bits(capacity: int) -> int:
    return min(_MOST_BITS, max(1, capacity.bit_length() - _BUCKET_BITS))


def bucket_memory(capacity: int) -> int:
    """Bytes held at most, while the keys are evenly spread."""
    return 9 * capacity + (16 * _PAGE << bucket_bits(capacity))


class Buckets:
    """Holds up to `capacity` keys. A bucket is a chain of pages, so none can overflow."""

    def __init__(self, capacity: int, dtype: Any) -> None:
        self._bits = bucket_bits(capacity)
        pages = capacity // _PAGE + (2 << self._bits) + 1
        self._pool = np.empty(pages * _PAGE, dtype)
        self._next_page = np.arange(1, pages + 1)
        self._free_page = np.zeros(1, np.int64)
        self._heads = self._new_heads()
        self._ends = self._heads * _PAGE
        self._full_pages = np.zeros_like(self._heads)

    def add(self, keys: Keys, multiplier: int) -> None:
        """The leading bits of key * multiplier mod 2^64 choose the bucket."""
        chains = (self._next_page, self._free_page, self._ends, self._full_pages)
        _deal(keys, np.uint64(multiplier), 64 - self._bits, self._pool, *chains)

    def drain(self) -> Iterator[tuple[Keys, Keys]]:
        """Each bucket that has keys, in order, and a spare array of its size.

        Both are valid until the next. Keys added meanwhile wait for the next `drain`.
        """
        sizes = self._full_pages * _PAGE + self._ends % _PAGE
        heads, self._heads = self._heads, self._new_heads()
        self._ends = self._heads * _PAGE
        self._full_pages[:] = 0
        bucket, spare = np.empty((2, sizes.max()), self._pool.dtype)
        for head, size in zip(heads.tolist(), sizes.tolist(), strict=True):
            _collect(head, self._pool, self._next_page, self._free_page, bucket[:size])
            if size:
                yield bucket[:size], spare[:size]

    def _new_heads(self) -> Indices:
        heads = np.empty(1 << self._bits, np.int64)
        page = self._free_page[0]
        for bucket in range(len(heads)):
            heads[bucket], page = page, self._next_page[page]
        self._free_page[0] = page
        return heads


@kernel
def _deal(
    keys: Keys,
    multiplier: np.uint64,
    shift: int,
    pool: Keys,
    next_page: Indices,
    free_page: Indices,
    ends: Indices,
    full_pages: Indices,
) -> None:
    for i in range(len(keys)):
        key = keys[i]
        bucket = (np.uint64(key) * multiplier) >> np.uint64(shift)
        end = ends[bucket]
        pool[np.uint64(end)] = key
        prefetch(pool, end + 64 // pool.itemsize)
        end += 1
        if end & (_PAGE - 1) == 0:
            page = free_page[0]
            free_page[0] = next_page[page]
            next_page[end // _PAGE - 1] = page
            full_pages[bucket] += 1
            end = page * _PAGE
        ends[bucket] = end


@kernel
def _collect(page: int, pool: Keys, next_page: Indices, free_page: Indices, out: Keys) -> None:
    """Copy a chain out, and free its pages."""
    for start in range(0, len(out) + 1, _PAGE):
        following = next_page[page]
        source, target = pool[page * _PAGE :], out[start : start + _PAGE]
        for i in range(0, _PAGE, 64 // pool.itemsize):
            prefetch(pool, following * _PAGE + i)
        for i in range(len(target)):
            target[i] = source[i]
        next_page[page], free_page[0] = free_page[0], page
        page = following
