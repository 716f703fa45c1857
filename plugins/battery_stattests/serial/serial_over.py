"""Good's serial test of overlapping tuples (TestU01: smarsa_SerialOver).

Pearson's statistic of t-tuples less that of (t - 1)-tuples is chi-square. It equals a sum, over
each beginning of t - 1 digits, of how unevenly the last digit follows, which is computed here.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from battery import laws
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.tuples import TupleTest, cell_name
from battery_stattests._engines.cells import Grid
from battery_stattests._engines.dense import DenseCounts

_BARS = 32
_FAR_OUT = math.log(1e-3)


class SerialOver(TupleTest):
    """Counts the tuple that starts at every number: after any beginning, all ends are as likely.

    Overlapping tuples make better use of the data than those of [`serial`], but their counts depend
    on each other. The statistic is therefore Pearson's sum for the tuples, minus that for tuples
    which are one shorter. This difference has a chi-square distribution.

    Data:
        At least 10 numbers for each cell of the grid, and at least 50. With `samples`, it reads
        that many words.

    Source:
        - [Good 1953].
        - [TestU01], where it is `smarsa_SerialOver`.
    """

    name = "serial_over"
    failure_means = (
        "The numbers before it help to predict a number, or combinations come more evenly than "
        "chance allows."
    )
    failure_matters = harms.POINTS

    dimension: Annotated[int, Field(ge=2, le=26)] = 2

    def needs(self, supply: Supply) -> Needs:
        return self.tuple_needs(supply.output, 1, DenseCounts.bytes_per_cell * self.repeats)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        grid = self.grid(stream.output, samples)
        mean = samples / grid.cells
        tables = [
            DenseCounts(grid.cells, grid.overlapping_blocks(stream, samples))
            for _ in range(self.repeats)
        ]
        value = sum(_squared_deviations(table, grid) for table in tables) / mean
        dof = self.repeats * (grid.cells - grid.cells // grid.divisions)
        statistic = laws.chi_square_value(
            "statistic",
            value,
            dof,
            finding="The tuples come more evenly than by chance." if value < dof else "",
            chart=_chart(tables[0], grid, stream, mean),
            details={"divisions": grid.divisions, "samples": samples},
        )
        # The counts are whole numbers, so a perfect fit is not impossible.
        left = laws.chi_square_value("", value + 2 / mean, dof).log_left
        right = laws.chi_square_value("", max(0, value - 1 / mean), dof).log_right or 0.0
        if right < _FAR_OUT:
            # Pearson overrates one overfull cell, and the likelihood ratio does not.
            bias = 1 + (1 + 1 / grid.divisions) * (1 + 1 / mean) / (6 * mean)
            deviance = sum(_deviance(table, grid) for table in tables) / bias
            right = max(right, laws.chi_square_value("", deviance, dof).log_right or 0.0)
        yield replace(statistic, log_left=left, log_right=right)


def _squared_deviations(table: DenseCounts, grid: Grid) -> float:
    total = 0.0
    for rows in table.rows(grid.divisions):
        rows -= rows.mean(axis=1, keepdims=True)
        total += float(np.einsum("ij,ij->", rows, rows))
    return total


def _deviance(table: DenseCounts, grid: Grid) -> float:
    total = 0.0
    for rows in table.rows(grid.divisions):
        means = rows.mean(axis=1, keepdims=True)
        total += 2 * float(special.rel_entr(rows, means).sum())
    return total


def _chart(table: DenseCounts, grid: Grid, stream: Stream, mean: float) -> Chart:
    cells = np.unique(np.linspace(0, grid.cells - 1, min(grid.cells, _BARS)).round().astype(int))
    return Chart(
        title="Observed and expected counts" + (" of some tuples" if grid.cells > _BARS else ""),
        x=[cell_name(grid, stream.output, cell) for cell in cells],
        observed=[table.table(slice(cell, cell + 1))[0] for cell in cells],
        expected=[mean] * len(cells),
        x_label="tuple",
        y_label="count",
    )
