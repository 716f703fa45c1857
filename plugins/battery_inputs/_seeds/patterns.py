"""Sequences of related seeds, such as programs use. No seed comes twice in one."""

import hashlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from battery_inputs._seeds.reseeder import Seeds

PatternName = Literal["consecutive", "one_bit", "powers", "clock"]
"""The ways in which each seed of a `Pattern` can follow from the one before."""


_MEAN_TICKS = 8


@dataclass(frozen=True)
class Pattern:
    """A series of related seeds, such as programs use.

    Attributes:
        name: How each seed follows from the one before.
        bits: The width of a seed.
        first: The seed from which the series starts.
        scale: The lowest bit that changes or, for a clock, how many decimal zeros end its unit.
    """

    name: PatternName
    bits: int
    first: int
    scale: int = 0

    @property
    def length(self) -> int:
        """How many seeds the series has."""
        unit = _MEAN_TICKS * 10**self.scale if self.name == "clock" else 1
        return (1 << self.bits) // unit

    def seeds(self, start: int, end: int) -> Seeds:
        """Return the seeds from position `start` up to `end`."""
        places = np.arange(start, min(end, self.length), dtype=np.uint64)
        if self.name == "clock":
            jitter = (places * 0x9E3779B97F4A7C15) ** 2 >> 61
            places = places * _MEAN_TICKS + jitter
        steps: Seeds = places.astype(object) if self.bits > 64 else places
        mask = (1 << self.bits) - 1
        if self.name == "clock":
            return (steps * 10**self.scale + (self.first & mask)) & mask
        if self.name == "one_bit":
            steps = steps ^ steps >> 1  # Gray's code
        if self.scale:
            steps = steps << self.scale | steps >> self.bits - self.scale
        return (
            steps ^ self.first & mask if self.name == "one_bit" else steps + (self.first & mask)
        ) & mask


def unrelated_seeds(key: str, count: int, bits: int) -> Seeds:
    """Return `count` seeds of so many `bits`, drawn with repeats from a hash of `key`."""
    size = -(-bits // 64)
    words = np.frombuffer(hashlib.shake_128(key.encode()).digest(8 * size * count), "<u8")
    seeds: Seeds = words[::size].astype(np.uint64 if size == 1 else object)
    for place in range(1, size):
        seeds = seeds << 64 | words[place::size].astype(object)
    return seeds & (1 << bits) - 1
