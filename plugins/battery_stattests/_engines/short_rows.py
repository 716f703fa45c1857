"""Rows of up to 32 bits, each as a number.

A row longer than `take_bits` is laid out as in bits.py. Shorter ones share a word: as many as
fit are cut from the low end of its field upwards, as TestU01's tests of bit blocks do.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Stream
from battery_stattests._engines.bits import words_for


def words_for_rows(rows: int, length: int, take_bits: int) -> int:
    """How many words rows of any length use up, when short ones share words."""
    if length <= take_bits:
        return words_for(rows, take_bits // length)
    return rows * words_for(length, take_bits)


def short_rows(
    stream: Stream, rows: int, length: int, skip_bits: int, take_bits: int
) -> Iterator[NDArray[np.uint32]]:
    """`rows` numbers of `length` bits, in arrays that are each valid until the next."""
    per_word, row_words = max(1, take_bits // length), words_for(length, take_bits)
    cut = _splitter(per_word) if length <= take_bits else _joiner(row_words)
    space = np.empty(0, np.uint32)
    for block in stream.blocks(words_for_rows(rows, length, take_bits), row_words):
        count = len(block) * per_word // row_words
        if len(space) < count:
            space = np.empty(count, np.uint32)
        cut(block, length, 32 - skip_bits - take_bits, take_bits, space)
        yield space[: min(count, rows)]
        rows -= count


@cache
def _splitter(per_word: int) -> Any:
    """With the ratio of rows to words a constant, these loops vectorise."""

    @kernel
    def split(words: NDArray[np.uint32], length: int, drop: int, _take: int, rows: Any) -> None:
        mask = np.uint32((1 << length) - 1)
        for i in range(len(words)):
            for j in range(per_word):
                shift = np.uint32((drop + j * length) & 31)
                rows[i * per_word + j] = np.uint32(words[i] >> shift) & mask

    return split


@cache
def _joiner(row_words: int) -> Any:
    @kernel
    def join(words: NDArray[np.uint32], length: int, drop: int, take: int, rows: Any) -> None:
        rest = length - (row_words - 1) * take
        for i in range(len(words) // row_words):
            row = np.uint32(0)
            for j in range(row_words):
                width = take if j < row_words - 1 else rest
                field = np.uint32(words[i * row_words + j] >> np.uint32((drop + take - width) & 31))
                row = np.uint32(row << np.uint32(width & 31))
                row = np.uint32(row | (field & np.uint32((1 << width) - 1)))
            rows[i] = row

    return join
