"""Keeps the modules of each `py:` source apart from those of others and of the calling program.

Two versions of a generator usually have helper modules of the same name, and Python would give
both the one that it imported first. So a source's modules are in `sys.modules`, and its folder in
`sys.path`, only while the source is being imported or read.
"""

import os
import pkgutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

# A file in the user's folder never takes the place of these, on which the run itself depends.
_RESERVED = {*sys.stdlib_module_names, "__main__", "battery", "llvmlite", "numba", "numpy", "scipy"}
_RESERVED |= {"jinja2", "psutil", "pydantic", "rich", "yaml"}
_RESERVED |= {
    f"battery_{kind}"
    for kind in ("entropy", "generators", "inputs", "outcomes", "stattests", "suites", "variates")
}

_lock = threading.RLock()
_installed: list["ModuleSpace"] = []
# By folder, the packages that have compiled parts, since those often refuse a second import.
_compiled: dict[str, dict[str, ModuleType]] = {}


class FreshLoader(SourceFileLoader):
    """Compiles afresh, since a cached .pyc misses an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class ModuleSpace:
    """The modules that a source imports from its folder, or from folders that it adds itself.

    With `comes_first`, those in its folder take the place of others of the same name, as when
    Python runs a script. A module that the program has imported from that very folder is shared.
    """

    def __init__(self, folder: Path, *, comes_first: bool) -> None:
        self._folder = os.path.realpath(folder)
        self._names = module_names(folder) if comes_first else set()
        self._before: list[str] = []  # what the source has put at the front of sys.path
        self._after = [self._folder]
        self._own: dict[str, ModuleType] = {}
        self._found_modules: dict[str, ModuleType] = {}
        self._found_path: list[str] = []
        self._users = 0

    @contextmanager
    def entered(self) -> Iterator[None]:
        with _lock:
            if not self._users:
                self._install()
                _installed.append(self)
            self._users += 1
        try:
            yield
        finally:
            with _lock:
                self._users -= 1
                if not self._users:
                    self._leave()

    def _leave(self) -> None:
        """Sources do not always close in the reverse of the order in which they opened."""
        later = _installed[_installed.index(self) + 1 :]
        for space in [*reversed(later), self]:
            space._remove()
        _installed.remove(self)
        for space in later:
            space._install()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] not in self._names:
            return None
        spec = PathFinder.find_spec(name, path or [self._folder])
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            spec.loader = FreshLoader(name, spec.origin)
        return spec

    def _install(self) -> None:
        self._found_modules, self._found_path = sys.modules.copy(), sys.path.copy()
        namesakes = {
            name
            for name in self._names & sys.modules.keys()
            if self._folder not in _homes(sys.modules[name])
        }
        for name in self._found_modules:
            if name.partition(".")[0] in namesakes:
                del sys.modules[name]
        sys.modules.update(_compiled.get(self._folder, {}) | self._own)
        sys.path[:] = [*self._before, *sys.path, *self._after]
        sys.meta_path.insert(0, self)
        for folder in self._before + self._after:  # its listing may be out of date
            sys.path_importer_cache.pop(folder, None)

    def _remove(self) -> None:
        with suppress(ValueError):
            sys.meta_path.remove(self)
        is_old = [entry in self._found_path for entry in sys.path]
        first_old = is_old.index(True) if any(is_old) else 0
        self._before = sys.path[:first_old]
        self._after = [entry for entry in sys.path[first_old:] if entry not in self._found_path]
        folders = {self._folder, *map(os.path.realpath, self._before + self._after)}
        found, now = self._found_modules, sys.modules.copy()
        fresh = {name: module for name, module in now.items() if found.get(name) is not module}
        tops = {name for name in fresh if "." not in name and folders & _homes(fresh[name])}
        tops -= _RESERVED
        self._own = {name: fresh[name] for name in fresh if name.partition(".")[0] in tops}
        native = {name.partition(".")[0] for name in self._own if _is_compiled(fresh[name])}
        for name, module in self._own.items():
            del sys.modules[name]
            if name.partition(".")[0] in native:
                _compiled.setdefault(self._folder, {})[name] = module
        for name, module in found.items():
            if name.partition(".")[0] in self._names | tops:
                sys.modules.setdefault(name, module)
        # Last, since a package without __init__.py finds its folders by the path.
        sys.path[:], self._found_modules = self._found_path, {}


def module_names(folder: Path) -> set[str]:
    """Those of the modules and packages in a folder."""
    return {module.name for module in pkgutil.iter_modules([os.path.abspath(folder)])} - _RESERVED


def _facts(module: object) -> dict[str, Any]:
    """Not by `getattr`, which would wake a module that loads lazily."""
    return object.__getattribute__(module, "__dict__") if isinstance(module, ModuleType) else {}


def _is_compiled(module: object) -> bool:
    return isinstance(_facts(module).get("__loader__"), ExtensionFileLoader)


def _homes(module: object) -> set[str]:
    """The folders in which a search for this module would find it."""
    facts = _facts(module)
    places: list[str] = []
    with suppress(KeyError, TypeError):
        places = list(facts["__path__"]) if "__path__" in facts else [facts["__file__"]]
    return {os.path.realpath(os.path.dirname(p)) for p in places if isinstance(p, str)}
