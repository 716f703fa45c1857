"""The interval of exact values that each stored value stands for."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._streams.law import Floats, Law
from battery._streams.rounding import TO_NEIGHBOURS, Rounding

_ERROR_UNITS = 4  # in a float's last place
_POOLED_UNITS = 256
_UNDERFLOW = 2.0**24  # times the least normal float, since a result may be scaled afterwards
_POOLS = {np.float32: 16, np.float64: 1 << 24}  # on each side of a pole


@dataclass(frozen=True)
class Pole:
    """A point beside which the density is so high that a float's last bits hold much of the mass.

    Those bits depend on how the sampler's arithmetic is arranged, so its neighbours are pooled.
    """

    point: float
    width: float  # of a pool
    pools: int


@dataclass(frozen=True)
class ValueCells:
    law: Law
    rounding: Rounding | None = None  # None if the values are as good as exact
    float_type: Any = np.float64
    clip: tuple[float, float] = (-math.inf, math.inf)
    poles: list[Pole] = field(default_factory=list)

    @property
    def are_points(self) -> bool:
        return not (self.rounding or self.poles or any(map(math.isfinite, self.clip)))

    def edges(self, values: Floats) -> tuple[Floats, Floats]:
        """Each value stands for those above the first edge, up to the second."""
        starts, ends = self.rounding.edges(values) if self.rounding else (values, values)
        for pole in self.poles:
            offsets = values - pole.point
            is_near = np.abs(offsets) < pole.width * pole.pools
            pools, is_below = (
                np.floor(np.where(is_near, np.abs(offsets), 0) / pole.width),
                offsets < 0,
            )
            near, far = np.where(pools > 0, pools, -1) * pole.width, (pools + 1) * pole.width
            starts = np.where(is_near, pole.point + np.where(is_below, -far, near), starts)
            ends = np.where(is_near, pole.point + np.where(is_below, -near, far), ends)
        low, high = self.clip
        if math.isfinite(low):
            starts = np.where(values <= low + self._error(low), -np.inf, starts)
        if math.isfinite(high):
            ends = np.where(values >= high - self._error(high), np.inf, ends)
        return starts, ends

    def outer_edges(self, value: float) -> tuple[float, float]:
        """With room for the error of arithmetic."""
        starts, ends = self.edges(np.array([value]))
        error = float(self._error(value))
        return float(starts[0]) - error, float(ends[0]) + error

    def shares(self, values: Floats) -> tuple[Floats, Floats]:
        """The CDF at both edges."""
        if self.law.is_discrete and (span := np.ptp(values)) < len(values):
            least = values.min()
            places = (values - least).astype(np.intp)
            below, above = map(self.law.cdf, self.edges(least + np.arange(span + 1)))
            return below[places], above[places]
        starts, ends = self.edges(values)
        below = self.law.cdf(starts)
        above, is_wide = below.copy(), starts != ends
        above[is_wide] = self.law.cdf(ends[is_wide])
        if self.rounding is TO_NEIGHBOURS:
            own = self.law.cdf(values)
            below = np.where(starts == np.nextafter(values, -np.inf), (below + own) / 2, below)
            above = np.where(ends == np.nextafter(values, np.inf), (above + own) / 2, above)
        return below, above

    def are_impossible(self, values: Floats, below: Floats, above: Floats) -> NDArray[np.bool_]:
        (least, most), (low, high), law = self.law.support, self.clip, self.law
        found = np.zeros(len(values), np.bool_)
        is_doubtful = (values < max(least, low)) | (values > min(most, high))
        if law.is_discrete or law.may_have_gaps:
            is_doubtful |= below >= above
        if not is_doubtful.any():
            return found
        values = values[is_doubtful]
        (starts, ends), errors = self.edges(values), self._error(values)
        starts, ends = starts - errors, ends + errors
        is_out = (
            (ends < least) | (starts >= most) | (values < low - errors) | (values > high + errors)
        )
        if law.is_discrete:
            is_out |= law.has_no_density(values) & (ends - starts == 1)
        elif law.may_have_gaps:
            is_out |= law.has_no_density(starts) & law.has_no_density(ends)
        found[is_doubtful] = is_out
        return found

    def _error(self, values: Any) -> Any:
        """A value near 0 may be what is left of a sum with an end of the support."""
        if self.law.is_discrete:
            return np.zeros_like(values, np.float64)
        facts = np.finfo(self.float_type)
        size = max((abs(end) for end in self.law.support if math.isfinite(end)), default=0)
        size = 0 if self.law.support[0] == 0 else size
        return _ERROR_UNITS * np.maximum(
            float(facts.eps) * np.maximum(np.abs(values), size), float(facts.smallest_subnormal)
        )


def find_poles(law: Law, float_type: Any, middle: float) -> list[Pole]:
    """They are looked for at the ends of the support, at 0, and at `middle`."""
    least, most = law.support
    facts, poles = np.finfo(float_type), []
    for point in sorted({least, 0.0, middle, most}):
        if not (least <= point <= most and abs(point) < float(facts.max) / 2):
            continue
        size = max(abs(point), abs(least) if point == most and math.isfinite(least) else 0)
        unit = float(np.spacing(float_type(size)))
        pole = Pole(point, _POOLED_UNITS * unit, _POOLS[float_type])
        if size < float(facts.tiny) * _UNDERFLOW:
            pole = Pole(0.0, float(facts.tiny) * _UNDERFLOW, 1)
        shares = law.cdf(pole.point + pole.width * np.array([-2, -1, 1, 2, -64, 64]))
        first, both, wide = shares[2] - shares[1], shares[3] - shares[0], shares[5] - shares[4]
        # A distribution that is merely narrow has next to no mass further out.
        is_long = 1 - wide > 0.01 * (wide - both) > 0
        if first > max(2.0**-34, 1.2 * (both - first)) and is_long and pole not in poles:
            poles.append(pole)
    return poles
