"""A table as a format hands it over."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from battery._tables.cells import Cells


class Batch:
    """Some successive rows of a table, column by column. `len(batch)` is the number of rows.

    Parameters:
        columns: A list or a numpy array for each column. A cell may itself be a list, and a missing
            one is None.
        places: For each row, the number of its line or row in the file.
    """

    def __init__(self, columns: Sequence[Any], places: Sequence[int] | Any) -> None:
        self.columns = columns
        self.places = np.asarray(places, np.int64)

    def __len__(self) -> int:
        return len(self.places)

    def cells(self, numbers: Sequence[int]) -> Cells:
        """Return the cells of the columns with these `numbers`, counted from 0, row by row."""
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
    """A table as a `Format` hands it over.

    Attributes:
        names: The name of each column, with "" for one that has none.
        batches: The rows. They are read only once, so this may be a generator.
        unit: What messages call a place in the file.
        other_names: Further names of the columns, as from the upper rows of a header.
        not_data: For each column that holds no data, by its number, what it is instead.
        is_list: Whether it is one column of bare values, as a JSON list or a function gives them.
        sample: A copy of the first rows. Give it if looking ahead in `batches` is costly.
    """

    names: Sequence[str]
    batches: Iterable[Batch]
    _: KW_ONLY
    unit: str = "row"
    other_names: Sequence[Sequence[str]] = ()
    not_data: Mapping[int, str] = field(default_factory=dict)
    is_list: bool = False
    sample: Batch | None = None


@dataclass(frozen=True)
class Column:
    """A column of a table with its first cells, by which a `Kind` can judge it.

    Attributes:
        number: Its position, counted from 0.
        name: Its heading, or "" if it has none.
        cells: Its first cells. A missing one is None.
    """

    number: int
    name: str
    cells: list[Any]

    def __str__(self) -> str:
        return repr(self.name[:60]) if self.name else str(self.number + 1)

    def names(self) -> list[str]:
        """Return the names of the values in `cells`, including those that are within lists."""
        nested = (cell if isinstance(cell, list) else [cell] for cell in self.cells)
        return [Cells.name(value) for value in chain.from_iterable(nested) if value is not None]
