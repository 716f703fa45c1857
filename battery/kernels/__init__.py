"""A decorator that compiles hot loops, and bit operations for use inside them.

A function that is compiled with `kernel` is called a kernel. Its array bounds are not checked, so
also run its tests with `NUMBA_BOUNDSCHECK=1`. The bit operations widen their integer arguments to
uint64. All but `rotate_left` and `mix64` can be called only from a kernel.

Examples:
    >>> import numpy as np
    >>> from battery.kernels import kernel, popcount
    >>> @kernel
    ... def count_ones(words):
    ...     total = 0
    ...     for word in words:
    ...         total += popcount(word)
    ...     return total
    >>> count_ones(np.array([1, 3, 255], np.uint32))
    11
"""

from battery.kernels._compile import kernel
from battery.kernels._intrinsics import (
    leading_zeros,
    mix64,
    multiply_high,
    popcount,
    prefetch,
    reverse_bits,
    rotate_left,
    trailing_zeros,
)

__all__ = [
    "kernel",
    "leading_zeros",
    "mix64",
    "multiply_high",
    "popcount",
    "prefetch",
    "reverse_bits",
    "rotate_left",
    "trailing_zeros",
]
