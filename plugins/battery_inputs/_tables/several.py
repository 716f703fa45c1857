"""Reads several fields of one table, or the streams that `--by` splits its rows into."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from battery.plugin import Batch, BatteryError, Cells, Column, Feed, Field, Fields, RowFile, Rows
from battery_inputs._declared import Extent, Reading
from battery_inputs._tables.choice import Choice, listed
from battery_inputs._tables.field import TableField
from battery_inputs._tables.grid import ROWS_TO_JUDGE
from battery_inputs._tables.groups import labels
from battery_inputs._tables.missing import Cleaner
from battery_inputs._values.numbers import look_ahead
from battery_inputs._values.store import Store

MOST_FIELDS = 256  # and as many streams
_FEWEST_ROWS = 10  # of a stream that is compared with the others
_FEWEST_VALUES = 100  # of one that is also tested by itself, as the smallest suites ask
Placed = TypeVar("Placed", Batch, Cells)


def tracked(pieces: Iterator[Placed], places: RowFile) -> Iterator[Placed]:
    for piece in pieces:
        places.add(piece.places)
        yield piece


def as_member(name: str, feed: Feed, choice: Choice, places: RowFile, stream: str = "") -> Field:
    """`places` are those of its cells, which say nothing if a cell is not one value."""
    found = places if feed.length == places.count and not choice.group else None
    found = feed.records.lines if isinstance(feed.records, Rows) else found
    return Field(name, feed, [str(column) for column in choice.columns], found, stream)


class SeveralFields:
    def __init__(
        self,
        choices: Sequence[Choice],
        cleaners: Sequence[Cleaner],
        by: Column | None,
        unit: str,
        reading: Reading,
    ) -> None:
        if len(choices) > MOST_FIELDS:
            raise reading.error(f"the limit is {MOST_FIELDS} fields. For more, give --column all.")
        self._choices, self._cleaners, self._by = choices, cleaners, by
        self._unit, self._reading = unit, reading
        self._store, self._rows = Store(reading), RowFile(1, np.int64, reading.stack)
        self._streams: dict[str, int] = {}  # the rows of each
        self._settled: dict[str, Reading] = {}  # with what each field's whole column showed

    def read(self, batches: Iterator[Batch], extent: Extent) -> Feed:
        reading, nothing = self._reading, Cells([], np.empty(0, np.int64))
        bounds = TableField(reading, nothing, self._unit, extent, source=iter(()))
        wanted = bounds.wanted(1 if reading.limit else sum(len(c.columns) for c in self._choices))
        for batch in batches:
            places = batch.places[: wanted - self._rows.count]
            self._rows.add(places)
            self._keep(batch, places[-1])
            if self._rows.count == wanted:
                bounds.cut_at(wanted, "rows")
                break
        return self._feed(0, self._rows.count)

    def _keep(self, batch: Batch, last: int) -> None:
        names: Sequence[str] = []
        if self._by:
            names, codes = labels(batch, self._by, "one stream", self._unit, self._reading)
            for name, count in zip(names, np.bincount(codes).tolist(), strict=True):
                self._streams[name] = self._streams.get(name, 0) + count
            if len(self._streams) > MOST_FIELDS:
                raise self._reading.error(
                    f"column {self._by} names more streams than the limit of {MOST_FIELDS}. "
                    "Leave out --by, or split the file."
                )
        for choice, cleaner in zip(self._choices, self._cleaners, strict=True):
            cells = cleaner.cells(batch)
            cells = cells.take(slice(cells.places.searchsorted(last, "right")))
            self._store.add(cells, (choice.name, ""))
            own = codes[batch.places.searchsorted(cells.places)] if names else None
            for code, name in enumerate(names):
                self._store.add(cells.take(np.flatnonzero(own == code)), (choice.name, name))

    def _feed(self, start: int, end: int) -> Feed:
        """The rows from `start` up to `end`. Its own values are those of the first field."""
        reading = self._reading
        first, last = (int(self._rows.read(row, row + 1)[0, 0]) for row in (start, end - 1))
        members, short = [], []
        for choice in self._choices:
            members.append(whole := self._member(choice, "", first, last))
            for stream, count in sorted(self._streams.items()) * (not whole.feed.obstacle):
                try:
                    if count * (end - start) < _FEWEST_ROWS * self._rows.count:
                        raise BatteryError
                    members.append(member := self._member(choice, stream, first, last))
                    if member.is_short:
                        short.append(reading.quoted(stream))
                except BatteryError:  # its cells were sound in the whole column, so they are few
                    short.append(reading.quoted(stream))
        if short:
            reading.note(
                f"These streams have fewer than {_FEWEST_VALUES} values, and so are not tested by "
                f"themselves: {listed(list(dict.fromkeys(short)))}. They count in the whole "
                f"column, and each that has {_FEWEST_ROWS} rows is compared with the others."
            )
        fields = Fields(
            members=members,
            places=self._rows,
            unit=self._unit,
            values_each=Fraction(1),
            start=start,
            end=end,
            cut=self._feed,
        )
        shared: dict[str, Any] = {k: getattr(reading, k) for k in ("notes", "doubts", "guesses")}
        return replace(members[0].feed, fields=fields, records=None, obstacle="", **shared)

    def _member(self, choice: Choice, stream: str, first: int, last: int) -> Field:
        def within(cells: Cells) -> Cells:
            return cells.take(slice(*cells.places.searchsorted([first, last + 1])))

        settled = self._settled.get(choice.name)
        reading = replace(settled or choice.reading, notes=[], doubts=[], limit=None)
        reading.guesses = {"column": choice.key}
        reading.label = f"{self._reading.label}, field {choice.name!r}"
        kept = map(within, self._store.read((choice.name, stream)))
        head, pieces = look_ahead(filter(len, kept), ROWS_TO_JUDGE)
        if not head:
            raise reading.error("it holds no values.")
        sample = head[0].take(slice(ROWS_TO_JUDGE * len(choice.columns)))
        if head[1:]:
            values = [
                value for cells in head for value in cells.take(slice(ROWS_TO_JUDGE)).tolist()
            ]
            sample = Cells(values, np.concatenate([c.places[:ROWS_TO_JUDGE] for c in head]))
        places, own = (RowFile(1, np.int64, reading.stack) for _ in range(2))
        field = TableField(reading, sample, self._unit, source=tracked(pieces, places), places=own)
        feed = replace(field.feed(), law=choice.law, terms=choice.terms)
        places = own if own.count == feed.length else places
        if settled is None:
            self._settled[choice.name] = _settled(field)
        else:  # its guesses are those of the whole column, and so are the doubts about them
            feed = replace(feed, doubts=[] if stream else settled.doubts)
        name = f"{self._by.name or 'stream'}={stream}" if self._by and stream else ""
        is_short = bool(stream) and (feed.length or places.count) < _FEWEST_VALUES
        return replace(as_member(choice.name, feed, choice, places, name), is_short=is_short)


def _settled(field: TableField) -> Reading:
    """A reading that takes what was guessed for granted, for some of the same field's rows."""
    reading, kind = field.reading, field.kind
    if kind:
        own = {k: v for k, v in reading.guesses.items() if k in type(kind).model_fields}
        kind = kind.model_copy(update=own)
    ends = reading.guesses.get("range")
    low, _, high = (ends or "").partition("..")
    return replace(reading, kind=kind, range=(int(low), int(high)) if ends else reading.range)
