"""One face for a stated distribution, whichever library it comes from. Its answers are checked."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from battery._errors import BatteryError, describe

Floats = NDArray[np.float64]
Function = Callable[[Any], Any]

_CDF_SLACK = 1e-6  # that numerical integration leaves beyond 0 and 1
_LOG_RESOLUTION = math.log(2.0**-52)  # of a tail that is known only as 1 - F(x)
_LOG_WORTH_A_CHECK = math.log(1e-7)
_SIGN = np.int64(-(2**63))


@dataclass(frozen=True, kw_only=True)
class Law:
    """A distribution of single numbers. Only `own_cdf` is needed; the others add accuracy."""

    own_cdf: Function
    is_discrete: bool = False
    is_uniform: bool = False
    support: tuple[float, float] = (-math.inf, math.inf)
    own_ppf: Function | None = None
    log_cdf: Function | None = None
    log_sf: Function | None = None
    log_density: Function | None = None  # or, if it is discrete, the log of each value's chance
    moments: Callable[[], tuple[Any, Any]] | None = None  # the mean and the variance
    is_angle: bool = False  # so its support is one turn
    may_have_gaps: bool = False  # inside its support
    is_slow: bool = False  # its CDF is known to take long
    is_interpolated: bool = False

    def cdf(self, values: ArrayLike) -> Floats:
        points = np.asarray(values, np.float64)
        flat, (least, most) = points.reshape(-1), self.support
        is_inside = (flat >= least) & (flat < most) & np.isfinite(flat)
        if is_inside.all():
            return self._checked_cdf(flat).reshape(points.shape)
        shares = (flat >= most).astype(np.float64)
        if is_inside.any():
            shares[is_inside] = self._checked_cdf(flat[is_inside])
        return shares.reshape(points.shape)

    def _checked_cdf(self, points: Floats) -> Floats:
        try:
            shares = quietly(self.own_cdf, points)
        except BatteryError:
            raise
        except Exception as error:
            raise BatteryError(f"The distribution's CDF raised {describe(error)}") from error
        if len(shares) and not (shares.min() >= -_CDF_SLACK and shares.max() <= 1 + _CDF_SLACK):
            index = np.argmin((shares >= -_CDF_SLACK) & (shares <= 1 + _CDF_SLACK))
            raise BatteryError(
                f"The distribution's CDF gives {shares[index]} at {points[index]}, which is no "
                "probability, so the values cannot be judged by it. Give another implementation "
                "of the CDF, or compare with a trusted sample by --reference."
            )
        return np.clip(shares, 0, 1)

    def ppf(self, shares: ArrayLike) -> Floats:
        """The quantiles, found from the CDF wherever the library has none."""
        wanted = np.atleast_1d(np.asarray(shares, np.float64))
        found = _attempt(self.own_ppf, wanted)
        if (is_missing := ~np.isfinite(found)).any():
            found[is_missing] = self._searched(wanted[is_missing])
        return found

    def _searched(self, shares: Floats) -> Floats:
        """By bisection among the floats, which are ordered as their bits are."""
        reach = np.ones(len(shares))
        while reach.max() < 1e240:
            if not (is_short := (self.cdf(-reach) >= shares) | (self.cdf(reach) < shares)).any():
                break
            reach[is_short] = 4 * reach[is_short] ** 1.25
        high = reach.view(np.int64)
        low = -high

        def as_floats(ranks: NDArray[np.int64]) -> Floats:
            points = (np.abs(ranks) | (ranks & _SIGN)).view(np.float64)
            return np.floor(points) if self.is_discrete else points

        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            is_short = self.cdf(as_floats(middle)) < shares
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return as_floats(high)

    def log_tail(self, point: float, is_upper: bool) -> float:
        """The logarithm of P[X > point] or of P[X <= point], which errs on the high side.

        Libraries often lose a far tail to rounding, so a tiny one is checked against the density.
        """
        least, most = self.support
        if point >= most or point < least or math.isinf(point):
            return -math.inf if (point >= most) == is_upper else 0.0
        log_tail = float(_attempt(self.log_sf if is_upper else self.log_cdf, np.array([point]))[0])
        if not log_tail <= 0:
            share = float(self.cdf(point))
            log_tail = math.log(max(1 - share if is_upper else share, 2.0**-52))
        if log_tail >= _LOG_WORTH_A_CHECK:
            return log_tail
        log_tail = max(log_tail, self._log_integral(point, 1 if is_upper else -1))
        return log_tail if math.isfinite(log_tail) else _LOG_RESOLUTION

    def _log_integral(self, point: float, side: int) -> float:
        """A rough sum of the density beyond a point, over steps that grow."""
        first = 1.0 if self.is_discrete else max(abs(point), 1e-280) * 2.0**-50
        reach = np.append(0, first * 1.25 ** np.arange(260))
        if self.is_discrete:
            reach, point = np.unique(np.rint(reach)), point + (side > 0)
        room = abs(self.support[side > 0] - point)
        reach = np.append(reach[reach < room], min(room, 1.25 * reach[-1]))
        middles = (reach[:-1] + reach[1:]) / 2
        middles = np.floor(middles) if self.is_discrete else middles
        heights = _attempt(self.log_density, point + side * middles)
        # Far out, a density that is computed by differences is only noise.
        heights = np.minimum.accumulate(np.where(np.isnan(heights), -np.inf, heights))
        areas = heights + np.log(np.maximum(np.diff(reach), 1e-320))
        return min(0.0, float(np.logaddexp.reduce(areas[areas < np.inf], initial=-np.inf)))

    def has_no_density(self, values: Floats) -> NDArray[np.bool_]:
        return _attempt(self.log_density, values) == -np.inf

    def mean_and_deviation(self) -> tuple[float, float]:
        """NaN or infinity where there is none, or it is not known."""
        with suppress(Exception):
            if self.moments:
                mean, variance = quietly(self.moments)
                return float(mean), math.sqrt(variance)
        return math.nan, math.nan

    def unwrapped(self, values: Floats) -> Floats:
        """Angles may be given from -π to π, from 0 to 2π, or around their mean."""
        if not self.is_angle:
            return values
        least, most = self.support
        turn = most - least
        is_off = ((values < least) | (values > most)) & (np.abs(values) <= turn * (1 + 1e-6))
        return np.where(is_off, (values - least) % turn + least, values)


def quietly(function: Callable[..., Any], *arguments: Any) -> Floats:
    with np.errstate(all="ignore"):
        return np.array(function(*arguments), np.float64)


def _attempt(function: Function | None, points: Floats) -> Floats:
    """NaN wherever an optional function is missing or breaks."""
    if function:
        with suppress(Exception):
            return quietly(function, points).reshape(points.shape)
    return np.full(points.shape, np.nan)
