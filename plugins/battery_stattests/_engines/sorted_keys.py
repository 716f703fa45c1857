"""Counting repeats among millions of uint32 or uint64 keys, and among their spacings."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, leading_zeros
from battery_stattests._engines.buckets import Buckets, bucket_bits
from battery_stattests._engines.cells import Keys
from battery_stattests._engines.sorting import sort_keys

_GOLDEN_GAMMA = 0x9E3779B97F4A7C15
_OTHER_MULTIPLIER = np.uint64(0xD1342543DE82EF95)


class CollisionCounter:
    """Counts the keys that repeat an earlier one, in sample after sample of keys below `cells`."""

    def __init__(self, samples: int, cells: int) -> None:
        bits = max(32, (cells - 1).bit_length())
        self._multiplier = (_GOLDEN_GAMMA << (64 - bits)) % 2**64
        # The multiplier is odd, so a key's low half and its bucket may tell the rest of it.
        is_narrow = bits <= 32 + bucket_bits(samples)
        self._buckets = Buckets(samples, np.uint32 if is_narrow else np.uint64)

    def count(self, blocks: Iterable[Keys]) -> int:
        for block in blocks:
            self._buckets.add(block, self._multiplier)
        return _drain_repeats(self._buckets)


class SpacingCounter:
    """Counts the spacings that repeat, with each sample's keys on a circle of `cells`."""

    def __init__(self, samples: int, cells: int) -> None:
        self._cells = cells
        self._buckets = Buckets(samples, np.uint64)

    def count(self, blocks: Iterable[Keys]) -> int:
        for block in blocks:
            self._buckets.add(block, 1 << (64 - (self._cells - 1).bit_length()))
        first = last = None
        for keys, spacings in self._buckets.drain():
            sort_keys(keys, spacings)
            np.subtract(keys[1:], keys[:-1], out=spacings[1:])
            if last is None:
                first, spacings = int(keys[0]), spacings[1:]
            else:
                spacings[0] = keys[0] - last
            last = keys[-1]
            self._buckets.add(spacings, _GOLDEN_GAMMA)
        # The whole circle is no other spacing's length, and may not fit a key.
        if first is not None and last is not None and first != last:
            around = np.array([self._cells - int(last) + first], np.uint64)
            self._buckets.add(around, _GOLDEN_GAMMA)
        return _drain_repeats(self._buckets)


def count_collisions(keys: Keys) -> int:
    """How many of one array's keys repeat an earlier one."""
    return CollisionCounter(len(keys), 1 << 8 * keys.itemsize).count([keys])


def _drain_repeats(buckets: Buckets) -> int:
    slots = table = np.empty(0, np.uint32)
    repeats = 0
    for keys, spare in buckets.drain():
        if len(slots) < len(keys):
            slots = np.empty(2 * len(keys), np.uint32)
            table = np.empty(4 * len(slots), np.uint32)
        repeats += _count_repeats(keys, spare, slots, table)
    return repeats


@kernel
def _count_repeats(
    keys: Keys, spare: Keys, slots: NDArray[np.uint32], table: NDArray[np.uint32]
) -> int:
    """Each key claims a slot by its hash, and the last to claim it wins.

    A loser that equals its winner is a repeat. The other losers go on to a round with a new hash.
    No branch depends on the keys, and the table needs no clearing.
    """
    repeats = np.int64(0)
    multiplier = _OTHER_MULTIPLIER
    while len(keys) > 1:
        shift = np.uint64(max(32, leading_zeros(len(keys)) - 1))
        for i in range(len(keys)):
            slots[i] = (np.uint64(keys[i]) * multiplier) >> shift
        for i in range(len(keys)):
            table[slots[i]] = i
        losers = np.uint64(0)
        for i in range(len(keys)):
            spare[losers] = keys[i]
            losers += np.uint64(table[slots[i]] != i)
        undecided = np.uint64(0)
        for i in range(np.int64(losers)):
            key = spare[i]
            spare[undecided] = key
            undecided += np.uint64(keys[table[(np.uint64(key) * multiplier) >> shift]] != key)
        repeats += np.int64(losers - undecided)
        keys, spare = spare[:undecided], keys
        multiplier *= _OTHER_MULTIPLIER
    return int(repeats)
