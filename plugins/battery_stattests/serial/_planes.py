"""Searching a sample for whole coefficients h such that h · (u1, ..., ut) is constant modulo 1.

Lattice reduction finds a relation that every tuple obeys, however large its coefficients. The
Fourier transform of a histogram finds one with small coefficients that tuples only lean towards.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import first_largest

Words = NDArray[np.uint32]

_FITTED_TUPLES = 12
_CHECKED_TUPLES = 1000
_LARGEST_COEFFICIENT = 1 << 22
_HISTOGRAM_BITS = {2: 7, 3: 5, 4: 4}  # for each axis, by dimension
_LETTERS = "xyzw"


@dataclass(frozen=True)
class Relation:
    coefficients: tuple[int, ...]

    @classmethod
    def of(cls, coefficients: list[int]) -> "Relation":
        """Without zeros at the ends, and starting with a positive coefficient."""
        trimmed = np.trim_zeros(coefficients)
        return cls(tuple(int(h) if trimmed[0] > 0 else -int(h) for h in trimmed))

    @property
    def dimension(self) -> int:
        return len(self.coefficients)

    @property
    def variables(self) -> list[str]:
        if self.dimension <= len(_LETTERS):
            return list(_LETTERS[: self.dimension])
        return [f"x{index + 1}" for index in range(self.dimension)]

    @property
    def weight(self) -> int:
        return sum(map(abs, self.coefficients))

    @property
    def fineness(self) -> float:
        """log2 of the volume of the ball that reaches h, which counts the relations as simple."""
        half, square = self.dimension / 2, sum(h * h for h in self.coefficients)
        return (half * math.log(math.pi * square) - math.lgamma(half + 1)) / math.log(2)

    def phases(self, words: Words) -> Words:
        """h · u modulo 1 for the tuple that starts at each word, as 32-bit fractions."""
        count = len(words) - self.dimension + 1
        total = np.zeros(count, np.uint32)
        for place, h in enumerate(self.coefficients):
            total += words[place : place + count] * np.uint32(h % 2**32)
        return total

    def __str__(self) -> str:
        terms = [
            f"{'+' if h > 0 else '−'} {abs(h) if abs(h) > 1 else ''}{variable}"
            for h, variable in zip(self.coefficients, self.variables, strict=True)
            if h
        ]
        return " ".join(terms)[2:]


def exact_relations(words: Words, bits: int, most_dimensions: int) -> Iterator[Relation]:
    """A relation for each dimension that has one, among numbers that are precise to `bits`."""
    from flint import fmpz_mat

    grain = 1 << max(0, 32 - bits)
    # Far apart, since neighbours may agree for a while in ways that do not last.
    starts = np.arange(_FITTED_TUPLES + 1) * (len(words) // 40 | 1)
    tuples = words[starts[:, None] + np.arange(most_dimensions)].astype(np.int64)
    steps = np.diff(tuples, axis=0).T.tolist()
    for dimension in range(2, most_dimensions + 1):
        # Differences of tuples, so that the constant drops out. A short vector of this lattice
        # has small coefficients, followed by their small remainders at each difference.
        basis = np.diag([grain] * dimension + [2**32] * _FITTED_TUPLES).tolist()
        for place in range(dimension):
            basis[place][dimension:] = steps[place]
        reduced = fmpz_mat(basis).lll(delta=0.9)
        coefficients = [int(reduced[0, place]) // grain for place in range(dimension)]
        if 0 < max(map(abs, coefficients)) <= _LARGEST_COEFFICIENT:
            relation = Relation.of(coefficients)
            if _holds(relation, words[starts[-1] + 1 :]):
                yield relation


def _holds(relation: Relation, words: Words) -> bool:
    phases = relation.phases(words)[:: len(words) // _CHECKED_TUPLES | 1]
    agreement = abs(np.exp(2j * np.pi / 2**32 * phases).mean())
    return bool(agreement > 0.5 and len(phases) * agreement**2 > 15)


def strongest_wave(
    words: Words, most_dimensions: int, pick: Callable[[Any], Any] = first_largest
) -> tuple[float, Relation]:
    """The size and frequency of the largest Fourier coefficient of the tuples' histograms."""
    waves = []
    for dimension, bits in list(_HISTOGRAM_BITS.items())[: most_dimensions - 1]:
        side = 1 << bits
        places = Relation(tuple(side**power for power in reversed(range(dimension))))
        counts = np.bincount(
            places.phases(words >> np.uint32(32 - bits)), minlength=side**dimension
        )
        sizes = np.abs(np.fft.rfftn(counts.reshape((side,) * dimension)))
        sizes[0] = sizes[..., 0] = 0  # these belong to fewer dimensions
        peak = np.unravel_index(pick(sizes), sizes.shape)
        frequencies = [(int(index) + side // 2) % side - side // 2 for index in peak]
        # Discounted by the number of frequencies, so that chance peaks do not beat simple ones.
        power = sizes[peak] ** 2 / len(words) - math.log(sizes.size)
        waves.append((float(power), Relation.of(frequencies if sizes[peak] else [1, -1])))
    # A relation shows again, as strongly, in every higher dimension.
    strongest = max(power for power, _ in waves)
    return next(wave for wave in waves if wave[0] >= strongest - abs(strongest) / 2)
