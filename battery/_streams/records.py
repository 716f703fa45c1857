"""Whole records, such as decks or tokens, as their tests read them."""

import math
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from battery._errors import BatteryError
from battery._streams.origin import Records

_MEMORY_BYTES = 16 << 20
_BLOCK_ITEMS = 1 << 17


class RowFile:
    """Rows of one width, on disk once they are many. Many threads may read them at once."""

    def __init__(self, width: int, dtype: Any, stack: ExitStack) -> None:
        self.width, self.dtype, self.count = width, np.dtype(dtype), 0
        self._file = stack.enter_context(tempfile.SpooledTemporaryFile(_MEMORY_BYTES))  # noqa: SIM115
        self._lock = threading.Lock()

    def add(self, rows: NDArray[Any]) -> None:
        try:
            with self._lock:
                self._file.seek(0, 2)
                self._file.write(np.ascontiguousarray(rows, self.dtype).reshape(-1).data)
                self._file.flush()
        except OSError as error:
            raise BatteryError(
                f"Cannot keep the data in {tempfile.gettempdir()}: {error.strerror}. "
                "Point TMPDIR at a folder with more room."
            ) from error
        self.count += rows.size // self.width

    def read(self, start: int, end: int) -> NDArray[Any]:
        size = self.width * self.dtype.itemsize
        with self._lock:
            self._file.seek(start * size)
            data = self._file.read((end - start) * size)
        return np.frombuffer(data, self.dtype).reshape(-1, self.width)

    def blocks(self, start: int = 0, end: int | None = None) -> Iterator[NDArray[Any]]:
        step, end = max(16, _BLOCK_ITEMS // self.width), self.count if end is None else end
        return (self.read(row, min(row + step, end)) for row in range(start, end, step))


@dataclass(frozen=True, kw_only=True)
class Rows(Records):
    """Records that are each a row of numbers from 0 to `size` - 1, such as the cards of a deck.

    Tests see the rows `start` up to `end` of the file. `lines` has the place of each row.
    """

    file: RowFile
    lines: RowFile
    unit: str  # of `lines`
    names: Sequence[Any]  # of those numbers, as the user wrote them
    values_each: Fraction  # of the feed
    start: int = 0
    end: int

    @property
    def count(self) -> int:
        return self.end - self.start

    @property
    def width(self) -> int:
        return self.file.width

    @property
    def size(self) -> int:
        return len(self.names)

    def blocks(self) -> Iterator[NDArray[Any]]:
        return self.file.blocks(self.start, self.end)

    def row(self, index: int) -> NDArray[Any]:
        return self.file.read(self.start + index, self.start + index + 1)[0]

    def line(self, index: int) -> int:
        return int(self.lines.read(self.start + index, self.start + index + 1)[0, 0])

    def stretch(self, start: int, end: int) -> Self:
        last = min(self.end, self.start + math.floor(end / self.values_each))
        first = min(last, self.start + math.ceil(start / self.values_each))
        return replace(self, start=first, end=last)

    def from_the_first(self) -> Self:
        """With the records of the earlier parts."""
        return replace(self, start=0)
