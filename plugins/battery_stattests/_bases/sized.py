"""Tests that size themselves to the data when `samples` is left out."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from battery.plugin import Needs, Output, Size, StatTest, Stream
from battery_stattests._bases.fractions import WordTest

# Enough to expose the textbook's bad generators, and with three retests only 2^23.
MOST_ITEMS = 1 << 21
_FEW_VALUES = 1 << 16


class SizedTest(StatTest):
    """A textbook test, which fits its size to the data unless `samples` is given.

    Most of these tests see each 32-bit word as a number between 0 and 1. Without `samples`, a test
    reads all the data up to 2^21 words, and leaves the rest for retests.

    Parameters:
        samples: How many observations to make. An observation is one number, unless the test says
            otherwise. By default, the test takes as many as the data holds, up to 2^21 words.
    """

    speaks_of_bits = True
    fewest_samples: ClassVar[int] = 1

    samples: Size | None = None

    @model_validator(mode="after")
    def _has_enough_samples(self) -> Self:
        if self.samples is not None and self.samples < self.fewest_samples:
            raise ValueError(f"samples must be at least {self.fewest_samples}")
        return self

    def sized(self, minimum: int, per_sample: int = 1, **more: Any) -> Needs:
        """`minimum` is the fewest items that make the test worth running unasked."""
        if self.samples is None:
            return Needs(max(minimum, MOST_ITEMS), minimum=minimum, **more)
        return Needs(self.samples * per_sample, **more)

    def samples_in(self, stream: Stream, per_sample: int = 1) -> int:
        return self.samples or stream.allowance // per_sample


class SizedWordTest(SizedTest, WordTest):
    """A test of TestU01's that can also size itself."""

    @model_validator(mode="after")
    def _repeats_a_fixed_size(self) -> Self:
        if self.samples is None and self.repeats > 1:
            raise ValueError("repeats needs samples")
        return self

    def sized(self, minimum: int, per_sample: float = 1, **more: Any) -> Needs:
        if self.samples is None:
            return super().sized(minimum, skip_bits=self.skip_bits, **more)
        return self.needing(self.samples * per_sample, **more)


def aligned_divisions(output: Output, most: int, otherwise: int | None = None) -> int:
    """At most `most` cells that each hold whole values of the source, so no filler blurs them."""
    size = min(output.size, 1 << output.real_bits)
    if size <= _FEW_VALUES:
        most = min(most, size)
        for divisions in range(most, max(1, (most - 1) // 2), -1):
            if size % divisions == 0:
                return divisions
    return max(2, min(most, otherwise or most))
