"""The Mersenne Twister (Matsumoto and Nishimura, 1998)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import BatteryError, Generator, Output

_WORDS = 624
_MIDDLE = 397


class MersenneTwister(Generator):
    """The Mersenne Twister, seeded by the reference code's init_genrand."""

    name = "mt19937"

    def output(self) -> Output:
        return Output.words(32)

    def blocks(self, seed: int, size: int) -> Iterator[NDArray[np.uint32]]:
        if seed >= 2**32:
            raise BatteryError(f"mt19937 takes a seed below 2^32, not {seed}.")
        words = [seed]
        for index in range(1, _WORDS):
            words.append((1812433253 * (words[-1] ^ words[-1] >> 30) + index) & 0xFFFFFFFF)
        return twister_blocks(np.array(words, np.uint32), size)


def twister_blocks(state: NDArray[np.uint32], size: int) -> Iterator[NDArray[np.uint32]]:
    """The output that follows a state of 624 words, which is used up."""
    block = np.empty(-(-size // _WORDS) * _WORDS, np.uint32)
    while True:
        _fill(state, block)
        yield block


@kernel(inline=True)
def _twist(word: np.uint32, following: np.uint32, middle: np.uint32) -> np.uint32:
    joined = np.uint32((word & np.uint32(0x80000000)) | (following & np.uint32(0x7FFFFFFF)))
    feedback = np.uint32(0x9908B0DF) if joined & np.uint32(1) else np.uint32(0)
    return np.uint32(middle ^ np.uint32(joined >> np.uint32(1)) ^ feedback)


@kernel
def _fill(state: NDArray[np.uint32], block: NDArray[np.uint32]) -> None:
    # Constant bounds and offsets let the compiler prove that these loops vectorise.
    for start in range(0, len(block), _WORDS):
        for i in range(_WORDS - _MIDDLE):
            state[i] = _twist(state[i], state[i + 1], state[i + _MIDDLE])
        for i in range(_MIDDLE - 1):
            j = i + _WORDS - _MIDDLE
            state[j] = _twist(state[j], state[j + 1], state[i])
        state[_WORDS - 1] = _twist(state[_WORDS - 1], state[0], state[_MIDDLE - 1])
        words = block[start:]
        for i in range(_WORDS):
            word = np.uint32(state[i] ^ (state[i] >> np.uint32(11)))
            word = np.uint32(word ^ ((word << np.uint32(7)) & np.uint32(0x9D2C5680)))
            word = np.uint32(word ^ ((word << np.uint32(15)) & np.uint32(0xEFC60000)))
            words[i] = word ^ (word >> np.uint32(18))
