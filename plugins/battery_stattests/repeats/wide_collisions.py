"""Collisions among 64-bit words, over tens of billions of them.

A generator whose output is a one-to-one function of a 64-bit state never repeats a value, and one
that squeezes such a state repeats too often. Only words in a low range are compared, and each pass
over the source keeps as much of that range as memory holds. So memory changes only the time.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, is_high
from battery.plugin import Needs, NotApplicableError, Output, Statistic, StatTest, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._engines.sifting import marked_places
from battery_stattests._engines.sorted_keys import count_repeats, counting_space
from battery_stattests._engines.words import Layout, Words

_KEPT_BITS = 4  # leading ones that must be zero: a sixteenth of the words need half the memory
_KEY_BYTES = 5
_PER_BUCKET = 6000  # about
_SPARE_DEVIATIONS = 11  # chance overflows some bucket once in 10^20 runs
_LEAST_MEMORY = 256 << 20
_FEWEST_BITS = 32
_BATCH = 32  # keys for each bucket that are stored at once
_STEP = 1 << 20
_SCRATCH_BYTES = 10 << 20
_TILE = 1 << 11


class WideCollisions(StatTest):
    """Counts words of up to 64 bits that come twice, in as much data as `expected` ones need.

    A generator whose output is a one-to-one function of a 64-bit state never repeats a value, and
    one that loses some of such a state repeats too often. Only the words in the lowest sixteenth of
    the range are compared, and their repeats are Poisson. If they do not fit in memory, the test
    makes several passes over the source. So the amount of memory changes the time that it takes,
    and not the result.

    Data:
        About 10^11 words of 64 bits with the default parameters. For several passes, the source
        must be one that can be read again.

    Parameters:
        take_bits: How many bits a word has. Narrower values are joined.
        expected: How many repeats a good source should give. The data that is needed grows as the
            square root of this.

    Source:
        Our own design, which builds on:

        - [O'Neill 2018].
        - S. Vigna, the program coll-birth, <https://github.com/vigna/coll-birth-rs>, for the
          passes.
    """

    name = "wide_collisions"
    reads = "value"
    failure_means = "Values never repeat, or repeat too often, as when the state has only 64 bits."
    failure_matters = harms.REPEATS

    take_bits: Annotated[int, Field(ge=_FEWEST_BITS, le=64)] = 64
    expected: Annotated[float, Field(ge=1, le=1000)] = 16

    def needs(self, supply: Supply) -> Needs:
        shape = _Shape(self, supply.output)
        least = min(_LEAST_MEMORY, shape.buckets * shape.bucket_bytes)
        needs = Needs(shape.values, cost=shape.values * 1e-9, rereads=True)
        return shape.layout.seeing(needs, least + _SCRATCH_BYTES)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        shape, start = _Shape(self, stream.output), stream.position
        passes = -(-shape.buckets // max(1, (stream.memory - _SCRATCH_BYTES) // shape.bucket_bytes))
        step = -(-shape.buckets // passes)
        table = np.empty((step, shape.bucket_bytes), np.uint8)
        repeats = overflows = 0
        for first in range(0, shape.buckets, step):
            if first:
                stream.return_to(start)
            sizes = _fill(stream, shape, first, table[: shape.buckets - first])
            is_full = sizes > shape.capacity
            overflows += int(is_full.sum())
            sizes[is_full] = 0  # which keys it holds depends on the order of the pieces
            scratch = np.empty((2, shape.capacity), np.uint64)
            repeats += _count(table, sizes, scratch, *counting_space(shape.capacity))
        subject = f"Among {shape.words:,} words of {shape.bits} bits"
        if overflows:
            log_tail = math.log(shape.buckets) + shape.log_overflow()
            crowded = laws.discrete("crowded_ranges", overflows, 0.0, log_tail, expected=0)
            yield explained(crowded, f"{subject}, some narrow ranges hold far too many.")
            return
        statistic = laws.poisson("repeats", repeats, self.expected)
        flaw = (
            "too often: the state is small, or the output loses some of it"
            if is_high(statistic)
            else "too seldom, as when the output is a one-to-one function of the state"
        )
        seen = f"{repeats:,} of those compared came twice, where {self.expected:g} should"
        explanation = explained(statistic, f"{subject}, {seen}. Values repeat {flaw}.")

        def ruled_out(decisive: float) -> str:
            is_sure = math.exp(-self.expected) <= decisive
            return (
                f"The {shape.words:,} words of {shape.bits} bits are not all different." * is_sure
            )

        yield replace(explanation, ruled_out=ruled_out)


class _Shape:
    """Words that begin with zeros go to a bucket by their next bits, which stores the rest."""

    def __init__(self, test: WideCollisions, output: Output) -> None:
        self.layout = Layout.of(output, test.take_bits)
        self.bits = min(self.layout.width, test.take_bits)
        if self.bits < _FEWEST_BITS:
            raise NotApplicableError(f"{output} do not join into {_FEWEST_BITS} bits or more.")
        self.words = round(math.sqrt(test.expected * 2.0 ** (self.bits + _KEPT_BITS + 1)))
        self.values = self.words * self.layout.per_word
        kept, free = self.words >> _KEPT_BITS, self.bits - _KEPT_BITS
        bucket_bits = max(0, round(math.log2(kept / _PER_BUCKET)), free - 8 * _KEY_BYTES)
        self.buckets, self.key_bits = 1 << bucket_bits, free - bucket_bits
        self._mean = kept / self.buckets
        self.capacity = math.ceil(self._mean + _SPARE_DEVIATIONS * math.sqrt(self._mean))
        self.bucket_bytes = self.capacity * _KEY_BYTES

    def log_overflow(self) -> float:
        return laws.poisson("", self.capacity + 1, self._mean).log_right or 0.0


def _fill(stream: Stream, shape: _Shape, first: int, table: NDArray[np.uint8]) -> NDArray[np.int64]:
    """One pass, for the buckets from `first` on. Returns how many words each was offered."""
    sizes, lock = np.zeros(len(table), np.int64), threading.Lock()
    low, span = (np.uint64(n << shape.key_bits) for n in (first, len(table)))

    def store(keys: Words) -> None:
        keys.sort()  # scattered over gigabytes, each key would cost a walk of the page tables
        with lock:
            _store(keys, shape.key_bits, sizes, table)

    def fill_piece(words: Stream, _start: int, length: int) -> None:
        keys, count = np.empty(_BATCH * len(table) + _STEP, np.uint64), 0
        for block in words.blocks(length):
            for start in range(0, len(block), _STEP):
                part = block[start : start + _STEP]
                count += _sift(part, shape.layout.width - shape.bits, low, span, keys[count:])
                if count + _STEP > len(keys):
                    store(keys[:count])
                    count = 0
        store(keys[:count])

    shape.layout.split(stream, fill_piece, shape.words)
    return sizes


@kernel
def _sift(words: Words, drop: int, low: np.uint64, span: np.uint64, keys: Words) -> int:
    marks, places, count = np.zeros(_TILE, np.uint8), np.empty(_TILE, np.uint32), 0
    for start in range(0, len(words), _TILE):
        tile = words[start : start + _TILE]
        _mark(tile, np.uint64(drop), low, span, marks)
        for place in places[: marked_places(marks, places)]:
            keys[count] = (np.uint64(tile[place]) >> np.uint64(drop)) - low
            count += 1
    return count


@kernel
def _mark(words: Words, drop: np.uint64, low: np.uint64, span: np.uint64, marks: Words) -> None:
    for i in range(len(words)):
        marks[i] = (np.uint64(words[i]) >> drop) - low < span
    for i in range(len(words), len(marks)):
        marks[i] = 0


@kernel
def _store(keys: Words, key_bits: int, sizes: NDArray[np.int64], table: NDArray[np.uint8]) -> None:
    flat, room, shift = table.reshape(-1), table.shape[1], np.uint64(key_bits)
    for i in range(len(keys)):
        bucket = np.int64(keys[i] >> shift)
        place = sizes[bucket] * _KEY_BYTES
        sizes[bucket] += 1
        if place < room:
            for byte in range(_KEY_BYTES):
                flat[bucket * room + place + byte] = keys[i] >> np.uint64(8 * byte)


@kernel
def _count(
    table: NDArray[np.uint8],
    sizes: NDArray[np.int64],
    scratch: NDArray[np.uint64],
    slots: NDArray[np.uint32],
    claims: NDArray[np.uint32],
) -> int:
    repeats = 0
    for bucket in range(len(sizes)):
        stored, keys = table[bucket], scratch[0, : sizes[bucket]]
        for i in range(len(keys)):
            key = np.uint64(0)
            for byte in range(_KEY_BYTES):
                key |= np.uint64(stored[i * _KEY_BYTES + byte]) << np.uint64(8 * byte)
            keys[i] = key
        repeats += count_repeats(keys, scratch[1, : len(keys)], slots, claims)
    return repeats
