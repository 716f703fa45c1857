"""Tests of a source's whole values, low bits included, and how much they read."""

from typing import Annotated

from pydantic import Field

from battery.plugin import Needs, NotApplicableError, Size, StatTest, Supply

_ENDLESS_VALUES = 1 << 24


class WideTest(StatTest):
    """Reads `samples` of the source's own values, or more if it has as many as `words`.

    Those are 32-bit words, as TestU01's tests count them: a 64-bit value makes two. Without
    `samples`, it sizes itself: to a `share` of a finite source, and `at_most` so many values. Of a
    source longer than `taper`, the share shrinks as the square root, down to an eighth.
    """

    reads = "value"
    speaks_of_bits = True

    samples: Size | None = None
    words: Size | None = None
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    at_most: Size | None = None
    taper: Size | None = None

    def sized(
        self, supply: Supply, least: int, most: int = 1 << 42, *, nanoseconds: float = 1.0
    ) -> Needs:
        """Between `least` and `most` values, each of which costs about `nanoseconds`."""
        if self.samples is None:
            offered = _ENDLESS_VALUES if supply.length is None else supply.length
            share = self.share
            if self.taper and offered > self.taper:
                share *= max(1 / 8, (self.taper / offered) ** 0.5)
            count = max(least, min(int(offered * share), most, self.at_most or most))
            return Needs(count, minimum=least, cost=1e-9 * nanoseconds * count)
        if self.samples < least:
            raise NotApplicableError(f"It needs at least {least:,} samples of {supply.output}.")
        further = -(-(self.words or 0) // (2 if supply.output.size == 1 << 64 else 1))
        count = min(max(self.samples, min(further, supply.length or further)), most)
        return Needs(count, cost=1e-9 * nanoseconds * count)
