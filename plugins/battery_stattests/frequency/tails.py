"""Whether the numbers come near 0 and 1 as often as they should."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.windows import fixed_pieces

_DEEPEST = 20


class Tails(SizedTest):
    """Counts the numbers in ever thinner slices towards both ends, and sums their logarithms.

    The slices halve in width towards 0 and towards 1, down to 2^-20 if the sample is large enough.
    Their counts are judged by chi-square. So are the sums of −2 log u and of −2 log(1 − u) over all
    the numbers u, which give the most weight to the extremes. A sample with the wrong `--dist`
    often shows here.

    Data:
        At least 40 numbers.

    Source:
        Our own design, which builds on:

        - M. A. Stephens, "Tests for the uniform distribution", in *Goodness-of-Fit Techniques*,
          Marcel Dekker, 331–366, 1986.
    """

    name = "tails"
    failure_means = (
        "Extreme values are too common or too rare: the distribution has the wrong tails, "
        "scale or centre."
    )
    failure_matters = harms.BIAS
    fewest_samples = 40

    def needs(self, supply: Supply) -> Needs:
        return self.sized(self.fewest_samples, memory=20 << _DEEPEST)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        depth = min(_DEEPEST, (samples // 10).bit_length() - 1)
        logarithms = {"lower": 0.0, "upper": 0.0}

        def cells() -> Iterator[NDArray[np.uint32]]:
            for words in fixed_pieces(stream, samples):
                uniforms = (words + 0.5) * 2.0**-32
                logarithms["lower"] += np.log(uniforms).sum()
                logarithms["upper"] += np.log(1 - uniforms).sum()
                yield words >> np.uint32(32 - depth)

        yield _slices(DenseCounts(1 << depth, cells()).table(), depth, samples)
        for side, total in logarithms.items():
            # Fisher's sum: each -2 log u is chi-square with two degrees of freedom.
            finding = f"The {side} tail is too {'heavy' if -total > samples else 'light'}."
            yield laws.chi_square_value(side, -2 * total, 2 * samples, finding=finding)


def _slices(table: NDArray[np.float64], depth: int, samples: int) -> Statistic:
    rising = 1 << np.arange(depth)
    starts = np.concatenate([[0], rising, len(table) - rising[-2::-1]])
    counts = np.add.reduceat(table, starts)
    expected = np.diff(starts, append=len(table)) * samples / len(table)
    parts = [f"1/{1 << level:,}" for level in range(depth, 0, -1)]
    labels = [f"lowest {part}" for part in parts] + [f"highest {part}" for part in parts[::-1]]
    chart = Chart(
        title="Counts towards both ends, over what is expected",
        x=labels,
        observed=(counts / expected).round(5).tolist(),
        expected=[1.0] * len(labels),
        x_label="part of the range, less the next one outward",
        y_label="observed / expected",
    )
    statistic = laws.chi_square("chi2", counts, expected, chart=chart)
    # Everything beyond each edge, which is easier to state than a slice.
    outer = np.concatenate([np.cumsum(counts[:depth]), np.cumsum(counts[::-1][:depth])[::-1]])
    due = samples * np.concatenate([rising, rising[::-1]]) / len(table)
    worst = int(np.argmax(np.abs(outer - due) / np.sqrt(due)))
    finding = (
        f"The {labels[worst]} of the range holds {outer[worst]:,.0f} numbers, "
        f"where {due[worst]:,.0f} are expected."
    )
    return replace(statistic, finding=finding if statistic.p_value < 0.5 else "")
