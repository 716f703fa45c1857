"""An opened source."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from numpy.typing import NDArray

from battery._streams.origin import Records
from battery._streams.output import Output
from battery._streams.records import RowFile, RowWindow
from battery._streams.stated import Stated

# Small enough that a block and a test's scratch arrays stay in the second-level cache.
BLOCK_SIZE = 1 << 16
# Long readings take longer blocks, since each costs some 30 µs under Python's lock.
LONG_BLOCK_BYTES = 8 << 20

_UNPLACED = (
    "Its values cannot be traced back to their rows, so it was not compared with the other fields "
    "or streams. To test it by itself, name only it with --column, and leave out --by."
)

Blocks = Iterator[NDArray[Any]]


@dataclass(frozen=True)
class Feed:
    """An opened source: its values, and what is known of them.

    Attributes:
        output: What the values are.
        blocks: A function of a size, which yields one-dimensional arrays of about so many values
            from the start. It may refill a writable array. A read-only array must never change, and
            is not copied.
        replayable: Set it if threads may call `blocks` as often as they like, and every call gives
            the same values. Otherwise it is called only once.
        length: How many values there are, if that is known before they are read.
        endless: Whether the values go on for ever.
        sha256: The hash of the file. It may be a future, to be worked out beside the tests.
        notes: What was assumed in reading the data. The list may grow while it is read.
        doubts: The open questions, any of which forbids a pass.
        records: The whole records, such as decks or tokens, from which the values were made.
        row_length: If the values are those of a table that is read row by row, how many a row has.
        obstacle: Why testing the values as they were read would mislead. If it is set, no test
            runs.
        fields: The fields of a table from which several columns or streams are read.
        law: The distribution that the values should follow, if the source knows it.
        terms: The config keys `rounding` and `clip` that go with that distribution.
        stated: The original values, if these were made uniform by their distribution.
        guesses: What was guessed, as the config keys that would override each guess.
    """

    output: Output
    blocks: Callable[[int], Blocks]
    _: KW_ONLY
    replayable: bool = False
    length: int | None = None
    endless: bool = False
    sha256: str | Future[str] | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    records: Records | None = None
    row_length: int | None = None
    obstacle: str = ""
    fields: "Fields | None" = None
    law: Any = None
    terms: dict[str, Any] | None = None
    stated: Stated | None = None
    guesses: dict[str, Any] = field(default_factory=dict)

    def digest(self, *, wait: bool = True) -> str | None:
        """Return `sha256` as text. Without `wait`, a hash that is not ready yet is None."""
        if isinstance(self.sha256, Future):
            return self.sha256.result() if wait or self.sha256.done() else None
        return self.sha256


@dataclass(frozen=True)
class Field:
    """One field of a table or, with a `stream`, its values in the rows of one player or device.

    Attributes:
        name: What the field is called.
        feed: Its values.
        columns: Its columns, as messages name them.
        places: The line or row of each record, or of each value if there are no records.
        stream: The value in the column of `--by` that its rows share, if there is one.
        is_short: Whether it is a stream that is compared with the others, but not tested alone.
    """

    name: str
    feed: Feed
    columns: Sequence[str]
    places: RowFile | None
    stream: str = ""
    is_short: bool = False

    def __post_init__(self) -> None:
        is_placed = self.places is not None or hasattr(self.feed.records, "lines")
        if self.name and not (is_placed or self.stream or _UNPLACED in self.feed.doubts):
            self.feed.doubts.append(_UNPLACED)

    @property
    def key(self) -> str:
        """The name under which the field's results are filed."""
        return ".".join(filter(None, [self.name, self.stream]))


@dataclass(frozen=True, kw_only=True)
class Fields(RowWindow):
    """The fields of a table, for the tests that judge them together.

    Such a test finds them in `stream.origin.records`.

    Attributes:
        members: The fields.
        places: The line or row in the file of each of the table's rows.
        cut: A function that reads some rows alone, as a table of their own. Without it there is one
            field, whose columns are read row by row as the feed's own values.
    """

    kind = "fields"

    members: Sequence[Field]
    places: RowFile
    cut: Callable[[int, int], Feed] | None = None
