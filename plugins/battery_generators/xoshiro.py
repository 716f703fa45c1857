"""Scrambled linear generators (Vigna, 2017; Blackman and Vigna, 2021)."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from battery.kernels import kernel, rotate_left
from battery.plugin import Output
from battery_generators._base import (
    MASK64,
    Blocks,
    BuiltIn,
    Word64,
    filled_blocks,
    round_up,
    too_wide,
    words,
)
from battery_generators.splitmix64 import splitmix_words

_V8_CACHE = 64  # values that V8 makes at a time, and hands out last first


def _not_all_zero(state: list[int]) -> list[int]:
    if not any(state):
        raise ValueError("a state of zeros would stay zero for ever")
    return state


_State = Annotated[list[Word64], AfterValidator(_not_all_zero)]


class Scrambled(BuiltIn):
    """SplitMix64 fills the state from the seed, as the authors advise."""

    state: Annotated[_State, Field(min_length=2, max_length=2)] | None = None

    def output(self) -> Output:
        return Output.words(64)

    def seed_fault(self, seed: int) -> str | None:
        return too_wide(seed, 64)

    def start(self, seed: int, count: int) -> NDArray[np.uint64]:
        return words(*self.state) if self.state else splitmix_words(seed, count)


class Xoshiro256StarStar(Scrambled):
    """Blackman and Vigna's xoshiro256**, seeded through SplitMix64."""

    name = "xoshiro256starstar"
    published_period = "2^256 - 1"

    state: Annotated[_State, Field(min_length=4, max_length=4)] | None = None

    def blocks(self, seed: int, size: int) -> Blocks:
        return filled_blocks(_fill_xoshiro, size, np.uint64, self.start(seed, 4))


class Xoroshiro128Plus(Scrambled):
    """Blackman and Vigna's xoroshiro128+ (24, 16, 37), whose lowest bits are linear."""

    name = "xoroshiro128plus"
    published_period = "2^128 - 1"

    def blocks(self, seed: int, size: int) -> Blocks:
        return filled_blocks(_fill_xoroshiro, size, np.uint64, self.start(seed, 2))


class Xorshift128Plus(Scrambled):
    """Vigna's xorshift128+ (23, 17, 26) as V8 adopted it, whose lowest bits are linear."""

    name = "xorshift128plus"
    published_period = "2^128 - 1"

    def blocks(self, seed: int, size: int) -> Blocks:
        return filled_blocks(_fill_xorshift, size, np.uint64, self.start(seed, 2))


class V8Random(BuiltIn):
    """Math.random of `node --random-seed=SEED` in Node 20: xorshift128+ without its sum."""

    name = "v8"
    published_period = "2^128 - 1"

    def output(self) -> Output:
        return Output.floats(52)

    def seed_fault(self, seed: int) -> str | None:
        return too_wide(seed, 31) if seed else "V8 takes 0 to mean a fresh seed"

    def blocks(self, seed: int, size: int) -> Blocks:
        state = words(_murmur(seed), _murmur(seed ^ MASK64))
        return filled_blocks(_fill_v8, round_up(size, _V8_CACHE), np.float64, state)


def _murmur(word: int) -> int:
    """The finaliser of MurmurHash3."""
    for multiplier in 0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53:
        word = (word ^ word >> 33) * multiplier & MASK64
    return word ^ word >> 33


@kernel
def _fill_xoshiro(state: NDArray[np.uint64], block: NDArray[np.uint64]) -> None:
    a, b, c, d = state[0], state[1], state[2], state[3]
    for i in range(len(block)):
        block[i] = b
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ (b << np.uint64(17)), rotate_left(d, 45)
    state[0], state[1], state[2], state[3] = a, b, c, d
    for i in range(len(block)):  # apart from the recurrence, the scrambler vectorises
        block[i] = rotate_left(block[i] * np.uint64(5), 7) * np.uint64(9)


@kernel
def _fill_xoroshiro(state: NDArray[np.uint64], block: NDArray[np.uint64]) -> None:
    a, b = state[0], state[1]
    for i in range(len(block)):
        block[i] = a + b
        b ^= a
        a, b = rotate_left(a, 24) ^ b ^ (b << np.uint64(16)), rotate_left(b, 37)
    state[0], state[1] = a, b


@kernel(inline=True)
def _xorshift(a: np.uint64, b: np.uint64) -> tuple[np.uint64, np.uint64]:
    a ^= a << np.uint64(23)
    return b, a ^ (a >> np.uint64(17)) ^ b ^ (b >> np.uint64(26))


@kernel
def _fill_xorshift(state: NDArray[np.uint64], block: NDArray[np.uint64]) -> None:
    a, b = state[0], state[1]
    for i in range(len(block)):
        a, b = _xorshift(a, b)
        block[i] = a + b
    state[0], state[1] = a, b


@kernel
def _fill_v8(state: NDArray[np.uint64], block: NDArray[np.float64]) -> None:
    a, b = state[0], state[1]
    for i in range(len(block)):
        a, b = _xorshift(a, b)
        block[i ^ (_V8_CACHE - 1)] = np.int64(a >> np.uint64(12)) * 2.0**-52
    state[0], state[1] = a, b
