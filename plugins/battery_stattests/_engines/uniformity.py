"""The Anderson–Darling statistic of millions of values that should be uniform."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.plugin import Statistic
from battery_stattests._engines.buckets import Buckets
from battery_stattests._engines.sorting import sort_keys

Floats = NDArray[np.float64]

_SCALE = 2.0**63
_EDGE = 2.0**-53  # as in `laws.anderson_darling`
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.int64)
_LOG_2 = math.log(2)
_TOLERABLE_DRIFT = 0.05  # standard deviations


class Uniformity:
    """Judges sample after sample of `samples` values in 0..1."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._buckets = Buckets(samples, np.uint64)

    def judge(self, name: str, blocks: Iterable[Floats], **extras: Any) -> Statistic:
        """The blocks are overwritten."""
        for block in blocks:
            _make_keys(block)
            self._buckets.add(block.view(np.uint64), 2)
        total, rank = 0.0, 0
        for keys, spare in self._buckets.drain():
            sort_keys(keys, spare)
            _write_terms(keys, rank, self._samples, spare.view(np.float64))
            total = _add_in_order(total, spare.view(np.float64))
            rank += len(keys)
        return laws.anderson_darling_value(name, -rank - total / rank, rank, **extras)


def combine(name: str, repeats: Sequence[Statistic], **extras: Any) -> Statistic:
    """The two-level test of Anderson–Darling statistics, whose p-values are approximate."""
    values = int(repeats[0].details["values"])
    return laws.two_level(name, repeats, misfit=0.002 + 0.4 / values**2, **extras)


def check_resolution(values: int, misfit_in_steps: float, skip_bits: int) -> None:
    """Raise ValueError if so many values would show that words are not continuous.

    `misfit_in_steps` is the misfit that this causes, in units of a word's last bit.
    """
    if math.sqrt(values) * misfit_in_steps > _TOLERABLE_DRIFT * 2 ** (32 - skip_bits):
        raise ValueError(
            f"{32 - skip_bits} bits of a word are too coarse for so large a test: "
            "lower skip_bits or the size"
        )


@kernel(inline=True, fastmath=True)
def logarithm(x: float) -> float:
    """log x for a normal float above 0. Unlike the library's, it vectorises."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    near_one = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (near_one - 1) / (near_one + 1)
    z = s * s
    series = 2 / 11 + z * (2 / 13 + z * (2 / 15 + z * (2 / 17)))
    series = 2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9 + z * series))))
    return float(exponent * _LOG_2 + s * series)


@kernel
def _make_keys(values: Floats) -> None:
    for i in range(len(values)):
        key = np.int64(min(max(values[i], _EDGE), 1 - _EDGE) * _SCALE)
        values[i] = np.int64(key).view(np.float64)


@kernel(fastmath=True)
def _write_terms(keys: NDArray[np.uint64], rank: int, count: int, terms: Floats) -> None:
    for i in range(len(keys)):
        value = np.int64(keys[i]) / _SCALE
        weight = 2.0 * (rank + i) + 1
        terms[i] = weight * logarithm(value) + (2.0 * count - weight) * logarithm(1 - value)


@kernel
def _add_in_order(total: float, terms: Floats) -> float:
    """Rounding moves A² by 1e-6 at 10^7 values: harmless, but it must round as TestU01's does."""
    for i in range(len(terms)):
        total += terms[i]
    return total
