"""Several streams of one generator as one, so that any suite tests their independence."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from battery.plugin import BatteryError, Feed, Integer, NestedSource, Output, Source
from battery_generators._base import Blocks, derive
from battery_generators._composite import Composite, Seeded, in_step

_WORTHWHILE_BLOCK = 1 << 12
_MOST_HELD = 1 << 20
_SEED_ATTEMPTS = 100


class Interleave(Composite):
    """One value in turn from `count` copies of `inner`, whose seed or other parameter counts up.

    `vary` names what counts up, by `step`: seed, stream, substream, spawn, jumped, skip, or any
    whole-number parameter of `inner`.
    """

    name = "interleave"

    inner: NestedSource
    count: Annotated[Integer, Field(ge=2, le=4096)] = 8
    vary: str = "seed"
    step: Annotated[Integer, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        choices = ["seed"] * self.inner.takes_seed()
        choices += [
            key
            for key, value in self.inner
            if type(value) is int or (value is None and self._accepts(key, 0))
        ]
        if self.vary not in choices:
            hint = f"Choose from: {', '.join(choices)}" if choices else "It has nothing that can"
            raise ValueError(
                f"'vary': cannot count up the '{self.vary}' of {self.inner.name}. {hint}"
            )
        for value in self._settings() if self.vary != "seed" else ():
            if not self._accepts(self.vary, value):
                raise ValueError(f"{self.inner.name} does not accept {self.vary} = {value}")
        return self

    def takes_seed(self) -> bool:
        return self.inner.takes_seed()

    def pick_seed(self, entropy: int) -> int:
        for attempt in range(_SEED_ATTEMPTS):
            seed = self.inner.pick_seed(derive(entropy, attempt))
            try:
                with self.open(seed):
                    return seed
            except BatteryError as error:  # one of the seeds that follow is degenerate
                obstacle = error
        raise BatteryError(f"Found no seed that suits all {self.count} streams. {obstacle}")

    def members(self, seed: int | None) -> Seeded:
        if self.vary == "seed":
            return [(self.inner, (seed or 0) + n * self.step) for n in range(self.count)]
        return [(self._with(self.vary, value), seed) for value in self._settings()]

    def output(self, outputs: Sequence[Output]) -> Output:
        if len(set(outputs)) > 1:
            raise BatteryError(f"Cannot interleave: '{self.vary}' changes the range of the values.")
        return outputs[0]

    def length(self, lengths: Sequence[float]) -> float:
        return min(lengths) * self.count

    def combine(self, feeds: Sequence[Feed], size: int) -> Blocks:
        each = max(size // self.count, min(_WORTHWHILE_BLOCK, _MOST_HELD // self.count))
        rounds = max(1, size // self.count)
        held = None
        for blocks in in_step([feed.blocks(each) for feed in feeds], each):
            if held is None:  # padded, or its columns would compete for the same cache lines
                held = np.empty((self.count, each + 16), np.result_type(*blocks))
            rows = np.stack(blocks, out=held[:, : len(blocks[0])])
            for start in range(0, rows.shape[1], rounds):
                yield rows[:, start : start + rounds].T.ravel()

    def _settings(self) -> range:
        first = getattr(self.inner, self.vary) or 0
        return range(first, first + self.count * self.step, self.step)

    def _with(self, key: str, value: int) -> Source:
        given = {name: getattr(self.inner, name) for name in self.inner.model_fields_set}
        return type(self.inner).model_validate(given | {key: value})

    def _accepts(self, key: str, value: int) -> bool:
        try:
            return type(getattr(self._with(key, value), key)) is int
        except ValidationError:
            return False
