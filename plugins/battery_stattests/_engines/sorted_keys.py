"""Counting repeats among millions of uint32 or uint64 keys, and among their spacings."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, leading_zeros
from battery_stattests._engines.buckets import Buckets, Indices, bucket_bits, collect, deal
from battery_stattests._engines.cells import Keys, key_type
from battery_stattests._engines.sorting import sort_within, sorting_space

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
        self._space = sorting_space()

    def count(self, blocks: Iterable[Keys]) -> int:
        buckets = self._buckets
        for block in blocks:
            buckets.add(block, 1 << (64 - (self._cells - 1).bit_length()))
        heads, sizes = buckets.close()
        scratch = np.empty((2, sizes.max() + 1), np.uint64)
        state = (buckets.pool, buckets.links, buckets.chains, 64 - buckets.bits)
        circle = (int(sizes.sum()), np.uint64(self._cells % 2**64))
        _deal_spacings(heads, sizes, *circle, *state, scratch, *self._space)
        return _drain_repeats(buckets)


def count_small_spacings(samples: Keys, cells: int) -> int:
    """`SpacingCounter`'s total over the rows, for samples that fit the cache."""
    keys = samples.astype(key_type(cells))
    keys.sort()
    spacings = np.roll(keys, -1, axis=1) - keys
    around = spacings[:, -1] + keys.dtype.type(cells % 2 ** (8 * keys.itemsize))
    # The whole circle is no other spacing's length, and may not fit a key.
    spacings[:, -1] = np.where(keys[:, 0] == keys[:, -1], 1, around)
    spacings.sort()
    return int(np.count_nonzero(spacings[:, 1:] == spacings[:, :-1]))


def count_collisions(keys: Keys) -> int:
    """How many of one array's keys repeat an earlier one."""
    return CollisionCounter(len(keys), 1 << 8 * keys.itemsize).count([keys])


def _drain_repeats(buckets: Buckets) -> int:
    heads, sizes = buckets.close()
    scratch = np.empty((2, most := int(sizes.max())), buckets.pool.dtype)
    chains = (heads, sizes, buckets.pool, buckets.links)
    return int(_count_in_buckets(*chains, scratch, *counting_space(most)))


def counting_space(keys: int) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    return np.empty(keys, np.uint32), np.empty(4 * keys, np.uint32)


@kernel
def _count_in_buckets(
    heads: Indices,
    sizes: Indices,
    pool: Keys,
    links: Indices,
    scratch: Keys,
    losers: NDArray[np.uint32],
    table: NDArray[np.uint32],
) -> int:
    repeats = 0
    for bucket in range(len(heads)):
        keys = scratch[0, : sizes[bucket]]
        collect(heads[bucket], pool, links, keys)
        repeats += count_repeats(keys, scratch[1, : len(keys)], losers, table)
    return repeats


@kernel
def _deal_spacings(
    heads: Indices,
    sizes: Indices,
    total: int,
    cells: np.uint64,
    pool: Keys,
    links: Indices,
    chains: Indices,
    shift: int,
    scratch: Keys,
    ends: NDArray[np.uint32],
    parts: Indices,
) -> None:
    """Replace the keys, in buckets by their size, with their spacings, in buckets by a hash."""
    first = last = np.uint64(0)
    left = total
    for bucket in range(len(heads)):
        keys, spacings = scratch[0, : sizes[bucket]], scratch[1]
        collect(heads[bucket], pool, links, keys)
        if not len(keys):
            continue
        sort_within(keys, spacings[: len(keys)], ends, parts)
        count, later = len(keys) - 1, keys[1:]
        for i in range(count):
            spacings[i] = later[i] - keys[i]
        if left == total:
            first = keys[0]
        else:
            spacings[count] = keys[0] - last
            count += 1
        last, left = keys[-1], left - len(keys)
        # The whole circle is no other spacing's length, and may not fit a key.
        if not left and first != last:
            spacings[count] = cells - last + first
            count += 1
        deal(spacings[:count], np.uint64(_GOLDEN_GAMMA), shift, pool, links, chains)


@kernel
def count_repeats(
    keys: Keys, spare: Keys, losers: NDArray[np.uint32], table: NDArray[np.uint32]
) -> int:
    """Each key claims a slot by its hash, and the last to claim it wins.

    A loser that equals its winner is a repeat. The other losers go on to a round with a new hash.
    No branch depends on the keys. They are numbered from 1, so that 0 stands for an empty slot.
    """
    repeats, one = np.int64(0), np.uint64(1)
    multiplier = _OTHER_MULTIPLIER
    while len(keys) > 1:
        shift = np.uint64(max(32, leading_zeros(len(keys) - 1) - 1))
        for slot in range(1 << 64 - np.int64(shift)):
            table[slot] = 0
        lost = undecided = np.uint64(0)
        for i in range(len(keys)):
            claimed = (np.uint64(keys[i]) * multiplier) >> shift
            losers[lost] = loser = table[claimed]
            table[claimed] = i + 1
            lost += np.uint64(loser != 0)
        for i in range(np.int64(lost)):
            spare[undecided] = key = keys[losers[i] - one]
            winner = table[(np.uint64(key) * multiplier) >> shift]
            undecided += np.uint64(keys[winner - one] != key)
        repeats += np.int64(lost - undecided)
        keys, spare = spare[:undecided], keys
        multiplier *= _OTHER_MULTIPLIER
    return int(repeats)
