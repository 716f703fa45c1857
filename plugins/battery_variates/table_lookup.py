"""Discrete laws, by searching a table of cumulative probabilities."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy import special

from battery_variates._base import Chances, Floats, GroupVariate, choose, scipy_law
from battery_variates.inverse_transform import Whole


class TableLookup(GroupVariate):
    """Any whole values with given probabilities."""

    name = "table_lookup"

    values: Annotated[list[Whole], Field(min_length=2)] = [0, 1, 2]
    probabilities: Chances = [0.5, 0.3, 0.2]

    @model_validator(mode="after")
    def _is_a_table(self) -> "TableLookup":
        if not len(self.values) == len(set(self.values)) == len(self.probabilities):
            raise ValueError("give distinct values, and one probability for each")
        return self

    def from_groups(self, groups: Floats) -> NDArray[np.int64]:
        return np.array(self.values)[choose(self.probabilities, groups[:, 0])]

    def distribution(self) -> Any:
        from scipy import stats

        return stats.rv_discrete(values=(self.values, self.probabilities))


class PoissonTable(GroupVariate):
    """Poisson, by table look-up."""

    name = "poisson_table"

    mean: Annotated[float, Field(gt=0, le=10_000)] = 2.0

    def from_groups(self, groups: Floats) -> NDArray[np.intp]:
        # Beyond this, the tail is smaller than any uniform's distance from 1.
        last = int(self.mean + 10 * math.sqrt(self.mean) + 30)
        return np.searchsorted(special.pdtr(np.arange(last), self.mean), groups[:, 0])

    def distribution(self) -> Any:
        return scipy_law("poisson", self.mean)
