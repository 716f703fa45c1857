"""Stands in for a CDF that is too slow to be worked out for every value."""

import time
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from battery._errors import BatteryError
from battery._streams.law import Floats, Law

_SLOW, _LONGEST_WAIT = 2e-3, 600  # seconds: for one value, and for all those of one call
_FIRST_PIECES, _MOST_PIECES = 24, 160
_DEGREE = 8
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_FINE, _COARSE = 1e-8, 1e-5  # the error that is aimed at, and that a noisy CDF may be left with
_FEW_WHOLE_NUMBERS = 200
_MOST_REMEMBERED = 1 << 18


def is_slow(law: Law, head: Floats) -> bool:
    """By the quicker of two tries, since the first may have to load a library."""
    for values in (head[:4], head[4:8]):
        started = time.thread_time()
        law.cdf(values)
        if time.thread_time() - started <= _SLOW * len(values):
            return False
    return True


def with_table(law: Law, head: Floats) -> Law:
    """Its quantiles come from the table too, and it has no moments, which take longer still."""
    table = _Table(law, head)
    return replace(law, own_cdf=table.cdf, own_ppf=None, moments=None, is_interpolated=True)


@dataclass(frozen=True)
class _Piece:
    start: float
    end: float

    @property
    def _is_logarithmic(self) -> bool:
        """A heavy tail, or the side of a pole, is smooth in the logarithm of the value."""
        return 0 < 2 * self.start < self.end or self.start < 2 * self.end < 0

    def scaled(self, values: Floats) -> Floats:
        """To the range from -1 to 1."""
        points = np.append([self.start, self.end], values)
        points = np.log(np.abs(points)) if self._is_logarithmic else points
        return np.asarray(2 * (points[2:] - points[0]) / (points[1] - points[0]) - 1)

    def nodes(self) -> Floats:
        ends = np.array([self.start, self.end])
        if not self._is_logarithmic:
            return np.interp(_NODES, [-1, 1], ends)
        inner = np.exp(np.interp(_NODES[1:-1], [-1, 1], np.log(np.abs(ends))))
        return np.array([self.start, *np.copysign(inner, self.start), self.end])


class _Table:
    """Polynomials on pieces of the first values' range, halved until each one fits.

    Outside that range, and wherever none fits, the CDF itself is asked.
    """

    def __init__(self, law: Law, head: Floats) -> None:
        self._law, self._known = law, dict[float, float]()
        shares = 1 / (1 + np.exp(-np.linspace(-9, 9, _FIRST_PIECES + 1)))
        edges = np.unique(np.clip(np.quantile(head, shares, method="nearest"), *law.support))
        waiting = deque(map(_Piece, edges[:-1].tolist(), edges[1:].tolist()))
        fitted, made = [], len(waiting)
        while waiting:
            piece = waiting.popleft()
            nodes = np.floor(piece.nodes()) if law.is_discrete else piece.nodes()
            is_narrow = law.is_discrete and piece.end - piece.start < _FEW_WHOLE_NUMBERS
            if is_narrow or not (np.diff(nodes) > 0).all():
                continue
            terms = np.linalg.solve(
                chebyshev.chebvander(piece.scaled(nodes), _DEGREE), self._exact(nodes)
            )
            if (error := np.abs(terms[-2:]).sum()) > _FINE and made < _MOST_PIECES:
                middle, made = float(nodes[_DEGREE // 2]), made + 2
                waiting += [_Piece(piece.start, middle), _Piece(middle, piece.end)]
            elif error <= _COARSE:
                fitted.append((piece, terms))
        self._fitted = sorted(fitted, key=lambda pair: pair[0].start)
        self._starts = np.array([piece.start for piece, _ in self._fitted])

    def cdf(self, values: Floats) -> Floats:
        values = np.floor(values) if self._law.is_discrete else values
        shares = np.full(len(values), np.nan)
        numbers = self._starts.searchsorted(values, "right") - 1
        for number in np.unique(numbers[numbers >= 0]).tolist():
            piece, terms = self._fitted[number]
            own = (numbers == number) & (values <= piece.end)
            shares[own] = np.clip(chebyshev.chebval(piece.scaled(values[own]), terms), 0, 1)
        is_left = np.isnan(shares)
        shares[is_left] = self._exact(values[is_left])
        return shares

    def _exact(self, values: Floats) -> Floats:
        distinct, places = np.unique(values, return_inverse=True)
        shares = np.array([self._known.get(value, np.nan) for value in distinct.tolist()])
        missing, started = np.flatnonzero(np.isnan(shares)), time.thread_time()
        for done in range(0, len(missing), 16):
            some = missing[done : done + 16]
            shares[some] = self._law.cdf(distinct[some])
            each = (time.thread_time() - started) / (done + len(some))
            if each * len(missing) > _LONGEST_WAIT or each * _MOST_PIECES * _DEGREE > _LONGEST_WAIT:
                raise BatteryError(
                    f"The distribution's CDF takes {each:.2g} seconds for each value, which is too "
                    "slow. Give a quicker one, or compare with a trusted sample by --reference."
                )
        if len(self._known) < _MOST_REMEMBERED:
            self._known.update(zip(distinct.tolist(), shares.tolist(), strict=True))
        return shares[places]
