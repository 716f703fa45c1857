"""The law of sums of uniform numbers (TestU01: svaria_SampleMean)."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.polynomial import polynomial
from pydantic import Field, model_validator
from scipy import special

from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.columns import GROUPS, LONGEST, Words, load_columns, map_columns
from battery_stattests._engines.uniformity import Floats, Uniformity, check_resolution

_NORMAL_FROM = 60  # numbers in a sum, from which TestU01 takes it to be normal
_STEPS = 32  # of the table, in each unit
_TERMS = 8


class SampleMean(WordTest):
    """Compares the means of many small samples with their exact distribution.

    Each mean is turned into a uniform number by its distribution function, and the Anderson–Darling
    test judges those numbers. For means of 60 numbers or more, TestU01 uses the normal distribution
    in place of the exact one. The verdict has to allow for that error, so shorter samples make a
    stronger test.

    Data:
        `samples` × `repeats` words in all.

    Parameters:
        repeats: How many means to take (TestU01's N).
        samples: How many numbers make one mean (TestU01's n).

    Source:
        - [Stephens 1966].
        - [TestU01], where it is `svaria_SampleMean`.
    """

    name = "sample_mean"
    failure_means = "Neighbouring numbers are correlated, or their mean is off."
    failure_matters = harms.NEIGHBOURS

    repeats: Annotated[Size, Field(le=2**31)] = 10_000_000
    samples: Annotated[Size, Field(ge=2, le=LONGEST)] = 20

    @model_validator(mode="after")
    def _is_fine_enough(self) -> "SampleMean":
        check_resolution(self.repeats, 1.5 * math.sqrt(self.samples), self.skip_bits)
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * (12 + 0.4 * self.samples) * 1e-9
        return self.needing(self.samples, memory=bucket_memory(self.repeats), cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        # The first term of Edgeworth's series gives the normal law's error.
        misfit = 0.06 / self.samples if self.samples >= _NORMAL_FROM else 0.0
        yield Uniformity(self.repeats).judge("statistic", self._uniforms(stream), misfit=misfit)

    def _uniforms(self, stream: Stream) -> Iterator[Floats]:
        n = self.samples
        table = _irwin_hall_table(n) if n < _NORMAL_FROM else None
        for sums in map_columns(stream, self.repeats, n, self.skip_bits, np.float64, _add_groups):
            if table is None:
                yield special.ndtr((sums - n / 2) * math.sqrt(12 / n))
            else:
                _look_up(table, sums)
                yield sums


def _irwin_hall_table(n: int) -> Floats:
    """Taylor coefficients of P[sum of n uniform numbers <= x], at the start of each step."""
    offsets = np.arange(_STEPS) / _STEPS
    units = []
    for unit in range(n):
        # In integers, since the terms of sum (-1)^k C(n, k) (x - k)^n / n! nearly cancel.
        signed = [(-1) ** k * math.comb(n, k) for k in range(unit + 1)]
        piece = [
            math.comb(n, power)
            * sum(ways * (unit - k) ** (n - power) for k, ways in enumerate(signed))
            / math.factorial(n)
            for power in range(n + 1)
        ]
        derivatives = (polynomial.polyder(piece, order) for order in range(_TERMS))
        units.append([polynomial.polyval(offsets, derivative) for derivative in derivatives])
    table = np.transpose(units, (0, 2, 1)).reshape(-1, _TERMS)
    return np.ascontiguousarray(table / [math.factorial(j) * _STEPS**j for j in range(_TERMS)])


@kernel
def _add_groups(words: Words, out: Floats, length: int, skip: int, columns: Words) -> None:
    step = 1 / (1 << (32 - skip))
    for start in range(0, len(out), GROUPS):
        load_columns(words[start * length :], length, skip, columns)
        sums = out[start : start + GROUPS]
        for i in range(len(sums)):
            sums[i] = 0
        for j in range(length):
            for i in range(len(sums)):
                sums[i] += columns[j, i] * step


@kernel(fastmath=True)
def _look_up(table: Floats, sums: Floats) -> None:
    for i in range(len(sums)):
        step = np.int64(sums[i] * _STEPS)
        offset, chance = sums[i] * _STEPS - step, 0.0
        for order in range(_TERMS):
            chance = chance * offset + table[np.uint64(step), _TERMS - 1 - order]
        sums[i] = chance
