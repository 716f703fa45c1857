"""Shortens the command's start. A library call never does this to its host's process."""

import atexit
import dataclasses
import marshal
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any
from zlib import crc32

from battery._files import cache_folder, write_atomically

_SELDOM_USED = ("f2py", "testing", "ma", "polynomial", "char", "strings", "rec")


def hasten_imports() -> None:
    """Call it before the runner is imported."""
    _reuse_dataclass_methods()
    _defer_parts_of_numpy()


def _reuse_dataclass_methods() -> None:
    """Python compiles each dataclass's methods from text, which is a tenth of a short run."""
    path = cache_folder() / f"dataclasses-{sys.implementation.cache_tag}-{sys.hexversion:x}"
    known: dict[str, CodeType] = {}
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:4] == crc32(stored[4:]).to_bytes(4):
            known = marshal.loads(stored[4:])
    count = len(known)

    def run_text(text: str, *namespaces: Any) -> None:
        if text not in known:
            known[text] = compile(text, "<string>", "exec")
        exec(known[text], *namespaces)

    def save() -> None:
        if len(known) > count:
            content = marshal.dumps(known)
            with suppress(OSError):
                write_atomically(path, crc32(content).to_bytes(4) + content)

    vars(dataclasses)["exec"] = run_text
    atexit.register(save)


def _defer_parts_of_numpy() -> None:
    """scipy touches every attribute of numpy as it loads, which would import all of these."""
    import numpy

    for part in _SELDOM_USED:
        name = f"numpy.{part}"
        if part not in vars(numpy) and find_spec(name):
            stand_in = ModuleType(name)
            vars(stand_in)["__getattr__"] = partial(_import_for, name)
            setattr(numpy, part, stand_in)


def _import_for(module: str, attribute: str) -> Any:
    """The import also puts the real module in the place of its stand-in."""
    return getattr(import_module(module), attribute)
