"""Knuth's maximum-of-t test (TestU01: sknuth_MaxOft)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel, leading_zeros
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.columns import GROUPS, LONGEST, Words, load_columns, map_columns
from battery_stattests._engines.uniformity import Floats, Uniformity, check_resolution, combine


class MaxOfT(WordTest):
    """Checks that the largest of each t numbers, raised to the power t, is uniform.

    The powers of the maxima are judged twice: by chi-square over equal cells (`chi2`), and by the
    Anderson–Darling test. With several repeats, their Anderson–Darling p-values are tested for
    uniformity in turn. With one repeat, `value` is that p-value and `p_value` is 1 minus it, as in
    TestU01.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many groups to take (TestU01's n). It must be at least 10 × `divisions`.
        divisions: How many cells the chi-square has (TestU01's d).
        length: How many numbers are in a group (TestU01's t).

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_MaxOft`.
    """

    name = "max_of_t"
    failure_means = "Large numbers come together, or keep apart, more than chance allows."
    failure_matters = harms.NEIGHBOURS

    samples: Annotated[Size, Field(le=2**31)] = 2_000_000
    divisions: Annotated[Size, Field(ge=2)] = 100_000
    length: Annotated[Size, Field(le=LONGEST)] = 6

    @model_validator(mode="after")
    def _fills_the_cells(self) -> "MaxOfT":
        if self.samples < 10 * self.divisions:
            raise ValueError("samples must be at least 10 times divisions")
        check_resolution(self.repeats * self.samples, 8 * self.length, self.skip_bits)
        # A cell may hold one word more or less than its share, and the last is the narrowest.
        error = self.divisions * self.length / 2 ** (32 - self.skip_bits)
        excess = self.repeats * self.samples * error**2 / 6
        if excess > 0.05 * math.sqrt(2 * self.repeats * self.divisions):
            raise ValueError("words are too coarse for these cells: lower divisions or skip_bits")
        return self

    def needs(self, supply: Supply) -> Needs:
        memory = bucket_memory(self.samples) + (4 * self.repeats + 48) * self.divisions
        cost = self.repeats * self.samples * (10 + 0.4 * self.length) * 1e-9
        return self.needing(self.samples * self.length, memory=memory, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        counts = np.zeros((self.repeats, self.divisions), np.uint32)
        uniformity = Uniformity(self.samples)
        fits = [uniformity.judge("", self._uniforms(stream, row)) for row in counts]
        yield laws.chi_square("chi2", counts, self.samples / self.divisions)
        yield combine("anderson_darling", fits)

    def _uniforms(self, stream: Stream, counts: NDArray[np.uint32]) -> Iterator[Floats]:
        groups = (self.samples, self.length, self.skip_bits)
        for uniforms in map_columns(stream, *groups, np.float64, _raise_maxima):
            _tally(uniforms, counts)
            yield uniforms


@kernel
def _raise_maxima(words: Words, out: Floats, length: int, skip: int, columns: Words) -> None:
    step = 1 / (1 << (32 - skip))
    for start in range(0, len(out), GROUPS):
        load_columns(words[start * length :], length, skip, columns)
        for j in range(1, length):
            for i in range(GROUPS):
                columns[0, i] = max(columns[0, i], columns[j, i])
        powers = out[start : start + GROUPS]
        for i in range(len(powers)):
            powers[i] = columns[0, i] * step
        for bit in range(62 - leading_zeros(length), -1, -1):
            for i in range(len(powers)):
                powers[i] *= powers[i] * (columns[0, i] * step if length >> bit & 1 else 1.0)


@kernel
def _tally(uniforms: Floats, counts: NDArray[np.uint32]) -> None:
    # In one loop, each count would wait for the conversion of the one before.
    cells = np.empty(len(uniforms), np.uint32)
    for i in range(len(uniforms)):
        cells[i] = np.int64(uniforms[i] * len(counts))
    for i in range(len(cells)):
        counts[cells[i]] += 1
