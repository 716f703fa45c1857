"""The pocket calculator's generator."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel
from battery.plugin import Output
from battery_generators._base import Blocks, BuiltIn, filled_blocks


class PiPower(BuiltIn):
    """The fractional part of (pi + u)^5, in doubles. Seed 1234 starts it from u = 0.1234."""

    name = "pi_power"

    state: Annotated[float, Field(ge=0, lt=1)] | None = None

    def output(self) -> Output:
        return Output.floats(42)  # the whole part takes up to 11 of a double's 53 bits

    def blocks(self, seed: int, size: int) -> Blocks:
        start = float(f"0.{seed}") if self.state is None else self.state
        return filled_blocks(_fill, size, np.float64, np.array([start]))


@kernel
def _fill(state: NDArray[np.float64], block: NDArray[np.float64]) -> None:
    u = state[0]
    for i in range(len(block)):
        # Products round alike everywhere; pow does not, and one last bit changes the sequence.
        base = math.pi + u
        square = base * base
        power = square * square * base
        block[i] = u = power - np.floor(power)
    state[0] = u
