"""Makes a `Law` of scipy's distributions, of objects like them, and of plain functions."""

import copy
import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from battery._errors import BatteryError
from battery._streams.law import Floats, Function, Law, quietly
from battery._streams.law_functions import from_chances, from_function, from_log_density
from battery._streams.law_table import is_slow, with_table
from battery._streams.rounding import are_float32

# scipy works out a long sum or an integral for each value of these CDFs.
_SLOW_IN_SCIPY = {"levy_stable", "studentized_range", "ksone", "kstwo"}
_SLOW_IN_SCIPY |= {"genhyperbolic", "geninvgauss", "norminvgauss"}
_WIDE_VARIANCE = 1e7  # beyond which the binomial CDF takes long too


def as_law(thing: Any, head: Floats, may_interpolate: bool = True) -> Law:
    """The first values tell what a bare function is, and where its mass should be looked for."""
    law = _adapted(thing, head)
    return with_table(law, head) if may_interpolate and (law.is_slow or is_slow(law, head)) else law


def _adapted(thing: Any, head: Floats) -> Law:
    if (torch := sys.modules.get("torch")) and isinstance(thing, torch.distributions.Distribution):
        return _of_torch(thing, torch, head)
    if not hasattr(thing, "cdf"):
        return from_function(thing, head)
    if not hasattr(thing, "support"):
        return from_function(thing.cdf, head)
    family = getattr(thing, "dist", thing)
    is_newer = hasattr(thing, "ccdf")  # such as scipy.stats.Normal, which all have a pmf
    lineage = [kind.__name__ for kind in type(family).__mro__]
    is_discrete = "DiscreteDistribution" in lineage if is_newer else hasattr(family, "pmf")
    name = str(getattr(family, "name", ""))
    namesake = getattr(sys.modules.get("scipy.stats"), name, None)
    name = name if type(namesake) is type(family) else ""

    def method(*names: str) -> Any:
        return next((getattr(thing, name) for name in names if hasattr(thing, name)), None)

    if np.ndim(ends := quietly(thing.support)) != 1 or np.isnan(ends).any():
        raise BatteryError("The distribution needs one valid value for each of its parameters.")
    law = Law(
        own_cdf=thing.cdf,
        is_discrete=is_discrete,
        is_uniform=name == "uniform",
        support=(float(ends[0]), float(ends[1])),
        own_ppf=method("ppf", "icdf"),
        log_cdf=method("logcdf"),
        log_sf=method("logsf", "logccdf"),
        log_density=method("logpmf" if is_discrete else "logpdf"),
        moments=lambda: (thing.mean(), method("var", "variance")()),
        may_have_gaps=not name,
    )
    if name == "vonmises":
        return _of_angles(law, thing.kwds.get("loc", 0), math.pi * thing.kwds.get("scale", 1), head)
    if name == "zipf":
        return _with_zeta(law, thing.kwds["a"])
    owner = _owner(family, "_cdf")
    if owner == "rv_discrete" and math.isfinite(law.support[0]):
        # scipy would add up the chances afresh for each value, however large it is.
        summed = from_chances(thing.pmf, int(law.support[0]), law.support[1], head)
        return replace(law, own_cdf=summed, own_ppf=None, log_cdf=None, log_sf=None)
    if _owner(family, "_ppf") == "rv_continuous":  # which searches for each quantile by itself
        law = replace(law, own_ppf=None)
    is_wide = name == "binom" and thing.var() > _WIDE_VARIANCE
    return replace(law, is_slow=owner == "rv_continuous" or name in _SLOW_IN_SCIPY or is_wide)


def _owner(family: Any, method: str) -> str:
    """The name of the class from which it has this method."""
    return next((kind.__name__ for kind in type(family).__mro__ if method in vars(kind)), "")


def _of_angles(law: Law, mean: float, half: float, head: Floats) -> Law:
    """Its CDF goes on rising, by 1 a turn. Adding a turn to rounded angles would hide their
    rounding, so those keep the turn that they were given in."""
    law = replace(law, support=(mean - half, mean + half), is_angle=True, moments=None)
    is_rounded = are_float32(head) or np.array_equal(head, head.round(10))
    fitting = (c for c in (mean, 0, half) if np.abs(head - c).max() <= half * 1.02)
    if not is_rounded or (centre := next(fitting, mean)) == mean:
        return law
    own, start = law.own_cdf, centre - half
    law = replace(law, support=(start, centre + half), own_ppf=None, log_cdf=None, log_sf=None)
    return replace(law, own_cdf=lambda values: own(values) - own(start))


def _with_zeta(law: Law, power: float) -> Law:
    from scipy.special import zeta

    def beyond(values: Floats) -> Floats:
        return zeta(power, np.floor(values - law.support[0]) + 2) / zeta(power, 1)

    def log_sf(values: Floats) -> Floats:
        return np.log(beyond(values))

    return replace(law, own_cdf=lambda x: 1 - beyond(x), own_ppf=None, log_cdf=None, log_sf=log_sf)


def _unchecked(thing: Any) -> Any:
    """A transformed distribution refuses far values that lie within its own support."""
    thing = copy.copy(thing)
    thing._validate_args = False
    if hasattr(thing, "base_dist"):
        thing.base_dist = _unchecked(thing.base_dist)
    return thing


def _of_torch(thing: Any, torch: Any, head: Floats) -> Law:
    """For those that have no twin in scipy."""
    if tuple(thing.batch_shape) + tuple(thing.event_shape) not in ((), (1,)):
        raise BatteryError("Give a torch distribution of one number, with no batch of parameters.")

    thing = _unchecked(thing)

    def inside(method: Any, outside: Function) -> Function:
        def function(values: Floats) -> Floats:
            points = torch.as_tensor(np.array(values), dtype=torch.float64)
            is_inside = thing.support.check(points)
            results = np.array(outside(values), np.float64)
            if is_inside.any():
                results[is_inside.numpy()] = method(points[is_inside]).detach().numpy()
            return results

        return function

    middle = float(np.median(head))
    if not thing.support.is_discrete:
        cdf = inside(thing.cdf, lambda values: values > middle)
        try:
            cdf(head)
            return Law(own_cdf=cdf)
        except NotImplementedError:
            pass
    log_density = inside(thing.log_prob, lambda values: np.full(len(values), -np.inf))
    return from_log_density(log_density, head, thing.support.is_discrete)
