"""Judging how many bits differ between words at each of several lags."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, is_high, worst, worst_count
from battery.plugin import Statistic
from battery_stattests._engines.binomial import binomial_masses


def judge_distances(
    counts: NDArray[np.int64], lags: Sequence[int], trials: int, width: int
) -> Iterator[Statistic]:
    """`counts` has a row for each lag, and a column for each distance from 0 to `width`."""
    differing = counts @ np.arange(width + 1)
    mean, (level,) = worst_count("differing_bits", differing, trials * width, 0.5)
    amount = "many" if is_high(mean) else "few"
    finding = f"Values at a lag of {lags[level]} differ in too {amount} bits."
    yield explained(mean, finding, lag=lags[level])

    expected = trials * binomial_masses(width)
    shapes = [
        explained(
            laws.chi_square("distances", row, expected, minimum=20, x_label="differing bits"),
            _spread(row, lag),
            lag=lag,
        )
        for lag, row in zip(lags, counts, strict=True)
    ]
    yield worst(shapes)


def _spread(counts: NDArray[np.int64], lag: int) -> str:
    width = len(counts) - 1
    ratio = counts @ (np.arange(width + 1) - width / 2) ** 2 / counts.sum() / (width / 4)
    subject = f"The number of bits that differ between values at a lag of {lag:,}"
    if abs(ratio - 1) < 4 * math.sqrt(2 / counts.sum()):
        return f"{subject} is not binomial."
    return f"{subject} has {ratio:.4g} times the variance that it should."
