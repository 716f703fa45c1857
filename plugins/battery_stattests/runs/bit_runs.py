"""The lengths of runs of equal bits, and the bits that they take in all (TestU01: sstring_Run)."""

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
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.bits import Packer
from battery_stattests._engines.far_tails import with_tails_of
from battery_stattests._engines.run_tally import RunTally


class BitRuns(BitTest):
    """Collects runs of zeros and of ones; each length should be half as common as the last.

    The statistic `runs` is a chi-square of the lengths. The statistic `bits` is a normal score of
    how many bits it took to collect the runs, which shows whether the bits change too often or too
    seldom.

    Data:
        About 4 × `samples` bits.

    Parameters:
        samples: How many runs of ones to collect, with as many runs of zeros (TestU01's n).

    Source:
        - [TestU01], where it is `sstring_Run`.
    """

    name = "bit_runs"
    failure_means = "Equal bits follow one another too often, too seldom, or in set lengths."
    failure_matters = harms.NEIGHBOURS

    samples: Annotated[Size, Field(ge=1000)] = 10_000_000

    def needs(self, supply: Supply) -> Needs:
        words = 4 * self.samples / self.take_bits
        cost = self.repeats * (5e-10 * words + 3e-10 * self.samples)
        return self.needing(words, memory=4096 * self.repeats, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        longest = (self.samples // 10).bit_length()
        start = stream.position
        collected = [self._collect(stream, longest) for _ in range(self.repeats)]
        exact_bits, exact_counts, counts = zip(*collected, strict=True)
        yield self._lengths(np.concatenate(counts), np.concatenate(exact_counts))
        yield self._bits((stream.position - start) * self.take_bits, sum(exact_bits))

    def _collect(self, stream: Stream, longest: int) -> tuple[int, NDArray, NDArray]:
        """Bits and counts where the last run of ones starts, and counts at the end of that word."""
        packer, tally = Packer(self.skip_bits, self.take_bits), RunTally(longest)
        changes, most_bits = 2 * self.samples - 1, 6 * self.samples
        while tally.changes < changes and tally.bits < most_bits:
            # Too few words to hold the last change, or else one word, taken bit by bit.
            if safe := (changes - tally.changes - 1) // self.take_bits:
                words = stream.peek()[: min(safe, (most_bits - tally.bits) // self.take_bits + 1)]
                tally.add(packer.pack(words), len(words) * self.take_bits)
                stream.advance(len(words))
                continue
            field = packer.pack(next(stream.blocks(1)))
            for used in range(self.take_bits):
                tally.add(field << np.uint64(used), 1)
                if tally.changes == changes:
                    exact = tally.bits, tally.counts()
                    tally.add(field << np.uint64(used + 1), self.take_bits - used - 1)
                    return *exact, tally.counts()
        return tally.bits, tally.counts(), tally.counts()

    def _lengths(self, counts: NDArray[np.int64], exact_counts: NDArray[np.int64]) -> Statistic:
        """TestU01 divides each term by 1 - p, which adds 1 to a row's mean. Pearson's law holds."""
        longest = counts.shape[1]
        chances = 0.5 ** np.minimum(np.arange(1, longest + 1), longest - 1)
        means = self.samples * chances
        value = np.sum((counts - means) ** 2 / (means * (1 - chances)))
        labels = [*range(1, longest), f"{longest}+"]
        pearson = laws.chi_square(
            "runs", exact_counts, means - chances, minimum=5, labels=labels, x_label="run length"
        )
        published = laws.chi_square_value("runs", value, len(counts) * (longest - 1))
        return replace(with_tails_of(published, pearson), chart=pearson.chart)

    def _bits(self, bits: int, exact_bits: int) -> Statistic:
        """TestU01 takes the variance for twice what it is. The true law is negative binomial."""
        value = (bits - 4 * self.repeats * self.samples) / math.sqrt(8 * self.samples)
        changes = self.repeats * (2 * self.samples - 1)
        return replace(
            laws.normal("bits", value, deviation=math.sqrt(self.repeats)),
            log_left=laws.binomial("changes", changes, exact_bits, 0.5).log_right,
            log_right=laws.binomial("changes", changes - 1, exact_bits - 1, 0.5).log_left,
        )
