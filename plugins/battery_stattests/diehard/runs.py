"""The runs test, which is Knuth's."""

from dataclasses import replace

import numpy as np
from scipy import special

from battery.plugin import Statistic, Stream
from battery_stattests.diehard._repeated import Repeated, as_dieharder
from battery_stattests.runs.run_lengths import RunLengths

# Knuth's matrix as his book prints it, which dieharder uses.
_ROUNDED = np.array(
    [
        [4529.4, 9044.9, 13568, 18091, 22615, 27892],
        [9044.9, 18097, 27139, 36187, 45234, 55789],
        [13568, 27139, 40721, 54281, 67852, 83685],
        [18091, 36187, 54281, 72414, 90470, 111580],
        [22615, 45234, 67852, 90470, 113262, 139476],
        [27892, 55789, 83685, 111580, 139476, 172860],
    ]
)


class Runs(Repeated):
    """Counts the rising and the falling runs of each length among 100,000 numbers.

    This is [`run_lengths`] in both directions. Each gives a chi-square with 6 degrees of freedom.

    Data:
        100,000 words for each repetition.

    Source:
        - [Diehard].
        - [Knuth 1998], section 3.3.2.
        - [dieharder], where it is `-d 15`.
    """

    name = "diehard_runs"
    failure_means = RunLengths.failure_means
    words = 100_000

    def once(self, stream: Stream) -> list[Statistic]:
        words, statistics = stream.read(self.words), []
        for name, up in (("up_chi_square", True), ("down_chi_square", False)):
            test = RunLengths(samples=self.words, up=up)
            (statistic,) = test.run(Stream(iter([words]), stream.output, self.words))
            assert statistic.chart and statistic.chart.expected
            excess = np.subtract(statistic.chart.observed, statistic.chart.expected)
            if (words[-1] < words[0]) != up:  # dieharder then leaves out the last run
                goes_on = (words[-5:] > words[-6:-1]) == up
                excess[np.cumprod(goes_on[::-1]).sum()] -= 1
            printed = special.chdtrc(6, max(0, excess @ _ROUNDED @ excess / self.words))
            statistics.append(as_dieharder(replace(statistic, name=name), printed))
        return statistics
