"""One field's cells, and their way to the kind of outcome that reads them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import BatteryError, Cells, Feed, FieldData, Kind, RowFile, SourceError
from battery_inputs._declared import NOTATIONS, Extent, Reading
from battery_inputs._tables.numbers import field_numbers, number_chunk
from battery_inputs._text.style import Style, find_style
from battery_inputs._values.feed import make_feed
from battery_inputs._values.numbers import Numbers, look_ahead, raising
from battery_inputs._values.ranges import infer_range
from battery_inputs._values.rules import Rule
from battery_inputs._values.store import Store

_VALUES_TO_JUDGE = 1 << 12


@dataclass
class TableField(FieldData):
    reading: Reading
    source: Iterator[Cells] = field(kw_only=True)
    kind: Kind | None = field(default=None, kw_only=True)  # that has read it
    places: RowFile | None = field(default=None, kw_only=True)  # of its numbers, once they are read
    _store: Store | None = field(default=None, kw_only=True)

    def cells(self, *, keep: bool = False) -> Iterator[Cells]:
        if self._store:
            yield from self._store.read()
        try:
            for cells in filter(len, self.source):
                if keep:
                    self._store = self._store or Store(self.reading)
                    self._store.add(cells)
                yield cells
        except (BatteryError, SourceError) as error:
            self.source = raising(error)  # or a second reading would end here without a word
            raise

    def whole_numbers(self, cells: Cells) -> NDArray[Any]:
        chunk = number_chunk(cells, Style(self.reading.decimal or "."), self, "a whole number")
        # Without the range, whose advice is for floats that should be uniform.
        return Rule(True, self.reading.limits).checked(chunk, replace(self.reading, range=None))

    def real_numbers(self, cells: Cells) -> NDArray[Any]:
        texts = [cell for cell in self.sample.tolist() if isinstance(cell, str)]
        style = find_style(texts, self.reading.decimal, True) if texts else Style(".")
        return Rule().checked(number_chunk(cells, style, self), self.reading)

    def usual_range(self, least: int, most: int, count: int) -> tuple[int, int]:
        return infer_range(least, most, count, self.reading)

    def as_numbers(self) -> Feed:
        return make_feed(field_numbers(self, self.reading, self.places), self.reading)

    def feed(self) -> Feed:
        """Read it as the kind that the user named, or that it plainly is, or else as numbers."""
        reading = self.reading
        if reading.kind and reading.reals:
            raise reading.error(f"--dist is for numbers, and does not go with {reading.kind.name}.")
        self.kind = None if reading.noise else reading.kind
        may_guess = not (reading.reals or reading.noise or reading.format in NOTATIONS)
        if self.kind is None and may_guess and len(self.sample):
            self.kind = next(filter(None, (kind.guess(self) for kind in reading.kinds)), None)
        feed = self.kind.read(self) if self.kind else self.as_numbers()
        return replace(feed, notes=reading.notes, doubts=reading.doubts, guesses=reading.guesses)


def stored_field(numbers: Numbers, reading: Reading) -> TableField:
    """Raw numbers or an array, as cells for a kind of outcome."""
    width = reading.row_length or 1

    def all_cells() -> Iterator[Cells]:
        count, spare = 0, np.empty(0, np.uint8)
        for chunk in filter(len, numbers.chunks()):
            values = np.concatenate([spare, chunk.values]) if len(spare) else chunk.values.copy()
            values, spare = np.split(values, [len(values) // width * width])
            yield Cells(values, np.arange(count, (count := count + len(values))) // width + 1)

    head, source = look_ahead(filter(len, all_cells()), 1)
    if not head:
        raise reading.error("it is empty: it holds no values.")
    sample = head[0].take(slice(max(4, _VALUES_TO_JUDGE // width) * width))
    extent: Extent = "pipe" if numbers.extent == "endless" else "finite"
    unit = "row" if width > 1 else "value"
    return TableField(reading, sample, unit, extent, source=source)
