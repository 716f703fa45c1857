"""The parameters of tests that throw points into a sparse grid."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from battery.plugin import Needs, Size
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.cells import Grid


class GridTest(WordTest):
    """A test that takes successive numbers as the coordinates of points in a sparse grid.

    Parameters:
        divisions: Into how many equal parts each axis is cut (TestU01's d). The grid has
            `divisions`^`dimension` cells, and may have up to 2^64.
        dimension: How many successive numbers make one point (TestU01's t).
    """

    divisions: Annotated[Size, Field(ge=2)]
    dimension: Annotated[int, Field(ge=1, le=64)] = 2

    @property
    def grid(self) -> Grid:
        return Grid(self.divisions, self.dimension, self.skip_bits)

    @model_validator(mode="after")
    def _fits_the_words(self) -> "GridTest":
        self.grid.check()
        if self.grid.crowding > 1.001:
            raise ValueError("words do not fill so many divisions evenly: use a power of two")
        return self

    def needing(self, words_per_repeat: float, **more: Any) -> Needs:
        return super().needing(words_per_repeat, take_bits=self.grid.digit_bits, **more)
