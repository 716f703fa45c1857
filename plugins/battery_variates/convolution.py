"""Convolution: a variate as the sum of simpler ones."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from battery_variates._base import Chance, Floats, GroupVariate, Positive, Terms, scipy_law


class Erlang(GroupVariate):
    """Gamma of whole shape k, as the sum of k exponentials of the given rate."""

    name = "erlang"

    k: Terms = 3
    rate: Positive = 1.0

    def group_size(self) -> int:
        return self.k

    def from_groups(self, groups: Floats) -> Floats:
        return -np.log(groups).sum(axis=1) / self.rate

    def distribution(self) -> Any:
        return scipy_law("gamma", self.k, scale=1 / self.rate)


class ChiSquare(GroupVariate):
    """Chi-square: an exponential for each two degrees, and a squared normal for an odd one."""

    name = "chi_square"

    dof: Terms = 5

    def group_size(self) -> int:
        return self.dof // 2 + 2 * (self.dof % 2)

    def from_groups(self, groups: Floats) -> Floats:
        values = -2 * np.log(groups[:, : self.dof // 2]).sum(axis=1)
        if self.dof % 2:
            values -= 2 * np.log(groups[:, -2]) * np.cos(2 * np.pi * groups[:, -1]) ** 2
        return values

    def distribution(self) -> Any:
        return scipy_law("chi2", self.dof)


class Binomial(GroupVariate):
    """Binomial, as the sum of n Bernoulli trials."""

    name = "binomial"

    n: Terms = 10
    p: Chance = 0.3

    def group_size(self) -> int:
        return self.n

    def from_groups(self, groups: Floats) -> NDArray[np.intp]:
        return np.count_nonzero(groups < self.p, axis=1)

    def distribution(self) -> Any:
        return scipy_law("binom", self.n, self.p)


class BinomialFromBits(GroupVariate):
    """Binomial with p = 1/2 or 1/4: the ones, or the pairs of ones, among leading bits."""

    name = "binomial_bits"

    n: Terms = 10
    p: float = 0.5

    @field_validator("p")
    @classmethod
    def _is_a_half_or_quarter(cls, p: float) -> float:
        if p not in (0.5, 0.25):
            raise ValueError("must be 0.5 or 0.25")
        return p

    def _bits_per_trial(self) -> Literal[1, 2]:
        return 1 if self.p == 0.5 else 2

    def group_size(self) -> int:
        return math.ceil(self.n / 16) * self._bits_per_trial()

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        words = (groups * 2**16).astype(np.uint16)
        if self._bits_per_trial() == 2:
            words = words[:, ::2] & words[:, 1::2]
        words[:, -1] >>= -self.n % 16
        return np.bitwise_count(words).sum(axis=1, dtype=np.int64)

    def distribution(self) -> Any:
        return scipy_law("binom", self.n, self.p)


class SumOfUniforms(GroupVariate):
    """Only nearly normal: the sum of 12 uniforms, less 6. Its tails are too light."""

    name = "sum_of_uniforms"

    n: Terms = 12

    def group_size(self) -> int:
        return self.n

    def from_groups(self, groups: Floats) -> Floats:
        return (groups.sum(axis=1) - self.n / 2) * math.sqrt(12 / self.n)

    def distribution(self) -> Any:
        return scipy_law("norm")
