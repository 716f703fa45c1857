"""Tables of what stands in the places of records, alone and in pairs."""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel

Block = NDArray[np.int32]
Counts = NDArray[np.int64]


@kernel
def count_places(rows: Block, table: Counts) -> None:
    """By place and value."""
    for row in rows:
        for place in range(len(row)):
            table[place, np.uint32(row[place])] += 1


@kernel
def count_pairs(rows: Block, lag: int, table: Counts) -> None:
    """By value, and the value `lag` places later."""
    for row in rows:
        for place in range(len(row) - lag):
            table[np.uint32(row[place]), np.uint32(row[place + lag])] += 1


@kernel
def count_steps(rows: Block, rows_on: int, places_on: int, table: Counts) -> None:
    """By place, and the step from its value up to the one so many rows and places on, wrapped."""
    size = table.shape[1]
    for index in range(len(rows) - rows_on):
        here, there = rows[index], rows[index + rows_on, places_on:]
        for place in range(len(there)):
            step = there[place] - here[place]
            table[place, np.uint32(step + (size & step >> 31))] += 1
