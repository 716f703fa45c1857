"""A table as a format hands it over."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from battery._tables.cells import Cells


class Batch:
    """Successive rows, column by column. `places` has the number of each row's line or row.

    A column is a list or a numpy array. A cell may itself be a list, and a missing one is None.
    """

    def __init__(self, columns: Sequence[Any], places: Sequence[int] | Any) -> None:
        self.columns = columns
        self.places = np.asarray(places, np.int64)

    def __len__(self) -> int:
        return len(self.places)

    def cells(self, numbers: Sequence[int]) -> Cells:
        """The cells of these columns, row by row. Columns are counted from 0."""
        columns, places = [self.columns[n] for n in numbers], self.places.repeat(len(numbers))
        types = {getattr(column, "dtype", np.dtype(object)) for column in columns}
        # numpy would make floats of signed and unsigned 64-bit integers together.
        if {kind.kind for kind in types} in ({"i"}, {"u"}, {"f"}):
            return Cells(np.stack(columns, axis=1).ravel(), places)
        lists = [c.tolist() if isinstance(c, np.ndarray) else list(c) for c in columns]
        values = list(chain.from_iterable(zip(*lists, strict=True))) if lists[1:] else lists[0]
        return Cells(values, places)


@dataclass(frozen=True)
class DataTable:
    """The columns' `names`, with "" for one that has none, and the rows, which are read once."""

    names: Sequence[str]
    batches: Iterable[Batch]
    _: KW_ONLY
    unit: str = "row"  # what messages call a place
    other_names: Sequence[Sequence[str]] = ()  # as from the upper rows of a header
    not_data: Mapping[int, str] = field(default_factory=dict)  # by column: what it is instead
    is_list: bool = False  # one column of bare values, as a JSON list or a function gives them
    sample: Batch | None = None  # a copy of the first rows, if looking ahead in `batches` is costly


@dataclass(frozen=True)
class Column:
    """A column and its first cells, by which it is judged. A missing one is None."""

    number: int  # from 0
    name: str
    cells: list[Any]

    def __str__(self) -> str:
        return repr(self.name[:60]) if self.name else str(self.number + 1)

    def names(self) -> list[str]:
        """The names of the values that are there, including those in lists."""
        nested = (cell if isinstance(cell, list) else [cell] for cell in self.cells)
        return [Cells.name(value) for value in chain.from_iterable(nested) if value is not None]
