"""Where a stream comes from, for the few tests that need more than its values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from battery._streams.stated import Stated


class Records(ABC):
    """The whole records, such as decks or tokens, that a feed's values were made from."""

    kind: str  # the suite that is `default_for` this kind is chosen

    @abstractmethod
    def stretch(self, start: int, end: int) -> "Records":
        """Those that gave the values from `start` up to `end`, for `--limit` and `--parts`."""


@dataclass(frozen=True)
class Origin:
    source: Any = None  # the `Source`, before any view
    seed: int | None = None
    # Opens a seeded source's `Feed` on another seed, with the run's views, variate and law.
    reopen: Callable[[int], AbstractContextManager[Any]] | None = None
    is_filtered: bool = False  # by a view, a variate or a law, so the values are not the source's
    records: Records | None = None
    seed_bits: int | None = None  # how many bits of the seed should count, if the user has said
    start: int = 0  # values that came before the stream, in a later look of a growing suite
    is_repeatable: bool = False  # so a test that `rereads` can run
    stated: Stated | None = None  # the numbers of a stated distribution behind the uniform ones


UNKNOWN = Origin()
