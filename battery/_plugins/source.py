"""The classes that generators, inputs, views and variates derive from."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from battery._plugins.base import Plugin
from battery._plugins.call import format_call
from battery._plugins.findings import Table
from battery._streams.feed import Feed
from battery._streams.output import Output


class Source(Plugin):
    """Anything that yields numbers. Generators derive from the simpler `Generator`."""

    # True if opening it runs code that its parameters name. A report alone never opens these.
    runs_code: ClassVar[bool] = False

    @abstractmethod
    def open(self, seed: int | None) -> AbstractContextManager[Feed]:
        """Get ready to be read. `seed` is None only if `takes_seed()` is false."""

    def takes_seed(self) -> bool:
        return False

    def pick_seed(self, entropy: int) -> int:
        """Turn 128 random bits into a seed that is valid and not degenerate."""
        return 1 + entropy % (2**32 - 1)

    def declared_seed_bits(self) -> int | None:
        """How many bits of a seed are meant to count. If None, the suite `seeding` finds out."""
        return None

    def reseeding_seconds(self) -> float:
        """Roughly what a new seed and a few values cost. Sizes follow it, so never measure it."""
        return 0.05 if self.runs_code else 1e-3

    def label(self) -> str:
        """What reports call this source unless the user names it."""
        return self.argument() or self.name

    def argument(self) -> str | None:
        """The SOURCE on a command line that builds this source again, or None if none can."""
        return format_call(self.name, self.model_dump(mode="json", exclude_defaults=True))

    def code_files(self) -> list[Path]:
        """The program, library or Python files that this source runs, the main one first.

        A report records the SHA-256 of each, and `battery verify` says if one has changed.
        """
        return []

    def analyze(self, seed: int | None) -> list[Table]:
        """What theory says of this source without sampling it, if anything."""
        return []

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any] | None:
        """The parameters in `NAME:argument`, for a syntax other than `key=value,...`."""
        return None

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> "Source | None":
        """A source for something given without a name, such as a path or a Python object.

        `base` is the folder of the config file that gave it, if one did.
        """
        return None


class Generator(Source):
    """A seeded, endless source that gives the same numbers each time it is read."""

    # `battery calibrate` takes such a generator as its standard of randomness.
    is_cryptographic: ClassVar[bool] = False
    # True if the values do not depend on the `size` of the blocks: long ones are faster.
    takes_any_size: ClassVar[bool] = False

    @abstractmethod
    def output(self) -> Output:
        """What the values are: words, integers in a range, or floats."""

    @abstractmethod
    def blocks(self, seed: int, size: int) -> Iterator[NDArray[Any]]:
        """Yield arrays of about `size` values for ever. One array may be refilled each time.

        Threads call this at once, so keep the state in local variables.
        """

    def ahead(self, count: int) -> "Generator | None":
        """This generator, starting `count` values later, if it can jump and `takes_any_size`.

        Long tests then run in pieces, on several cores.
        """
        return None

    def first_values(self, seeds: NDArray[np.uint64], count: int) -> NDArray[Any] | None:
        """The first `count` values of each seed, a row each, if that is quicker than `blocks`.

        If this gives None or raises, the seeds are tried one by one.
        """
        return None

    def reseeding_seconds(self) -> float:
        return 2e-5

    def takes_seed(self) -> bool:
        return True

    def open(self, seed: int | None) -> AbstractContextManager[Feed]:
        assert seed is not None
        blocks = partial(self.blocks, seed)
        return nullcontext(Feed(self.output(), blocks, replayable=True, endless=True))


class View(Plugin):
    """A filter that stacks on any source."""

    @abstractmethod
    def apply(self, feed: Feed) -> Feed:
        """The filtered feed, usually made with `dataclasses.replace`."""


class Variate(Plugin):
    """A method that turns a source's uniform numbers into another distribution."""

    @abstractmethod
    def transform(self, uniforms: NDArray[np.float64]) -> tuple[NDArray[Any], int]:
        """The variates that these uniforms complete, and how many of the uniforms they used.

        The rest come again at the start of the next call. All lie strictly between 0 and 1.
        """

    @abstractmethod
    def distribution(self) -> Any:
        """The claimed law: `cdf`, `ppf`, `support` and, if discrete, `pmf`, as in scipy.stats."""


def describe_source(source: Source) -> dict[str, Any]:
    """The YAML form from which the registry builds this source again."""
    return {"name": source.name, "params": source.model_dump(mode="json", exclude_none=True)}


def _build_nested(value: Any, info: ValidationInfo) -> Source:
    if isinstance(value, Source):
        return value
    if not info.context:
        raise ValueError("expected a source")
    return info.context["build_source"](value)


NestedSource = Annotated[Source, PlainValidator(_build_nested), PlainSerializer(describe_source)]
