"""An opened source."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from battery._streams.origin import Records
from battery._streams.output import Output
from battery._streams.records import RowFile
from battery._streams.stated import Stated

# Small enough that a block and a test's scratch arrays stay in the second-level cache.
BLOCK_SIZE = 1 << 16
# Long readings take longer blocks, since each costs some 30 µs under Python's lock.
LONG_BLOCK_BYTES = 8 << 20

Blocks = Iterator[NDArray[Any]]


@dataclass(frozen=True)
class Feed:
    """The values of a source, and what is known of them.

    `blocks(size)` yields one-dimensional arrays of about `size` values from the start. It may
    refill a writable array; a read-only one must never change, and is not copied. It is called
    once, unless the feed is `replayable`: then threads call it as often as they like, and every
    call gives the same values.
    """

    output: Output
    blocks: Callable[[int], Blocks]
    _: KW_ONLY
    replayable: bool = False
    length: int | None = None  # values, if known before reading
    endless: bool = False
    sha256: str | Future[str] | None = None  # of the file; it may be worked out beside the tests
    notes: list[str] = field(default_factory=list)  # what was assumed; may grow while reading
    doubts: list[str] = field(default_factory=list)  # open questions that forbid a pass
    records: Records | None = None
    row_length: int | None = None  # if the values are those of a table, read row by row
    obstacle: str = ""  # why testing the values as they were read would mislead; no test then runs
    fields: "Fields | None" = None  # of a table from which several columns or streams are read
    law: Any = None  # the distribution that the values should follow, if the source knows it
    stated: Stated | None = None  # if the values were made uniform by their distribution
    guesses: dict[str, Any] = field(default_factory=dict)  # as the keys that would override them

    def digest(self, *, wait: bool = True) -> str | None:
        """`sha256` as text. Without `wait`, one that is not ready yet is None."""
        if isinstance(self.sha256, Future):
            return self.sha256.result() if wait or self.sha256.done() else None
        return self.sha256


@dataclass(frozen=True)
class Field:
    """A field of a table or, with a `stream`, its values in the rows of one player or device."""

    name: str
    feed: Feed
    columns: Sequence[str]  # as messages name them
    places: RowFile | None  # the line or row of each record, or of each value if there are none
    stream: str = ""
    is_short: bool = False  # a stream that is compared with the others, but not tested alone

    @property
    def key(self) -> str:
        """What its results are filed under."""
        return ".".join(filter(None, [self.name, self.stream]))


@dataclass(frozen=True, kw_only=True)
class Fields(Records):
    """The fields of a table, for the tests that judge them together.

    Without `cut`, there is one field, whose columns are read row by row as the feed's own values.
    """

    kind = "fields"

    members: Sequence[Field]
    places: RowFile  # the line or row of each of the table's rows
    unit: str
    start: int = 0
    end: int
    cut: Callable[[int, int], Feed] | None = None  # reads those rows alone, as a table of their own

    @property
    def count(self) -> int:
        return self.end - self.start

    def stretch(self, start: int, end: int) -> "Fields":
        each = (self.members[0].feed.length or 1) / self.places.count
        last = min(self.end, self.start + int(end / each))
        return replace(self, start=min(last, self.start + -int(-start // each)), end=last)
