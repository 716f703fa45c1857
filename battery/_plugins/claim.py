"""The value of the key `dist`: a name, `py:MODULE:ATTRIBUTE`, or an object of the user's."""

import math
import re
import sys
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, PrivateAttr, WithJsonSchema, model_validator

from battery._plugins.call import Call
from battery._plugins.distribution import Distribution, name_and_parameters


class Claim(Call):
    """The distribution that values should follow. An object that has a name is kept by it."""

    _object: Any = PrivateAttr(None)

    @property
    def is_import(self) -> bool:
        return self.name.startswith("py:")

    @property
    def is_object(self) -> bool:
        """Then no report can hold it."""
        return self._object is not None

    @property
    def is_joint(self) -> bool:
        """Whether it is of vectors or matrices, which a kind of outcome reads."""
        return not (self.is_import or self.is_object) and _is_joint(self.name)

    def frozen(self) -> Any:
        if self.is_object:
            return self._object
        return Distribution(name=self.name, params=self.params).frozen()

    def __deepcopy__(self, memo: Any = None) -> "Claim":
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _from_anything(cls, value: Any, handler: Any) -> "Claim":
        if isinstance(value, cls):
            return value
        if isinstance(value, str) and value.startswith("py:"):
            value = {"name": value}
        if isinstance(value, Call):
            value = value.model_dump()
        if not isinstance(value, str | dict):
            if getattr(value, "__name__", "") in ("cdf", "pmf", "pdf"):
                value = getattr(value, "__self__", value)
            if (named := name_and_parameters(value) or _joint_call(value)) is None:
                return cls._holding(value)
            value = named
        claim: Claim = handler(value)
        if claim.name.startswith("<"):
            raise ValueError(f"{claim.name} was an object in a Python program. Pass it again there")
        if not (claim.is_import or claim.is_joint):
            claim.params = dict(Distribution(name=claim.name, params=claim.params).params)
        return claim

    @classmethod
    def _holding(cls, thing: Any) -> "Claim":
        name = getattr(thing, "__name__", None) or type(thing).__name__
        if isinstance(thing, type):
            raise ValueError(f"{name} is a class. Give a distribution of it, as in {name}(...)")
        if not (callable(thing) or hasattr(thing, "cdf")):
            raise ValueError(f"expected a name, a distribution or a function, not a {name}")
        claim = cls.model_construct(name=f"<{name.strip('<>')}>", params={})
        claim._object = thing
        return claim


def _is_joint(name: str) -> bool:
    from scipy import stats

    return type(getattr(stats, name, None)).__module__.endswith("._multivariate")


def _joint_call(thing: Any) -> dict[str, Any] | None:
    """The name and parameters of one of scipy's or torch's distributions of vectors."""
    kind = type(thing)
    if kind.__module__.endswith("._multivariate") and "scipy" in sys.modules:
        name = re.sub(r"_(frozen|gen)$", "", kind.__name__)
        keys = {"multivariate_normal": ["mean", "cov"], "dirichlet": ["alpha"]}
        keys["multinomial"] = ["n", "p"]
        found = {key: getattr(thing, key) for key in keys.get(name, ["dim"]) if hasattr(thing, key)}
    elif kind.__module__.startswith("torch.distributions") and kind.__name__ in _JOINT_IN_TORCH:
        name, own = _JOINT_IN_TORCH[kind.__name__]
        found = {key: getattr(thing, attribute) for key, attribute in own.items()}
    else:
        return None
    plain = {k: v if hasattr(v, "tolist") else np.asarray(v) for k, v in found.items()}
    return {"name": name, "params": {k: v.tolist() for k, v in plain.items()}}


_JOINT_IN_TORCH = {
    "MultivariateNormal": ("multivariate_normal", {"mean": "loc", "cov": "covariance_matrix"}),
    "Dirichlet": ("dirichlet", {"alpha": "concentration"}),
    "Multinomial": ("multinomial", {"n": "total_count", "p": "probs"}),
}


def _split_clip(value: Any) -> tuple[float | None, float | None]:
    ends = value.split("..") if isinstance(value, str) else value
    try:
        low, high = (None if end in ("", None) else float(end) for end in ends)
    except (TypeError, ValueError):
        raise ValueError(f"expected LO..HI, such as 1..1000 or 0.., not {value!r}") from None
    least, most = -math.inf if low is None else low, math.inf if high is None else high
    if not least < most:
        raise ValueError("the lower end must be below the upper one")
    return low if math.isfinite(least) else None, high if math.isfinite(most) else None


def clip_text(ends: tuple[float | None, float | None]) -> str:
    return "..".join("" if end is None else repr(end).removesuffix(".0") for end in ends)


Clip = Annotated[
    tuple[float | None, float | None],
    BeforeValidator(_split_clip),
    PlainSerializer(clip_text, when_used="json"),
    WithJsonSchema({"type": ["string", "array"]}),
]
