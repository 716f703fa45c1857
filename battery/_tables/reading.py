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
    """What the user said of some data, and what had to be assumed in reading it.

    Attributes:
        label: What messages call the data, such as its file name.
        bits: The user's `--bits`, if it was given.
        range: The two ends of the user's `--range`, if it was given.
        limit: The user's `--limit`, if it was given.
        stands_alone: Whether the user has said that no value belongs with its neighbours.
        notes: What was assumed. Add to it with `note`.
        doubts: The open questions, which forbid a pass. Add to it with `doubt`.
        guesses: What was guessed, as the config keys that would override each guess.
        stack: Files that are entered here are closed when the run ends.
        length: How many numbers a finite list has, once they have been counted.
    """

    label: str
    bits: int | None = None
    range: tuple[int, int] | None = None
    limit: int | None = None
    stands_alone: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    guesses: dict[str, Any] = field(default_factory=dict)
    stack: ExitStack = field(default_factory=ExitStack)
    length: int | None = None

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
        """Return an error to raise, which names the data, a `place` and a `problem`."""
        return BatteryError(f"{self.label}{', ' if place else ''}{place}: {problem}")

    @staticmethod
    def quoted(value: Any) -> str:
        """Return one of the user's values in a form that is short enough for a message."""
        return _BRIEF.repr(value)


@dataclass
class FieldData(ABC):
    """The cells of a field, which is one or more columns that hold one outcome in each record.

    A `Kind` is given one of these. Cells that held lists are already taken apart, and missing
    values are already dealt with.

    Attributes:
        reading: What the user said of the data.
        sample: The first cells, by which the field can be judged before it is read.
        unit: What messages call a place, such as "line".
        extent: Whether the source has an end, or else what sort of source it is.
        is_list: Whether the data is one column of bare values, as from a JSON list or a function.
        was_cut: Whether `cut_at` was called.
    """

    reading: Reading
    sample: Cells
    unit: str
    extent: Extent = "finite"
    is_list: bool = False
    was_cut: bool = False

    @abstractmethod
    def cells(self, *, keep: bool = False) -> Iterator[Cells]:
        """Yield all the cells in batches, from the first.

        Parameters:
            keep: Set it to be able to read them again.
        """

    @abstractmethod
    def whole_numbers(self, cells: Cells) -> NDArray[Any]:
        """Read `cells` as whole numbers.

        Raises:
            BatteryError: A cell is no whole number, or lies outside the declared range.
        """

    @abstractmethod
    def real_numbers(self, cells: Cells) -> NDArray[Any]:
        """Read `cells` as numbers of any kind.

        Raises:
            BatteryError: A cell is no finite number.
        """

    @abstractmethod
    def usual_range(self, least: int, most: int, count: int) -> tuple[int, int]:
        """Guess the ends of the range from which `count` values from `least` to `most` came.

        The guess is added to the reading's notes or, if it is unsure, to its doubts.
        """

    @abstractmethod
    def as_numbers(self) -> Feed:
        """Read the field as plain numbers, as if no kind had been given."""

    def error(self, problem: str, place: int) -> BatteryError:
        """Return an error for the caller to raise, which names a `problem` and its line or row."""
        return self.reading.error(problem, f"{self.unit} {place}")

    def wanted(self, values_each: float) -> int:
        """Return how many records to take, since the source may never end.

        Parameters:
            values_each: How many values one record gives.
        """
        if self.extent == "finite":
            return 1 << 62
        if self.reading.limit:
            return int(self.reading.limit / values_each) + 1
        records, values = _MOST[self.extent]
        return max(1, min(records, int(values / values_each)))

    def cut_at(self, count: int, nouns: str) -> None:
        """Tell the user that only the first `count` records were taken, which `nouns` names."""
        self.was_cut = True
        if not self.reading.limit:
            self.reading.note(f"The first {count:,} {nouns} are tested. --limit takes more.")
