"""Compiling hot loops: the `kernel` decorator, and bit operations for use inside kernels."""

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
