"""Makes a `Law` of a bare function: a CDF, a probability mass function or a density."""

import math
from functools import cache
from typing import Any

import numpy as np

from battery._errors import BatteryError, describe
from battery._streams.law import Floats, Function, Law, quietly

_MOST_CHANCES = 1 << 22
_TOTAL_SLACK = 1e-6
_TAIL_STEP = 0.004  # in the logarithm of the value
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_PIECE_ERROR, _MOST_HALVINGS, _MOST_PIECES = 1e-13, 200, 1 << 17


def from_function(function: Any, head: Floats) -> Law:
    """A function that rises from 0 to 1 is a CDF. Any other gives chances or a density."""
    on_arrays, are_whole = _on_arrays(function, head), bool(np.all(head == np.floor(head)))
    points = np.unique(head)
    points = points[:: 1 + len(points) // 256]
    heights, further = on_arrays(points), on_arrays(_outward(points[-1], np.ptp(points) or 1.0))
    further = further[~np.isnan(further)]
    rises = np.all(np.diff(heights) >= -_TOTAL_SLACK) and heights.max() > heights.min()
    # A formula may hold only up to the end of its range, and then pass 1 or turn back.
    reaches_one = np.any(further >= 1 - _TOTAL_SLACK) or heights[-1] > 0.99
    is_cdf = bool(rises or len(points) == 1) and reaches_one and heights[0] < 1 + _TOTAL_SLACK

    def log_density(values: Floats) -> Floats:
        return np.log(np.fmax(on_arrays(values), 0))

    if not is_cdf or (are_whole and abs(heights.sum() - 1) < _TOTAL_SLACK < 1 - heights[-1]):
        return from_log_density(log_density, head, are_whole)
    if further.size and further[-1] == 0:  # a density that rises to the end of its range
        return from_log_density(log_density, head, are_whole)

    def cdf(values: Floats) -> Floats:
        shares = on_arrays(values)
        shares = np.where((values < points[0]) & ~(shares <= heights[0]), 0, shares)
        shares = np.where((values > points[-1]) & ~(shares >= heights[-1]), 1, shares)
        is_beyond = (values < head.min()) | (values > head.max())
        return np.where(is_beyond, np.clip(shares, 0, 1), shares)

    is_stepped = np.all(~(np.abs(on_arrays(points + 0.5) - heights) > 1e-12))
    return Law(own_cdf=cdf, is_discrete=are_whole and bool(is_stepped))


def from_log_density(log_density: Function, head: Floats, is_discrete: bool) -> Law:
    def density(values: Floats) -> Floats:
        return np.nan_to_num(np.exp(quietly(log_density, values)), nan=0, posinf=0)

    if is_discrete:
        low, middle, high = np.quantile(head, [0.01, 0.5, 0.99], method="nearest")
        first = int(middle - min(_MOST_CHANCES // 2, 1000 + 10 * (high - low)))
        # A formula for counts need not give 0 below 0.
        cdf = from_chances(density, first if low < 0 else max(0, first), math.inf, head)
    else:
        cdf = _integrated(density, head)
    return Law(own_cdf=cdf, is_discrete=is_discrete, log_density=log_density, may_have_gaps=True)


def from_chances(chance: Function, first: int, last: float, head: Floats) -> Function:
    """The CDF, from a table of sums that goes on until they reach 1."""
    sums, size = np.zeros(1), 64
    while len(sums) <= min(_MOST_CHANCES, last - first + 1) and sums[-1] < 1 - 1e-14:
        chances = quietly(chance, first + len(sums) - 1.0 + np.arange(size))
        sums, size = np.append(sums, sums[-1] + np.cumsum(chances)), 2 * size
        if chances.sum() < 1e-17 and (sums[-1] > 0.999 or first + len(sums) > 2 * head.max()):
            break
    has_more = len(sums) > _MOST_CHANCES and sums[-1] < 1
    if not has_more:
        _check_total(sums[-1], "probabilities of whole numbers add up")

    end = first + len(sums) - 2  # the last value in the table

    @cache
    def tail() -> tuple[Floats, Floats]:
        """So far out, the chances change slowly enough to be integrated as a density."""
        logs = np.arange(math.log(end - first + 1), 690, _TAIL_STEP)
        middles = np.exp(logs + _TAIL_STEP / 2)
        chances = np.nan_to_num(quietly(chance, np.rint(first + middles - 0.5)))
        areas = chances * middles * _TAIL_STEP
        if not abs(sums[-1] + areas.sum() - 1) < _TOTAL_SLACK:
            raise BatteryError(
                "The distribution has no CDF of its own, and its tail is too long to add up. "
                "Give its CDF as a function."
            )
        return logs, sums[-1] + np.cumsum(areas) - areas

    def cdf(values: Floats) -> Floats:
        shares = sums[np.clip(np.floor(values) - first + 1, 0, len(sums) - 1).astype(np.intp)]
        if has_more and sums[-1] < 1 - _TOTAL_SLACK and (is_far := values > end).any():
            shares[is_far] = np.interp(np.log(np.floor(values[is_far]) - first + 1), *tail())
        return shares

    return cdf


def _integrated(density: Function, head: Floats) -> Function:
    """By Gauss's rule, on pieces that are halved until halving changes nothing."""

    def area(starts: Floats, ends: Floats) -> Floats:
        halves = (ends - starts) / 2
        points = (starts + halves)[:, None] + halves[:, None] * _NODES
        return density(points.ravel()).reshape(points.shape) @ _WEIGHTS * halves

    def ends_differ(starts: Floats, ends: Floats) -> Any:
        """The nodes can miss an end of the support that lies close to the end of a piece."""
        return (density(starts) == 0) != (density(ends) == 0)

    inner = np.unique(head)
    span = np.ptp(inner) or 1.0
    edges = np.concatenate([_outward(inner[0], -span), inner[::4], _outward(inner[-1], span)])
    found = [edges := np.unique(edges)]
    starts, ends = edges[:-1], edges[1:]
    for _ in range(_MOST_HALVINGS):
        middles = (starts + ends) / 2
        error = np.abs(area(starts, middles) + area(middles, ends) - area(starts, ends))
        is_rough = (error > _PIECE_ERROR) | ends_differ(starts, ends)
        is_rough &= (starts < middles) & (middles < ends)
        if not 0 < is_rough.sum() < _MOST_PIECES:
            break
        found.append(middles := middles[is_rough])
        starts, ends = np.append(starts[is_rough], middles), np.append(middles, ends[is_rough])
    edges = np.unique(np.concatenate(found))
    sums = np.append(0, np.cumsum(area(edges[:-1], edges[1:])))
    _check_total(sums[-1], "density integrates")

    def cdf(values: Floats) -> Floats:
        values = np.clip(values, edges[0], edges[-1])
        pieces = np.searchsorted(edges, values, side="right") - 1
        return (sums[pieces] + area(edges[pieces], values)) / sums[-1]

    return cdf


def _outward(start: float, span: float) -> Floats:
    return start + span * 2.0 ** np.arange(-12, 60, 0.5)


def _check_total(total: float, what: str) -> None:
    if not abs(total - 1) < _TOTAL_SLACK:
        raise BatteryError(
            f"The function given as the distribution does not rise from 0 to 1, so it is no CDF, "
            f"and its {what} to {total:.7g}, not 1. It must give 0 outside its range."
        )


def _on_arrays(function: Any, head: Floats) -> Function:
    """The function for an array, with NaN wherever it is not defined."""
    are_whole = np.all(head == np.floor(head))

    def of_one(value: float) -> float:
        try:
            return float(function(int(value) if are_whole and value.is_integer() else value))
        except (ArithmeticError, ValueError, LookupError, TypeError):
            return math.nan

    def one_by_one(values: Floats) -> Floats:
        return quietly(lambda: [of_one(value) for value in values.tolist()])

    probe = np.resize(head, 3)
    try:
        if quietly(function, probe.copy()).shape == probe.shape:
            return lambda values: quietly(function, values.copy())
    except Exception:  # it may take only one number at a time
        pass
    try:
        if np.isnan(one_by_one(head[:64])).all():
            float(function(head[0].item()))
    except Exception as error:
        raise BatteryError(f"The distribution's function raised {describe(error)}") from error
    return one_by_one
