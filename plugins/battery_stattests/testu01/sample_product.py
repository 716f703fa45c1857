"""The law of products of uniform numbers (TestU01: svaria_SampleProd)."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._base import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.uniformity import (
    Floats,
    Uniformity,
    check_resolution,
    combine,
    logarithm,
)


class SampleProduct(WordTest):
    """Compares the products of groups of numbers with their exact distribution."""

    name = "sample_product"
    failure_means = "Small numbers come together, or keep apart, more than chance allows."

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
        transform = _transforming(self.length)
        for words in stream.blocks(self.samples * self.length, self.length):
            uniforms = np.empty(len(words) // self.length)
            transform(words, self.skip_bits, uniforms)
            yield uniforms


@cache
def _transforming(length: int) -> Any:
    @kernel(fastmath=True)
    def transform(words: NDArray[np.uint32], skip: int, out: Floats) -> None:
        """P[product <= x] is x times the first `length` terms of the series of exp(-log x)."""
        mask, step = np.uint32(0xFFFFFFFF >> skip), 1 / (1 << (32 - skip))
        for i in range(len(out)):
            product = 1.0
            for j in range(length):
                product *= np.uint32(words[i * length + j] & mask) * step
            out[i] = product
        for i in range(len(out)):
            depth, series = -logarithm(max(out[i], 1e-300)), 1.0
            for j in range(1, length):
                series = 1 + series * (depth * (1 / (length - j)))
            out[i] *= series

    return transform
