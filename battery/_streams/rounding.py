"""Finds how numbers of a stated distribution were rounded, and the interval each stands for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._streams.law import Floats, Law

# Arithmetic blurs the last bits of F(x), so only these are tested.
BITS = 32
_HALVES = (("float16", 11, 2.0**-14), ("bfloat16", 8, 2.0**-126))


@dataclass(frozen=True)
class Rounding:
    description: str
    step: Callable[[Floats], Floats | float]
    # How far a value's interval reaches below and above it, if not half a step each way.
    reach: Callable[[Floats], tuple[Any, Any]] | None = None
    type: str = ""  # of float

    def edges(self, values: Floats) -> tuple[Floats, Floats]:
        """Of the interval that each value stands for."""
        below, above = self.reach(values) if self.reach else (self.step(values) / 2,) * 2
        return values - below, values + above

    def directed(self, direction: str | None) -> "Rounding":
        """For values that were rounded "down" or "up", and not to the nearest."""
        if direction not in ("down", "up"):
            return self

        def reach(values: Floats) -> tuple[Any, Any]:
            # At a power of ten or of two, the step towards 0 is shorter.
            nudge = self.step(values) / (100 if direction == "down" else -100)
            step = self.step(values + nudge)
            return (0.0, step) if direction == "down" else (step, 0.0)

        description = self.description.replace("rounded", f"rounded {direction}")
        return replace(self, description=description, reach=reach)


def _step_of_whole_numbers(values: Floats) -> Floats:
    return np.maximum(1.0, np.spacing(np.abs(values)))


WHOLE = Rounding("", _step_of_whole_numbers, lambda values: (_step_of_whole_numbers(values), 0.0))
FLOAT32 = Rounding(
    "The values were taken as rounded to float32.",
    lambda values: np.spacing(np.abs(_as_float32(values))).astype(np.float64),
    type="float32",
)
_FLOAT64 = Rounding("", lambda values: np.spacing(np.abs(values)), type="float64")
# No float64 lies halfway to a neighbour, so the CDF there is taken as the mean of its two sides.
TO_NEIGHBOURS = replace(
    _FLOAT64, reach=lambda x: (x - np.nextafter(x, -np.inf), np.nextafter(x, np.inf) - x)
)


def interval(values: Floats, rounding: Rounding, law: Law) -> tuple[Floats, Floats]:
    """F at both ends of the interval that each value stands for."""
    starts, ends = rounding.edges(values)
    return law.cdf(starts), law.cdf(ends)


def bits_in(below: Floats, above: Floats) -> float:
    """The bits in a typical value, from F at both ends of each."""
    return float(np.mean(-np.log2(np.maximum(above - below, 2.0**-64))))


def find_rounding(head: Floats, law: Law, is_told: bool) -> Rounding | None:
    """The coarsest rounding that the first values fit, if it is coarse enough to matter."""
    fitting = [_FLOAT64, *[FLOAT32] * are_float32(head)]
    fitting += filter(None, [_first_fit(head, _decimals), _first_fit(head, _significant_digits)])
    fitting += [half for half in starmap(_half, _HALVES) if not np.any(head % half.step(head))]
    fitting += filter(None, [_binary_grid(head, law)])
    # Data with hardly any distinct values is not excused, unless the user says it was rounded.
    widest = math.inf if is_told else np.ptp(law.ppf([0.25, 0.75])) / 4
    fine = [rounding for rounding in fitting if np.median(rounding.step(head)) <= widest]
    best = max(fine, key=lambda rounding: np.mean(np.log(rounding.step(head))), default=None)
    return best if best and bits_in(*interval(head, best, law)) < BITS + 10 else None


def are_float32(head: Floats) -> bool:
    return np.array_equal(head, _as_float32(head))


def _as_float32(values: Floats) -> NDArray[np.float32]:
    return np.clip(values, -3e38, 3e38).astype(np.float32)


def _half(name: str, bits: int, least_normal: float) -> Rounding:
    def step(values: Floats) -> Floats:
        return np.ldexp(1.0, np.frexp(np.maximum(np.abs(values), least_normal))[1] - bits)

    def reach(values: Floats) -> tuple[Floats, Floats]:
        """At a power of two, the step towards 0 is half as long."""
        nudge = step(values) / 4
        return step(values - nudge) / 2, step(values + nudge) / 2

    return Rounding(f"The values were taken as rounded to {name}.", step, reach, name)


def _binary_grid(head: Floats, law: Law) -> Rounding | None:
    """Uniform values that were stretched from k / 2^b, each the start of its cell."""
    if not law.is_uniform or (uniforms := law.cdf(head)).max() == 1:
        return None
    bits = next((bits for bits in range(1, BITS) if not np.any(uniforms % 2.0**-bits)), None)
    if bits is None:
        return None
    step = float(np.ptp(law.support)) / 2**bits
    description = f"The values were taken as stretched from fractions with {bits} bits."
    return Rounding(description, lambda _: step, lambda _: (0.0, step))


def was_made_in_float32(head: Floats, law: Law) -> bool:
    """Whether 23- or 24-bit uniforms went through the law's inverse in float32 arithmetic.

    Values that were rounded once, from finer ones, show neither a lattice nor ties to even.
    """

    def shows(turns: Floats) -> bool:
        return float(abs(np.exp(2j * np.pi * (turns % 1)).sum())) > 4.5 * math.sqrt(len(turns))

    if law.is_uniform:
        low, high = law.support
        if (low, high) != (0, 1) and shows(_as_float32(head).view(np.uint32) / 2):
            return True
        if math.frexp(high - low)[0] == 0.5:  # then float32 itself is such a lattice
            return False
    uniforms = law.cdf(head)
    return not shows(uniforms * 2**22) and (shows(uniforms * 2**23) or shows(uniforms * 2**24))


def has_few_values(head: Floats, rounding: Rounding, law: Law) -> bool:
    """Whether far fewer distinct values occur than the rounding leaves."""
    below, above = interval(head, rounding, law)
    due = np.maximum(len(head) * (above - below), 1e-9)
    return len(np.unique(head)) < 0.7 * float(np.sum(-np.expm1(-due) / due)) - 20


def _decimals(count: int) -> Rounding:
    return Rounding(
        f"The values were taken as rounded to {count} decimals.", lambda _: 10.0**-count
    )


def _significant_digits(count: int) -> Rounding:
    def step(values: Floats) -> Floats:
        return 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-280))) - count)

    return Rounding(f"The values were taken as rounded to {count + 1} significant digits.", step)


def _first_fit(head: Floats, rounding_to: Callable[[int], Rounding]) -> Rounding | None:
    for rounding in map(rounding_to, range(13)):
        steps = head / rounding.step(head)
        if np.all(np.abs(steps - np.rint(steps)) <= 1e-15 * np.abs(steps)):
            return rounding
    return None
