"""Finds where a replayable feed starts to repeat, from its values alone.

This is Brent's method with a window of values in the place of a state, so memory stays bounded.
"""

import time
from dataclasses import dataclass

import numpy as np

from battery._streams.feed import Blocks, Feed
from battery._streams.values import checked_values

_WINDOW = 1024
_CHUNK = 1 << 14
_PROOF = 1 << 18  # values past one whole period that must repeat too


@dataclass(frozen=True)
class CycleSearch:
    searched: int
    period: int | None = None
    lead_in: int = 0  # values before the first that recurs


def find_cycle(feed: Feed, limit: int, seconds: float = float("inf")) -> CycleSearch:
    """Read about `limit` values at most, and stop searching after so much CPU time."""
    deadline = time.process_time() + seconds
    window, anchor, position, overlap = b"", 0, 0, b""
    for number, chunk in enumerate(_chunks(feed)):
        width, data = chunk.itemsize, overlap + chunk.tobytes()
        first = position - len(overlap) // width
        start = _find_aligned(data, window, width, max(0, anchor + 1 - first))
        if start is None and number.bit_count() <= 1 and len(chunk) > _WINDOW:
            window, anchor = chunk[:_WINDOW].tobytes(), position
            start = _find_aligned(data, window, width, anchor + 1 - first)
        position += len(chunk)
        if start is not None:
            period = first + start - anchor
            if (lead_in := _lead_in(feed, period, anchor + period + _PROOF)) <= anchor:
                return CycleSearch(position, period, lead_in)
            window = b""  # the values agreed only for a while
        if position >= limit or time.process_time() > deadline:
            break
        overlap = data[-(_WINDOW - 1) * width :]
    return CycleSearch(position)


def _find_aligned(data: bytes, window: bytes, width: int, start: int) -> int | None:
    found = data.find(window, start * width) if window else -1
    while found > 0 and found % width:
        found = data.find(window, found + 1)
    return found // width if found >= 0 else None


def _lead_in(feed: Feed, period: int, count: int) -> int:
    """One past the last of `count` values that differs from the one a period later."""
    lead_in = position = 0
    for early, late in zip(_chunks(feed), _chunks(feed, skip=period), strict=False):
        if len(different := np.flatnonzero(early[: len(late)] != late)):
            lead_in = position + int(different[-1]) + 1
        if (position := position + len(late)) >= count:
            break
    return lead_in


def _chunks(feed: Feed, skip: int = 0) -> Blocks:
    """The values after the first `skip`, `_CHUNK` at a time."""
    held = None
    for block in checked_values(feed):
        block, skip = block[skip:], max(0, skip - len(block))
        held = block if held is None else np.concatenate([held, block])
        while len(held) >= _CHUNK:
            yield held[:_CHUNK]
            held = held[_CHUNK:]
        held = held.copy()
    if held is not None and len(held):
        yield held
