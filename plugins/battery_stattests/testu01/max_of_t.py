"""Knuth's maximum-of-t test (TestU01: sknuth_MaxOft)."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._base import WordTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.uniformity import Floats, Uniformity, check_resolution, combine


class MaxOfT(WordTest):
    """Checks that the largest of each t numbers, raised to the power t, is uniform."""

    name = "max_of_t"
    failure_means = "Large numbers come together, or keep apart, more than chance allows."

    samples: Annotated[Size, Field(le=2**31)] = 2_000_000
    divisions: Annotated[Size, Field(ge=2)] = 100_000
    length: Annotated[Size, Field(le=1 << 16)] = 6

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
        raise_maxima = _raising(self.length)
        for words in stream.blocks(self.samples * self.length, self.length):
            uniforms = np.empty(len(words) // self.length)
            raise_maxima(words, self.skip_bits, uniforms, counts)
            yield uniforms


@cache
def _raising(length: int) -> Any:
    @kernel
    def raise_maxima(
        words: NDArray[np.uint32], skip: int, out: Floats, counts: NDArray[np.uint32]
    ) -> None:
        mask, step = np.uint32(0xFFFFFFFF >> skip), 1 / (1 << (32 - skip))
        for i in range(len(out)):
            largest = np.uint32(0)
            for j in range(length):
                largest = max(largest, np.uint32(words[i * length + j] & mask))
            out[i] = largest * step
        for i in range(len(out)):
            square, power = out[i], 1.0
            for bit in range(17):
                if length >> bit & 1:
                    power *= square
                square *= square
            out[i] = power
        for i in range(len(out)):
            counts[np.uint64(np.int64(out[i] * len(counts)))] += 1

    return raise_maxima
