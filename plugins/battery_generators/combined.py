"""The classic combined generators. A seed stands for every number of the state."""

from math import prod
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.kernels import kernel
from battery.plugin import Integer, Output, Table
from battery_generators._base import Blocks, BuiltIn, Natural, check_state, residue_bits
from battery_generators._congruence import Congruence
from battery_generators._recurrence import Recurrence
from battery_generators._theory.recurrence import combined_tables
from battery_generators.lcg import NamedLcg

_HILL_MODULI = (30269, 30307, 30323)
_HILL_MODULUS = prod(_HILL_MODULI)


# Their authors ask for a whole state, and give no way to make one from a single number.
_COPIED_SEED = "copies the seed into every number of the state"


def _zero_fault(seed: int, moduli: tuple[int, ...]) -> str | None:
    return next(
        (f"it is 0 mod {m}, so that part would stay 0" for m in moduli if seed % m == 0), None
    )


class WichmannHill(NamedLcg):
    """Wichmann and Hill's sum of three LCGs (1982), as the exact numerator of its fraction."""

    name = "wichmann_hill"
    unpublished_seeding: ClassVar[str] = _COPIED_SEED
    # The multiplier is 171, 172 and 170 mod the three moduli (Zeisel, 1986).
    step = Congruence(16555425264690, 0, _HILL_MODULUS)

    state: Annotated[list[Natural], Field(min_length=3, max_length=3)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for x, m in zip(self.state or (), _HILL_MODULI, strict=False):
            check_state([x], 1, m)
        return self

    def seed_fault(self, seed: int) -> str | None:
        return None if self.state else _zero_fault(seed, _HILL_MODULI)

    def seeded(self, seed: int) -> int:
        parts = zip(self.state or [seed] * 3, _HILL_MODULI, strict=True)
        return sum(x * (_HILL_MODULUS // m) for x, m in parts) % _HILL_MODULUS


class CombinedMrg(BuiltIn):
    """The difference of two recurrences mod `top`, with `top` in the place of 0."""

    unpublished_seeding: ClassVar[str] = _COPIED_SEED
    parts: ClassVar[tuple[Recurrence, Recurrence]]
    top: ClassVar[int]
    seeding_seconds = 1e-3

    state: list[Natural] | None = None
    skip: Natural = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.state is not None:
            check_state(self.state, 2 * self.parts[0].order, self.parts[0].m)
            for part, state in zip(self.parts, self._seeded(0), strict=True):
                check_state(state, part.order, part.m)
        return self

    def output(self) -> Output:
        return Output.integers(1, self.top)

    def seed_fault(self, seed: int) -> str | None:
        return None if self.state else _zero_fault(seed, tuple(part.m for part in self.parts))

    def declared_seed_bits(self) -> int | None:
        return residue_bits(min(part.m for part in self.parts))

    def steps(self) -> int:
        return self.skip

    def blocks(self, seed: int, size: int) -> Blocks:
        starts = zip(self.parts, self._starts(seed), strict=True)
        for first, second in zip(*(part.blocks(s, size) for part, s in starts), strict=True):
            _subtract(first, second, np.uint32(self.top))
            yield first

    def theory(self, seed: int) -> list[Table]:
        return combined_tables(self.parts, self._starts(seed))

    def _seeded(self, seed: int) -> list[list[int]]:
        k = self.parts[0].order
        if self.state:
            return [self.state[:k], self.state[k:]]
        return [[seed % part.m] * k for part in self.parts]

    def _starts(self, seed: int) -> list[list[int]]:
        states = zip(self.parts, self._seeded(seed), strict=True)
        return [part.jump(state, self.steps()) for part, state in states]


class Lecuyer88(CombinedMrg):
    """L'Ecuyer's difference of two LCGs (1988): 40014 mod 2147483563, 40692 mod 2147483399."""

    name = "lecuyer88"
    parts = (Recurrence((40014,), 2147483563), Recurrence((40692,), 2147483399))
    top = 2147483562


class Mrg32k3a(CombinedMrg):
    """L'Ecuyer's MRG32k3a, as in Arena, with streams 2^127 apart and substreams 2^76 apart."""

    name = "mrg32k3a"
    parts = (
        Recurrence.of({2: 1403580, 3: -810728}, 4294967087),
        Recurrence.of({1: 527612, 3: -1370589}, 4294944443),
    )
    top = 4294967087

    # Beyond these bounds a stream would overlap another.
    stream: Annotated[Integer, Field(ge=0, lt=(top**3 - 1) * (parts[1].m ** 3 - 1) >> 128)] = 0
    substream: Annotated[Integer, Field(ge=0, lt=2**51)] = 0

    def steps(self) -> int:
        return (self.stream << 127) + (self.substream << 76) + self.skip


@kernel
def _subtract(first: NDArray[np.uint32], second: NDArray[np.uint32], top: np.uint32) -> None:
    for i in range(len(first)):
        first[i] = first[i] - second[i] + (top if first[i] <= second[i] else np.uint32(0))
