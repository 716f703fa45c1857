"""One yes or no for each word, computed as bytes, which vectorises, and read 64 at a time."""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel

_LOW_BITS = np.uint64(0x0101010101010101)
_GATHER = np.uint64(0x0102040810204080)  # moves the low bit of each byte into the top byte


@kernel(inline=True)
def new_flags(count: int) -> NDArray[np.uint8]:
    """Room for `count` flags, and zeros after them up to a multiple of 64."""
    flags = np.empty((count + 63) & -64, np.uint8)
    for i in range(count, len(flags)):
        flags[np.uint64(i)] = 0
    return flags


@kernel(inline=True)
def eight_flags(eight: np.uint64) -> np.uint64:
    """The lowest bits of eight bytes, as one byte."""
    return ((eight & _LOW_BITS) * _GATHER) >> np.uint64(56)


@kernel(inline=True)
def flag_mask(eights: NDArray[np.uint64], group: int) -> np.uint64:
    """A group of 64 flags, the first in the lowest bit. `eights` views the flags as uint64."""
    mask = np.uint64(0)
    for j in range(8):
        mask |= eight_flags(eights[8 * group + j]) << np.uint64(8 * j)
    return mask
