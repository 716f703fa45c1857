"""The gap test (Knuth, TAOCP volume 2, 1998, 3.3.2; TestU01: sknuth_Gap)."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedWordTest
from battery_stattests._engines import gaps

_X_LABEL = "numbers between visits"


class Gap(SizedWordTest):
    """Measures the gaps between visits to an interval, whose lengths should be geometric.

    A gap is the count of numbers outside the interval between two that fall inside it. Chi-square
    compares the lengths of the gaps with the geometric distribution.

    Data:
        At least 96 numbers for an interval of half the range, and more for a narrower one. With
        `samples`, it reads about `samples` / (`high` − `low`) words.

    Parameters:
        samples: How many gaps to collect (TestU01's n). By default, the test takes all the gaps in
            up to 2^21 words.
        low: The lower end of the interval (TestU01's Alpha).
        high: The upper end of the interval (TestU01's Beta).

    Source:
        - [Kendall and Babington-Smith 1938].
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_Gap`.
    """

    name = "gap"
    failure_means = "The wait for the next visit to the interval depends on earlier visits."
    failure_matters = harms.NEIGHBOURS

    low: Annotated[float, Field(ge=0, le=1)] = 0.0
    high: Annotated[float, Field(ge=0, le=1)] = 0.5

    @model_validator(mode="after")
    def _is_an_interval(self) -> Self:
        if not 0 < self._chance < 1:
            raise ValueError(
                "low must be below high, and the interval must hold some but not all of the "
                "numbers that remain after skip_bits"
            )
        return self

    @property
    def _interval(self) -> tuple[int, int, int]:
        """In whole steps of the remaining bits, so that the chance is exact however few."""
        steps = 1 << (32 - self.skip_bits)
        return steps - 1, math.ceil(self.low * steps), math.ceil(self.high * steps)

    @property
    def _chance(self) -> float:
        mask, first, end = self._interval
        return (end - first) / (mask + 1)

    def needs(self, supply: Supply) -> Needs:
        chance = self._chance
        classes = len(gaps.gap_chances(self.samples, chance)) if self.samples else 1 << 16
        words = self.repeats * self.samples / chance if self.samples else MOST_ITEMS
        cost = words * (0.4 + chance) * 1e-9
        memory = 32 * self.repeats * classes
        # Six deviations above the mean, so that a capture of the stated size is enough.
        spare = 6 * math.sqrt((1 - chance) / (self.repeats * self.samples)) if self.samples else 0
        return self.sized(
            gaps.fewest_trials(chance), (1 + spare) / chance, memory=memory, cost=cost
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        yield self._fixed_gaps(stream, self.samples) if self.samples else self._all_gaps(stream)

    def _fixed_gaps(self, stream: Stream, samples: int) -> Statistic:
        chances = gaps.gap_chances(samples, self._chance)
        budget = math.ceil((2 * samples + 200) / self._chance)
        rows = []
        for _ in range(self.repeats):
            tally = gaps.GapTally(len(chances), *self._interval, wanted=samples)
            end = stream.position + budget
            while tally.wanted and stream.position < end:
                stream.advance(tally.add(stream.peek()[: end - stream.position]))
            if tally.wanted:
                return gaps.too_few_gaps(samples - tally.wanted, budget, self._chance)
            rows.append(tally.counts)
        return gaps.compare_gaps(np.array(rows), samples * chances, _X_LABEL)

    def _all_gaps(self, stream: Stream) -> Statistic:
        words, chance = stream.allowance, self._chance
        tally = gaps.GapTally(len(gaps.gap_chances(words * chance, chance)), *self._interval)
        for block in stream.blocks(words):
            tally.add(block)
        return gaps.judge_gaps(tally.counts, tally.open_gap, words, chance, _X_LABEL)
