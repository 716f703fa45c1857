"""The discrete Fourier transform test of SP 800-22 (2010), section 2.6."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery_stattests._engines.bits import bits_at
from battery_stattests.nist._lane_spectrum import LaneSpectrum, best_ways
from battery_stattests.nist._outcome import Outcome, normal_p_value, normal_tails
from battery_stattests.nist._sequences import Counts, Packed, SequenceTest

THRESHOLD = 2.995732274  # log 20, as STS has it
_COLUMNS_AT_ONCE = 250  # few calls, since each must wait for Python's lock as it returns


class Dft(SequenceTest):
    """Counts the peaks of the spectrum that stay below a height that 95% of them should.

    The spectrum is the discrete Fourier transform of the bits, taken as +1 and −1. A rhythm in the
    bits raises some peaks above that height. The count is judged by the normal distribution.

    Data:
        Sequences of at least 1,000 bits.

    Source:
        - [NIST SP 800-22], section 2.6.
    """

    name = "nist_dft"
    failure_means = "The bits have a rhythm: some frequencies are too strong."
    seconds_per_bit = 3e-9
    bytes_per_bit = 64  # a prime factor of the length can make the transform need this much

    def shortest_sequence(self) -> int:
        return 1000

    def spectrum(self) -> "LaneSpectrum | _Spectrum":
        length = self.sequence_length
        return LaneSpectrum(length, ways) if (ways := best_ways(length)) else _Spectrum(length)

    def measure(self, sequences: Iterator[Packed]) -> Iterator[int]:
        spectrum, power = self.spectrum(), THRESHOLD * self.sequence_length
        return (spectrum.count_below(packed, power) for packed in sequences)

    def judge(self, low_peaks: Counts) -> Outcome:
        length = self.sequence_length
        # By Parseval's identity the variance has the divisor 3.8, where the standard has 4.
        published, deviation = (math.sqrt(length * 0.95 * 0.05 / share) for share in (4, 3.8))
        excess = low_peaks - 0.95 * length / 2
        tails = normal_tails(excess / deviation, 1 / deviation, skew=1 / deviation)
        corrected = normal_p_value(excess / deviation)
        return Outcome(low_peaks, normal_p_value(excess / published), *tails, corrected)


class _Spectrum:
    """One long transform as many short ones, down the columns of a table and then along its rows.

    It takes any length, even one with a large prime factor, which `LaneSpectrum` does not.
    """

    def __init__(self, length: int) -> None:
        height = next(rows for rows in range(math.isqrt(length), 0, -1) if length % rows == 0)
        self._height, self._width = height, length // height
        turns = np.outer(np.arange(height // 2 + 1), np.arange(self._width))
        self._twiddles = np.exp(turns * (-2j * math.pi / length))
        self._table = np.empty_like(self._twiddles)
        self._signs = np.empty((height, _COLUMNS_AT_ONCE))

    def count_below(self, packed: Packed, power: float) -> int:
        """How many of the frequencies from 0 to length / 2 - 1 have less than this power."""
        from scipy import fft

        for first in range(0, self._width, _COLUMNS_AT_ONCE):
            columns = slice(first, min(first + _COLUMNS_AT_ONCE, self._width))
            _fill_signs(packed, first, self._width, columns.stop - first, self._signs)
            partial = fft.rfft(self._signs[:, : columns.stop - first], axis=0)
            np.multiply(partial, self._twiddles[:, columns], out=self._table[:, columns])
        table = fft.fft(self._table, axis=1, overwrite_x=True)
        return _count_below(table.view(np.float64), self._height, power)


@kernel
def _fill_signs(
    packed: Packed, first: int, width: int, count: int, signs: NDArray[np.float64]
) -> None:
    for row in range(len(signs)):
        for start in range(0, count, 64):
            word, part = bits_at(packed, row * width + first + start), signs[row, start:count]
            for column in range(min(64, len(part))):
                part[column] = 1.0 if (word << np.uint64(column)) >> np.uint64(63) else -1.0


@kernel
def _count_below(table: NDArray[np.float64], height: int, power: float) -> int:
    """Cell (r, c) is the frequency r + c × height, and stands for its mirror image too."""
    width, count = table.shape[1] // 2, 0
    for row in range(len(table)):
        is_own_mirror = row == 0 or 2 * row == height
        columns = (width * height // 2 - row + height - 1) // height if is_own_mirror else width
        for column in range(columns):
            count += table[row, 2 * column] ** 2 + table[row, 2 * column + 1] ** 2 < power
    return count
