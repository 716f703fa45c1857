"""Maurer's universal statistical test, 1992 (TestU01: svaria_AppearanceSpacings).

The variance is from Coron and Naccache, "An accurate evaluation of Maurer's universal test", 1998.
"""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.laws.skewed import with_normal_tails
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.maurer import MOMENTS
from battery_stattests._engines.short_rows import short_rows, words_for_rows

_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD  # the square root of 1/2, as a float64
_LARGEST_LOG = 23  # of a spacing
_FINEST_UNIT = 2.0**-32  # far above what a processor's vector and scalar code differ by


class AppearanceSpacings(BitTest):
    """Measures how far back each block of bits last appeared, which estimates their entropy.

    This is Maurer's universal test. Its statistic is the mean logarithm of the distances, which is
    nearly normal. A low mean says that the bits could be compressed.

    Data:
        (`warmup` + `samples`) × `length` bits.

    Parameters:
        warmup: How many blocks are read first, only to note where each kind last appeared
            (TestU01's Q). It must be at least 10 × 2^`length`.
        samples: How many blocks are then judged (TestU01's K).
        length: How many bits are in a block (TestU01's L).

    Source:
        - [Maurer 1992].
        - [Coron and Naccache 1999], for the variance.
        - [TestU01], where it is `svaria_AppearanceSpacings`.
    """

    name = "appearance_spacings"
    failure_means = "Blocks of bits come back too soon, so they can be compressed, or too evenly."
    failure_matters = harms.NEIGHBOURS
    former_rounding: ClassVar[dict[str, float]] = {"0.1.0": 5e-5}  # it rounded block by block

    warmup: Annotated[Size, Field(le=1 << 30)] = 1_000_000
    samples: Annotated[Size, Field(ge=1000, le=1 << 31)] = 10_000_000
    length: Annotated[int, Field(ge=1, le=16)] = 8

    @model_validator(mode="after")
    def _warms_up(self) -> "AppearanceSpacings":
        if self.warmup < 10 << self.length:
            raise ValueError(f"warmup must be at least 10 * 2^length, which is {10 << self.length}")
        return self

    def needs(self, supply: Supply) -> Needs:
        blocks = self.warmup + self.samples
        words = words_for_rows(blocks, self.length, self.take_bits)
        cost = self.repeats * (4e-10 * words + 1.5e-9 * blocks)
        return self.needing(words, memory=4 << self.length, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        mean, variance, d, e = MOMENTS[self.length]
        deviation = math.sqrt((d + e * 2**self.length / self.samples) * variance / self.samples)
        value = sum(self._mean_log2(stream) - mean for _ in range(self.repeats)) / deviation
        published = laws.normal("statistic", value, deviation=math.sqrt(self.repeats))
        skew = 6 / math.sqrt(self.repeats * self.samples)
        yield with_normal_tails(published, value / math.sqrt(self.repeats), skew)

    def _mean_log2(self, stream: Stream) -> float:
        last_seen = np.zeros(1 << self.length, np.uint32)
        position, total = 0, 0.0
        rows = self.warmup + self.samples
        for blocks in short_rows(stream, rows, self.length, self.skip_bits, self.take_bits):
            _to_spacings(blocks, position, last_seen)
            total = _add_logs(total, blocks[max(0, self.warmup - position) :])
            position += len(blocks)
        return total / (math.log(2) * self.samples)


def _add_logs(total: float, spacings: NDArray[np.uint32]) -> float:
    """TestU01 adds one term at a time, and that rounding shows in its sixth digit.

    So each term is rounded as the total stands before it, however the blocks are cut.
    """
    while len(spacings):
        # The rounding changes where the total passes a power of two.
        room = 2.0 ** math.frexp(total + _LARGEST_LOG)[1] - (total + _LARGEST_LOG)
        count = max(1, int(room / _LARGEST_LOG))
        unit = max(_FINEST_UNIT, math.ulp(total + _LARGEST_LOG))
        total = round(total / unit) * unit + _sum_logs(spacings[:count], unit)
        spacings = spacings[count:]
    return total


@kernel
def _to_spacings(blocks: NDArray[np.uint32], position: int, last_seen: NDArray[np.uint32]) -> None:
    for i in range(len(blocks)):
        block = blocks[i]
        blocks[i] = position + i - last_seen[block]
        last_seen[block] = position + i


@kernel(fastmath=True)
def _sum_logs(spacings: NDArray[np.uint32], unit: float) -> float:
    """Natural logarithms, each rounded to a multiple of `unit`. A call to log would not vectorise.

    With x = m 2^k and m near 1, log m = 2 artanh((m - 1) / (m + 1)), here to within 1e-12.
    """
    total, scale = 0.0, 1 / unit
    for i in range(len(spacings)):
        bits = np.float64(spacings[i]).view(np.int64)
        k = (bits - _ROOT_HALF_BITS) >> 52
        m = np.int64(bits - (k << 52)).view(np.float64)
        s = (m - 1) / (m + 1)
        q = s * s
        series = 2 + q * (
            2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9 + q * (2 / 11 + q * (2 / 13)))))
        )
        total += np.rint((k * math.log(2) + s * series) * scale)
    return total * unit
