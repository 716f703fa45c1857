"""Acceptance–rejection: propose a value, and keep it with the right chance."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.plugin import BatteryError, Distribution
from battery_variates._base import Floats, GroupVariate, Positive, scipy_law


class Rejection(GroupVariate):
    """Any density that lies under `bound` times the density of a proposal.

    The proposal is uniform over the law's support unless one is named, and the bound is
    estimated unless given.
    """

    name = "rejection"

    law: Distribution = Field("beta:a=2,b=4", validate_default=True)
    proposal: Distribution | None = None
    bound: Positive | None = None

    @model_validator(mode="after")
    def _has_an_envelope(self) -> "Rejection":
        if any(hasattr(law.frozen().dist, "pmf") for law in (self.law, self.proposal) if law):
            raise ValueError("the law and the proposal must be continuous")
        low, high = self.law.frozen().support()
        if self.proposal is None and not math.isfinite(high - low):
            raise ValueError(f"{self.law} has no bounded support, so name a proposal")
        first, last = self._proposal().support()
        if first > low or last < high:
            raise ValueError("the proposal must cover the whole support of the law")
        return self

    def _proposal(self) -> Any:
        if self.proposal:
            return self.proposal.frozen()
        low, high = self.law.frozen().support()
        return scipy_law("uniform", loc=low, scale=high - low)

    def group_size(self) -> int:
        return 2

    def from_groups(self, groups: Floats) -> Floats:
        law, proposal = self.law.frozen(), self._proposal()
        grid = proposal.ppf(np.linspace(0, 1, 2002)[1:-1])
        bound = self.bound or 1.02 * np.max(law.pdf(grid) / proposal.pdf(grid))
        values = proposal.ppf(groups[:, 0])
        ratios = law.pdf(values) / proposal.pdf(values)
        if np.any(ratios > bound):
            raise BatteryError(
                f"rejection: at x = {values[ratios.argmax()]:g} the density is {ratios.max():g} "
                f"times the proposal's, above the bound {bound:g}."
            )
        return values[groups[:, 1] * bound <= ratios]

    def distribution(self) -> Any:
        return self.law.frozen()


class CoinDigits(GroupVariate):
    """Decimal digits from four coin tosses, rejecting 10 to 15."""

    name = "coin_digits"

    def group_size(self) -> int:
        return 4

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        numbers = (groups >= 0.5) @ np.array([8, 4, 2, 1])
        return numbers[numbers < 10]

    def distribution(self) -> Any:
        return scipy_law("randint", 0, 10)
