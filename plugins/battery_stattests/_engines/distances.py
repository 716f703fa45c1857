"""Judging how many bits differ between words at each of several lags."""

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
            f"The number of bits that differ between values at a lag of {lag} is not binomial.",
            lag=lag,
        )
        for lag, row in zip(lags, counts, strict=True)
    ]
    yield worst(shapes)
