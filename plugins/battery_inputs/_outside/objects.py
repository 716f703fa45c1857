"""The feed of a Python object: data that it holds, or numbers that it makes."""

import numbers
import reprlib
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

import numpy as np

from battery.plugin import Feed, SourceError
from battery_inputs._bytes.data import Data, stream_of
from battery_inputs._declared import Reading
from battery_inputs._formats.detect import read_data
from battery_inputs._formats.frames import frame_table
from battery_inputs._formats.raw import numbers_feed
from battery_inputs._formats.values import are_numbers, held_items, items_feed
from battery_inputs._outside.adapt import BYTES, draws, is_data
from battery_inputs._outside.watch import Watch
from battery_inputs._tables.read import read_table
from battery_inputs._values.numbers import (
    CHUNK_VALUES,
    Chunk,
    Numbers,
    array_numbers,
    as_array,
    counting_from,
    declared_width,
    is_foreign,
    on_host,
)

_FIRST_BATCH = 1 << 10
_END = object()


def read_object(thing: Any, timeout: float, reading: Reading) -> Feed:
    if isinstance(thing, memoryview):
        thing = thing.tobytes() if thing.itemsize == 1 else np.asarray(thing)
    if isinstance(thing, BYTES):
        return read_data(Data.of_bytes(bytes(thing)), reading)
    if is_data(thing):
        return _held_feed(on_host(thing, reading), reading)
    watch = reading.stack.enter_context(closing(Watch(timeout)))
    items = watch.call(lambda: draws(thing, reading))
    if (first := watch.call(lambda: next(items, _END))) is _END:
        raise reading.error("it is empty: it gave no values.")
    if is_foreign(first):
        first, items = on_host(first, reading), (on_host(item, reading) for item in items)
    items = chain([first], items)
    # Bytes are a stream, unless they are single tokens of the user's alphabet.
    is_stream = isinstance(first, BYTES) and (
        b"\n" in first or not getattr(reading.kind, "alphabet", None)
    )
    if not (is_stream or reading.noise) and (reading.kind or not are_numbers(first)):
        return items_feed(items, "function" if reading.is_called else "iterator", reading, watch)
    batches = _batches(items, is_data(first), watch, reading)
    if isinstance(first, BYTES):
        return read_data(Data(stream_of(map(b"".join, batches))), reading)
    width = declared_width(first.dtype) if isinstance(first, np.ndarray | np.generic) else None
    chunks = _chunks(batches, reading)
    return _number_feed(Numbers(lambda: chunks, "endless", width=width), reading)


def _held_feed(thing: Any, reading: Reading) -> Feed:
    if hasattr(thing, "columns"):
        return read_table(frame_table(thing), "finite", reading)
    is_array = hasattr(thing, "__array__") and np.asarray(thing).dtype.kind != "O"
    has_gaps = reading.missing == "skip"
    if not are_numbers(thing) or has_gaps or (reading.kind and not is_array):
        return items_feed(held_items(thing), "finite", reading)
    if sum(side > 1 for side in getattr(thing, "shape", ())) > 1:
        reading.row_length = thing.shape[-1]
    return _number_feed(array_numbers(as_array(thing, reading)), reading)


def _number_feed(found: Numbers, reading: Reading) -> Feed:
    reading.refuse_column("no table")
    if reading.format:
        raise reading.error("--format says how to read bytes, but this gives numbers.")
    return numbers_feed(found, reading)


def _batches(
    items: Iterator[Any], are_blocks: bool, watch: Watch, reading: Reading
) -> Iterator[list[Any]]:
    """Lists of draws. What was drawn before a fault is delivered before it."""
    size, kind = _FIRST_BATCH, None
    batch: list[Any] = []

    def gather_numbers() -> bool:
        batch.extend(islice(items, size))
        return len(batch) == size

    def gather_blocks() -> bool:
        nonlocal kind
        held = 0
        for item in items:
            kind = kind or ("bytes" if isinstance(item, BYTES) else "numbers")
            is_numbers = is_data(item) or isinstance(item, numbers.Number)
            if not is_numbers or isinstance(item, BYTES) != (kind == "bytes"):
                raise reading.error(f"it gave {reprlib.repr(item)} among its {kind}.")
            # Copied, since the code may refill one buffer.
            block = bytes(item) if kind == "bytes" else _flat_copy(item, reading)
            if len(block):
                batch.append(block)
            if (held := held + len(block)) >= size:
                return True
        return False

    has_more = True
    while has_more:
        batch = []
        try:
            has_more = watch.call(gather_blocks if are_blocks else gather_numbers, batch.__len__)
        except SourceError:
            yield batch[:]
            raise
        yield batch
        size = min(CHUNK_VALUES, 2 * size)


def _flat_copy(item: Any, reading: Reading) -> Any:
    if isinstance(item, list | tuple):
        return list(item)
    return as_array(item if is_data(item) else [item], reading).copy()


def _chunks(batches: Iterator[list[Any]], reading: Reading) -> Iterator[Chunk]:
    count = 0
    for batch in batches:
        is_one_array = len(batch) == 1 and isinstance(batch[0], np.ndarray)
        values = batch[0] if is_one_array else as_array(batch, reading, count)
        yield Chunk(values, counting_from(count))
        count += len(values)
