"""JSON as a table: a list, a list inside an envelope, or one record to a line."""

from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import Any, BinaryIO

from battery.plugin import Batch, DataTable
from battery_inputs._declared import Reading
from battery_inputs._formats.json_text import JsonText, TooLongError
from battery_inputs._formats.records import items_table, too_deep
from battery_inputs._formats.text import LONGEST_LINE
from battery_inputs._tables.grid import WIDEST_TABLE, typed_table
from battery_inputs._tables.missing import DEEPEST_NESTING
from battery_inputs._text.encoding import plain_pieces
from battery_inputs._values.numbers import CHUNK_VALUES, look_ahead

_FEWEST_ITEMS = 10  # of a list that could be the data, beside a longer one


def json_table(file: BinaryIO, reading: Reading) -> DataTable:
    text = JsonText(plain_pieces(file, reading.encoding or "utf-8"), reading)
    if text.next_sign() == "[" and not text.is_first_of_lines():
        return _table(_lists(text), "item", reading)
    if text.next_sign() != "{":
        return _table(text.lines(), "line", reading)
    line = text.line
    try:
        first = text.value()
    except TooLongError:
        return _long_envelope(text, reading)
    if text.next_sign():
        return _table(chain([Batch([[first]], [line])], text.lines()), "line", reading)
    return _envelope(first, reading)


def _lists(text: JsonText) -> Iterator[Batch]:
    count = 0
    while text.next_sign():
        for batch in text.items(count):
            count += len(batch)
            yield batch


def _table(items: Iterator[Batch], unit: str, reading: Reading, name: str = "") -> DataTable:
    head, items = look_ahead(filter(len, items), 1)
    first = head[0].columns[0][0] if head else None
    if not isinstance(first, list) or (first and isinstance(first[0], dict)) or name:
        return items_table(items, unit, reading, name)
    rows = (
        (place, row if isinstance(row, list) else [row])
        for batch in items
        for place, row in zip(batch.places.tolist(), batch.columns[0], strict=True)
    )
    return typed_table(rows, unit, reading)


def _in_batches(items: list[Any]) -> Iterator[Batch]:
    for start in range(0, len(items), CHUNK_VALUES):
        some = items[start : start + CHUNK_VALUES]
        yield Batch([some], range(start + 1, start + len(some) + 1))


def _envelope(document: dict[str, Any], reading: Reading) -> DataTable:
    """Scalars and short lists beside the data describe it."""
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list):  # as pandas' orient="split"
        keys = list(dict.fromkeys(map(str, names)))
        if all(isinstance(row, list) and len(row) == len(keys) == len(names) for row in rows):
            records = [dict(zip(keys, row, strict=True)) for row in rows]
            return items_table(_in_batches(records), "item", reading)
    lists = dict(_lists_within(document, "", reading, 1))
    enough = max(1, min(_FEWEST_ITEMS, max(map(len, lists.values()), default=0)))
    lists = {path: items for path, items in lists.items() if len(items) >= enough}
    if len(lists) > 1:
        lists.pop("schema.fields", None)  # as pandas' orient="table"
    if len(lists) == 1:
        ((path, items),) = lists.items()
        reading.note(f"The list under {reading.quoted(path)} is read.")
        return _table(_in_batches(items), "item", reading, path)
    records = [dict(zip(lists, row, strict=True)) for row in zip_longest(*lists.values())]
    return items_table(_in_batches(records or [document]), "item", reading)


def _lists_within(
    node: dict[str, Any], path: str, reading: Reading, depth: int
) -> Iterator[tuple[str, list[Any]]]:
    """An object whose keys are row numbers or times is a list too, as pandas writes them."""
    if depth > DEEPEST_NESTING:
        raise too_deep(reading)
    if len(node) >= _FEWEST_ITEMS and all(key[:1].isdecimal() for key in node):
        yield path, list(node.values())
        return
    for key, value in node.items():
        inner = f"{path}{'.' * bool(path)}{key}"
        if isinstance(value, list):
            yield inner, value
        elif isinstance(value, dict):
            yield from _lists_within(value, inner, reading, depth + 1)


def _long_envelope(text: JsonText, reading: Reading) -> DataTable:
    """One that is too long to hold must have one long list, which is read as it comes."""
    limit = f"the limit of {LONGEST_LINE >> 20} MiB"
    others: list[str] = []

    def walk(path: str, depth: int) -> Iterator[str]:
        """Stops at each list that is too long to hold, for the caller to read."""
        if depth > DEEPEST_NESTING:
            raise too_deep(reading)
        text.expect("{")
        for _ in range(WIDEST_TABLE):
            inner = f"{path}{'.' * bool(path)}{text.value()}"
            text.expect(":")
            try:
                found = dict(_lists_within({inner: text.value(1 << 20)}, "", reading, depth))
                others.extend(key for key, items in found.items() if len(items) >= _FEWEST_ITEMS)
            except TooLongError:
                yield from [inner] if text.next_sign() != "{" else walk(inner, depth + 1)
            if text.expect(",}") == "}":
                return
        raise reading.error(f"it is one object of over {WIDEST_TABLE:,} keys, and beyond {limit}.")

    def items() -> Iterator[Batch]:
        yield from text.items()
        if next(paths, None) or others or text.next_sign():
            raise reading.error(
                f"it holds several lists, and is longer than {limit} for such a document, or for "
                "one record. Write it as JSON Lines, with one short record to a line."
            )

    paths = walk("", 1)
    if (path := next(paths, None)) is None or text.next_sign() != "[":
        raise reading.error(f"it holds no long list, and is longer than {limit} for a record.")
    reading.note(f"The list under {reading.quoted(path)} is read.")
    return _table(items(), "item", reading, path)
