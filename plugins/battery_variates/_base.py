"""What the variate methods share."""

from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from battery.plugin import Size, Variate

Floats = NDArray[np.float64]
Chance = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0, le=1e100)]
Terms = Annotated[Size, Field(le=100_000)]


def _sums_to_one(chances: list[float]) -> list[float]:
    if abs(sum(chances) - 1) > 1e-9:
        raise ValueError(f"they must add up to 1, not {sum(chances):g}")
    return chances


Chances = Annotated[list[Annotated[float, Field(gt=0, le=1)]], AfterValidator(_sums_to_one)]


class GroupVariate(Variate):
    """A method that takes the same number of uniforms at each attempt."""

    def group_size(self) -> int:
        return 1

    @abstractmethod
    def from_groups(self, groups: Floats) -> NDArray[Any]:
        """The variates, in order, from an array with a row for each attempt."""

    def transform(self, uniforms: Floats) -> tuple[NDArray[Any], int]:
        size = self.group_size()
        used = len(uniforms) - len(uniforms) % size
        return self.from_groups(uniforms[:used].reshape(-1, size)), used


def scipy_law(name: str, *shapes: Any, **placement: float) -> Any:
    from scipy import stats  # slow to import, and only a run needs it

    return getattr(stats, name)(*shapes, **placement)


def choose(chances: list[float], uniforms: Floats) -> NDArray[np.intp]:
    """The first index at which the running total of `chances` reaches each uniform."""
    return np.searchsorted(np.cumsum(chances)[:-1], uniforms)
