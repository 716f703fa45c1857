"""A plugin file: a good generator with the faults of hardware and its drivers.

battery run biased_bit:rate=0.001 --plugin benchmarks/faults.py
"""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Generator, Output, Size, hookimpl

Words = NDArray[np.uint32]
_BLOCK = 1 << 16


def _sound_blocks(seed: int) -> Iterator[Words]:
    source = np.random.SFC64(seed)
    while True:
        yield source.random_raw(_BLOCK // 2).view(np.uint32)


class _Faulty(Generator):
    def output(self) -> Output:
        return Output.words(32)


class _Glitching(_Faulty):
    """Spoils each word with chance `rate`."""

    rate: float

    def blocks(self, seed: int, size: int) -> Iterator[Words]:
        chance = np.random.default_rng(seed)
        for block in _sound_blocks(seed):
            if glitches := chance.poisson(self.rate * _BLOCK):
                self.spoil(block, chance.integers(1, _BLOCK, glitches))
            yield block

    @abstractmethod
    def spoil(self, block: Words, places: NDArray[Any]) -> None: ...


class StuckBit(_Faulty):
    """One bit is always 1."""

    name = "stuck_bit"
    bit: int = 13

    def blocks(self, seed: int, size: int) -> Iterator[Words]:
        return (block | np.uint32(1 << self.bit) for block in _sound_blocks(seed))


class BiasedBit(_Glitching):
    """One bit is sometimes forced to 1."""

    name = "biased_bit"
    rate: float = 4e-4
    bit: int = 13

    def spoil(self, block: Words, places: NDArray[Any]) -> None:
        block[places] |= np.uint32(1 << self.bit)


class CrossTalk(_Glitching):
    """One bit sometimes copies another."""

    name = "cross_talk"
    rate: float = 1e-3
    bit: int = 5
    other: int = 22

    def spoil(self, block: Words, places: NDArray[Any]) -> None:
        words = block[places]
        block[places] = words ^ ((words >> self.bit ^ words >> self.other) & 1) << self.bit


class StaleWord(_Glitching):
    """A register is sometimes read again before it is refilled."""

    name = "stale_word"
    rate: float = 1e-7

    def spoil(self, block: Words, places: NDArray[Any]) -> None:
        block[places] = block[places - 1]


class ZeroWord(_Glitching):
    """A failed read is sometimes passed on as 0."""

    name = "zero_word"
    rate: float = 1e-7

    def spoil(self, block: Words, places: NDArray[Any]) -> None:
        block[places] = 0


class ReplayedBuffer(_Faulty):
    """Once in `every` blocks of 65,536 words, a buffer from the block before is sent again."""

    name = "replayed_buffer"
    length: Size = 1024
    every: Size = 2000

    def blocks(self, seed: int, size: int) -> Iterator[Words]:
        buffer = np.empty(0, np.uint32)
        for number, block in enumerate(_sound_blocks(seed), 1):
            if number % self.every == 0:
                block[_BLOCK - len(buffer) :] = buffer
            buffer = block[77 : 77 + self.length]
            yield block


class ShortCycle(_Faulty):
    """Starts again after `period` words."""

    name = "short_cycle"
    period: Size = 700_000_001

    def blocks(self, seed: int, size: int) -> Iterator[Words]:
        while True:
            for start, block in zip(count(0, _BLOCK), _sound_blocks(seed)):
                if start >= self.period:
                    break
                yield block[: self.period - start]


@hookimpl
def battery_generators() -> list[type[Generator]]:
    return [StuckBit, BiasedBit, CrossTalk, StaleWord, ZeroWord, ReplayedBuffer, ShortCycle]
