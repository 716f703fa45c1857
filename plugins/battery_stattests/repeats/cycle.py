"""Whether the sample ends in a copy of what came before."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Chart, Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedTest
from battery_stattests._engines.terms import of_outcomes

# A value is credited with no more, lest one chance repeat among rounded floats be a cycle.
_MOST_BITS = 16


class Cycle(SizedTest):
    """Finds the longest ending of the sample that has occurred before, and so a short period.

    A generator that has come round its cycle ends in a long copy of earlier values, and the
    distance to that copy is its period. The p-value is bounded by adding up the chances of so long
    a match at every earlier place.

    Data:
        At least 50 values.

    Source:
        Our own design, which builds on:

        - J. Ziv and A. Lempel, "A universal algorithm for sequential data compression", *IEEE
          Transactions on Information Theory* 23(3), 337–343, 1977.
    """

    name = "cycle"
    reads = "value"
    failure_means = "The sequence repeats itself."
    failure_matters = harms.REPEATS

    samples: Annotated[Size, Field(le=1 << 27)] | None = None

    def needs(self, supply: Supply) -> Needs:
        return self.sized(50, memory=12 * (self.samples or MOST_ITEMS))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        length, period = _longest_repeat(stream.read(samples), np.zeros(samples, np.int32))
        bits = math.log2(stream.output.size)
        # Each earlier place matches with chance 2^-bits a value, even if the copies overlap.
        right = math.log(samples - length) - length * min(bits, _MOST_BITS) * math.log(2)
        expected = int(math.log2(samples) / bits)
        finding = f"The last {length:,} values repeat earlier ones, with a period of {period:,}."
        finding *= length > expected + 1
        is_cycle = period > 1 and length >= max(2 * period, samples // 8)
        yield laws.discrete(
            "repeated",
            length,
            0.0,
            min(0.0, right),
            law="longest match",
            expected=expected,
            finding=finding,
            outcome_finding=of_outcomes(stream, finding.replace("values", "outcomes")),
            fault="copy" if is_cycle else "",
            advice=harms.OTHER_GENERATOR * is_cycle,
            details={"period": period},
            chart=Chart(
                title="The longest ending that occurred before",
                x=["values"],
                observed=[length],
                expected=[expected],
            ),
        )


@kernel
def _longest_repeat(values: NDArray[Any], borders: NDArray[np.int32]) -> tuple[int, int]:
    """Knuth, Morris and Pratt's failure function, of the values read backwards."""
    last = len(values) - 1
    matched = longest = period = 0
    for back in range(1, len(values)):
        while matched and values[last - back] != values[last - matched]:
            matched = borders[matched - 1]
        if values[last - back] == values[last - matched]:
            matched += 1
            borders[back] = matched
            if matched > longest:
                longest, period = matched, back + 1 - matched
    return longest, period
