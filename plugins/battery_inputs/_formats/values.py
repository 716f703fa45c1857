"""Values that come without a table: what Python code gives, and arrays of text."""

from collections.abc import Iterator
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from battery.plugin import Batch, Cells, Feed
from battery_inputs._declared import Extent, Reading
from battery_inputs._formats.records import items_table
from battery_inputs._tables.read import read_table

_ROWS = list | tuple | set | frozenset | np.ndarray | range
_FIRST_ITEMS, _MOST_ITEMS, _BATCH_VALUES = 512, 1 << 13, 1 << 16


def are_numbers(item: Any) -> bool:
    """Whether it is a number or begins with one, as against a name, a token or a record."""
    if hasattr(item, "__array__") and not isinstance(item, np.generic):
        array = np.asarray(item)
        return array.dtype.kind not in "USO" or not array.size or are_numbers(array.flat[0])
    if isinstance(item, list | tuple):
        return not item or are_numbers(item[0])
    return isinstance(item, Real | np.number | np.bool_ | complex) or item is None


def held_items(thing: Any) -> Iterator[Any]:
    if not hasattr(thing, "__array__"):
        return iter(thing)
    array = np.atleast_1d(np.asarray(thing))
    rows = array.reshape(-1, array.shape[-1]) if array.ndim > 1 else array
    starts = range(0, len(rows), _MOST_ITEMS)
    return chain.from_iterable(rows[start : start + _MOST_ITEMS].tolist() for start in starts)


def items_feed(items: Iterator[Any], extent: Extent, reading: Reading, watch: Any = None) -> Feed:
    """Names, tokens, rows or records, one to an item. `watch` stops code that stalls."""

    def gather(batch: list[Any], size: int) -> None:
        held = 0
        for item in items:
            row = _copied(item)
            is_block = isinstance(row, list) and bool(row) and isinstance(row[0], list)
            batch.extend(row) if is_block else batch.append(row)
            held += len(row) or 1 if isinstance(row, list) else 1
            if held >= _BATCH_VALUES or len(batch) >= size:
                return

    def batches() -> Iterator[Batch]:
        count, size = 0, _FIRST_ITEMS
        while True:
            batch: list[Any] = []
            watch.call(lambda: gather(batch, size), batch.__len__) if watch else gather(batch, size)  # noqa: B023
            if not batch:
                return
            yield Batch([batch], range(count + 1, (count := count + len(batch)) + 1))
            size = min(2 * size, _MOST_ITEMS)

    return read_table(items_table(batches(), "item", reading), extent, reading)


def _copied(item: Any) -> Any:
    """The code may shuffle one deck, or fill in one record, again and again."""
    if isinstance(item, dict):
        return {key: _copied(value) for key, value in item.items()}
    if isinstance(item, np.ndarray):
        return item.tolist()
    if isinstance(item, set | frozenset):
        return sorted(item, key=lambda x: (x, "") if isinstance(x, Real) else (0, Cells.name(x)))
    if not isinstance(item, _ROWS):
        return item
    row = list(item)
    return list(map(_copied, row)) if row and isinstance(row[0], _ROWS | dict) else row
