"""One opening of a source of data, and one field of it."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from battery._errors import BatteryError
from battery._streams.feed import Feed
from battery._tables.cells import Cells

Extent = Literal["finite", "pipe", "iterator", "function"]
# Records, and the values in them. A pipe or an iterator usually ends sooner.
_MOST = {"pipe": (1 << 22, 1 << 26), "iterator": (1 << 20, 1 << 23), "function": (1 << 18, 1 << 21)}
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = 60


@dataclass
class Reading:
    """What the user said of some data, and what had to be assumed in reading it."""

    label: str
    bits: int | None = None
    range: tuple[int, int] | None = None
    limit: int | None = None
    stands_alone: bool = False  # the user has said that no value belongs with its neighbours
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)  # as the keys that would override them
    stack: ExitStack = field(default_factory=ExitStack)  # closed when the run ends
    length: int | None = None  # of a finite list of numbers, once they have been counted

    @property
    def limits(self) -> tuple[int, int] | None:
        """The least and greatest whole numbers that the user's flags allow."""
        return (0, 2**self.bits - 1) if self.bits else self.range

    def note(self, text: str) -> None:
        """Tell the user of something that was assumed."""
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Raise an open question, which forbids a pass. Name the flag that settles it."""
        if text not in self.doubts:
            self.doubts.append(text)

    def error(self, problem: str, place: str = "") -> BatteryError:
        return BatteryError(f"{self.label}{', ' if place else ''}{place}: {problem}")

    @staticmethod
    def quoted(value: Any) -> str:
        """A value of the user's, short enough for a message."""
        return _BRIEF.repr(value)


@dataclass
class FieldData(ABC):
    """The cells of a field: one or more columns that hold one outcome in each record.

    Lists are already taken apart, and missing values are already dealt with.
    """

    reading: Reading
    sample: Cells  # the first cells, to judge the field by
    unit: str  # what messages call a place
    extent: Extent = "finite"
    is_list: bool = False  # see `DataTable`
    was_cut: bool = False

    @abstractmethod
    def cells(self, *, keep: bool = False) -> Iterator[Cells]:
        """All the cells, from the first. Unless they were kept, they cannot be read again."""

    @abstractmethod
    def whole_numbers(self, cells: Cells) -> NDArray[Any]:
        """Read cells as whole numbers within the declared range, or raise an error."""

    @abstractmethod
    def real_numbers(self, cells: Cells) -> NDArray[Any]:
        """Read cells as finite numbers of any kind, or raise an error."""

    @abstractmethod
    def usual_range(self, least: int, most: int, count: int) -> tuple[int, int]:
        """The range that `count` values are likely to come from. It notes or doubts its guess."""

    @abstractmethod
    def as_numbers(self) -> Feed:
        """Read the field as plain numbers."""

    def error(self, problem: str, place: int) -> BatteryError:
        return self.reading.error(problem, f"{self.unit} {place}")

    def wanted(self, values_each: float) -> int:
        """How many records to take, of a source that may never end."""
        if self.extent == "finite":
            return 1 << 62
        if self.reading.limit:
            return int(self.reading.limit / values_each) + 1
        records, values = _MOST[self.extent]
        return max(1, min(records, int(values / values_each)))

    def cut_at(self, count: int, nouns: str) -> None:
        """Say that no more than the `wanted` records were taken."""
        self.was_cut = True
        if not self.reading.limit:
            self.reading.note(f"The first {count:,} {nouns} are tested. --limit takes more.")
