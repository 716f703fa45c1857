"""Scrambled linear generators (Vigna, 2017; Blackman and Vigna, 2021)."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from battery.kernels import kernel, rotate_left
from battery.plugin import Output
from battery_generators._base import Blocks, BuiltIn, Word64, refill, too_wide, words
from battery_generators.splitmix64 import splitmix_words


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

    state: Annotated[_State, Field(min_length=4, max_length=4)] | None = None

    def blocks(self, seed: int, size: int) -> Blocks:
        return refill(_fill_xoshiro, size, np.uint64, self.start(seed, 4))


class Xoroshiro128Plus(Scrambled):
    """Blackman and Vigna's xoroshiro128+ (24, 16, 37), whose lowest bits are linear."""

    name = "xoroshiro128plus"

    def blocks(self, seed: int, size: int) -> Blocks:
        return refill(_fill_xoroshiro, size, np.uint64, self.start(seed, 2))


class Xorshift128Plus(Scrambled):
    """Vigna's xorshift128+ (23, 17, 26) as V8 adopted it, whose lowest bits are linear."""

    name = "xorshift128plus"

    def blocks(self, seed: int, size: int) -> Blocks:
        return refill(_fill_xorshift, size, np.uint64, self.start(seed, 2))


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


@kernel
def _fill_xorshift(state: NDArray[np.uint64], block: NDArray[np.uint64]) -> None:
    a, b = state[0], state[1]
    for i in range(len(block)):
        a ^= a << np.uint64(23)
        a, b = b, a ^ (a >> np.uint64(17)) ^ b ^ (b >> np.uint64(26))
        block[i] = a + b
    state[0], state[1] = a, b
