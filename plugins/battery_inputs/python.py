"""Python's objects: named by `py:`, or passed to `battery.run`."""

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import PlainSerializer, field_validator

from battery.plugin import BatteryError, Feed, LocalPath, Source, SourceError
from battery_inputs._declared import Input, split_target

if TYPE_CHECKING:
    from battery_inputs._outside.modules import ModuleSpace

_USAGE = "py:MODULE:ATTRIBUTE or py:FILE.py:ATTRIBUTE, as in py:numpy.random:PCG64DXSM"


class PythonInput(Input):
    def _thing(self) -> Any:
        raise NotImplementedError

    def has_seeder(self) -> bool:
        return False

    def maker(self, **keywords: int) -> Callable[[int], Any]:
        """The function from a seed to the thing to draw from."""
        from battery_inputs._outside.adapt import seeding

        make = seeding(thing := self._thing())
        assert make
        if keywords and "seed" in inspect.signature(thing).parameters:
            return lambda seed: thing(seed=seed, **keywords)
        return partial(thing, **keywords) if keywords else make

    def keywords(self) -> list[str]:
        """The maker's other parameters that take whole numbers."""
        with suppress(TypeError, ValueError):
            others = (
                [] if self.has_seeder() else inspect.signature(self._thing()).parameters.values()
            )
            return [
                p.name for p in others if type(p.default) is int and "seed" not in p.name.split("_")
            ]
        return []

    def takes_seed(self) -> bool:
        from battery_inputs._outside.adapt import seeding

        return seeding(self._thing()) is not None

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        from battery_inputs._outside.objects import read_object
        from battery_inputs._outside.watch import Watch

        thing = self._thing()
        if seed is not None:
            thing = Watch(self._stall_seconds).call(partial(self.maker(), seed))
        with (reading := self._reading()).stack:
            yield read_object(thing, self._stall_seconds, reading)


class Python(PythonInput):
    """A Python generator, function, iterator or array: `py:MODULE:ATTRIBUTE[:seeder=NAME]`."""

    name: ClassVar[str] = "py"
    runs_code: ClassVar[bool] = True

    module: LocalPath
    attribute: str
    seeder: str | None = None

    @cached_property
    def _modules(self) -> "ModuleSpace":
        """A named module may be in the working folder, where it shadows no installed one."""
        from battery_inputs._outside.modules import ModuleSpace, module_names

        folder, package = self.module.parent, self.module.name.partition(".")[0]
        is_local = package in module_names(folder) and not (
            folder.resolve() == Path.cwd() and _is_installed(package)
        )
        return ModuleSpace(folder, comes_first=is_local or self.module.suffix == ".py")

    @cached_property
    def _imported(self) -> ModuleType:
        from battery_inputs._outside.watch import Watch

        try:
            with self._modules.entered():
                return Watch(self._stall_seconds).call(partial(_import, self.module))
        except SourceError as error:
            raise BatteryError(f"Cannot import {self.module}: {error}") from error

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        with self._modules.entered(), super().open(seed) as feed:
            yield feed

    def _find(self, name: str) -> Any:
        from battery_inputs._outside.subclasses import attribute

        try:
            with self._modules.entered():  # a package may import its parts on first use
                return reduce(attribute, name.split("."), self._imported)
        except AttributeError as error:
            from difflib import get_close_matches

            close = get_close_matches(str(error.name), dir(error.obj), n=1)
            hint = f" Did you mean '{close[0]}'?" if close else ""
            raise BatteryError(f"{self.module} has no '{name}'.{hint}") from error

    def _thing(self) -> Any:
        return self._find(self.attribute)

    def code_files(self) -> list[Path]:
        """The named module, and the one that defines the attribute if that is another."""
        with self._modules.entered():
            modules = [self._imported, sys.modules.get(getattr(self._thing(), "__module__", ""))]
        return [Path(name) for module in modules if (name := getattr(module, "__file__", None))]

    def named_object(self) -> Any:
        """For `--dist py:...`, which names no source."""
        return self._thing()

    def has_seeder(self) -> bool:
        return self.seeder is not None

    def maker(self, **keywords: int) -> Callable[[int], Any]:
        if self.seeder is None:
            return super().maker(**keywords)
        seeder = self._find(self.seeder)

        def seeded(seed: int) -> Any:
            seeder(seed)
            return self._thing()

        return seeded

    def takes_seed(self) -> bool:
        return self.seeder is not None or super().takes_seed()

    def label(self) -> str:
        return f"py:{self.module}:{self.attribute}"

    def argument(self) -> str:
        return self.label() + (f":seeder={self.seeder}" if self.seeder else "")

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any]:
        module, attribute, settings = split_target(argument, _USAGE)
        return settings | {"module": module, "attribute": attribute}


def _is_installed(package: str) -> bool:
    return package in sys.modules or importlib.util.find_spec(package) is not None


def _import(place: Path) -> ModuleType:
    from battery_inputs._outside.modules import FreshLoader

    if place.suffix != ".py":
        return importlib.import_module(place.name)
    if not place.is_file():
        raise BatteryError(f"No such file: {place}")
    name, path = f"_battery_source_{place.stem}", str(place.absolute())
    spec = importlib.util.spec_from_file_location(name, path, loader=FreshLoader(name, path))
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _describe(thing: Any) -> str:
    return f"<{getattr(thing, '__name__', None) or type(thing).__name__}>"


class InMemory(PythonInput):
    """An array, bytes, a list or a generator that is passed to `battery.run` in Python."""

    name: ClassVar[str] = "object"

    value: Annotated[Any, PlainSerializer(_describe)]

    @field_validator("value")
    @classmethod
    def _is_no_description(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError(f"{value} was an object in a Python program. Pass it again there")
        return value

    def _thing(self) -> Any:
        return self.value

    def label(self) -> str:
        return _describe(self.value).strip("<>")

    def argument(self) -> None:
        return None

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> Source | None:
        if isinstance(thing, str | Path):
            return None
        from battery_inputs._outside.adapt import is_data, is_drawable

        return cls(value=thing) if is_data(thing) or is_drawable(thing) else None
