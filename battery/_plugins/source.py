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
    """The base class of anything that yields numbers, such as a file, a device or a program.

    A source that is seeded, endless and repeatable should derive from the simpler `Generator`.

    Attributes:
        runs_code: Set it if opening the source runs code that its parameters name. Such a source is
            never opened on the word of a report alone.
    """

    runs_code: ClassVar[bool] = False

    @abstractmethod
    def open(self, seed: int | None) -> AbstractContextManager[Feed]:
        """Return a context manager that opens the source and gives its `Feed`.

        Parameters:
            seed: The run's seed. It is None only if `takes_seed()` is false.

        Raises:
            BatteryError: The user's parameters or data are bad.
        """

    def takes_seed(self) -> bool:
        """Say whether the values depend on a seed. By default they do not."""
        return False

    def pick_seed(self, entropy: int) -> int:
        """Turn the 128 random bits of `entropy` into a seed that is valid and not degenerate.

        It is called when the user gives no seed. The default picks one from 1 to 2^32 − 1.
        """
        return 1 + entropy % (2**32 - 1)

    def declared_seed_bits(self) -> int | None:
        """Return how many bits of a seed should count, or None to let `seeding` find that out."""
        return None

    def reseeding_seconds(self) -> float:
        """Return roughly how long a new seed and a few values take.

        The suite `seeding` sizes itself by this. Give a constant and never measure it, or runs
        could not be repeated.
        """
        return 0.05 if self.runs_code else 1e-3

    def label(self) -> str:
        """Return what reports call this source, unless the user gives it a name."""
        return self.argument() or self.name

    def argument(self) -> str | None:
        """Return the SOURCE argument that builds this source again, or None if none can."""
        return format_call(self.name, self.model_dump(mode="json", exclude_defaults=True))

    def code_files(self) -> list[Path]:
        """The program, library or Python files that this source runs, the main one first.

        A report records the SHA-256 of each, and `battery verify` says if one has changed.
        """
        return []

    def analyze(self, seed: int | None) -> list[Table]:
        """Return the tables that `battery analyze` shows: what theory says without sampling."""
        return []

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any] | None:
        """Return the parameters in `NAME:argument`, for a syntax other than `key=value,...`.

        The default, None, leaves the argument to the usual syntax.
        """
        return None

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> "Source | None":
        """Return a source for something that was given without a name, or None to pass it by.

        Parameters:
            thing: What the user gave, such as a path or a Python object.
            base: The folder of the config file that gave it, if one did.
        """
        return None


class Generator(Source):
    """The base class of seeded, endless sources that give the same numbers for the same seed.

    A subclass needs a `name`, `output` and `blocks`. `battery.testing.check_generator` checks that
    it keeps these promises.

    Attributes:
        is_cryptographic: Set it only for a generator that `battery calibrate` may take as its
            standard of randomness.
        takes_any_size: Set it if the values do not depend on the `size` of the blocks. The
            generator is then asked for longer blocks, which are faster.

    Examples:
        >>> import numpy as np
        >>> from battery.plugin import Generator, Output
        >>> class Die(Generator):
        ...     name = "die"
        ...     sides: int = 6
        ...
        ...     def output(self):
        ...         return Output.integers(1, self.sides)
        ...
        ...     def blocks(self, seed, size):
        ...         source = np.random.default_rng(seed)
        ...         while True:
        ...             yield source.integers(1, self.sides + 1, size)
        >>> len(next(Die(sides=20).blocks(seed=1, size=100)))
        100
    """

    is_cryptographic: ClassVar[bool] = False
    takes_any_size: ClassVar[bool] = False

    @abstractmethod
    def output(self) -> Output:
        """Declare what the values are: words, integers in a range, or floats."""

    @abstractmethod
    def blocks(self, seed: int, size: int) -> Iterator[NDArray[Any]]:
        """Yield the values of `seed` for ever, in arrays of about `size`.

        The same array may be refilled each time. Several threads call this method at once, so keep
        the state in local variables.
        """

    def ahead(self, count: int) -> "Generator | None":
        """Return this generator as it is `count` values later, or None if it cannot jump.

        If it can, and it sets `takes_any_size`, long tests run in pieces on several cores.
        """
        return None

    def first_values(self, seeds: NDArray[np.uint64], count: int) -> NDArray[Any] | None:
        """Return the first `count` values of each of many `seeds`, with a row for each seed.

        Define it if that is quicker than `blocks`, to speed up the suite `seeding`. If it returns
        None or raises an error, the seeds are tried one by one.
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
    """The base class of filters that can be put on any source, such as one that keeps low bits."""

    @abstractmethod
    def apply(self, feed: Feed) -> Feed:
        """Return the filtered form of `feed`, which is usually made with `dataclasses.replace`."""


class Variate(Plugin):
    """The base class of methods that turn uniform numbers into another distribution."""

    @abstractmethod
    def transform(self, uniforms: NDArray[np.float64]) -> tuple[NDArray[Any], int]:
        """Turn as many of the uniform numbers as possible into variates.

        Parameters:
            uniforms: Numbers that lie strictly between 0 and 1.

        Returns:
            The variates, and how many of the uniform numbers they used. The rest come again at the
            start of the next call.
        """

    @abstractmethod
    def distribution(self) -> Any:
        """Return the distribution that the variates should follow.

        Like one of `scipy.stats`, it must have `cdf`, `ppf`, `support` and, if discrete, `pmf`.
        """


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
"""The type of a parameter that is itself a source, as in `inner=(lcg:a=5,c=3,m=16)`."""
