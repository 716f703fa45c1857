"""Recognises modulo bias: the first few outcomes share one excess, of just the right size."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Statistic

_LEVELS = [*(1 << bits for bits in range(2, 17)), 10, 100, 1000]  # of the number that is reduced
_LEAST_GAIN = 20  # in the chi-square statistic, over fair odds
_LEAST_LEAD = 4  # over any rival
_ADVICE = "Throw away random numbers from the last, incomplete round before taking the remainder."


def with_modulo_cause(
    statistic: Statistic, counts: NDArray[Any], *, in_order: bool = True
) -> Statistic:
    """Without `in_order`, the favoured ones may start anywhere, as an alphabet's symbols do."""
    if not (levels := _levels(counts, in_order)):
        return statistic
    size = len(counts)
    which = f"The first {levels % size}" if in_order else f"{levels % size} neighbours"
    cause = (
        f" {which} of the {size} are favoured alike: that is modulo bias, as from "
        f"reducing one of {levels:,} values modulo {size}."
    )
    return replace(statistic, finding=statistic.finding + cause, fault="rule", advice=_ADVICE)


def _levels(counts: NDArray[Any], in_order: bool) -> int:
    size, mean = len(counts), counts.mean()
    residue = (counts - mean) / math.sqrt(mean)
    whole = float(residue @ residue)
    if whole < size + _LEAST_GAIN or size >= 1 << 16:
        return 0
    fits = [
        (
            float(np.sum((residue - excess) ** 2)),
            levels,
            float(residue @ excess / (excess @ excess)),
        )
        for levels, excess in _patterns(residue, mean, in_order)
    ]
    left, levels, strength = min(fits, default=(whole, 0, 0.0))
    gain = whole - left
    if gain < _LEAST_GAIN or abs(strength - 1) > 0.1 + 3 / math.sqrt(gain):
        return 0
    # The rivals are a steady slope, and one heavy outcome.
    slope = np.arange(size) - (size - 1) / 2
    rivals = (residue @ slope) ** 2 / (slope @ slope), np.max(residue**2) * size / (size - 1)
    fits_well = left < size + 4 * math.sqrt(2 * size) + gain / 20
    return levels if fits_well and gain > max(rivals) + _LEAST_LEAD else 0


def _patterns(
    residue: NDArray[np.float64], mean: float, in_order: bool
) -> Iterator[tuple[int, NDArray[np.float64]]]:
    """What each size of random number would add to the counts, in standard deviations."""
    size = len(residue)
    sums = np.cumsum(np.concatenate([[0], residue, residue]))
    for levels in _LEVELS:
        if levels > size and (favoured := levels % size):
            start = 0 if in_order else int(np.argmax(sums[favoured:][:size] - sums[:size]))
            shares = (levels // size + (np.arange(size) < favoured)) * size / levels
            yield levels, np.roll(shares - 1, start) * math.sqrt(mean)
