"""Cells of a table in reading order, as a kind of outcome receives them."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._tables.spans import Spans


@dataclass(frozen=True)
class Cells:
    """Some cells, each with the number of its line, row or item in `places`.

    A text cell is a `str`, as it was spelt, without blanks at its ends. Any other keeps its type.
    Read them through the methods, since `values` has whichever form is quickest for the source.
    """

    values: list[Any] | NDArray[Any] | Spans
    places: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.places)

    def tolist(self) -> list[Any]:
        return self.values if isinstance(self.values, list) else self.values.tolist()

    @staticmethod
    def name(value: Any) -> str:
        """What an outcome is called, in the data and in a user's flags alike."""
        if isinstance(value, Enum):
            return value.name
        if isinstance(value, bytes):
            return value.decode(errors="replace")
        is_whole = isinstance(value, float | Decimal) and abs(float(value)) < 1e27 and not value % 1
        return str(int(value) if is_whole else value)

    def names(self) -> list[str]:
        values = self.tolist()
        are_plain = set(map(type, values)) <= {str, int, bool, uuid.UUID}
        return list(map(str if are_plain else self.name, values))

    def spans(self) -> Spans:
        """The names as UTF-8, for code that must be fast."""
        return self.values if isinstance(self.values, Spans) else Spans.of(self.names())

    def take(self, index: slice | NDArray[Any]) -> "Cells":
        """Those that a slice, a mask or an array of positions picks."""
        values = self.values
        if isinstance(values, Spans):
            values = values.take(index)
        elif isinstance(values, list) and not isinstance(index, slice):
            values = list(map(values.__getitem__, np.arange(len(self))[index].tolist()))
        else:
            values = values[index]
        return Cells(values, self.places[index])

    def split(self, separators: str, last: str | None = "") -> "Cells":
        """The items of cells such as `3|17|22`, which lie between any of the `separators`.

        An item also ends with any character of `last`, or with every character if that is None.
        """
        if not separators and last == "":
            return self
        items, owners = self.spans().split(separators, last)
        return Cells(items, self.places[owners])

    def distinct(self) -> tuple[Sequence[str], NDArray[Any], NDArray[Any]]:
        """The different names in order of appearance, the place of each, and each cell's number."""
        if isinstance(self.values, Spans):
            codes, firsts = self.values.distinct()
            return self.values.take(firsts).tolist(), self.places[firsts], codes
        if isinstance(self.values, list):
            names = self.names()
            numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
            codes = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
            firsts = np.maximum.accumulate(codes).searchsorted(np.arange(len(numbers)))
            return list(numbers), self.places[firsts], codes
        _, firsts, codes = np.unique(self.values, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        earliest = self.take(firsts[order])
        return earliest.names(), earliest.places, np.argsort(order)[codes]
