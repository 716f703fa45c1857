"""Marsaglia and Tsang's test of greatest common divisors, 2002 (TestU01: smarsa_GCD)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest

_COPRIME = 6 / math.pi**2
_PAIRS = 128  # worked on side by side
# Where a batch's variables start in one flat array.
_FIRST, _SECOND, _TWOS, _END = range(0, 4 * _PAIRS, _PAIRS)


class GreatestCommonDivisor(BitTest):
    """Takes the greatest common divisor of pairs of numbers: it is k with chance 6 / (πk)².

    Chi-square compares the counts of the divisors with those chances. A pair that holds a zero is
    drawn again.

    Data:
        About 2 × `samples` words.

    Parameters:
        samples: How many pairs to take (TestU01's n). `samples` × √`repeats` must be at most 2^(1.5
            × `take_bits` − 4). That is a sixteenth of TestU01's limit, at which good data fails too
            often.

    Source:
        - G. Marsaglia and W. W. Tsang, "Some difficult-to-pass tests of randomness", *Journal of
          Statistical Software* 7(3), 1–9, 2002.
        - [TestU01], where it is `smarsa_GCD`.
    """

    name = "gcd"
    failure_means = "Successive numbers share factors too often or too seldom."
    failure_matters = harms.MIXING

    samples: Annotated[Size, Field(ge=50)] = 1_000_000
    take_bits: Annotated[int, Field(ge=8, le=32)] = 32

    @model_validator(mode="after")
    def _has_enough_bits(self) -> "GreatestCommonDivisor":
        if self.repeats * (16 * self.samples) ** 2 > 8**self.take_bits:
            raise ValueError(
                "samples * sqrt(repeats) must be at most 2^(1.5 * take_bits - 4), "
                "or the law for large numbers does not hold"
            )
        return self

    def needs(self, supply: Supply) -> Needs:
        words = 2 * self.samples / (1 - self._chance_of_zero())
        memory = 32 * self.repeats * math.isqrt(self.samples)
        return self.needing(words, memory=memory, cost=2.5e-9 * self.repeats * words)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        largest = 1 + int(math.sqrt(_COPRIME * self.samples / 10))
        # Cell 0 counts the pairs that hold a zero, which are drawn again.
        counts = np.zeros((self.repeats, largest + 1), np.int64)
        drop, mask = 32 - self.skip_bits - self.take_bits, (1 << self.take_bits) - 1
        state = np.zeros(_END, np.uint32)
        for row in counts:
            drawn = 0
            while left := self.samples - (drawn - int(row[0])):
                if row[0] > self.samples // 4 + 100:
                    finding = "Far too many of the numbers are zero."
                    zeros = (int(row[0]), drawn, self._chance_of_zero())
                    yield laws.binomial("gcd", *zeros, finding=finding)
                    return
                words = stream.peek(2)
                pairs = min(left, len(words) // 2)
                _count_divisors(words[: 2 * pairs], drop, mask, state, row)
                stream.advance(2 * pairs)
                drawn += pairs
        masses = _COPRIME / np.arange(1.0, largest + 1) ** 2
        masses[-1] = 1 - masses[:-1].sum()
        labels = range(1, largest + 1)
        yield laws.chi_square(
            "gcd", counts[:, 1:], self.samples * masses, labels=labels, x_label="divisor"
        )

    def _chance_of_zero(self) -> float:
        return (2 - 0.5**self.take_bits) * 0.5**self.take_bits


@kernel(inline=True)
def _twos(number: np.uint32) -> np.uint32:
    """Trailing zeros, in a form that keeps to 32-bit lanes."""
    below = np.uint32(np.uint32(number - np.uint32(1)) & np.uint32(~number))
    return np.uint32(np.uint32(popcount(below)) & np.uint32(31))


@kernel(inline=True)
def _odd_part(number: np.uint32) -> np.uint32:
    return np.uint32(number >> _twos(number))


@kernel
def _count_divisors(
    words: NDArray[np.uint32], drop: int, mask: int, state: NDArray[np.uint32], counts: NDArray
) -> None:
    """Stein's binary algorithm, which has no division and so suits vector instructions."""
    for start in range(0, len(words), 2 * _PAIRS):
        batch = words[start : start + 2 * _PAIRS]
        for i in range(len(batch) // 2):
            a = np.uint32(np.uint32(batch[2 * i] >> np.uint32(drop & 31)) & np.uint32(mask))
            b = np.uint32(np.uint32(batch[2 * i + 1] >> np.uint32(drop & 31)) & np.uint32(mask))
            has_zero = min(a, b) == 0
            state[_FIRST + i] = np.uint32(0) if has_zero else _odd_part(a)
            state[_SECOND + i] = np.uint32(0) if has_zero else _odd_part(b)
            state[_TWOS + i] = _twos(np.uint32(a | b))
        unsettled = np.uint32(1)
        while unsettled:
            unsettled = np.uint32(0)
            for i in range(_PAIRS):
                a, b = state[_FIRST + i], state[_SECOND + i]
                smaller = min(a, b)
                gap = np.uint32(max(a, b) - smaller)
                state[_FIRST + i], state[_SECOND + i] = smaller, _odd_part(gap) if gap else smaller
                unsettled = np.uint32(unsettled | gap)
        for i in range(len(batch) // 2):
            counts[
                min(np.uint64(state[_FIRST + i] << state[_TWOS + i]), np.uint64(len(counts) - 1))
            ] += 1
