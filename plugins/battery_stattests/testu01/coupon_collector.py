"""The coupon collector's test (Knuth, TAOCP volume 2, 3.3.2 F; TestU01: sknuth_CouponCollector)."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, NotApplicableError, Size, Statistic, Stream, Supply
from battery_stattests._base import WordTest
from battery_stattests._engines.distinct import check_digits, digits_of, distinct_chances

_LONGEST = 61  # a collection is abandoned after this many draws, and counted as one more


class CouponCollector(WordTest):
    """Counts the draws that it takes to see every digit at least once."""

    name = "coupon_collector"
    failure_means = "Complete sets of digits come too soon or too late."

    samples: Size = 500_000
    divisions: Annotated[int, Field(ge=2, le=_LONGEST)] = 16

    @model_validator(mode="after")
    def _has_even_digits(self) -> Self:
        check_digits(self.divisions, self.skip_bits, self.repeats * self.samples * self._mean_draws)
        return self

    @property
    def _unfinished(self) -> NDArray[np.float64]:
        """The chance that a set is still incomplete after 0, 1, 2 and more draws."""
        return np.asarray(distinct_chances(self.divisions, _LONGEST)[:, :-1].sum(axis=1))

    @property
    def _mean_draws(self) -> float:
        return float(self._unfinished[:-1].sum())

    @property
    def _expected(self) -> NDArray[np.float64]:
        """Of each length from `divisions` up."""
        return -self.samples * np.diff(self._unfinished[self.divisions - 1 :], append=0)

    def needs(self, supply: Supply) -> Needs:
        if len(laws.pool_cells(self._expected)) < 2:
            raise NotApplicableError(f"Too few sets would be complete within {_LONGEST} draws.")
        words = self.samples * self._mean_draws
        return self.needing(words, memory=2000 * self.repeats, cost=self.repeats * words * 1e-9)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        mean = self.samples * self._mean_draws
        budget = math.ceil(2 * mean + _LONGEST * math.sqrt(50 * self.samples))
        counts = np.zeros((self.repeats, _LONGEST + 2), np.int64)
        for row in counts:
            state = np.array([self.samples, 0, 0], np.int64)
            end = stream.position + budget
            while state[0] and stream.position < end:
                words = stream.peek()[: end - stream.position]
                stream.advance(_collect(words, self.skip_bits, self.divisions, state, row))
            if state[0]:
                yield self._gave_up(budget, mean)
                return
        labels = range(self.divisions, _LONGEST + 2)
        yield laws.chi_square(
            "chi2", counts[:, self.divisions :], self._expected, labels=labels, x_label="draws"
        )

    def _gave_up(self, budget: int, mean: float) -> Statistic:
        hoeffding = -2 * (budget - mean) ** 2 / (self.samples * _LONGEST**2)
        finding = "The sets took more than twice as many draws as they should."
        return laws.discrete("draws", budget, 0.0, hoeffding, expected=mean, finding=finding)


@kernel
def _collect(
    words: NDArray[np.uint32],
    skip: int,
    divisions: int,
    state: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> int:
    """`state` has the sets still wanted, and the open set's digits and draws."""
    digits = digits_of(words, skip, divisions)
    complete = (1 << divisions) - 1
    wanted, seen, start = state[0], state[1], -state[2]
    place = 0
    while wanted:
        end = min(start + _LONGEST, len(digits))
        while place < end and seen != complete:
            seen |= 1 << (digits[np.uint64(place)] & 63)
            place += 1
        if seen != complete and place < start + _LONGEST:
            break
        counts[np.uint64(place - start + (seen != complete))] += 1
        wanted, seen, start = wanted - 1, 0, place
    state[0], state[1], state[2] = wanted, seen, place - start
    return place
