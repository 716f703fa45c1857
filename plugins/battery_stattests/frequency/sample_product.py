"""The law of products of uniform numbers (TestU01: svaria_SampleProd)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.columns import GROUPS, Words, load_columns, map_columns
from battery_stattests._engines.uniformity import (
    Floats,
    Uniformity,
    check_resolution,
    combine,
    logarithm,
)


class SampleProduct(WordTest):
    """Compares the products of groups of numbers with their exact distribution.

    Each product is turned into a uniform number by its distribution function, and the
    Anderson–Darling test judges those numbers. With several repeats, their p-values are tested for
    uniformity in turn. With one repeat, `value` is that p-value and `p_value` is 1 minus it, as in
    TestU01.

    Data:
        `samples` × `length` words.

    Parameters:
        samples: How many products to take (TestU01's n).
        length: How many numbers make one product (TestU01's t).

    Source:
        - [TestU01], where it is `svaria_SampleProd`.
    """

    name = "sample_product"
    failure_means = "Small numbers come together, or keep apart, more than chance allows."
    failure_matters = harms.NEIGHBOURS

    samples: Annotated[Size, Field(le=2**31)] = 10_000_000
    length: Annotated[int, Field(ge=1, le=256)] = 10

    @model_validator(mode="after")
    def _is_fine_enough(self) -> "SampleProduct":
        check_resolution(self.repeats * self.samples, 16 * self.length, self.skip_bits)
        return self

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (10 + 0.6 * self.length) * 1e-9
        memory = bucket_memory(self.samples)
        return self.needing(self.samples * self.length, memory=memory, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        uniformity = Uniformity(self.samples)
        fits = [uniformity.judge("", self._uniforms(stream)) for _ in range(self.repeats)]
        yield combine("statistic", fits)

    def _uniforms(self, stream: Stream) -> Iterator[Floats]:
        groups = (self.samples, self.length, self.skip_bits)
        return map_columns(stream, *groups, np.float64, _transform)


@kernel(fastmath=True)
def _transform(words: Words, out: Floats, length: int, skip: int, columns: Words) -> None:
    """P[product <= x] is x times the first `length` terms of the series of exp(-log x)."""
    step = 1 / (1 << (32 - skip))
    products, depths, series = np.empty(GROUPS), np.empty(GROUPS), np.empty(GROUPS)
    for start in range(0, len(out), GROUPS):
        load_columns(words[start * length :], length, skip, columns)
        for i in range(GROUPS):
            products[i] = series[i] = 1
        for j in range(length):
            for i in range(GROUPS):
                products[i] *= columns[j, i] * step
        for i in range(GROUPS):
            depths[i] = -logarithm(max(products[i], 1e-300))
        for j in range(length - 1, 0, -1):
            inverse = 1 / j
            for i in range(GROUPS):
                series[i] = 1 + series[i] * depths[i] * inverse
        uniforms = out[start : start + GROUPS]
        for i in range(len(uniforms)):
            uniforms[i] = products[i] * series[i]
