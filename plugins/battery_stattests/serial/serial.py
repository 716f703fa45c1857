"""The serial test (Knuth, TAOCP volume 2, 1998, 3.3.2; TestU01: sknuth_Serial)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from battery import laws
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.tuples import TupleTest, cell_name, is_own
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.terms import of_outcomes

_MOST_LABELS = 256


class Serial(TupleTest):
    """Cuts the numbers into pairs, triples or longer tuples, which should fill a grid evenly.

    The tuples do not overlap, so their counts can be judged by Pearson's chi-square. A finding
    names the cell that is furthest from its expected count.

    Data:
        At least 10 tuples for each cell of the grid, and at least 50 numbers. With `samples`, it
        reads `samples` × `dimension` words.

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_Serial`.
    """

    name = "serial"
    failure_means = (
        "Some combinations of successive numbers are favoured, or all of them come more evenly "
        "than chance allows."
    )
    failure_matters = harms.POINTS

    def needs(self, supply: Supply) -> Needs:
        return self.tuple_needs(supply.output, self.dimension, 32 + 32 * self.repeats)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream, self.dimension)
        grid = self.grid(stream.output, samples)
        counts = np.empty((self.repeats, grid.cells))
        for row in counts:
            row[:] = DenseCounts(grid.cells, grid.blocks(stream, samples)).table()
        labels: Any = None
        if grid.cells <= _MOST_LABELS:
            labels = [cell_name(grid, stream.output, cell) for cell in range(grid.cells)]
        elif self.dimension == 1:
            labels = (np.arange(grid.cells) / grid.cells).round(3)
        mean = samples / grid.cells
        details = {"divisions": grid.divisions, "samples": samples}
        statistic = laws.chi_square("chi2", counts, mean, minimum=1, labels=labels, details=details)
        what = "The outcomes" if self.dimension == 1 else f"Runs of {self.dimension} outcomes"
        if statistic.p_value > 0.5:
            finding = "The cells are filled more evenly than by chance."
            for_dice = f"{what} come more evenly than by chance."
            yield replace(statistic, finding=finding, outcome_finding=of_outcomes(stream, for_dice))
            return
        totals, expected = counts.sum(axis=0), self.repeats * mean
        worst = int(np.argmax(np.abs(totals - expected)))
        name = cell_name(grid, stream.output, worst)
        name = name if self.dimension == 1 else f"({name})"
        seen = f"{name} came {totals[worst]:,.0f} times, where {expected:,.0f} are expected."
        for_dice = f"{what} do not have the odds that they should."
        if is_own(grid, stream.output) and not stream.origin.records:
            for_dice = f"{for_dice[:-1]}: {seen}"
        finding = f"With the range cut in {grid.divisions:,}, {seen}"
        yield replace(statistic, finding=finding, outcome_finding=of_outcomes(stream, for_dice))
