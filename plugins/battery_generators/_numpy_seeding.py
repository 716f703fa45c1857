"""Generators that numpy seeds, so that their streams are numpy's for the same seed."""

from typing import Any

import numpy as np

from battery.plugin import Output
from battery_generators._base import BuiltIn, Natural


class NumpySeeded(BuiltIn):
    """`spawn` picks a child of `SeedSequence(seed).spawn`, from 0."""

    spawn: Natural | None = None

    def output(self) -> Output:
        return Output.words(64)

    def seed_sequence(self, seed: int) -> Any:
        return np.random.SeedSequence(seed, spawn_key=() if self.spawn is None else (self.spawn,))
