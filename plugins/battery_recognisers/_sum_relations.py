"""Sums of small multiples of outputs that are constant modulo a generator's modulus."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Sample
from battery_recognisers._checks import Check, Values, at_lags

_MOST_STARTS = 4096
_FEW_STARTS = 256  # enough where nearly all trials succeed and chance seldom does
_FINEST = 2.0**-24
# For values that were rounded, or scaled by a slightly different factor than their range implies.
_LOOSER = (2.0**-13, 2.0**-5)
_DEVIATIONS = 2.5
_LARGEST_SUMMED = 1 << 40


@dataclass(frozen=True)
class Relation:
    """With states as fractions of the modulus, the weighted sum is `offset` and a whole number."""

    lags: tuple[int, ...]
    weights: tuple[int, ...]
    offset: Fraction = Fraction(0)

    @cached_property
    def norm(self) -> float:
        return math.hypot(*self.weights)

    def coarseness(self, size: int) -> int:
        """Modulo `size`, the first or the last term is uniform over the multiples of this."""
        return min(math.gcd(self.weights[end], size) for end in (0, -1))

    def sums(self, values: Values, size: int, starts: int) -> Values:
        """Modulo `size`, which is a power of two or small enough that no sum overflows."""
        weights = np.array(self.weights).view(np.uint64)
        sums = weights @ at_lags(values, np.array(self.lags), starts)
        if size.bit_count() == 1:
            return sums & np.uint64(size - 1)
        return (sums.view(np.int64) % size).view(np.uint64)


def scaled_checks(name: str, relation: Relation, sample: Sample) -> Iterator[Check]:
    """For values that are the leading part of a state: their sum lies near the offset."""
    values, size = _narrowed(sample)
    for start, width, chance, expected in _windows(relation, size):
        starts = _starts(relation, chance, expected)

        def trials(
            values: Values, start: int = start, width: int = width, starts: int = starts
        ) -> NDArray[np.bool_]:
            return (relation.sums(values, size, starts) + (size - start)) % size < width

        yield Check(name, values[: relation.lags[-1] + starts], size, trials, chance, expected)


@lru_cache(1)
def _narrowed(sample: Sample) -> tuple[Values, int]:
    if sample.size <= _LARGEST_SUMMED:
        return sample.values, sample.size
    return (sample.values * (_LARGEST_SUMMED / sample.size)).astype(np.uint64), _LARGEST_SUMMED


@lru_cache(256)
def _windows(relation: Relation, size: int) -> list[tuple[int, int, float, float]]:
    """The first sum that counts, how many do, their chance, and the generator's share in them."""
    deviation = relation.norm / size / math.sqrt(12)  # from the parts that scaling cut off
    tightest = min(0.25, max(_DEVIATIONS * deviation, _FINEST))
    centre = float(relation.offset * size) - sum(relation.weights) / 2
    expected = min(0.98, 0.5 + 2 / math.pi * math.exp(-2 * (math.pi * deviation) ** 2))
    step, windows = relation.coarseness(size), []
    for reach in [tightest, *(loose for loose in _LOOSER if loose > 8 * tightest)]:
        start = math.ceil(centre - reach * size)
        width = math.floor(centre + reach * size) + 1 - start
        if 0 < (chance := -(-width // step) * step / size) < expected:
            windows.append((start % size, width, chance, expected))
    return windows


def remainder_checks(
    name: str, relation: Relation, sample: Sample, outputs: int, dropped_bits: int
) -> Iterator[Check]:
    """For values that are remainders of outputs below `outputs`: only a few sums are likely.

    An output is a state without its lowest `dropped_bits`.
    """
    size = sample.size
    if size >= outputs or (size > _LARGEST_SUMMED and not sample.is_binary):
        return
    likely, chance, expected = _likely_sums(relation, size, outputs, dropped_bits)
    if 0 < chance < expected:
        starts = _starts(relation, chance, expected)

        def trials(values: Values) -> NDArray[np.bool_]:
            sums = relation.sums(values, size, starts)
            return likely.take(np.searchsorted(likely, sums), mode="clip") == sums

        values = sample.values[: relation.lags[-1] + starts]
        yield Check(f"{name}, as remainders", values, size, trials, chance, expected)


@lru_cache(256)
def _likely_sums(
    relation: Relation, size: int, outputs: int, dropped_bits: int
) -> tuple[Values, float, float]:
    """The sum of the outputs is a few times `outputs`, plus what the dropped bits carried."""
    total, deviation, kept = sum(relation.weights), relation.norm / math.sqrt(12), 0.5**dropped_bits
    wraps = _whole_numbers_near(total / 2 - float(relation.offset), deviation)
    constant, fraction = divmod(relation.offset * outputs, 1)
    carries = _whole_numbers_near(
        float(fraction) - total * (1 - kept) / 2, deviation * math.sqrt(1 - kept**2)
    )
    shares: dict[int, float] = {}
    for wrap, wrap_share in wraps.items():
        for carry, carry_share in carries.items():
            remainder = (wrap * outputs + constant + carry) % size
            shares[remainder] = shares.get(remainder, 0) + wrap_share * carry_share
    likely = sorted(remainder for remainder, share in shares.items() if share * size > 1)
    step = relation.coarseness(size)
    in_a_class = np.unique([remainder % step for remainder in likely], return_counts=True)[1]
    chance = int(in_a_class.max(initial=0)) * step / size
    return np.array(likely, np.uint64), chance, min(0.98, sum(map(shares.__getitem__, likely)))


def _whole_numbers_near(mean: float, deviation: float) -> dict[int, float]:
    """Their shares, by a normal law."""
    if not deviation:
        return {round(mean): 1.0}
    reach = _DEVIATIONS * deviation
    numbers = range(math.ceil(mean - reach), math.floor(mean + reach) + 1)
    heights = {n: math.exp(-(((n - mean) / deviation) ** 2) / 2) for n in numbers}
    return {n: height / sum(heights.values()) for n, height in heights.items()}


def _starts(relation: Relation, chance: float, expected: float) -> int:
    """A long relation takes many, since one skipped output spoils as many as it spans."""
    is_plain = expected - chance > 0.6 and 2 * relation.lags[-1] < _FEW_STARTS
    return _FEW_STARTS if is_plain else _MOST_STARTS
