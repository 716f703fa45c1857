"""The coupon collector's test (Knuth, TAOCP volume 2, 1998, 3.3.2).

In TestU01 it is sknuth_CouponCollector.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, NotApplicableError, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.distinct import check_digits, distinct_chances, write_digits
from battery_stattests._engines.flags import eight_flags

_LONGEST = 61  # a collection is abandoned after this many draws, and counted as one more
_PIECE = 1 << 20


class CouponCollector(WordTest):
    """Counts the draws that it takes to see every digit at least once.

    A digit is the part of the range in which a number falls. Chi-square compares the numbers of
    draws with their exact distribution. A set that is still incomplete after 61 draws is abandoned,
    and counted in a cell of its own.

    Data:
        Up to 61 words for each of the `samples` sets.

    Parameters:
        samples: How many sets to collect (TestU01's n).
        divisions: How many different digits there are (TestU01's d).

    Source:
        - R. E. Greenwood, "Coupon collector's test for random digits", *Mathematical Tables and
          Other Aids to Computation* 9, 1–5, 1955.
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_CouponCollector`.
    """

    name = "coupon_collector"
    failure_means = "Complete sets of digits come too soon or too late."
    failure_matters = harms.NEIGHBOURS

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
            if not self._collect(stream, budget, row):
                yield self._gave_up(budget, mean)
                return
        labels = range(self.divisions, _LONGEST + 2)
        yield laws.chi_square(
            "chi2", counts[:, self.divisions :], self._expected, labels=labels, x_label="draws"
        )

    def _collect(self, stream: Stream, budget: int, counts: NDArray[np.int64]) -> bool:
        """Return whether all the sets were found within `budget` words."""
        collect, end = _collector(self.divisions), stream.position + budget
        digits = np.zeros(_PIECE + 256, np.uint8)
        wanted, held = self.samples, 0  # the digits of an unfinished set stay at the front
        while wanted and stream.position < end:
            words = stream.peek()[: min(_PIECE, end - stream.position)]
            write_digits(words, self.skip_bits, self.divisions, digits[held:])
            count = held + len(words)
            used, found = collect(digits[: count + 128], count, wanted, counts)
            wanted -= found
            stream.advance(len(words) if wanted else used - held)
            held = count - used
            digits[:held] = digits[used:count]
        return not wanted

    def _gave_up(self, budget: int, mean: float) -> Statistic:
        hoeffding = -2 * (budget - mean) ** 2 / (self.samples * _LONGEST**2)
        finding = "The sets took more than twice as many draws as they should."
        return laws.discrete("draws", budget, 0.0, hoeffding, expected=mean, finding=finding)


@cache
def _collector(divisions: int) -> Any:
    """Works on bit planes of the digits, so that a whole set takes no unpredictable branch."""
    width = (divisions - 1).bit_length()

    @kernel
    def collect(digits: NDArray[np.uint8], count: int, wanted: int, counts: NDArray[Any]) -> Any:
        """Return the digits used and the sets found. `digits` runs on for 128 past `count`."""
        eights = digits[: len(digits) & -64].view(np.uint64)
        plane_bytes = np.empty((width, len(eights)), np.uint8)
        for bit in range(width):
            row = plane_bytes[bit]
            for i in range(len(eights)):
                row[i] = eight_flags(eights[i] >> np.uint64(bit))
        planes = plane_bytes.view(np.uint64)
        place = 0
        for found in range(wanted):
            word, shift = np.uint64(place >> 6), np.uint64(place & 63)
            ahead = np.uint64(0)  # ones up to the first sight of the last digit to appear
            for digit in range(divisions):
                sights = ~np.uint64(0)
                for bit in range(width):
                    rest = planes[bit, word + np.uint64(1)] << np.uint64(1)
                    plane = (planes[bit, word] >> shift) | (rest << (np.uint64(63) - shift))
                    sights &= plane if digit >> bit & 1 else ~plane
                ahead |= sights ^ (sights - np.uint64(1))
            length = popcount(ahead)
            if place + min(length, _LONGEST) > count:
                return place, found
            counts[np.uint64(min(length, _LONGEST + 1))] += 1
            place += min(length, _LONGEST)
        return place, wanted

    return collect
