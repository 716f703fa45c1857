"""The parameters and sizing that the tests on a dense grid of tuples share."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from battery.plugin import Needs, Output, Size
from battery_stattests._bases.sized import MOST_ITEMS, SizedWordTest, aligned_divisions
from battery_stattests._engines.cells import Grid

_MOST_CELLS = 1 << 26
_MOST_CHOSEN_CELLS = 1 << 18
_FEWEST_PER_CELL = 5
_CHOSEN_PER_CELL = 10


class TupleTest(SizedWordTest):
    """A test that counts tuples of successive numbers in the cells of a dense grid.

    Parameters:
        divisions: Into how many equal parts each axis is cut (TestU01's d). The grid may have up to
            2^26 cells. By default the test takes the finest grid, of up to 2^18 cells, that expects
            10 tuples in a cell. Each part then holds whole values of a small range where that is
            possible, so a die gets 6, 3 or 2 parts.
        dimension: How many successive numbers make one tuple (TestU01's t).
        samples: How many tuples to count (TestU01's n), which must be at least 5 for each cell. By
            default, the test takes as many as the data holds, up to 2^21 words.
    """

    divisions: Annotated[Size, Field(ge=2)] | None = None
    dimension: Annotated[int, Field(ge=1, le=26)] = 2

    @model_validator(mode="after")
    def _fills_its_cells(self) -> Self:
        grid = Grid(self.divisions or 2, self.dimension, self.skip_bits)
        grid.check()
        if grid.cells > _MOST_CELLS:
            raise ValueError("divisions^dimension must be at most 2^26; collision takes more")
        if self.samples is not None and self.samples < _FEWEST_PER_CELL * grid.cells:
            raise ValueError(
                f"samples must be at least {_FEWEST_PER_CELL * grid.cells:,}, which is "
                f"{_FEWEST_PER_CELL} for each cell; collision takes fewer"
            )
        if not self._is_even(grid, self.samples or MOST_ITEMS):
            raise ValueError(
                f"{32 - self.skip_bits} bits do not divide evenly enough into {grid.divisions} "
                "divisions for this many samples: lower skip_bits, or use a power of two"
            )
        return self

    def _is_even(self, grid: Grid, samples: int) -> bool:
        """Whether unequal cells move the statistic by a negligible part of its spread."""
        return samples * (grid.crowding - 1) * math.sqrt(self.repeats / grid.cells) < 0.1

    def grid(self, output: Output, samples: int) -> Grid:
        if self.divisions:
            return Grid(self.divisions, self.dimension, self.skip_bits)
        cells = min(samples / _CHOSEN_PER_CELL, _MOST_CHOSEN_CELLS)
        most = max(2, min(int(cells ** (1 / self.dimension) + 1e-9), 1 << (32 - self.skip_bits)))
        binary = 1 << (most.bit_length() - 1)
        chosen = aligned_divisions(output, most, binary if most > 16 else most)
        grid = Grid(chosen, self.dimension, self.skip_bits)
        is_usable = not self.skip_bits and self._is_even(grid, samples)
        return grid if is_usable else Grid(binary, self.dimension, self.skip_bits)

    def tuple_needs(self, output: Output, words_per_tuple: int, bytes_per_cell: int) -> Needs:
        tuples = self.samples or MOST_ITEMS // words_per_tuple
        cells = self.grid(output, tuples).cells
        fewest = _CHOSEN_PER_CELL * (self.divisions or 2) ** self.dimension
        cost = self.repeats * tuples * (0.5 * words_per_tuple + 1 + (cells > 1 << 20)) * 1e-9
        return self.sized(
            max(fewest * words_per_tuple, 50),
            words_per_tuple,
            memory=bytes_per_cell * cells,
            cost=cost,
        )


def is_own(grid: Grid, output: Output) -> bool:
    """Whether each division is one of the source's own values."""
    return output.kind != "floats" and grid.divisions == output.size and not grid.skip_bits


def cell_name(grid: Grid, output: Output, cell: int) -> str:
    """A cell's digits, as the source's own values if that is what they are."""
    digits = np.unravel_index(cell, (grid.divisions,) * grid.dimension)
    return ", ".join(str(int(digit) + output.low * is_own(grid, output)) for digit in digits)
