"""The number of runs up and down."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.skewed import with_normal_tails
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest
from battery_stattests._engines.windows import overlapping

_EXACT_SAMPLES = 300


class RunsUpDown(SizedTest):
    """Counts the stretches in which the numbers keep rising or keep falling.

    Among n independent numbers, (2n − 1)/3 such runs are expected. Too few mean long trends, and
    too many mean that the numbers zigzag. `p_value` comes from the textbook's normal score. The
    verdict uses the exact distribution for up to 300 numbers, and the normal one beyond.

    Data:
        At least 10 numbers.

    Source:
        - [Levene and Wolfowitz 1944].
    """

    name = "runs_up_down"
    failure_means = "The numbers drift in long trends, or zigzag too much."
    failure_matters = harms.NEIGHBOURS
    fewest_samples = 10

    def needs(self, supply: Supply) -> Needs:
        return self.sized(self.fewest_samples)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        runs = 1
        for words in overlapping(stream, samples, 2):
            rises = words[1:] >= words[:-1]
            runs += int(np.count_nonzero(rises[1:] != rises[:-1]))
        mean, spread = (2 * samples - 1) / 3, math.sqrt((16 * samples - 29) / 90)
        z = (runs - mean) / spread
        statistic = laws.normal(
            "runs",
            runs,
            mean,
            spread,
            finding=f"There are {runs:,} runs up and down, where {mean:,.0f} are expected.",
            details={"z": z},
            chart=Chart(
                title="Observed and expected runs", x=["runs"], observed=[runs], expected=[mean]
            ),
        )
        if samples > _EXACT_SAMPLES:
            yield with_normal_tails(statistic, z, 0.3 / math.sqrt(samples), 1 / spread)
            return
        masses = _log_masses(samples)
        left, right = np.logaddexp.reduce(masses[: runs + 1]), np.logaddexp.reduce(masses[runs:])
        yield replace(statistic, log_left=min(0, left), log_right=min(0, right))


@cache
def _log_masses(samples: int) -> NDArray[np.float64]:
    """The exact law: put the largest number anywhere among the rest, and 0 to 2 runs are added."""
    masses = np.array([-np.inf, 0.0])
    for n in range(3, samples + 1):
        runs, grown = np.arange(1, n - 1), np.full(n + 1, -np.inf)
        with np.errstate(divide="ignore"):
            for added, places in enumerate([runs, np.array(2), n - 2 - runs]):
                ways = masses[1:] + np.log(places / n)
                grown[runs + added] = np.logaddexp(grown[runs + added], ways)
        masses = grown[:n]
    return masses
