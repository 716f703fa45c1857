"""Where a stream comes from, for the few tests that need more than its values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from battery._streams.stated import Stated


class Records(ABC):
    """The base class of the whole records, such as decks or tokens, behind a feed's values.

    Attributes:
        kind: What sort of record they are. The suite that is `default_for` this kind is chosen.
    """

    kind: str

    @abstractmethod
    def stretch(self, start: int, end: int) -> "Records":
        """Return the records that gave the values from `start` up to `end`.

        This serves `--limit` and `--parts`.
        """


@dataclass(frozen=True)
class Origin:
    """Where a stream comes from, for the few tests that need more than its values.

    Attributes:
        source: The `Source`, before any view.
        seed: The seed, if the source takes one.
        reopen: For a seeded source, a function that opens its `Feed` on another seed, with the
            run's views, variate and distribution.
        is_filtered: Whether a view, a variate or a distribution has changed the values, so that
            they are not the source's own.
        records: The whole records from which the values were made, if there are any.
        seed_bits: How many bits of the seed should count, if the user has said.
        start: How many values came before the stream, in a later stage of a suite that grows.
        is_repeatable: Whether the source can be read again, so that a test which `rereads` can run.
        stated: With `--dist`, the original values behind the uniform ones.
    """

    source: Any = None
    seed: int | None = None
    reopen: Callable[[int], AbstractContextManager[Any]] | None = None
    is_filtered: bool = False
    records: Records | None = None
    seed_bits: int | None = None
    start: int = 0
    is_repeatable: bool = False
    stated: Stated | None = None


UNKNOWN = Origin()
