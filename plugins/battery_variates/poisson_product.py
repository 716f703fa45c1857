"""Poisson variates from a product of uniforms."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel
from battery.plugin import Variate
from battery_variates._base import Floats, scipy_law


class PoissonProduct(Variate):
    """Poisson: how many uniforms can be multiplied before the product falls below e^−mean."""

    name = "poisson_product"

    mean: Annotated[float, Field(gt=0, le=700)] = 2.0  # e^−mean must not underflow

    def transform(self, uniforms: Floats) -> tuple[NDArray[np.int64], int]:
        counts = np.empty(len(uniforms), np.int64)
        made, used = _count_factors(uniforms, math.exp(-self.mean), counts)
        return counts[:made], used

    def distribution(self) -> Any:
        return scipy_law("poisson", self.mean)


@kernel
def _count_factors(uniforms: Floats, floor: float, counts: NDArray[np.int64]) -> tuple[int, int]:
    made, used, product = 0, 0, 1.0
    for i in range(len(uniforms)):
        product *= uniforms[i]
        if product < floor:
            counts[made] = i - used
            made, used, product = made + 1, i + 1, 1.0
    return made, used
