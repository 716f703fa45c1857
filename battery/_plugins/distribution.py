"""A distribution of scipy.stats, named as `norm:loc=5,scale=2`."""

import math
import sys
from collections.abc import Callable
from typing import Any

from pydantic import model_validator

from battery._errors import did_you_mean
from battery._plugins.call import Call

_COMMON_NAMES = {"normal": "norm", "gaussian": "norm", "exponential": "expon", "binomial": "binom"}

# By class, the twin in scipy.stats. `get` gives an attribute as a number.
_Twins = dict[str, Callable[[Callable[[str], float]], tuple[str, dict[str, float]]]]
_NEWER_IN_SCIPY: _Twins = {
    "Normal": lambda get: ("norm", {"loc": get("mu"), "scale": get("sigma")}),
    "StandardNormal": lambda get: ("norm", {}),
    "Uniform": lambda get: ("uniform", {"loc": get("a"), "scale": get("b") - get("a")}),
    "Binomial": lambda get: ("binom", {"n": get("n"), "p": get("p")}),
}
# torch lacks most CDFs, and has no accurate tails.
_IN_TORCH: _Twins = {
    "Normal": lambda get: ("norm", {"loc": get("loc"), "scale": get("scale")}),
    "Uniform": lambda get: ("uniform", {"loc": get("low"), "scale": get("high") - get("low")}),
    "Exponential": lambda get: ("expon", {"scale": 1 / get("rate")}),
    "Gamma": lambda get: ("gamma", {"a": get("concentration"), "scale": 1 / get("rate")}),
    "Chi2": lambda get: ("chi2", {"df": get("df")}),
    "Beta": lambda get: ("beta", {"a": get("concentration1"), "b": get("concentration0")}),
    "StudentT": lambda get: ("t", {"df": get("df"), "loc": get("loc"), "scale": get("scale")}),
    "VonMises": lambda get: ("vonmises", {"kappa": get("concentration"), "loc": get("loc")}),
    "Poisson": lambda get: ("poisson", {"mu": get("rate")}),
    "Binomial": lambda get: ("binom", {"n": get("total_count"), "p": get("probs")}),
    "Bernoulli": lambda get: ("bernoulli", {"p": get("probs")}),
    "Geometric": lambda get: ("geom", {"p": get("probs"), "loc": -1}),
    "NegativeBinomial": lambda get: ("nbinom", {"n": get("total_count"), "p": 1 - get("probs")}),
}


class Distribution(Call):
    """The type of a parameter that names a distribution of `scipy.stats`.

    Users write it as `norm:loc=5,scale=2`, or give a frozen distribution in Python. An unknown name
    or bad parameters are refused when the plugin is built.

    Attributes:
        name: The distribution's name in `scipy.stats`.
        params: Its parameters, by scipy's names.
    """

    params: dict[str, float] = {}

    def frozen(self) -> Any:
        """Return the frozen `scipy.stats` distribution, with its `cdf`, `ppf` and so on."""
        from scipy import stats

        return getattr(stats, self.name)(**self.params)

    @model_validator(mode="before")
    @classmethod
    def _from_object(cls, value: Any) -> Any:
        return name_and_parameters(value) or value

    @model_validator(mode="after")
    def _exists(self) -> "Distribution":
        from scipy import stats

        kinds = (stats.rv_continuous, stats.rv_discrete)
        families = {name: item for name, item in vars(stats).items() if isinstance(item, kinds)}
        if self.name not in families:
            hint = did_you_mean(_COMMON_NAMES.get(self.name.lower(), self.name), families)
            raise ValueError(f"scipy.stats has no distribution '{self.name}'.{hint}")
        family = families[self.name]
        shapes = _shapes(family)
        known = [*shapes, "loc", *(["scale"] if isinstance(family, kinds[0]) else [])]
        if unknown := self.params.keys() - set(known):
            raise ValueError(f"{self.name} takes {', '.join(known)}, not '{min(unknown)}'")
        if missing := [shape for shape in shapes if shape not in self.params]:
            raise ValueError(
                f"{self.name} needs {', '.join(missing)}: {self.name}:{missing[0]}=..."
            )
        if any(math.isnan(end) for end in family.support(**self.params)):
            raise ValueError(f"these parameters are not valid for {self}")
        return self


def _shapes(family: Any) -> list[str]:
    return family.shapes.replace(",", " ").split() if family.shapes else []


def name_and_parameters(thing: Any) -> dict[str, Any] | None:
    """Those that scipy.stats has for a distribution of scipy's or torch's, if it has any."""
    module, stats = type(thing).__module__, sys.modules.get("scipy.stats")
    twins = _IN_TORCH if module.startswith("torch.distributions") else {}
    twins = _NEWER_IN_SCIPY if module.startswith("scipy.stats._new_distributions") else twins
    family = getattr(thing, "dist", thing)
    name = str(getattr(family, "name", ""))
    try:
        if twin := twins.get(type(thing).__name__):
            name, params = twin(lambda key: _number(getattr(thing, key)))
        elif stats and hasattr(family, "shapes") and type(getattr(stats, name, 0)) is type(family):
            keys = [*_shapes(family), "loc", "scale"]
            given = dict(zip(keys, getattr(thing, "args", ()), strict=False))
            params = {k: _number(v) for k, v in (given | getattr(thing, "kwds", {})).items()}
        else:
            return None
    except _NotOneNumberError:
        return None
    return {"name": name, "params": params}


class _NotOneNumberError(Exception):
    """A parameter is an array or is infinite, so that no name can carry it."""


def _number(value: Any) -> float:
    try:
        number = float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise _NotOneNumberError from error
    if math.isinf(number):
        raise _NotOneNumberError
    return number
