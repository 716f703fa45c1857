"""Numbers each group of words by the order of its members (Knuth's Algorithm 3.3.2P)."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.cells import Keys, key_type

_LANES = 272  # groups at a time; no power of two, so that rows do not share cache sets


def ordering_blocks(stream: Stream, samples: int, length: int, skip_bits: int) -> Iterator[Keys]:
    """A number below length! for each of `samples` groups. Each array is valid until the next."""
    number = _numbering(length, key_type(math.factorial(length)))
    rows = np.empty(length * _LANES, np.uint32)
    cells = np.empty(0, key_type(math.factorial(length)))
    for words in stream.blocks(samples * length, length):
        count = len(words) // length
        if len(cells) < count:
            cells = np.empty(count, cells.dtype)
        number(words, (1 << (32 - skip_bits)) - 1, rows, cells[:count])
        yield cells[:count]


def tie_bias(length: int, skip_bits: int) -> float:
    """Bounds the mean squared relative error in an ordering's chance, which ties cause."""
    return math.expm1(min(100, length**3 / 4 ** (33 - skip_bits)))


@cache
def _numbering(length: int, key: Any) -> Any:
    """With the length a constant, the inner loops unroll and each vector lane takes a group."""

    @kernel
    def number(words: NDArray[np.uint32], mask: int, rows: NDArray[np.uint32], out: Keys) -> None:
        for start in range(0, len(out), _LANES):
            groups, cells = words[start * length :], out[start : start + _LANES]
            for lane in range(len(cells)):
                for j in range(length):
                    rows[j * _LANES + lane] = groups[lane * length + j] & np.uint32(mask)
            for lane in range(len(cells)):
                cell = key(0)
                for done in range(length - 1):
                    left = length - done
                    largest, place = rows[lane], np.uint32(0)
                    for j in range(1, left):
                        word = rows[j * _LANES + lane]
                        place = np.uint32(j) if word > largest else place
                        largest = max(largest, word)
                    cell = key(cell * key(left) + place)
                    last = rows[(left - 1) * _LANES + lane]
                    for j in range(left - 1):
                        word = rows[j * _LANES + lane]
                        rows[j * _LANES + lane] = last if place == np.uint32(j) else word
                cells[lane] = cell

    return number
