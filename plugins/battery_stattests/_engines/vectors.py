"""Space for kernels that load whole vectors."""

import numpy as np
from numpy.typing import NDArray

LANES = 8  # 64-bit items in a cache line, and in the widest vectors


def aligned_zeros(words: int) -> NDArray[np.uint64]:
    """An array that starts on a cache line, so that no vector straddles two."""
    space = np.zeros(words + LANES, np.uint64)
    return space[-space.ctypes.data // 8 % LANES :][:words]
