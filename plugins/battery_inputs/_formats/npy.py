"""NumPy's .npy files. Only the header and plain numbers are read: nothing is unpickled."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Feed
from battery_inputs._bytes.data import Data
from battery_inputs._declared import Reading
from battery_inputs._formats.raw import Storage, numbers_feed, stored_numbers
from battery_inputs._values.numbers import Chunk, Numbers, array_numbers, as_array, declared_width

_LONGEST_HEADER = 1 << 14


def npy_feed(data: Data, reading: Reading) -> Feed:
    reading.refuse_column("a .npy array")
    head = io.BytesIO(data.stream.peek(_LONGEST_HEADER))
    try:
        if np.lib.format.read_magic(head) == (1, 0):
            shape, by_column, dtype = np.lib.format.read_array_header_1_0(head)
        else:
            shape, by_column, dtype = np.lib.format.read_array_header_2_0(head)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise reading.error(f"it is not a valid .npy file: {error}") from error
    is_bfloat16 = dtype == np.dtype("V2")  # as JAX's arrays are saved
    if (dtype.kind not in "uifbUS" and not is_bfloat16) or not dtype.itemsize:
        raise reading.error(
            f"it holds {dtype} values, and only plain numbers are read: nothing is unpickled."
        )
    is_table = sum(side > 1 for side in shape) > 1
    start = len(data.stream.read_exactly(head.tell()))
    if dtype.kind in "US":
        from battery_inputs._formats.values import held_items, items_feed

        array = _whole_array(data, dtype, shape, by_column, reading)
        return items_feed(held_items(array), "finite", reading)
    if by_column and is_table and reading.kind and reading.kind.spans_columns and not is_bfloat16:
        array, reading.row_length = _whole_array(data, dtype, shape, True, reading), shape[-1]
        return numbers_feed(array_numbers(as_array(array, reading)), reading)
    if is_table:
        reading.row_length = shape[0 if by_column else -1]
        order = "column by column" if by_column else "row by row"
        reading.note(f"The array of shape {shape} is read {order}, as it is stored.")
    storage = Storage(dtype.kind, dtype.itemsize, dtype.byteorder == ">")
    if is_bfloat16:
        reading.note("Its values of two bytes are read as bfloat16.")
        storage = Storage.named("bf16")
    numbers = _counted(stored_numbers(data, storage, reading, start), math.prod(shape), reading)
    return numbers_feed(replace(numbers, width=declared_width(dtype)), reading)


def _whole_array(
    data: Data, dtype: np.dtype[Any], shape: tuple[int, ...], by_column: bool, reading: Reading
) -> NDArray[Any]:
    content = b"".join(iter(lambda: data.stream.read(1 << 20), b""))
    if len(content) != dtype.itemsize * math.prod(shape):
        raise reading.error(f"it does not hold the {math.prod(shape):,} values that it promises.")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if by_column else "C")


def _counted(numbers: Numbers, length: int, reading: Reading) -> Numbers:
    def check(held: int) -> None:
        if held != length:
            raise reading.error(f"its header promises {length:,} values, but it holds {held:,}.")

    def chunks() -> Iterator[Chunk]:
        held = 0
        for chunk in numbers.chunks():
            if (held := held + len(chunk.values)) > length:
                break
            yield chunk
        check(held)

    if numbers.length is not None:
        check(numbers.length)
    return replace(numbers, chunks=chunks, length=length)
