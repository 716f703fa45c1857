"""Tables of records or bare values, as JSON and Python give them."""

from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import Any

from battery.plugin import Batch, DataTable
from battery_inputs._declared import Reading
from battery_inputs._tables.grid import ROWS_TO_JUDGE, WIDEST_TABLE, too_wide
from battery_inputs._tables.missing import DEEPEST_NESTING
from battery_inputs._values.numbers import look_ahead


def items_table(items: Iterator[Batch], unit: str, reading: Reading, name: str = "") -> DataTable:
    """`items` have one column. Records in it give a column for each key, such as `dice.roll`."""
    head, items = look_ahead(filter(len, items), ROWS_TO_JUDGE)
    firsts = [item for batch in head for item in batch.columns[0]]
    if not any(_holds_records(item) for item in firsts[:ROWS_TO_JUDGE]):
        return DataTable([name], _without_records(items, unit, reading), unit=unit, is_list=True)
    names = list(_columns(firsts, "", reading, 1))

    def batches() -> Iterator[Batch]:
        for batch in items:
            found = _columns(batch.columns[0], "", reading, 1)
            is_named = reading.fields or reading.column not in (None, "all")
            if late := [n for n in found.keys() - names if any(c is not None for c in found[n])]:
                (reading.note if is_named else reading.doubt)(
                    f"The key {reading.quoted(min(late))} is only in later records, and went "
                    "untested."
                    + " To leave it out, name the columns with --column."
                    * (not is_named)
                )
            yield Batch([found.get(key) or [None] * len(batch) for key in names], batch.places)

    others = [[f"{name}.{key}" for key in names], [key.rpartition(".")[2] for key in names]]
    return DataTable(names, batches(), unit=unit, other_names=others)


def _holds_records(item: Any) -> bool:
    return isinstance(item[0] if isinstance(item, list) and item else item, dict)


def _without_records(items: Iterator[Batch], unit: str, reading: Reading) -> Iterator[Batch]:
    for batch in items:
        if dict in set(map(type, values := batch.columns[0])):
            place = next(p for p, v in zip(batch.places, values, strict=True) if type(v) is dict)
            raise reading.error("it is a record, among bare values.", f"{unit} {place}")
        yield batch


def _columns(cells: Sequence[Any], path: str, reading: Reading, depth: int) -> dict[str, Any]:
    """Each key's cells, by its path. A list of records gives a list for each of their keys."""
    types = set(map(type, cells))
    has_lists = list in types and any(map(_holds_records, cells[:ROWS_TO_JUDGE]))
    if not (has_lists or any(issubclass(kind, dict) for kind in types)):
        return {path: cells}
    if depth > DEEPEST_NESTING:
        raise too_deep(reading)
    records = (
        list(chain(*(c if isinstance(c, list) else [c] for c in cells))) if has_lists else cells
    )
    are_all = types == {dict}
    records = records if are_all else [record for record in records if isinstance(record, dict)]
    keys = dict.fromkeys(chain.from_iterable(records))
    if len(keys) > WIDEST_TABLE:
        raise too_wide(len(keys), reading)
    found: dict[str, Any] = {}
    if not are_all and any(rest := [None if _holds_records(c) else c for c in cells]):
        found[path] = rest
    for key in keys:
        inner = list(map(dict.get if are_all else _within, cells, repeat(key)))
        more = _columns(inner, f"{path}{'.' * bool(path)}{key}", reading, depth + 1)
        if twice := more.keys() & found.keys():
            raise reading.error(f"two of its keys are both called {reading.quoted(min(twice))}.")
        found |= more
    return found


def _within(cell: Any, key: Any) -> Any:
    if isinstance(cell, list):
        return [item.get(key) if isinstance(item, dict) else None for item in cell]
    return cell.get(key) if isinstance(cell, dict) else None


def too_deep(reading: Reading) -> Exception:
    return reading.error(f"it is nested deeper than the limit of {DEEPEST_NESTING} levels.")
