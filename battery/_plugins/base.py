"""The base of every plugin class: a named, frozen set of validated parameters."""

import inspect
import pkgutil
from importlib import import_module
from typing import ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict


class Plugin(BaseModel):
    """Fields are the parameters that users set. The docstring's first paragraph is shown."""

    # Deferred, because a run validates a handful of the classes that it imports.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    name: ClassVar[str]

    @classmethod
    def summary(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


AnyPlugin = TypeVar("AnyPlugin", bound=Plugin)


def discover(package: str, base: type[AnyPlugin]) -> list[type[AnyPlugin]]:
    """Find the plugin classes in a package, so that a hook need not list them by hand.

    Parameters:
        package: The package's dotted name. Its modules and subpackages are imported, apart from
            those whose names start with an underscore.
        base: The class that they must derive from, such as `StatTest`.

    Returns:
        Every subclass of `base` that is defined there and sets its own `name`.
    """
    found: list[type[AnyPlugin]] = []
    for entry in pkgutil.iter_modules(import_module(package).__path__, f"{package}."):
        if entry.name.rpartition(".")[2].startswith("_"):
            continue
        found += discover(entry.name, base) if entry.ispkg else defined_in(entry.name, base)
    return found


def defined_in(module: str, base: type[AnyPlugin]) -> list[type[AnyPlugin]]:
    return [
        member
        for member in vars(import_module(module)).values()
        if inspect.isclass(member)
        and member.__module__ == module
        and issubclass(member, base)
        and "name" in vars(member)
    ]
