"""The monobit and poker tests of 20,000 bits, which every version has."""

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.plugin import Statistic
from battery_entropy.ais31._procedure import Bits

BLOCK = 20_000
MONOBIT_LIMITS = "9,654 < ones < 10,346"
POKER_LIMITS = "1.03 < chi-square < 57.4"


def fails_monobit(ones: float) -> bool:
    return not 9654 < ones < 10_346


def fails_poker(value: float) -> bool:
    return not 1.03 < value < 57.4


def monobit(name: str, bits: Bits) -> Statistic:
    ones = int(np.count_nonzero(bits))
    finding = f"{ones:,} of {bits.size:,} bits are ones."
    return laws.binomial(name, ones, bits.size, 0.5, finding=finding)


def nibble_counts(bits: Bits) -> NDArray[np.int64]:
    octets = np.packbits(bits)
    return np.bincount(octets >> 4, minlength=16) + np.bincount(octets & 15, minlength=16)


def poker(name: str, counts: NDArray[np.int64]) -> Statistic:
    labels = [f"{nibble:04b}" for nibble in range(16)]
    finding = f"Each pattern of four bits came from {counts.min():,} to {counts.max():,} times."
    expected = np.full(16, counts.mean())
    return laws.chi_square(name, counts, expected, labels=labels, x_label="bits", finding=finding)
