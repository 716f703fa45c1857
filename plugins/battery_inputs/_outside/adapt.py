"""Finds how to draw numbers from a Python object, and whether it takes a seed."""

import copy
import inspect
import numbers
import random
import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import Enum
from functools import partial
from itertools import repeat, starmap
from typing import Any

import numpy as np

from battery_inputs._declared import Reading
from battery_inputs._outside import samplers
from battery_inputs._outside.subclasses import Method, overridden
from battery_inputs._values.numbers import CHUNK_VALUES

BYTES = bytes | bytearray
_COUNT_NAMES = ("size", "n", "count", "nbytes", "length", "num", "shape")
_DRAWING_METHODS = ("__next__", "__call__", "random_raw", "random", "next", "sample", "rvs")
# Of a subclass's own methods, those that give uniform values without being told a range.
_UNIFORM_METHODS = (
    *("getrandbits", "random", "random_raw", "random_sample", "rand", "randbytes", "bytes"),
    *("uniform", "__next__", "__call__", "next"),
)


def is_data(thing: object) -> bool:
    """Whether it holds its numbers, as against making them."""
    is_array = hasattr(thing, "__array__") and not isinstance(thing, type | np.generic)
    return is_array or isinstance(thing, BYTES | memoryview | list | tuple)


def is_drawable(thing: object) -> bool:
    if isinstance(thing, str | dict | set | frozenset):
        return False
    if samplers.is_torch_generator(thing):
        return True
    return isinstance(thing, Iterable) or any(hasattr(thing, name) for name in _DRAWING_METHODS)


def seeding(thing: Any) -> Callable[[int], Any] | None:
    """The function that makes a seeded generator of `thing`, if it takes a seed."""
    if seeded := samplers.seeding(thing, _required(_parameters(thing))):
        return seeded
    if isinstance(thing, Method):
        make = seeding(thing.kind)
        return None if make is None else lambda seed: getattr(make(seed), thing.name)
    owner = getattr(thing, "__self__", None)
    # The modules' shared generators are left alone: a private one is seeded in their place.
    if owner is random.random.__self__:  # type: ignore[attr-defined]
        return lambda seed: getattr(random.Random(seed), thing.__name__)
    if owner is np.random.random.__self__:  # type: ignore[attr-defined]
        return lambda seed: getattr(np.random.RandomState(seed), thing.__name__)
    if thing is np.random.Generator:
        return np.random.default_rng
    parameters = _parameters(thing)
    if isinstance(thing, type) and vars(np.random.Generator)["__init__"] is _initialiser(thing):
        return lambda seed: thing(np.random.PCG64(seed))
    if isinstance(thing, type) and issubclass(thing, random.SystemRandom):
        return None
    if "seed" in parameters and parameters["seed"].kind != inspect.Parameter.POSITIONAL_ONLY:
        return lambda seed: thing(seed=seed)
    if isinstance(thing, type) and issubclass(thing, random.Random | np.random.RandomState):
        return thing if parameters or thing is np.random.RandomState else None
    if isinstance(thing, type) and issubclass(thing, np.random.BitGenerator) and not parameters:
        return thing
    required = _required(parameters)
    is_factory = isinstance(thing, type) or inspect.isgeneratorfunction(thing)
    is_seed = len(required) == 1 and required[0] not in _COUNT_NAMES
    return thing if is_seed and (is_factory or "seed" in required[0]) else None


def _initialiser(kind: type) -> Any:
    return inspect.getattr_static(kind, "__init__")


def draws(thing: Any, reading: Reading, size: int = CHUNK_VALUES) -> Iterator[Any]:
    """The numbers, arrays or bytes that an object gives, one draw at a time."""
    if isinstance(thing, Method):
        thing = getattr(thing.kind(), thing.name)
    if method := _own_method(thing, reading):
        reading.note(f"The numbers come from its method {method}().")
        return _from_callable(getattr(thing, method), reading, size, method)
    if sampler := samplers.block_sampler(thing, size):
        return _calls(sampler)
    if isinstance(thing, np.random.Generator):
        thing = thing.bit_generator
    elif isinstance(thing, np.random.RandomState):
        thing = thing._bit_generator
    if isinstance(thing, np.random.BitGenerator):
        return _calls(_native_words(thing, size))
    if isinstance(thing, random.Random):
        return _calls(_python_draw(thing, reading, size))
    if is_data(thing):
        return iter([thing])
    if not is_drawable(thing):
        raise reading.error(
            f"it gives {reprlib.repr(thing)}, which is no source of numbers. If one of its methods "
            "yields them, give that, as in: lambda seed: Rng(seed).method"
        )
    if hasattr(thing, "readinto"):
        return iter(partial(thing.read, 1 << 18), b"")
    if isinstance(thing, Iterable) and not isinstance(thing, type):
        return iter(thing)
    if not callable(thing):
        method = next(name for name in _DRAWING_METHODS if hasattr(thing, name))
        reading.note(f"The numbers come from its method {method}().")
        thing = getattr(thing, method)
    return _from_callable(thing, reading, size)


def _own_method(thing: Any, reading: Reading) -> str | None:
    """The overriding method to draw from, in place of the parent's stream. Others are doubted."""
    own = overridden(thing)
    method = next((m for m in _UNIFORM_METHODS if m in own and _is_plain(thing, m)), None)
    if others := [name for name in own if name != method]:
        kind = type(thing).__name__
        reading.doubt(
            f"{kind} has its own {'(), '.join(others)}(), which went untested. Test each method "
            f"by itself: name it, as in py:FILE.py:{kind}.{others[0]}, or wrap it in a function "
            "if it needs arguments."
        )
    return None if isinstance(thing, random.Random) and method == "getrandbits" else method


def _is_plain(thing: Any, method: str) -> bool:
    """Whether it needs no argument, or only a count."""
    required = _required(_parameters(getattr(thing, method)))
    return len(required) <= (method in ("getrandbits", "randbytes", "bytes")) or (
        len(required) == 1 and required[0] in _COUNT_NAMES
    )


def _calls(function: Callable[[], Any]) -> Iterator[Any]:
    return starmap(function, repeat(()))


def _from_callable(function: Any, reading: Reading, size: int, name: str = "") -> Iterator[Any]:
    parameters, name = _parameters(function), name or getattr(function, "__name__", "")
    required = _required(parameters)
    if name in ("getrandbits", "randbits"):
        reading.bits = reading.bits or 32
        function = partial(function, reading.bits)
    elif required == ["shape"]:
        function = partial(function, shape=(size,))
    elif len(required) == 1 and (required[0] in _COUNT_NAMES or name in ("randbytes", "bytes")):
        is_keyword = parameters[required[0]].kind == inspect.Parameter.KEYWORD_ONLY
        function = (
            partial(function, **{required[0]: size}) if is_keyword else partial(function, size)
        )
    elif required:
        raise reading.error(
            f"it needs the argument '{required[-1]}'. Only a seed or a count is supplied, "
            "to an argument named 'seed' or 'size'. Wrap it in a function without others."
        )
    elif name == "rvs" or ("size" in parameters and parameters["size"].default is None):
        function = partial(function, size=size)
    first = function()
    if isinstance(first, numbers.Number | Enum) or is_data(first) or not is_drawable(first):
        reading.is_called = True
        return _after(first, _calls(function))
    return draws(first, reading, size)  # it was a factory


def _after(first: Any, rest: Iterator[Any]) -> Iterator[Any]:
    yield first
    yield from rest


def _parameters(thing: Any) -> dict[str, inspect.Parameter]:
    with suppress(TypeError, ValueError):
        return dict(inspect.signature(thing).parameters)
    return {}


def _required(parameters: dict[str, inspect.Parameter]) -> list[str]:
    return [
        name
        for name, p in parameters.items()
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def _native_words(bit_generator: np.random.BitGenerator, size: int) -> Callable[[], Any]:
    """`random_raw` pads 32 or 52 bits to 64 without saying so, so ask for whole words."""

    def words(source: np.random.BitGenerator, dtype: Any, count: int) -> Any:
        return np.random.Generator(source).integers(0, np.iinfo(dtype).max, count, dtype, True)

    dtype: Any = np.uint64
    with suppress(Exception):  # some cannot be copied
        raw = copy.deepcopy(bit_generator).random_raw(16)
        if np.array_equal(raw, words(copy.deepcopy(bit_generator), np.uint32, 16)):
            dtype = np.uint32
    return partial(words, bit_generator, dtype, size)


def _python_draw(generator: random.Random, reading: Reading, size: int) -> Callable[[], Any]:
    """A subclass that overrides one method still has the Mersenne Twister behind the other."""
    kind = type(generator)
    if kind in (random.Random, random.SystemRandom) and not vars(generator).keys() - {"gauss_next"}:
        return lambda: np.frombuffer(generator.randbytes(4 * size), "<u4")
    if kind.getrandbits is not random.Random.getrandbits or "getrandbits" in vars(generator):
        reading.note("The numbers come from its method getrandbits(32).")
        return lambda: np.uint32(generator.getrandbits(32))
    reading.note("The numbers come from its method random().")
    return generator.random
