"""A generator with faults to order, and two tests that need no compiling."""

import math
from pathlib import Path

import numpy as np

from battery.plugin import (
    Chart,
    Generator,
    Needs,
    NestedSource,
    Output,
    Source,
    Statistic,
    StatTest,
    hookimpl,
)

COUNT = 20_000


class Toy(Generator):
    """numpy's generator, with the bits of `stuck` set from value number `after` on."""

    name = "toy"
    stuck: int = 0
    after: int = 0

    def output(self):
        return Output.words(32)

    def blocks(self, seed, size):
        rng, position = np.random.default_rng(seed), 0
        while True:
            block = rng.integers(0, 2**32, 4096, np.uint32)
            block[max(0, self.after - position) :] |= np.uint32(self.stuck)
            position += len(block)
            yield block


class Marker(Toy):
    """Stands for a source that runs code: building it leaves a file behind."""

    name = "marker"
    runs_code = True
    mark: str

    def model_post_init(self, context):
        Path(self.mark).touch()


class Wrapper(Source):
    name = "wrapper"
    inner: NestedSource

    def takes_seed(self):
        return self.inner.takes_seed()

    def open(self, seed):
        return self.inner.open(seed)


def _normal(name, z, **fields):
    left, right = (max(math.erfc(side * z / math.sqrt(2)) / 2, 1e-300) for side in (-1, 1))
    return Statistic(name, z, right, log_left=math.log(left), log_right=math.log(right), **fields)


class Bits(StatTest):
    """Counts the ones in each of the four lowest bits."""

    name = "toy_bits"
    failure_means = "A bit is biased."

    def needs(self, supply):
        return Needs(COUNT)

    def run(self, stream):
        words = stream.read(COUNT)
        ones = [int(np.sum(words >> bit & 1)) for bit in range(4)]
        yield Chart(title="Ones", x=range(4), observed=ones, expected=[COUNT / 2] * 4)
        for bit, count in enumerate(ones):
            z = (2 * count - COUNT) / math.sqrt(COUNT)
            yield _normal(f"bit_{bit}", z, finding=f"Bit {bit} is biased.")


class Mean(StatTest):
    """Checks the mean."""

    name = "toy_mean"

    def needs(self, supply):
        return Needs(COUNT)

    def run(self, stream):
        yield _normal("z", float(stream.read(COUNT).mean() / 2**32 - 0.5) * math.sqrt(12 * COUNT))


@hookimpl
def battery_generators():
    return [Toy, Marker, Wrapper]


@hookimpl
def battery_tests():
    return [Bits, Mean]
