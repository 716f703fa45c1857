"""An example plugin: one generator and one test."""

from collections.abc import Iterator

import numpy as np

from battery import laws
from battery.kernels import kernel
from battery.plugin import (
    Generator,
    Needs,
    Output,
    Size,
    Statistic,
    StatTest,
    Stream,
    Supply,
    hookimpl,
)


class Xorshift32(Generator):
    """Marsaglia's 32-bit xorshift."""

    name = "xorshift32"

    a: int = 13
    b: int = 17
    c: int = 5

    def output(self) -> Output:
        return Output.words(32)

    def blocks(self, seed: int, size: int) -> Iterator[np.ndarray]:
        block, state = np.empty(size, np.uint32), seed % 2**32 or 1
        while True:
            state = fill(block, state, self.a, self.b, self.c)
            yield block


@kernel
def fill(block: np.ndarray, state: int, a: int, b: int, c: int) -> int:
    for i in range(len(block)):
        state ^= (state << a) & 0xFFFFFFFF
        state ^= state >> b
        state ^= (state << c) & 0xFFFFFFFF
        block[i] = state
    return state


class RisingPairs(StatTest):
    """Checks that the second number of a pair is the larger one half of the time."""

    name = "rising_pairs"
    failure_means = "Each number says something about the size of the next."

    samples: Size = 100_000

    def needs(self, supply: Supply) -> Needs:
        return Needs(2 * self.samples)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        rises = 0
        for block in stream.blocks(2 * self.samples, multiple=2):
            rises += int(np.count_nonzero(block[1::2] > block[::2]))
        yield laws.binomial("rises", rises, self.samples, 0.5)


@hookimpl
def battery_generators() -> list[type[Generator]]:
    return [Xorshift32]


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return [RisingPairs]
