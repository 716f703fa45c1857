"""NumPy's .npy files. Only the header and plain numbers are read: nothing is unpickled."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError

import numpy as np

from battery_inputs._declared import Reading
from battery_inputs._formats.data import Data
from battery_inputs._formats.raw import Storage, stored_numbers
from battery_inputs._values.numbers import Chunk, Numbers, declared_width

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 14


def npy_numbers(data: Data, reading: Reading) -> Numbers:
    reading.refuse_column("a .npy array")
    head = io.BytesIO(data.stream.peek(_LONGEST_HEADER))
    try:
        if np.lib.format.read_magic(head) == (1, 0):
            shape, by_column, dtype = np.lib.format.read_array_header_1_0(head)
        else:
            shape, by_column, dtype = np.lib.format.read_array_header_2_0(head)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise reading.error(f"it is not a valid .npy file: {error}") from error
    if dtype.kind not in "uifb":
        raise reading.error(
            f"it holds {dtype} values, and only plain numbers are read: nothing is unpickled."
        )
    if sum(side > 1 for side in shape) > 1:
        order = "column by column" if by_column else "row by row"
        reading.note(f"The array of shape {shape} is read {order}, as it is stored.")
    start, length = len(data.stream.read_exactly(head.tell())), math.prod(shape)
    storage = Storage(dtype.kind, dtype.itemsize, dtype.byteorder == ">")
    numbers = stored_numbers(data, storage, reading, start)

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
    return replace(numbers, chunks=chunks, length=length, width=declared_width(dtype))
