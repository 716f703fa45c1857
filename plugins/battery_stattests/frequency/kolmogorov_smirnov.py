"""The Kolmogorov–Smirnov test of uniformity (Knuth, TAOCP volume 2, 1998, 3.3.1)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Chart, Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedTest
from battery_stattests._engines.sorting import sort_keys
from battery_stattests.frequency._kolmogorov import one_sided_tails, two_sided_tails

_STEP = 2.0**-32
_POINTS = 100


class KolmogorovSmirnov(SizedTest):
    """Measures how far the empirical distribution function strays from the uniform one.

    The statistics are the greatest distance between the two functions (`D`), the greatest distance
    above (`D+`) and the greatest below (`D-`). Small samples are judged by the exact distributions,
    and large ones by a corrected limit. No cells have to be chosen, so the test suits very small
    samples.

    Data:
        At least 5 numbers.

    Source:
        - [Knuth 1998], section 3.3.1.
    """

    name = "kolmogorov_smirnov"
    failure_means = (
        "Part of the range holds too many numbers, or they are spread more evenly than chance "
        "allows."
    )
    failure_matters = harms.BIAS

    samples: Annotated[Size, Field(le=1 << 26)] | None = None

    def needs(self, supply: Supply) -> Needs:
        samples = self.samples or MOST_ITEMS
        return self.sized(5, memory=8 * samples + (2 << 20), cost=samples * 8e-9)

    def run(self, stream: Stream) -> Iterator[Statistic | Chart]:
        samples = self.samples_in(stream)
        words = stream.read(samples)
        sort_keys(words)
        above, below = _distances(words)
        largest = max(above, below)
        statistic = laws.from_log_tails(
            "D",
            largest,
            *two_sided_tails(samples, largest),
            law="Kolmogorov",
            expected=math.log(2) * math.sqrt(math.pi / 2 / samples) - 1 / (6 * samples),
            chart=_chart(words),
        )
        yield statistic
        for name, distance, side in [("D+", above, "small"), ("D-", below, "large")]:
            left, right = one_sided_tails(samples, distance)
            expected = math.sqrt(math.pi / 8 / samples) - 1 / (6 * samples)
            statistic = laws.from_log_tails(name, distance, left, right, law="Smirnov")
            finding = f"There are too many {side} numbers." if distance > expected else ""
            yield replace(statistic, expected=expected, finding=finding)


def _chart(words: NDArray[np.uint32]) -> Chart:
    edges = np.linspace(0, 1, _POINTS + 1)
    bounds = np.minimum(edges / _STEP, 2**32 - 1).astype(np.uint32)
    return Chart(
        title="The empirical distribution function less the uniform one",
        kind="line",
        x=edges.round(4).tolist(),
        observed=(np.searchsorted(words, bounds, "right") / len(words) - edges).round(8).tolist(),
        expected=[0.0] * len(edges),
        x_label="u",
        y_label="share of numbers up to u, less u",
    )


@kernel
def _distances(ordered: NDArray[np.uint32]) -> tuple[float, float]:
    above = below = 0.0
    share = 1 / len(ordered)
    for i in range(len(ordered)):
        excess = (ordered[i] + 0.5) * _STEP - i * share
        above, below = max(above, share - excess), max(below, excess)
    return above, below
