"""An example plugin: one generator, one test, one format of tables and one kind of outcome."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from battery import laws
from battery.kernels import kernel
from battery.plugin import (
    Batch,
    DataTable,
    Feed,
    FieldData,
    Format,
    Generator,
    Kind,
    Needs,
    Output,
    Reading,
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


class Pairs(Format):
    """A log whose lines are pairs such as `roll=4 player=ann`."""

    name = "pairs"

    def recognises(self, head: bytes) -> bool:
        return bool(re.match(rb"(\w+=\S+ )+\w+=\S+\r?\n", head))

    def read(self, file: BinaryIO, reading: Reading) -> DataTable:
        rows = (
            (number, dict(re.findall(r"(\w+)=(\S+)", line.decode(errors="replace"))))
            for number, line in enumerate(file, 1)
        )
        if (first := next(rows, None)) is None:
            raise reading.error("it is empty.")
        names, every = list(first[1]), chain([first], rows)

        def batches() -> Iterator[Batch]:
            while some := list(islice(every, 10_000)):
                columns = [[row.get(name) for _, row in some] for name in names]
                yield Batch(columns, [number for number, _ in some])

        return DataTable(names, batches(), unit="line")


class Address(Kind):
    """An IPv4 address, of which all 2^32 should be equally likely."""

    name = "address"

    def read(self, field: FieldData) -> Feed:
        def words() -> Iterator[int]:
            for cells in field.cells():
                for text, place in zip(cells.names(), cells.places, strict=True):
                    try:
                        yield int(IPv4Address(text))
                    except ValueError:
                        raise field.error(f"{text!r} is not an address.", place) from None

        values = np.fromiter(islice(words(), field.wanted(1)), np.uint32)
        values.flags.writeable = False
        return Feed(Output.words(32), lambda _: iter([values]), replayable=True, length=len(values))


@hookimpl
def battery_generators() -> list[type[Generator]]:
    return [Xorshift32]


@hookimpl
def battery_tests() -> list[type[StatTest]]:
    return [RisingPairs]


@hookimpl
def battery_formats() -> list[type[Format]]:
    return [Pairs]


@hookimpl
def battery_kinds() -> list[type[Kind]]:
    return [Address]
