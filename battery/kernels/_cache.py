"""The disk cache of compiled kernels.

numba's own cache goes by a file's date, misses edits to helpers in other files, needs a writable
folder, and lets two processes overwrite each other's entries. Here an entry is one file, named
by the contents of all the source that went into it, and put in place atomically. Any fault in
the cache only costs a compilation.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from battery._files import cache_folder, write_atomically

_POLICY_FILES = (Path(__file__), Path(__file__).with_name("_compile.py"))

# Called before a kernel is compiled, so that the command can say why it is waiting.
compile_listeners: list[Callable[[], None]] = []


class KernelCache(caching.NullCache):
    def __init__(self, function: Any) -> None:
        self._function = function

    @staticmethod
    def closure_digest(function: Any) -> str:
        parts = [_constant(cell.cell_contents) for cell in function.__closure__]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            # Damaged machine code could give wrong numbers rather than an error.
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                symbols, compiled = pickle.loads(stored[32:])
                # Loading all of numba's compiler takes longer than SmallCrush does, and is
                # needed only by code that calls on something which it registers.
                rtsys.initialize(context)
                if not all(map(address_of_symbol, symbols)):
                    context.refresh()
                return compiler.CompileResult._rebuild(context, *compiled)
        context.refresh()
        for listener in compile_listeners:
            listener()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        with suppress(Exception):
            path = self._path(signature, result.codegen)
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            payload = serialize.dumps((_outside_symbols(result.library), result._reduce()))
            write_atomically(path, hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        ingredients: set[str] = set()
        _gather(self._function, ingredients, set())
        key = (
            self._function.__module__,
            self._function.__qualname__,
            self._function.__code__.co_firstlineno,
            str(signature),
            sorted(ingredients),
            [_file_digest(str(path)) for path in _POLICY_FILES],
            codegen.magic_tuple(),
            (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK),
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:32]
        return cache_folder() / f"{self._function.__name__}-{digest}.kernel"


def _outside_symbols(library: Any) -> list[str]:
    """What the machine code links to, apart from LLVM's own and numba's runtime."""
    module = library._final_module
    items = [*module.functions, *module.global_variables]
    names = [item.name for item in items if item.is_declaration]
    return [name for name in names if not name.startswith(("llvm.", "NRT_"))]


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _python_function(thing: Any) -> FunctionType | None:
    """The function behind a kernel, an intrinsic or a plain helper."""
    if isinstance(thing, ModuleType | type):
        return None
    inner = getattr(thing, "py_func", None) or getattr(thing, "_defn", None) or thing
    return inner if isinstance(inner, FunctionType) else None


def _constant(thing: Any) -> str:
    """What numba would freeze into a kernel that refers to `thing`."""
    if function := _python_function(thing):
        return f"{function.__module__}.{function.__qualname__}"
    if isinstance(thing, np.ndarray):
        return f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
    if isinstance(thing, tuple):
        return repr([_constant(item) for item in thing])
    if isinstance(thing, int | float | str | bytes | np.generic | np.dtype | type):
        return repr(thing)
    return ""


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _gather(function: FunctionType, ingredients: set[str], seen: set[FunctionType]) -> None:
    """Collect the source files and constants of a kernel and of all that it calls."""
    if function in seen or (function.__module__ or "").partition(".")[0] in ("numba", "numpy"):
        return
    seen.add(function)
    ingredients.add(_file_digest(function.__code__.co_filename))
    names = _names(function.__code__)
    used = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used |= {name: cell.cell_contents for name, cell in cells}
    for module in [thing for thing in used.values() if isinstance(thing, ModuleType)]:
        members = vars(module)
        used |= {f"{module.__name__}.{name}": members[name] for name in names & members.keys()}
    for name, thing in used.items():
        if helper := _python_function(thing):
            _gather(helper, ingredients, seen)
        elif constant := _constant(thing):
            ingredients.add(f"{function.__qualname__}:{name}={constant}")
