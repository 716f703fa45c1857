"""One field's cells, and their way to the kind of outcome that reads them."""

import pickle
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from battery.plugin import BatteryError, Cells, Feed, FieldData, Kind, SourceError, Spans
from battery_inputs._declared import NOTATIONS, Reading
from battery_inputs._tables.numbers import field_numbers, number_chunk
from battery_inputs._text.style import Style, find_style
from battery_inputs._values.feed import make_feed
from battery_inputs._values.numbers import raising
from battery_inputs._values.ranges import infer_range
from battery_inputs._values.rules import Rule
from battery_inputs._values.store import Store


class Spool:
    """Keeps cells by key, on disk once they are many, so that a source is parsed only once."""

    def __init__(self, reading: Reading) -> None:
        self._store = reading.stack.enter_context(closing(Store()))
        self._pieces: dict[Hashable, list[int | Cells]] = defaultdict(list)

    def add(self, key: Hashable, cells: Cells) -> None:
        if isinstance(spans := cells.values, Spans) and len(spans.text) > 8 * len(spans):
            cells = Cells(spans.packed(), cells.places)
        try:
            self._pieces[key].append(self._store.add_bytes(pickle.dumps(cells, 5)))
        except (pickle.PicklingError, AttributeError, TypeError):  # such as a function's own enum
            self._pieces[key].append(cells)

    def read(self, key: Hashable) -> Iterator[Cells]:
        for piece in list(self._pieces[key]):
            yield piece if isinstance(piece, Cells) else pickle.loads(self._store[piece].data)


@dataclass
class TableField(FieldData):
    reading: Reading
    source: Iterator[Cells] = field(kw_only=True)
    kind: Kind | None = field(default=None, kw_only=True)  # that has read it
    _spool: Spool | None = field(default=None, kw_only=True)

    def cells(self, *, keep: bool = False) -> Iterator[Cells]:
        if self._spool:
            yield from self._spool.read("")
        try:
            for cells in filter(len, self.source):
                if keep:
                    self._spool = self._spool or Spool(self.reading)
                    self._spool.add("", cells)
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
        return make_feed(field_numbers(self, self.reading), self.reading)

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
