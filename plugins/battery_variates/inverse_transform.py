"""Inverse transforms: x = F⁻¹(u), one uniform for each variate."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.plugin import Distribution, Integer
from battery_variates._base import Chance, Floats, GroupVariate, Positive, scipy_law

Whole = Annotated[Integer, Field(ge=-(2**31), le=2**31)]


class Exponential(GroupVariate):
    """Exponential, by inversion."""

    name = "exponential"

    rate: Positive = 1.0

    def from_groups(self, groups: Floats) -> Floats:
        return -np.log1p(-groups[:, 0]) / self.rate

    def distribution(self) -> Any:
        return scipy_law("expon", scale=1 / self.rate)


class Weibull(GroupVariate):
    """Weibull, by inversion."""

    name = "weibull"

    shape: Positive = 2.0
    scale: Positive = 1.0

    def from_groups(self, groups: Floats) -> Floats:
        return self.scale * (-np.log1p(-groups[:, 0])) ** (1 / self.shape)

    def distribution(self) -> Any:
        return scipy_law("weibull_min", self.shape, scale=self.scale)


class Geometric(GroupVariate):
    """The trials up to and including the first success, by inversion."""

    name = "geometric"

    p: Annotated[Chance, Field(ge=1e-9)] = 0.5

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        return np.ceil(np.log1p(-groups[:, 0]) / math.log1p(-self.p)).astype(np.int64)

    def distribution(self) -> Any:
        return scipy_law("geom", self.p)


class DiscreteUniform(GroupVariate):
    """Equally likely integers from low to high, both included."""

    name = "discrete_uniform"

    low: Whole = 1
    high: Whole = 6

    @model_validator(mode="after")
    def _is_a_range(self) -> "DiscreteUniform":
        if self.high <= self.low:
            raise ValueError("high must be above low")
        return self

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        return self.low + (groups[:, 0] * (self.high - self.low + 1)).astype(np.int64)

    def distribution(self) -> Any:
        return scipy_law("randint", self.low, self.high + 1)


class Bernoulli(GroupVariate):
    """1 with chance p, otherwise 0."""

    name = "bernoulli"

    p: Chance = 0.5

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        return (groups[:, 0] > 1 - self.p).astype(np.int64)

    def distribution(self) -> Any:
        return scipy_law("bernoulli", self.p)


class InverseTransform(GroupVariate):
    """Any scipy.stats distribution, through its quantile function."""

    name = "inverse_transform"

    law: Distribution = Field("norm", validate_default=True)

    def from_groups(self, groups: Floats) -> Floats:
        return self.law.frozen().ppf(groups[:, 0])

    def distribution(self) -> Any:
        return self.law.frozen()
