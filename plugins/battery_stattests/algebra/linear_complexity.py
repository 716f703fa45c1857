"""Carter and Erdmann's tests of the linear complexity profile (TestU01: scomp_LinearComp)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest, TakeBits
from battery_stattests._engines import bits
from battery_stattests._engines.gf2_complexity import complexity_jumps


class LinearComplexity(BitTest):
    """Follows the shortest shift register that makes the bits so far, and counts how it grows.

    For random bits, the register grows in jumps to about half their number. `jump_count` judges the
    number of jumps by the normal distribution, and chi-square judges their sizes. A linear
    generator with d bits of state stops growing at d, so it fails once the bits are well beyond 2d.

    Data:
        `samples` bits. The time grows as the square of that.

    Parameters:
        samples: How many bits to read (TestU01's n). It is rounded down to a multiple of
            `take_bits`.

    Source:
        - G. D. Carter, *Aspects of Local Linear Complexity*, PhD thesis, University of
          London, 1989.
        - [Erdmann 1992].
        - [TestU01], where it is `scomp_LinearComp`.
    """

    name = "linear_complexity"
    failure_means = "The bits obey a linear recurrence modulo 2, so earlier ones predict the rest."
    failure_matters = harms.LINEAR

    samples: Annotated[Size, Field(ge=200, le=1 << 21)] = 120_000
    take_bits: TakeBits = 1

    def needs(self, supply: Supply) -> Needs:
        return self.needing(
            self.samples // self.take_bits,
            memory=10 * self.samples + 200 * self.repeats,
            cost=self.repeats * (1e-12 * self.samples**2 + 2e-4),
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        length = self.samples - self.samples % self.take_bits
        odd = length % 2
        mean, variance = length / 4 + (4 + odd) / 12, length / 8 - (2 - odd) / (9 - odd)
        largest = int(math.log2(mean / 10))
        packed = np.empty(-(-length // 64), np.uint64)
        sizes, lowest = np.empty((self.repeats, largest), np.int64), length
        for row in sizes:
            bits.read_string(stream, length, self.skip_bits, self.take_bits, packed)
            jumps = complexity_jumps(packed, length)
            row[:] = np.bincount(np.minimum(jumps, largest) - 1, minlength=largest)
            lowest = min(lowest, int(jumps.sum()))
        deviation = math.sqrt(self.repeats * variance)
        z, half_step = (sizes.sum() - self.repeats * mean) / deviation, 0.5 / deviation
        finding = f"A shift register of {lowest:,} cells makes all {length:,} bits."
        yield replace(
            laws.normal("jump_count", z, details={"complexity": lowest}),
            log_left=laws.normal("", z + half_step).log_left,
            log_right=laws.normal("", z - half_step).log_right,
            finding=finding if lowest < length // 2 - 32 else "",
        )
        if sizes.sum(axis=1).all():
            yield _judge_sizes(sizes)


def _judge_sizes(sizes: NDArray[np.int64]) -> Statistic:
    """Given their number, the jumps' sizes are geometric."""
    steps = np.arange(1, sizes.shape[1] + 1)
    chances = 0.5 ** np.minimum(steps, len(steps) - 1)
    repeats = [
        laws.chi_square(
            "jump_size", row, row.sum() * chances, minimum=0, labels=steps.tolist(), x_label="jump"
        )
        for row in sizes
    ]
    if len(repeats) == 1:
        return repeats[0]
    total = sum(repeat.value for repeat in repeats)
    # Fisher's method keeps each repeat's allowance for its discrete counts.
    left, right = (
        laws.chi_square_value("", -2 * tails.sum(), 2 * len(repeats)).log_right
        for tails in np.array([[repeat.log_left, repeat.log_right] for repeat in repeats]).T
    )
    summed = laws.chi_square_value("jump_size", total, len(repeats) * (len(steps) - 1))
    return replace(summed, log_left=left, log_right=right)
