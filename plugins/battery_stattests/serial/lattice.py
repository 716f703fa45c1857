"""Finds the planes that Marsaglia showed congruential generators to have, from output alone.

The first numbers are searched for a relation, and only the rest judge it, so the search costs
the law nothing. Its values modulo 1 are independent and uniform even for overlapping tuples,
since each takes in one fresh number, and Rayleigh's test asks whether they crowd together.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.laws.extremes import first_largest
from battery.plugin import Chart, Needs, Output, Statistic, Stream, Supply, Table
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedTest
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.halves import half_names
from battery_stattests._engines.windows import overlapping
from battery_stattests.serial._planes import Relation, Words, exact_relations, strongest_wave

_MOST_SEARCHED = 1 << 17
_PHASES = 256
_BARS = 16
_PLOTTED_TUPLES = 1500
_PLOTTED_PLANES = 32
_WORTH_NAMING = 1e-3


class Lattice(SizedTest):
    """Looks for parallel planes that hold the tuples of successive numbers, and names them.

    The tuples of a linear congruential generator obey a relation with whole coefficients, such as
    RANDU's 9x − 6y + z ≡ 0. The test searches the first 40% of the data, up to 2^17 numbers, for
    such a relation. It uses lattice reduction, and in up to 4 dimensions also a Fourier transform.
    Rayleigh's test then judges the relation on the rest of the data, so the search adds no false
    alarms. The two halves of 64-bit words are searched apart.

    The `details` of a failure give the `relation`, its `coefficients`, its `dimension` and the
    number of `planes`.

    Data:
        At least 100 numbers.

    Parameters:
        dimensions: The longest tuples that are searched.
        reach: How fine a set of planes still fails, since every congruential generator has some. It
            is log₂ of the volume of the ball whose radius is the length of the relation. The
            default is a figure of merit of 1/16 for a 31-bit generator, so RANDU fails and `minstd`
            passes. At 256, any relation fails.
        exact_ties: Whether to take the first of several relations that are equally strong.
            Otherwise rounding picks one, which may differ between processors. Older reports were
            made that way.

    Source:
        Our own design, which builds on:

        - G. Marsaglia, "Random numbers fall mainly in the planes", *Proceedings of the National
          Academy of Sciences* 61(1), 25–28, 1968, <https://doi.org/10.1073/pnas.61.1.25>.
    """

    name = "lattice"
    failure_means = "Successive numbers obey a linear relation, so their tuples lie on planes."
    failure_matters = harms.POINTS
    fewest_samples = 100
    former_defaults: ClassVar[dict[str, Any]] = {"exact_ties": False}

    dimensions: Annotated[int, Field(ge=2, le=16)] = 8
    reach: Annotated[int, Field(ge=0, le=256)] = 27
    exact_ties: bool = True

    def needs(self, supply: Supply) -> Needs:
        halves = len(half_names(supply.output))
        return self.sized(halves * self.fewest_samples, halves, memory=10 << 20)

    def run(self, stream: Stream) -> Iterator[Statistic | Chart | Table]:
        halves = half_names(stream.output)
        values = self.samples_in(stream, len(halves))
        searched = min(_MOST_SEARCHED, values * 2 // 5)
        series = stream.read(searched * len(halves)).reshape(searched, -1).T
        half, relation, finer = self._search(series, stream.output)
        step = len(halves)
        windows = overlapping(
            stream, (values - searched) * step, (relation.dimension - 1) * step, step
        )
        counts = _count_phases(relation, (window[half::step] for window in windows))
        centre = counts @ np.exp(2j * np.pi * (np.arange(_PHASES) + 0.5) / _PHASES) / counts.sum()
        statistic = laws.chi_square_value("rayleigh", 2 * counts.sum() * abs(centre) ** 2, 2)
        if statistic.p_value < _WORTH_NAMING:
            # If the relation takes whole values, its first and last planes only touch corners.
            blur = 1 / _PHASES + relation.weight / 2**stream.output.real_bits
            offset = float(np.angle(centre)) / (2 * math.pi)
            offset = 0 if abs(offset) <= blur else offset % 1
            planes = max(1, relation.weight - (offset == 0))
            statistic = replace(
                statistic,
                finding=_describe(relation, planes, offset, abs(centre), halves[half]),
                details=statistic.details | _details(relation, planes),
                chart=_edge_on(relation, series[half]),
            )
            # A stuck or biased bit gives a relation too, but one of a single number.
            phases = [series[half] * np.uint32(h % 2**32) for h in relation.coefficients if h]
            alone = min(abs(np.mean(np.exp(2j * np.pi / 2**32 * each))) for each in phases)
            if abs(centre) > 0.9 and alone < 0.5:
                statistic = replace(statistic, fault="rule", advice=harms.OTHER_GENERATOR)
        elif statistic.p_value > 1 - _WORTH_NAMING:
            finding = f"{relation}{halves[half]} is spread more evenly than by chance."
            statistic = replace(statistic, finding=finding)
        yield statistic
        yield _phase_chart(relation, counts)
        if finer and not statistic.finding:
            yield Table(
                title="Planes that are too fine to be judged at this reach",
                columns=["relation", "dimension", "planes, at most", "reach"],
                rows=[
                    [
                        f"{found}{halves[at]}",
                        found.dimension,
                        found.weight,
                        math.ceil(found.fineness),
                    ]
                    for at, found in finer
                ],
            )

    def _search(
        self, series: NDArray[np.uint32], output: Output
    ) -> tuple[int, Relation, list[tuple[int, Relation]]]:
        """The half and relation to judge, and the relations that hold but are out of reach."""
        finer = []
        for half, words in enumerate(series if output.real_bits >= 8 else []):
            for relation in exact_relations(words, output.real_bits, self.dimensions):
                if relation.fineness <= self.reach:
                    return half, relation, []
                finer.append((half, relation))
        pick = first_largest if self.exact_ties else np.argmax
        waves = [strongest_wave(words, self.dimensions, pick) for words in series]
        half = int(pick([power for power, _ in waves]))
        return half, waves[half][1], list(dict.fromkeys(finer))


def _count_phases(relation: Relation, blocks: Iterator[Words]) -> NDArray[np.float64]:
    cells = (relation.phases(words) // np.uint32(2**32 // _PHASES) for words in blocks)
    return DenseCounts(_PHASES, cells).table()


def _describe(relation: Relation, planes: int, offset: float, agreement: float, where: str) -> str:
    verb, extent = ("lie on", "always") if agreement > 0.9 else ("crowd towards", "too often")
    shape = {1: "point", 2: "line"}.get(relation.dimension, "plane")
    count = f"{planes:,} parallel {shape}s" if planes > 1 else f"one {shape}"
    return (
        f"Successive numbers ({', '.join(relation.variables)}){where} {verb} {count}: "
        f"{relation} is {extent} close to a whole number{f' plus {offset:.2f}' if offset else ''}."
    )


def _details(relation: Relation, planes: int) -> dict[str, int | float | str]:
    return {
        "relation": str(relation),
        "coefficients": ", ".join(map(str, relation.coefficients)),
        "dimension": relation.dimension,
        "planes": planes,
    }


def _edge_on(relation: Relation, words: Words) -> Chart:
    tuples = np.lib.stride_tricks.sliding_window_view(words, relation.dimension)
    points = tuples[-_PLOTTED_TUPLES:] / 2**32
    heights, label = points @ relation.coefficients, str(relation)
    if relation.weight > _PLOTTED_PLANES:
        heights, label = (heights + 0.5) % _BARS - 0.5, f"{relation}, modulo {_BARS}"
    return Chart(
        title="The planes seen edge-on",
        kind="scatter",
        x=points[:, 0].round(3).tolist(),
        observed=heights.round(3).tolist(),
        x_label=relation.variables[0],
        y_label=label,
    )


def _phase_chart(relation: Relation, counts: NDArray[np.float64]) -> Chart:
    return Chart(
        title="The fractional part of the most suspect relation",
        x=[f"{bar / _BARS:.2f}" for bar in range(_BARS)],
        observed=counts.reshape(_BARS, -1).sum(axis=1).tolist(),
        expected=[counts.sum() / _BARS] * _BARS,
        x_label=f"{relation}, modulo 1",
        y_label="count",
    )
