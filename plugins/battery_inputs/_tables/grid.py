"""Tables that come row by row, with rows of any length: text, sheets and lists of lists."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Batch, Cells, DataTable, Spans
from battery_inputs._declared import Reading
from battery_inputs._tables.header import Row, find_header
from battery_inputs._tables.roles import are_times, counts_rows
from battery_inputs._text.style import share

WIDEST_TABLE = 16_384  # as in Excel
ROWS_TO_JUDGE = 500
_FEWEST_ROWS = 4
_SUMMARY = re.compile(r"((grand )?total|sum|mean|average|median|count)\b", re.IGNORECASE)
_SUMMARY_ROWS = 6


@dataclass(frozen=True)
class Grid:
    """The shape of such a table. A flat one is one column, however its values fall in rows."""

    width: int
    is_flat: bool
    is_open: bool  # its rows may have any length, if all its columns are read
    is_aligned: bool
    skipped: int  # the place of the last title or header
    unit: str
    reading: Reading
    firsts: frozenset[str] = frozenset()  # that rows are known to start with

    def batch(self, rows: Sequence[list[Any]], places: Sequence[int]) -> "GridBatch":
        kept = 0 if self.is_flat else self.width
        for row in rows:
            while len(row) > max(1, kept) and (row[-1] is None or row[-1] == ""):
                row.pop()
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        return GridBatch(list(chain.from_iterable(rows)), lengths, places, self)


class GridBatch(Batch):
    def __init__(
        self, values: list[Any] | Spans, lengths: NDArray[Any], places: Any, grid: Grid
    ) -> None:
        super().__init__((), places)
        self._values, self._lengths, self._grid = values, lengths, grid

    def cells(self, numbers: Sequence[int]) -> Cells:
        grid, lengths, values = self._grid, self._lengths, self._values
        is_all, is_even = list(numbers) == list(range(grid.width)), (lengths == grid.width).all()
        firsts = np.cumsum(lengths) - lengths
        self._refuse_summary(firsts)
        if is_all and (is_even or grid.is_open):
            return Cells(values, self.places.repeat(lengths))
        is_wrong = lengths > grid.width if grid.is_aligned else lengths != grid.width
        if is_wrong.any():
            row = int(is_wrong.argmax())
            how = "long" if lengths[row] > grid.width else "short"
            raise self._error(
                f"the row is too {how}: it has {lengths[row]} cells, where the others have "
                f"{grid.width}.",
                row,
            )
        index = (firsts[:, None] + numbers).ravel()
        places = self.places.repeat(len(numbers))
        is_absent = (lengths[:, None] <= numbers).ravel()
        if isinstance(values, Spans):
            spans = values.take(np.minimum(index, len(values) - 1))
            spans.ends[is_absent] = spans.starts[is_absent]
            return Cells(spans, places)
        index[is_absent] = len(values)
        return Cells(list(map([*values, None].__getitem__, index.tolist())), places)

    def _refuse_summary(self, firsts: NDArray[Any]) -> None:
        for row in range(max(0, len(self) - _SUMMARY_ROWS), len(self) * (self._grid.width > 1)):
            cell = self._values[int(firsts[row])]
            if isinstance(cell, str) and _SUMMARY.match(cell) and cell not in self._grid.firsts:
                problem = f"the row {self._grid.reading.quoted(cell)} sums up the data. Remove it."
                raise self._error(problem, row)

    def _error(self, problem: str, row: int) -> Exception:
        return self._grid.reading.error(problem, f"{self._grid.unit} {self.places[row]}")


def grid_table(
    head: Sequence[tuple[Row, list[Any]]],
    batches: Callable[[Grid], Iterator[Batch]],
    is_aligned: bool,
    unit: str,
    reading: Reading,
) -> DataTable:
    """`head` is the first rows, each as text and as it is. `batches` reads the rows of data."""
    if not (rows := [row for row, _ in head]):
        raise reading.error("it is empty: it holds no values.")
    header = find_header(rows, is_aligned, reading)
    data = [(row, cells) for row, cells in head[header.start :] if not row.is_comment]
    if not data:
        raise reading.error("it is empty: it holds no values below its header.")
    if skipped := rows[header.start - 1].place if header.start else 0:
        which, last = f"{unit}s 1 to" if skipped > 1 else unit, rows[header.start - 1].text
        reading.note(f"Skipped as a title or header: {which} {skipped}, {reading.quoted(last)}.")
    reading.guesses["header"] = skipped
    names, *other_names = header.names
    has_names = sum(map(bool, names)) > 1
    if has_names and header.width > WIDEST_TABLE:
        raise too_wide(header.width, reading)
    is_ragged = share(data, lambda pair: len(pair[1]) == header.width) <= 0.8
    is_few = len(data) < _FEWEST_ROWS and (header.width > 1 or len(data[0][0].text) > 1000)
    is_flat = not has_names and (is_ragged or is_few or header.width > WIDEST_TABLE)
    starts = [row.cells[0] for row, _ in data]
    is_flat &= not (header.width > 1 and (counts_rows(starts) or are_times(starts)))
    is_flat &= reading.column in (None, "all", *names) and not reading.fields
    if is_flat:
        names, other_names = [next(filter(None, names), "")], []
    firsts = frozenset(filter(lambda cell: starts.count(cell) > 1, filter(_SUMMARY.match, starts)))
    is_open = is_flat or (len(names) > 1 and not has_names)
    grid = Grid(len(names), is_flat, is_open, is_aligned, skipped, unit, reading, firsts)
    usual = [p for p in data if is_flat or is_aligned or len(p[1]) == grid.width] or data
    sample = grid.batch(
        [
            cells[:] if is_flat else [*cells, *[None] * grid.width][: grid.width]
            for _, cells in usual
        ],
        [row.place for row, _ in usual],
    )
    return DataTable(names, batches(grid), unit=unit, other_names=other_names, sample=sample)


def typed_table(rows: Iterator[tuple[int, list[Any]]], unit: str, reading: Reading) -> DataTable:
    """The table of some numbered rows whose cells have types of their own."""

    def some(most: int) -> list[tuple[int, list[Any]]]:
        taken, size = [], 0
        for place, cells in rows:
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
            if any(cell is not None and cell != "" for cell in cells):
                taken.append((place, cells))
            if len(taken) == most or (size := size + len(cells)) > 1 << 16:
                break
        return taken

    def as_text(place: int, cells: list[Any]) -> Row:
        texts = ["" if cell is None else Cells.name(cell) for cell in cells]
        is_comment = texts[0].startswith("# ") and not any(texts[1:])
        return Row(place, texts, is_comment)

    def batches(grid: Grid) -> Iterator[Batch]:
        found = [pair for pair in head if pair[0] > grid.skipped]
        while found:
            found = [(n, cells) for n, cells in found if not as_text(n, cells[:2]).is_comment]
            yield grid.batch([cells for _, cells in found], [place for place, _ in found])
            found = some(1 << 14)

    head = some(ROWS_TO_JUDGE)
    return grid_table([(as_text(*row), row[1]) for row in head], batches, True, unit, reading)


def too_wide(width: int, reading: Reading) -> Exception:
    return reading.error(f"it has {width:,} columns, and the limit is {WIDEST_TABLE:,}.")
