"""What the user says of numbers that are not uniform, and what their tests may ask about them."""

import threading
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from battery._streams.law import Floats, Law
from battery._streams.value_cells import ValueCells

RoundingName = Literal["nearest", "down", "up", "exact"]
CHUNK = 1 << 16
_KEPT_CHUNKS = 16


@dataclass(frozen=True)
class Terms:
    """The keys that go with `dist`, and the false-alarm rate at which `within` must hold."""

    rounding: RoundingName | None = None
    clip: tuple[float | None, float | None] | None = None
    within: float | None = None
    alpha: float = 1e-6


@dataclass(frozen=True, order=True)
class Placed:
    value: float
    place: int  # from 1


@dataclass
class Stated:
    """The original values of a source with a `--dist`, for tests that need more than uniforms.

    A test reads the values as uniform numbers, and finds this in `stream.origin.stated`. It answers
    for the values that the test has read, in whole chunks of 65,536 or to the end.
    """

    cells: ValueCells
    terms: Terms
    _extremes: dict[int, tuple[Placed, Placed]] = field(default_factory=dict)
    _impossible: dict[int, Placed] = field(default_factory=dict)
    _firsts: list[Floats] = field(default_factory=list)
    _seen: int = 0
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def law(self) -> Law:
        return self.cells.law

    def record(self, start: int, values: Floats, is_impossible: NDArray[np.bool_]) -> bool:
        """Take in values from position `start` on, and say whether any of them is new."""
        with self._lock:
            is_new, end = self._seen < start + len(values), start + len(values)
            while (first := self._seen) < end:
                chunk, self._seen = first // CHUNK, min(end, (first // CHUNK + 1) * CHUNK)
                span = slice(first - start, self._seen - start)
                part = values[span]
                least, most, bad = (
                    Placed(float(part[index]), first + int(index) + 1)
                    for index in (part.argmin(), part.argmax(), is_impossible[span].argmax())
                )
                self._extremes[chunk] = _widest([*self._extremes.get(chunk, ()), least, most])
                if is_impossible[span].any():
                    self._impossible.setdefault(chunk, bad)
                if chunk < _KEPT_CHUNKS:
                    self._firsts.append(part.copy())
            return is_new

    def extremes(self, start: int, end: int) -> tuple[Placed, Placed]:
        """Return the least and the greatest from position `start` up to `end`.

        Each has a `value`, and a `place` that is counted from 1.
        """
        return _widest([each for chunk in _chunks(start, end) for each in self._extremes[chunk]])

    def first_impossible(self, start: int, end: int) -> Placed | None:
        """Return the first value from `start` up to `end` that cannot occur, or None."""
        return next(filter(None, map(self._impossible.get, _chunks(start, end))), None)

    def first_values(self, end: int) -> Floats:
        """Return the values up to position `end` as the source gave them, but 2^20 at most."""
        return np.concatenate(list(self._firsts))[:end]

    def log_tail(self, value: float, is_upper: bool) -> float:
        """The logarithm of the chance of a value as far out as this one, erring high."""
        start, end = self.cells.outer_edges(value)
        return self.law.log_tail(start if is_upper else end, is_upper)

    def share_beyond(self, value: float, is_upper: bool) -> float:
        """The chance of a value that is surely further out than this one, erring low."""
        start, end = self.cells.outer_edges(value)
        share = float(self.law.cdf(end if is_upper else start))
        return 1 - share if is_upper else share

    def chances(self, values: Floats) -> Floats:
        """Of each stored value, together with any that it is pooled with."""
        below, above = self.cells.shares(values)
        return above - below

    @property
    def is_rounded(self) -> bool:
        """Whether the values were cut to some number of decimal digits."""
        rounding = self.cells.rounding
        return bool(rounding and rounding.description and not rounding.type)

    def stored_cdf(self, points: Floats) -> Floats:
        """The chance that a value is at most each point once it is rounded and capped."""
        cells, (low, high), is_finite = self.cells, self.cells.clip, np.isfinite(points)
        edges = np.where(is_finite, points, 0)
        if cells.rounding:
            step = cells.rounding.step(edges)
            edges = cells.rounding.edges(np.floor(edges / step + 1e-9) * step)[1]
        shares = self.law.cdf(np.where(is_finite, edges, points))
        return np.where(points < low, 0, np.where(points >= high, 1, shares))


def _chunks(start: int, end: int) -> range:
    return range(start // CHUNK, -(-end // CHUNK))


def _widest(found: list[Placed]) -> tuple[Placed, Placed]:
    return min(found), max(found, key=lambda each: (each.value, -each.place))
