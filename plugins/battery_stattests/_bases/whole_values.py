"""Tests of a source's whole values, low bits included, and how much they read."""

from typing import Annotated

from pydantic import Field

from battery.plugin import Needs, NotApplicableError, Size, StatTest, Supply

_ENDLESS_VALUES = 1 << 24


class WideTest(StatTest):
    """A test of the source's own values, of up to 64 bits each, in which bit 0 is the lowest.

    Most of these tests examine many bits, lags or patterns at once, and judge the worst of them.
    The verdict multiplies the tail of that one by the number that were tried (Bonferroni's bound),
    so the search adds no false alarms. Such a statistic cannot fail for being too regular. Its
    `p_value` is the chance of so bad a worst case among independent tries.

    Where a test counts its data in words, narrow values are joined into words of 32 bits (or 64, if
    it says so), with the first value lowest. Where it counts in values, each is taken by itself.

    A test of bits reads a range that is no power of two as the nearest one. The values that are
    missing from it, or lie beyond it, come from an internal generator: a quarter of them for a die.

    Declare 64-bit words, as with `--format u64`, so that findings name the right bits and lags. If
    they are read as 32-bit halves, they are still joined, or taken alternately, by [`word_gaps`],
    [`hidden_lattice`] and the algebraic tests other than [`residue_patterns`].

    Parameters:
        samples: How many values to read. By default the test sizes itself, by `share`, `at_most`
            and `taper`.
        words: With `samples`, the test reads on up to this many 32-bit words if the source has
            them. A 64-bit value counts as two.
        share: Without `samples`, the fraction of the data to read. A source without an end counts
            as 2^24 values.
        at_most: Without `samples`, the most values to read.
        taper: Without `samples`, the length of source beyond which the share shrinks. It falls as
            the square root of the length grows, down to an eighth of `share`.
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
