"""Finds data that two seeds or parts of one source have in common, at any offset.

A mark is a 128-bit hash of up to 192 successive bits. Whether a place is marked depends only on
those bits, so both copies of a stretch are marked alike. Parts use the fewest values that unrelated
data shares with a chance below 1e-15, which needs no share of alpha.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._streams.feed import Blocks
from battery._streams.output import Output
from battery._streams.stream import read_only
from battery.kernels import kernel, mix64

SEED_VALUES = 1 << 20  # of each seed's stream, which is endless
_MOST_MARKS = 1 << 22  # over all the runs
_SEED_RATE = 1 / 16  # streams that overlap do so for long
_MARK_BITS = 192
_SPARE_BITS = 50  # beyond those that the number of pairs of places explains
_FEWEST_BITS = 96  # of streams that are called equal as a whole
# Below this, values are mostly the filler that spreads a skewed law, and short stretches recur.
_FEWEST_OWN_BITS = 3


@dataclass(frozen=True)
class Overlap:
    first: int  # the runs, by their place in the list
    second: int
    places: tuple[int, int] | None  # of a shared value, from 1. None if the streams are equal


class Marks:
    """The marks of the first `most` values of one of `runs` streams."""

    def __init__(self, output: Output, runs: int, part_length: int | None) -> None:
        self.most = part_length or SEED_VALUES
        self.seen = 0
        self._output, self._in_all = output, part_length and runs * part_length
        self._rate = min(1 if part_length else _SEED_RATE, _MOST_MARKS / (runs * self.most))
        self._room = int(2 * self._rate * self.most) + 64  # broken data may mark every place
        self._recent = np.zeros(3, np.uint64)
        self._found = [np.empty((0, 3), np.uint64)]  # two hashes and a place in each row
        self._head = np.empty(0, np.uint64)

    def trust_filler(self) -> None:
        """The filler of records depends on the latest ones alone, so it is copied with them."""
        self._output = replace(self._output, own_bits=None)

    def _mark_bits(self) -> int:
        output = self._output
        if not self._in_all or output.own_bits:
            return _MARK_BITS
        values = math.ceil((2 * math.log2(self._in_all) + _SPARE_BITS) / math.log2(output.size))
        return min(_MARK_BITS, values * output.bits)

    def tapping(self, blocks: Blocks) -> Blocks:
        for block in blocks:
            if len(fresh := block[: self.most - self.seen]):
                self._add(read_only(fresh))
            yield block

    def _add(self, values: NDArray[Any]) -> None:
        output = self._output
        if len(self._head) < SEED_VALUES // 16:
            self._head = np.concatenate([self._head, values[: SEED_VALUES // 16 - len(self._head)]])
        if (output.own_bits or _FEWEST_OWN_BITS) >= _FEWEST_OWN_BITS:
            found = np.empty((min(len(values), self._room), 3), np.uint64)
            shape = (output.bits - output.real_bits, output.real_bits, self._mark_bits())
            bar = np.uint64(min(2**64 - 1, int(self._rate * 2**64)))
            count = _mark(values, *shape, bar, self.seen, self._recent, found)
            self._found.append(found[:count].copy())
            self._room -= count
        self.seen += len(values)

    def end_at(self, count: int) -> None:
        """Forget later values, since how far a source was read ahead varies from run to run."""
        found, head = np.concatenate(self._found), self._head[:count]
        self.rows = found[found[:, 2] < count]
        is_telling = len(head) * math.log2(self._output.size) >= _FEWEST_BITS
        self.whole = hashlib.sha256(head.tobytes()).digest() if is_telling else None
        self._found, self._head = [], head[:0].copy()


def overlaps(runs: Sequence[Marks]) -> list[Overlap]:
    """For each run that shares data with an earlier one, the first place where it does."""
    found: dict[int, Overlap] = {}
    rows = np.concatenate([marks.rows for marks in runs])
    owners = np.repeat(np.arange(len(runs)), [len(marks.rows) for marks in runs])
    hashes = np.sort(rows[:, 0])
    if len(twice := hashes[1:][hashes[1:] == hashes[:-1]]):
        keep = np.flatnonzero(np.isin(rows[:, 0], twice))
        keep = keep[np.lexsort((rows[keep, 1], rows[keep, 0]))]  # stable, so earlier runs lead
        earlier, later = keep[:-1], keep[1:]
        is_shared = (rows[earlier, :2] == rows[later, :2]).all(axis=1)
        is_shared &= owners[earlier] != owners[later]
        order = np.argsort(later[is_shared])
        earlier, later = earlier[is_shared][order], later[is_shared][order]
        for index in np.unique(owners[later], return_index=True)[1]:
            one, other = earlier[index], later[index]
            places = (int(rows[one, 2]) + 1, int(rows[other, 2]) + 1)
            found[int(owners[other])] = Overlap(int(owners[one]), int(owners[other]), places)
    firsts: dict[bytes | None, int] = {}
    for index, marks in enumerate(runs):
        if marks.whole and (first := firsts.setdefault(marks.whole, index)) != index:
            found[index] = Overlap(first, index, None)
    return [found[index] for index in sorted(found)]


@kernel
def _mark(
    values: NDArray[Any],
    drop: int,
    bits: int,
    mark_bits: int,
    bar: np.uint64,
    start: int,
    recent: NDArray[np.uint64],
    found: NDArray[np.uint64],
) -> int:
    """`recent` holds the last `mark_bits` bits, the newest lowest."""
    old, middle, new = recent[0], recent[1], recent[2]
    up, down, one = np.uint64(bits - 1), np.uint64(64 - bits), np.uint64(1)
    masks = np.zeros(3, np.uint64)
    for bit in range(mark_bits):
        masks[bit >> 6] |= one << np.uint64(bit & 63)
    new_mask, middle_mask, old_mask, count = masks[0], masks[1], masks[2], 0
    for i in range(len(values)):
        old = (old << up << one | middle >> down) & old_mask
        middle = (middle << up << one | new >> down) & middle_mask
        new = (new << up << one | np.uint64(values[i]) >> np.uint64(drop)) & new_mask
        is_full = (start + i + 1) * bits >= mark_bits
        if mix64(new ^ np.uint64(0x9E3779B97F4A7C15)) <= bar and is_full and count < len(found):
            found[count, 0] = mix64(mix64(mix64(old) + middle) + new)
            found[count, 1] = mix64(mix64(mix64(new) ^ old) ^ middle)
            found[count, 2] = start + i
            count += 1
    recent[0], recent[1], recent[2] = old, middle, new
    return count
