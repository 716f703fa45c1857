"""Finds a capture that nearly repeats at a fixed distance, as joined power-ups of an SRAM do.

The standard's predictors look only a short way back, and its counts of strings need exact repeats,
so such a capture scores far more than it holds.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from battery._entropy.capture import Capture

_NEARBY = 128  # the estimators see a likeness up to this distance
_MOST_SAMPLES = 1 << 22
_STRETCHES = 15
# Correlations of bits, beyond any that nearby samples have.
_FAINT, _STRONG = 0.05, 0.25
_DEVIATIONS = 7
_FEWEST_COINCIDENCES = 50  # a few rare values can line up by chance


@dataclass(frozen=True)
class NearRepeat:
    distance: int
    agreement: float  # the share of bits that equal the one at that distance
    by_chance: float
    is_strong: bool
    entropy: float  # the bits a sample that are left by guessing from the earlier periods

    @property
    def finding(self) -> str:
        return (
            f"The capture nearly repeats every {self.distance:,} samples: {self.agreement:.1%} of "
            f"its bits equal those that far back, where chance gives {self.by_chance:.1%}."
        )


def find_near_repeat(capture: Capture) -> NearRepeat | None:
    values = capture.values[:_MOST_SAMPLES]
    planes = [(values >> bit & 1).astype(np.uint8) for bit in range(capture.bits)]
    shares = np.array([np.count_nonzero(plane) / len(values) for plane in planes])
    variance = float(np.sum(shares * (1 - shares)))
    if not variance:
        return None
    correlation = _lagged_products(planes, shares) / variance
    correlation /= len(values) - np.arange(len(correlation))
    nearby = max(0.0, float(correlation[1 : _NEARBY + 1].max()))
    excess = correlation[_NEARBY + 1 :] - nearby
    half = len(values) / 2
    least = max(_FAINT, _DEVIATIONS / math.sqrt(half), _FEWEST_COINCIDENCES / (half * variance))
    if excess.max() < least:
        return None
    # Multiples of the period match as well as it does, and may match better by chance.
    first = int(np.argmax(excess >= 0.9 * excess.max()))
    distance = _NEARBY + 1 + first + int(excess[first : first + _NEARBY].argmax())
    flips = np.bitwise_count(values[distance:] ^ values[:-distance])
    usual = float(np.median([part.mean() for part in np.array_split(flips, _STRETCHES)]))
    throughout = 1 - usual / (2 * variance) - nearby
    if not usual or throughout < least:  # an exact period or one copy, which the estimators see
        return None
    return NearRepeat(
        distance,
        1 - float(flips.mean()) / capture.bits,
        1 - 2 * variance / capture.bits,
        throughout >= _STRONG,
        _entropy_left(planes, distance),
    )


def _lagged_products(
    planes: list[NDArray[np.uint8]], shares: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each distance up to half the length, summed over the bits of a sample."""
    from scipy import fft

    lags = len(planes[0]) // 2 + 1
    size = fft.next_fast_len(len(planes[0]) + lags, real=True)
    power = np.zeros(size // 2 + 1, np.float32)
    for plane, share in zip(planes, shares, strict=True):
        power += np.abs(fft.rfft(plane - np.float32(share), size)) ** 2
    return fft.irfft(power, size)[:lags].astype(np.float64)


def _entropy_left(planes: list[NDArray[np.uint8]], distance: int) -> float:
    """Each bit of the later periods is guessed by its majority in the first half of them."""
    periods = len(planes[0]) // distance
    known, is_right = (periods + 1) // 2, np.True_
    for plane in planes:
        rows = plane[: periods * distance].reshape(periods, distance)
        is_right = is_right & (rows[known:] == (2 * rows[:known].sum(axis=0) > known))
    return -math.log2(max(float(np.mean(is_right)), 2.0 ** -len(planes)))
