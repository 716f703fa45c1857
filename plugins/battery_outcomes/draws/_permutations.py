"""The exact laws of a uniform permutation's fixed points, cycles and descents."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_TERMS = 30  # of a series that falls like 1/r!


@lru_cache(4)
def match_chances(size: int, width: int) -> Floats:
    """That 0, 1, ... places of a draw hold a given draw's value: by inclusion and exclusion."""
    matches = np.arange(width + 1)
    first = np.append(1, np.cumprod((width - matches[:-1]) / (size - matches[:-1]) / matches[1:]))
    term, series = np.ones(width + 1), np.ones(width + 1)
    for more in range(_TERMS):
        left = np.maximum(0, width - matches - more)
        term = -term * left / np.maximum(1, size - matches - more) / (more + 1)
        series += term
    return first * np.maximum(0, series)


@lru_cache(4)
def cycle_chances(size: int) -> Floats:
    """Stirling's numbers: the nth value starts a cycle of its own with chance 1/n."""
    chances = np.ones(1)
    for n in range(1, size + 1):
        chances = np.convolve(chances, [1 - 1 / n, 1 / n])
    return chances


@lru_cache(4)
def run_chances(size: int) -> Floats:
    """Euler's numbers: that there are 0, 1, ... rising runs, or rising sequences."""
    chances = np.array([0.0, 1.0])
    for n in range(2, size + 1):
        runs = np.arange(n + 1)
        chances = (runs * np.append(chances, 0) + (n + 1 - runs) * np.append(0, chances)) / n
    return chances
