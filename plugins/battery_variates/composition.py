"""Composition: one uniform picks a component, and the next draws from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from battery.plugin import Distribution
from battery_variates._base import (
    Chance,
    Chances,
    Floats,
    GroupVariate,
    Positive,
    choose,
    scipy_law,
)


@dataclass(frozen=True)
class _MixedLaw:
    weights: list[float]
    laws: list[Any]

    def cdf(self, values: ArrayLike) -> Floats:
        parts = [law.cdf(values) for law in self.laws]
        return np.minimum(np.tensordot(self.weights, parts, 1), 1)

    def support(self) -> tuple[float, float]:
        ends = np.array([law.support() for law in self.laws])
        return ends.min(), ends.max()

    def ppf(self, shares: Floats) -> Floats:
        """By bisection between the components' own quantiles."""
        quantiles = np.array([law.ppf(shares) for law in self.laws])
        low, high = quantiles.min(axis=0), quantiles.max(axis=0)
        for _ in range(60):
            middle = (low + high) / 2
            is_short = self.cdf(middle) < shares
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return high


class _MixedDiscreteLaw(_MixedLaw):
    def pmf(self, values: ArrayLike) -> Floats:
        return np.tensordot(self.weights, [law.pmf(values) for law in self.laws], 1)

    def ppf(self, shares: Floats) -> Floats:
        return np.rint(super().ppf(shares))


class _TwoStep(GroupVariate):
    def group_size(self) -> int:
        return 2


class Mixture(_TwoStep):
    """Any mixture of scipy.stats distributions, all continuous or all discrete."""

    name = "mixture"

    laws: list[Distribution] = Field(["norm", "norm:loc=4"], validate_default=True)
    weights: Chances = [0.5, 0.5]

    @model_validator(mode="after")
    def _is_a_mixture(self) -> "Mixture":
        if len(self.laws) != len(self.weights):
            raise ValueError("give one weight for each law")
        if len({hasattr(law.frozen().dist, "pmf") for law in self.laws}) > 1:
            raise ValueError("the laws must be all continuous or all discrete")
        return self

    def from_groups(self, groups: Floats) -> Floats:
        picks, values = choose(self.weights, groups[:, 0]), np.empty(len(groups))
        for index, law in enumerate(self.laws):
            values[picks == index] = law.frozen().ppf(groups[picks == index, 1])
        return values

    def distribution(self) -> Any:
        laws = [law.frozen() for law in self.laws]
        kind = _MixedDiscreteLaw if hasattr(laws[0].dist, "pmf") else _MixedLaw
        return kind(self.weights, laws)


class Hyperexponential(_TwoStep):
    """A mixture of exponentials."""

    name = "hyperexponential"

    rates: list[Positive] = [1.0, 5.0]
    weights: Chances = [0.5, 0.5]

    @model_validator(mode="after")
    def _is_a_mixture(self) -> "Hyperexponential":
        if len(self.rates) != len(self.weights):
            raise ValueError("give one weight for each rate")
        return self

    def from_groups(self, groups: Floats) -> Floats:
        return -np.log1p(-groups[:, 1]) / np.array(self.rates)[choose(self.weights, groups[:, 0])]

    def distribution(self) -> Any:
        return _MixedLaw(self.weights, [scipy_law("expon", scale=1 / rate) for rate in self.rates])


class RandomisedResponse(_TwoStep):
    """Answers (1 for yes) in a survey where a share of people get a harmless question instead."""

    name = "randomised_response"

    harmless_share: Chance = 0.5
    harmless_yes: Chance = 0.9
    sensitive_yes: Chance = 0.7

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        is_harmless = groups[:, 0] < self.harmless_share
        chances = np.where(is_harmless, self.harmless_yes, self.sensitive_yes)
        return (groups[:, 1] < chances).astype(np.int64)

    def distribution(self) -> Any:
        share = self.harmless_share
        return scipy_law("bernoulli", share * self.harmless_yes + (1 - share) * self.sensitive_yes)
