"""How many different digits a few draws show."""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.cells import Grid


def distinct_chances(divisions: int, draws: int) -> NDArray[np.float64]:
    """Entry [n, k] is the chance of k different digits in n draws."""
    seen = np.arange(min(divisions, draws) + 1) / divisions
    chances = np.zeros((draws + 1, len(seen)))
    chances[0, 0] = 1
    for n in range(draws):
        chances[n + 1] = chances[n] * seen
        chances[n + 1, 1:] += (chances[n] * (1 - seen))[:-1]
    return chances


def check_digits(divisions: int, skip_bits: int, words: float) -> None:
    """Raise ValueError if the digits are so unequal that `words` of them would repeat too often."""
    grid = Grid(divisions, 1, skip_bits)
    grid.check()
    if (grid.crowding - 1) ** 2 * words * divisions > 0.01:
        raise ValueError(
            f"{32 - skip_bits} bits do not divide evenly enough into {divisions} divisions for "
            "this many samples: lower skip_bits, or use a power of two"
        )


def write_digits(
    words: NDArray[np.uint32], skip: int, divisions: int, digits: NDArray[np.uint8]
) -> None:
    """floor(divisions * u) for up to 256 divisions, as bytes."""
    _write_digits(words, np.uint32(1 << skip), np.uint32(divisions), digits)


@kernel
def _write_digits(
    words: NDArray[np.uint32], skip: np.uint32, divisions: np.uint32, digits: NDArray[np.uint8]
) -> None:
    """Multiplies in halves, and takes only uint32, to keep the vectors' lanes 32 bits wide."""
    half = np.uint32(16)
    for i in range(len(words)):
        fraction = np.uint32(words[i] * skip)
        low = np.uint32(np.uint32((fraction & np.uint32(0xFFFF)) * divisions) >> half)
        digits[i] = np.uint32(np.uint32(np.uint32(fraction >> half) * divisions) + low) >> half
