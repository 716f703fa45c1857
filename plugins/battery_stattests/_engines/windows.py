"""Sliding windows over a stream that arrives in blocks."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Stream

_PIECE = 1 << 15


def overlapping(blocks: Iterable[NDArray[Any]], overlap: int) -> Iterator[NDArray[Any]]:
    """Read-only arrays such that each run of `overlap + 1` items lies in exactly one of them."""
    joined: NDArray[Any] | None = None
    for block in blocks:
        joined = np.concatenate([block] if joined is None else [joined[-overlap:], block])
        if len(joined) > overlap:
            joined.flags.writeable = False
            yield joined


def fixed_pieces(stream: Stream, count: int) -> Iterator[NDArray[Any]]:
    """The next `count` items, cut alike for every source, so that sums of floats round alike."""
    for start in range(0, count, _PIECE):
        yield stream.read(min(_PIECE, count - start))
