"""Maurer's universal statistical test, 1992 (TestU01: svaria_AppearanceSpacings).

The variance is from Coron and Naccache, "An accurate evaluation of Maurer's universal test", 1998.
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._base import BitTest
from battery_stattests._engines.short_rows import short_rows, words_for_rows
from battery_stattests._engines.true_tails import with_tails_of

# By block length: the mean and variance of log2 of a spacing, and Coron and Naccache's d and e.
_MOMENTS = {
    1: (0.73264948, 0.68977, 1.0, 0.0),
    2: (1.53743829, 1.33774, 1.0, 0.0),
    3: (2.40160681, 1.90133, 0.2732725, 0.4890883),
    4: (3.31122472, 2.35774, 0.3045101, 0.4435381),
    5: (4.25342659, 2.70455, 0.3296587, 0.4137196),
    6: (5.21770525, 2.95403, 0.3489769, 0.3941338),
    7: (6.19625065, 3.12539, 0.3631815, 0.3813210),
    8: (7.18366555, 3.23866, 0.3732189, 0.3730195),
    9: (8.17642476, 3.31120, 0.3800637, 0.3677118),
    10: (9.17232431, 3.35646, 0.3845867, 0.3643695),
    11: (10.1700323, 3.38409, 0.3874942, 0.3622979),
    12: (11.1687649, 3.40065, 0.3893189, 0.3610336),
    13: (12.1680703, 3.41043, 0.3904405, 0.3602731),
    14: (13.1676926, 3.41614, 0.3911178, 0.3598216),
    15: (14.1674884, 3.41943, 0.3915202, 0.3595571),
    16: (15.1673788, 3.42130, 0.3917561, 0.3594040),
}


class AppearanceSpacings(BitTest):
    """Measures how far back each block of bits last appeared, which estimates their entropy."""

    name = "appearance_spacings"
    failure_means = "Blocks of bits come back too soon, so they can be compressed, or too evenly."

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
        return self.needing(words, memory=256 << self.length, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        mean, variance, d, e = _MOMENTS[self.length]
        deviation = math.sqrt((d + e * 2**self.length / self.samples) * variance / self.samples)
        logs = np.log(np.arange(12 << self.length).clip(1))
        value = sum(self._mean_log2(stream, logs) - mean for _ in range(self.repeats)) / deviation
        # Logarithms of spacings are skewed, which Bernstein's form of the tail allows for.
        z = value / math.sqrt(self.repeats)
        safe_z = z / math.sqrt(1 + 2 * abs(z) / math.sqrt(self.repeats * self.samples))
        published = laws.normal("statistic", value, deviation=math.sqrt(self.repeats))
        yield with_tails_of(published, laws.normal("z", safe_z))

    def _mean_log2(self, stream: Stream, logs: NDArray[np.float64]) -> float:
        last_seen = np.zeros(1 << self.length, np.uint32)
        position, total = 0, 0.0
        rows = self.warmup + self.samples
        for blocks in short_rows(stream, rows, self.length, self.skip_bits, self.take_bits):
            _to_spacings(blocks, position, last_seen)
            total = _add_logs(blocks[max(0, self.warmup - position) :], logs, total)
            position += len(blocks)
        return total / (math.log(2) * self.samples)


@kernel
def _to_spacings(blocks: NDArray[np.uint32], position: int, last_seen: NDArray[np.uint32]) -> None:
    for i in range(len(blocks)):
        block = blocks[i]
        blocks[i] = position + i - last_seen[block]
        last_seen[block] = position + i


@kernel
def _add_logs(spacings: NDArray[np.uint32], logs: NDArray[np.float64], total: float) -> float:
    """One by one, because the rounding shows in the sixth digit of TestU01's value."""
    for i in range(len(spacings)):
        total += logs[spacings[i]] if spacings[i] < len(logs) else math.log(spacings[i])
    return total
