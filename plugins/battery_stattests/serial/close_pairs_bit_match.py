"""The closest pair of points by shared leading bits (TestU01: snpair_ClosePairsBitMatch)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.buckets import Buckets, bucket_memory
from battery_stattests._engines.cells import gather
from battery_stattests._engines.sorting import sort_keys

Points = NDArray[np.uint32]


class ClosePairsBitMatch(WordTest):
    """Finds the most leading bits that two points share in every coordinate.

    Each further bit makes a match less likely by the same factor, so the statistic is distributed
    as the largest of many geometric variables. With several repeats, it is the largest of them all.

    Data:
        `samples` × `dimension` words.

    Parameters:
        samples: How many points to take (TestU01's n).
        dimension: How many coordinates a point has (TestU01's t).

    Source:
        - [TestU01], where it is `snpair_ClosePairsBitMatch`.
    """

    name = "close_pairs_bit_match"
    failure_means = "Two points agree in more leading bits than chance allows, or none in enough."
    failure_matters = harms.POINTS

    samples: Annotated[Size, Field(ge=2, le=2**28)] = 4_000_000
    dimension: Annotated[int, Field(ge=1, le=32)] = 2

    def needs(self, supply: Supply) -> Needs:
        words = self.samples * self.dimension
        memory = 4 * words + 8 * self.samples + bucket_memory(self.samples)
        return self.needing(words, memory=memory, cost=self.repeats * self.samples * 20e-9)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        points = np.empty((self.samples, self.dimension), np.uint32)
        buckets = Buckets(self.samples, np.uint64)
        bits, longest = 32 - self.skip_bits, 0
        for _ in range(self.repeats):
            gather(stream.blocks(points.size), points.ravel())
            if longest < bits:
                longest = max(longest, _longest_match(points, self.skip_bits, buckets))
        # The logarithms of how many pairs should match so far, and one bit further.
        log_pairs = math.log(self.repeats * math.comb(self.samples, 2))
        so_far = log_pairs - self.dimension * longest * math.log(2)
        further = math.exp(so_far) / 2**self.dimension
        yield Statistic(
            "bit_match",
            longest,
            # TestU01 gives the chance of a longer match, leaving out that of one as long.
            -math.expm1(-further),
            log_left=-further if longest < bits else 0.0,
            log_right=min(0.0, so_far),
            law="maximum of geometric",
            expected=min(bits, log_pairs / math.log(2) / self.dimension),
        )


def _longest_match(points: Points, skip: int, buckets: Buckets) -> int:
    """With the coordinates' bits interleaved, the best match is between neighbours in order."""
    dimension = points.shape[1]
    levels = min(32 - skip, 64 // dimension)
    keys = _interleave(points, skip, levels)
    buckets.add(keys, 1 << (64 - levels * dimension))
    least, last, tied = 2**64 - 1, None, []
    for bucket, spare in buckets.drain():
        sort_keys(bucket, spare)
        np.bitwise_xor(bucket[1:], bucket[:-1], out=spare[1:])
        spare[0] = least if last is None else bucket[0] ^ last
        last, nearest = bucket[-1], int(spare.min())
        least = min(least, nearest)
        if nearest == 0:
            tied.append(bucket[1:][spare[1:] == 0])
    if least or levels == 32 - skip:
        return (levels * dimension - least.bit_length()) // dimension
    # Some points agree in a whole key. Bisect for how much further those of a few keys do.
    rivals = points[np.isin(keys, np.concatenate(tied)[:1000])][:100_000] << np.uint32(skip)
    low, high = levels, 32 - skip
    while low < high:
        middle = (low + high + 1) // 2
        is_shared = len(np.unique(rivals >> np.uint32(32 - middle), axis=0)) < len(rivals)
        low, high = (middle, high) if is_shared else (low, middle - 1)
    return low


def _interleave(points: Points, skip: int, levels: int) -> NDArray[np.uint64]:
    dimension = points.shape[1]
    spread = [
        sum((byte >> bit & 1) << bit * dimension for bit in range(min(8, levels)))
        for byte in range(256)
    ]
    keys = np.empty(len(points), np.uint64)
    _spread_bytes(points, skip, levels, np.array(spread, np.uint64), keys)
    return keys


@kernel
def _spread_bytes(
    points: Points, skip: int, levels: int, spread: NDArray[np.uint64], keys: NDArray[np.uint64]
) -> None:
    dimension = points.shape[1]
    for i in range(len(points)):
        key = np.uint64(0)
        for axis in range(dimension):
            leading = np.int64(points[i, axis]) >> (32 - skip - levels) & ((1 << levels) - 1)
            key <<= np.uint64(1)
            for byte in range((levels + 7) >> 3):
                key |= spread[leading >> 8 * byte & 255] << np.uint64(8 * byte * dimension)
        keys[i] = key
