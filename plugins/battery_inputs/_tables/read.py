"""From a table, in whatever format it came, to the feed of its fields."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from battery.plugin import Batch, Cells, DataTable, Feed, Fields, RowFile
from battery_inputs._declared import Extent, Reading
from battery_inputs._tables.choice import Choice, Chooser, listed
from battery_inputs._tables.field import TableField
from battery_inputs._tables.grid import ROWS_TO_JUDGE, WIDEST_TABLE, too_wide
from battery_inputs._tables.groups import Grouper
from battery_inputs._tables.missing import Cleaner, missing_marks
from battery_inputs._tables.several import SeveralFields, as_member, tracked
from battery_inputs._values.numbers import look_ahead

_MOST_COMPARED = 1024  # columns that are read row by row, and also judged together
_MOST_UNNAMED = 16  # more to a line, without a header, are one stream that was wrapped
_CELLS_OF_A_PIPE = 1 << 20


def read_table(table: DataTable, extent: Extent, reading: Reading) -> Feed:
    chooser, choices, sample, batches = _chosen(table, reading)
    cleaners = [_cleaner(table, choice) for choice in choices]
    if len(choices) > 1 or chooser.by:
        if reading.noise:
            raise reading.error("an entropy assessment takes one column. Pick it with --column.")
        return SeveralFields(choices, cleaners, chooser.by, table.unit, reading).read(
            batches, extent
        )
    (choice,), (cleaner,) = choices, cleaners
    watch = chooser.group_watch(choice)
    batches = watch.watching(batches)
    field = _field(table, cleaner, sample, batches, extent)
    each = round(len(field.sample) / len(sample))
    if each > 1 and len(sample) > 1:
        choice.reading.row_length = each
    has_names = sum(bool(column.name) for column in choice.columns) > 1 or reading.column == "all"
    spans_columns = choice.reading.kind and choice.reading.kind.spans_columns
    is_compared = 1 < each <= (_MOST_COMPARED if has_names else _MOST_UNNAMED)
    if is_compared and not (spans_columns or reading.noise or choice.obstacle):
        feed = _row_by_row(field, choice, cleaner, batches)
    else:
        feed = field.feed()
    obstacle = choice.obstacle or watch.obstacle() or feed.obstacle
    return replace(feed, law=choice.law, terms=choice.terms, obstacle=obstacle)


def only_field(table: DataTable, reading: Reading) -> TableField:
    """The first field of a table, not yet read."""
    _, (choice, *_), sample, batches = _chosen(table, reading)
    return _field(table, _cleaner(table, choice), sample, batches, "pipe")


def _chosen(
    table: DataTable, reading: Reading
) -> tuple[Chooser, list[Choice], Batch, Iterator[Batch]]:
    if (width := len(table.names)) > WIDEST_TABLE:
        raise too_wide(width, reading)
    batches: Iterator[Batch] = filter(len, table.batches)
    if (sample := table.sample) is None:
        head, batches = look_ahead(batches, ROWS_TO_JUDGE)
        if not (head and width):
            raise reading.error("it is empty: it holds no values.")
        sample = _first_rows(head, width)
    chooser = Chooser(table, sample, reading)
    return chooser, chooser.fields(), sample, chooser.watching(batches)


def _first_rows(head: list[Batch], width: int) -> Batch:
    count = min(ROWS_TO_JUDGE, 1 + _CELLS_OF_A_PIPE // width)
    columns = []
    for number in range(width):
        parts = [batch.cells([number]).take(slice(count)) for batch in head]
        columns.append(
            [*chain(*(p.tolist() for p in parts))][:count] if parts[1:] else parts[0].values
        )
    return Batch(columns, np.concatenate([batch.places for batch in head])[:count])


def _cleaner(table: DataTable, choice: Choice) -> Cleaner:
    marks = missing_marks([cell for c in choice.columns for cell in c.cells], choice.reading)
    grouper = Grouper(choice.group, table.unit, choice.reading) if choice.group else None
    return Cleaner(
        choice.columns, len(table.names) == 1, marks, table.unit, choice.reading, grouper
    )


def _field(
    table: DataTable, cleaner: Cleaner, sample: Batch, batches: Iterator[Batch], extent: Extent
) -> TableField:
    def source() -> Iterator[Cells]:
        count = 0
        for cells in map(cleaner.cells, batches):
            count += len(cells)
            yield cells
        if not count and len(table.names) > 1:
            raise cleaner.reading.error(f"column {listed(cleaner.columns)} holds no values.")

    first = cleaner.cells(sample, is_sample=True)
    return TableField(cleaner.reading, first, table.unit, extent, table.is_list, source=source())


def _row_by_row(
    field: TableField, choice: Choice, cleaner: Cleaner, batches: Iterator[Batch]
) -> Feed:
    """Several values to a row are one stream, and are judged together too if the table ends."""
    reading, each = field.reading, field.reading.row_length or 1
    if field.extent != "finite":
        most = min(_CELLS_OF_A_PIPE, reading.limit or _CELLS_OF_A_PIPE) // each + 1
        head, batches = look_ahead(batches, most)
        if sum(map(len, head)) >= most:
            reading.note("The columns of so long a stream are not compared. Those of a file are.")
            return replace(field, source=map(cleaner.cells, batches)).feed()
    rows, places = (RowFile(1, np.int64, reading.stack) for _ in range(2))
    source = tracked(map(cleaner.cells, tracked(batches, rows)), places)
    feed = replace(field, source=source, extent="finite").feed()
    member = as_member("", feed, choice, places)
    if member.places is None or member.places.count < 1.5 * rows.count or feed.obstacle:
        return feed
    values_each = Fraction(feed.length or 1, rows.count)
    fields = Fields(
        members=[member], places=rows, unit=field.unit, values_each=values_each, end=rows.count
    )
    return replace(feed, fields=fields)
