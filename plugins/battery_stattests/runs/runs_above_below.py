"""Runs above and below the mean: their number (Wald and Wolfowitz's test) and their lengths."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest
from battery_stattests._engines import gaps
from battery_stattests._engines.windows import overlapping

_HALF = 1 << 31


class RunsAboveBelow(SizedTest):
    """Counts the stretches that stay on one side of the mean, given how many lie on each.

    The mean is the known one, 1/2. Too few runs mean that the numbers linger on one side of it, and
    too many that they alternate. `p_value` comes from the textbook's normal score, and the verdict
    uses the exact distribution.

    Data:
        At least 10 numbers.

    Source:
        - A. Wald and J. Wolfowitz, "On a test whether two samples are from the same population",
          *Annals of Mathematical Statistics* 11(2), 147–162, 1940,
          <https://doi.org/10.1214/aoms/1177731909>.
    """

    name = "runs_above_below"
    failure_means = "The numbers linger on one side of the mean, or cross it too often."
    failure_matters = harms.NEIGHBOURS
    fewest_samples = 10

    def needs(self, supply: Supply) -> Needs:
        return self.sized(self.fewest_samples)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        runs, above = 1, int(stream.peek()[0] >= _HALF)
        for words in overlapping(stream, samples, 1):
            sides = words >= _HALF
            above += int(np.count_nonzero(sides[1:]))
            runs += int(np.count_nonzero(sides[1:] != sides[:-1]))
        below = samples - above
        if not above or not below:
            finding = f"Every number is {'above' if above else 'below'} the mean."
            yield laws.binomial("above", above, samples, 0.5, finding=finding)
            return
        mixed = 2 * above * below
        mean = mixed / samples + 1
        spread = math.sqrt(mixed * (mixed - samples) / (samples**2 * (samples - 1)))
        statistic = laws.normal(
            "runs",
            runs,
            mean,
            spread,
            finding=f"There are {runs:,} runs about the mean, where {mean:,.0f} are expected.",
            details={"z": (runs - mean) / spread, "above": above, "below": below},
            chart=Chart(
                title="Observed and expected runs", x=["runs"], observed=[runs], expected=[mean]
            ),
        )
        # The exact law, summed away from the mean until the terms no longer count.
        outward = runs + np.arange(12 * spread + 50) * (1 if runs > mean else -1)
        masses = _log_masses(outward[outward >= 2], above, below)
        far = min(0.0, float(np.logaddexp.reduce(masses)))
        near = math.log1p(math.exp(masses[0]) - math.exp(far))
        left, right = (near, far) if runs > mean else (far, near)
        yield replace(statistic, log_left=left, log_right=right)


class RunLengthsAboveBelow(SizedTest):
    """Counts the stretches on one side of the mean by length, each half as common as the last.

    A run ends wherever the numbers cross 1/2. Chi-square compares the lengths of the runs with the
    geometric distribution.

    Data:
        At least 100 numbers.

    Source:
        Our own design, which builds on:

        - [Knuth 1998], section 3.3.2.
    """

    name = "run_lengths_above_below"
    failure_means = "The numbers stay on one side of the mean for the wrong lengths of time."
    failure_matters = harms.NEIGHBOURS
    fewest_samples = 100

    def needs(self, supply: Supply) -> Needs:
        return self.sized(self.fewest_samples)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        steps = self.samples_in(stream) - 1
        classes = len(gaps.gap_chances(steps / 2, 0.5))
        # A run is a gap between crossings, where the top bit changes.
        tally = gaps.GapTally(classes, _HALF, _HALF, 2 * _HALF)
        for words in overlapping(stream, steps + 1, 1):
            changes = words[1:] ^ words[:-1]
            changes.flags.writeable = False
            tally.add(changes)
        yield gaps.judge_gaps(tally.counts, tally.open_gap, steps, 0.5, "length of a run", first=1)


def _log_masses(runs: NDArray[np.float64], above: int, below: int) -> NDArray[np.float64]:
    """The sides alternate, so one has half of the runs rounded up, and the other the rest."""

    def log_splits(numbers: int, parts: NDArray[np.float64]) -> NDArray[np.float64]:
        ways = math.lgamma(numbers) - special.gammaln(parts)
        return np.asarray(ways - special.gammaln(np.maximum(numbers - parts + 1, 0)))

    more, fewer = np.ceil(runs / 2), np.floor(runs / 2)
    orders = math.lgamma(above + below + 1) - math.lgamma(above + 1) - math.lgamma(below + 1)
    above_first = log_splits(above, more) + log_splits(below, fewer)
    below_first = log_splits(above, fewer) + log_splits(below, more)
    return np.asarray(np.logaddexp(above_first, below_first) - orders)
