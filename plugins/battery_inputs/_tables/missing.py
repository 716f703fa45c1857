"""Takes lists apart, and keeps missing values from ever becoming outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Batch, Cells, Column, Spans
from battery_inputs._declared import Reading
from battery_inputs._tables.groups import Grouper

DEEPEST_NESTING = 32
# How programs and spreadsheets write a value that they lack.
_SPELLINGS = {"NA", "N/A", "n/a", "NaN", "nan", "None", "null", "NULL", "<NA>", "NaT", "#N/A"}
_SPELLINGS |= {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
_LONGEST_SPELLING = max(map(len, _SPELLINGS))
_LISTS = (list, tuple, np.ndarray)


def missing_marks(sample: Sequence[Any], reading: Reading) -> frozenset[str]:
    """The texts that mean a missing value. NA may as well be a code of two letters."""
    texts = {cell for cell in sample if isinstance(cell, str)} - _SPELLINGS - {""}
    lengths = set(map(len, texts))
    are_codes = (
        len(lengths) == 1 and len(texts) > 60 and not any(map(str.isdecimal, list(texts)[:9]))
    )
    kept = {m for m in _SPELLINGS if reading.is_outcome(m) or (are_codes and len(m) in lengths)}
    return frozenset(_SPELLINGS - kept | {""})


def is_missing(cell: Any, marks: frozenset[str]) -> bool:
    if isinstance(cell, str):
        return cell.strip() in marks
    if isinstance(cell, _LISTS):
        return not len(cell)
    is_nan = isinstance(cell, float | np.floating) and cell != cell
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def _mask(values: Any, marks: frozenset[str]) -> NDArray[np.bool_] | None:
    if isinstance(values, np.ndarray):
        return np.isnan(values) if values.dtype.kind == "f" else None
    if isinstance(values, Spans):
        mask, text = values.starts == values.ends, values.text.tobytes()
        if any(sign in text for sign in (b"N", b"n", b"#")):
            is_short = values.ends - values.starts <= _LONGEST_SPELLING
            suspects = np.flatnonzero(is_short & np.isin(values.text[values.starts], list(b"Nn#<")))
            mask[suspects] = [cell in marks for cell in values.take(suspects).tolist()]
        return mask
    types = set(map(type, values))
    if types <= {int, bool} or (types == {str} and marks.isdisjoint(values)):
        return None
    return np.fromiter((is_missing(cell, marks) for cell in values), np.bool_, len(values))


@dataclass
class Cleaner:
    """Gives a field's cells from each batch of a table, in order."""

    columns: Sequence[Column]
    is_alone: bool  # the table has no other columns, so a gap at its end is no shorter column
    marks: frozenset[str]
    unit: str
    reading: Reading
    grouper: Grouper | None = None

    def __post_init__(self) -> None:
        self._ended: dict[int, int] = {}  # the first gap of each column that has had one

    def cells(self, batch: Batch, is_sample: bool = False) -> Cells:
        cells = batch.cells([column.number for column in self.columns])
        width = len(self.columns) if len(cells) == len(batch) * len(self.columns) else 0
        for depth in range(DEEPEST_NESTING):
            types = set(map(type, cells.values)) if isinstance(cells.values, list) else set()
            if any(issubclass(kind, str) for kind in types):
                stripped = [c.strip() if type(c) in (str, np.str_) else c for c in cells.tolist()]
                cells = Cells(stripped, cells.places)
            mask = _mask(cells.values, self.marks)
            has_gaps = mask is not None and bool(mask.any())
            if not is_sample and (has_gaps or self._ended):
                gaps = np.zeros(len(cells), np.bool_) if mask is None else mask
                self._check(cells, gaps, 0 if depth or self.is_alone else width)
            if mask is not None and has_gaps:
                cells = cells.take(~mask)
            if not any(issubclass(kind, _LISTS) for kind in types):
                return self.grouper.joined(cells, batch, is_sample) if self.grouper else cells
            lists = [c if isinstance(c, _LISTS) else [c] for c in cells.tolist()]
            cells = Cells(list(chain(*lists)), cells.places.repeat(list(map(len, lists))))
        raise self.reading.error(
            f"its lists are nested deeper than the limit of {DEEPEST_NESTING}."
        )

    def _check(self, cells: Cells, mask: NDArray[np.bool_], width: int) -> None:
        """With the `width` of even rows, a column may end before the others."""
        if self.reading.missing == "skip":
            self.reading.note("Missing values are passed over, as --missing skip says.")
        elif width:
            for index, gaps in enumerate(mask.reshape(-1, width).T):
                if gaps.any():
                    self._ended.setdefault(index, int(cells.places[gaps.argmax() * width]))
                if (ended := self._ended.get(index)) is None:
                    continue
                column = self.columns[index]
                if (~gaps & (cells.places[::width] > ended)).any():
                    raise self._gap(ended, f"its value in column {column} is missing.")
                self.reading.note(f"Column {column} has no values from {self.unit} {ended} on.")
        elif mask.any():
            cell = cells.take(mask).tolist()[0]
            shown = "" if cell is None or not str(cell) else f" ({self.reading.quoted(cell)})"
            raise self._gap(cells.places[mask.argmax()], f"its value is missing{shown}.")

    def _gap(self, place: int, problem: str) -> Exception:
        advice = "If the gaps do not depend on the outcomes, give --missing skip to pass over them."
        return self.reading.error(f"{problem} {advice}", f"{self.unit} {place}")
