"""Random walks, taken side by side so that one vector instruction moves dozens of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel

_WALKS = 256
# Where each of a batch's variables starts in one flat array. Constant offsets prove to the
# compiler that they do not overlap.
_STEPS, _POSITION, _PEAK, _ABOVE, _RETURNS, _CROSSINGS, _SIDE, _END = range(0, 8 * _WALKS, _WALKS)


def count_walks(blocks: Iterable[NDArray[np.uint64]], length: int, counts: Any) -> None:
    """Count walks, given as packed rows of an even number of steps, in the five rows of `counts`.

    The rows go by steps up, highest position, pairs of steps above zero, returns to zero and
    changes of sign.
    """
    state = np.zeros(_END, np.int16 if length < 1 << 15 else np.int32)
    columns = np.zeros((-(-length // 64), _WALKS), np.uint64)
    waiting = 0
    for rows in blocks:
        waiting = _take_rows(rows, waiting, False, length, columns, state, counts)
    _take_rows(
        np.empty((0, len(columns)), np.uint64), waiting, True, length, columns, state, counts
    )


@kernel(inline=True)
def _advance(state: Any, column: NDArray[np.uint64], offset: int, pairs: int) -> None:
    """Take `pairs` pairs of steps, at most eight, from bit `offset` of each walk's item."""
    narrow = state.dtype.type
    for i in range(_WALKS):
        state[_STEPS + i] = (column[i] << np.uint64(offset & 63)) >> np.uint64(48)
    for i in range(_WALKS):
        steps, position, peak = state[_STEPS + i], state[_POSITION + i], state[_PEAK + i]
        above, returns = state[_ABOVE + i], state[_RETURNS + i]
        crossings, side = state[_CROSSINGS + i], state[_SIDE + i]
        for pair in range(pairs):
            # After an odd number of steps a walk is off zero, and only after an even one is it on.
            odd = narrow(position + (narrow(1) if steps & (0x8000 >> 2 * pair) else narrow(-1)))
            position = narrow(odd + (narrow(1) if steps & (0x4000 >> 2 * pair) else narrow(-1)))
            peak = max(peak, max(odd, position))
            is_above = narrow(odd > 0)
            above = narrow(above + is_above)
            crossings = narrow(crossings + (is_above ^ side))
            side = is_above
            returns = narrow(returns + (position == 0))
        state[_POSITION + i], state[_PEAK + i] = position, peak
        state[_ABOVE + i], state[_RETURNS + i] = above, returns
        state[_CROSSINGS + i], state[_SIDE + i] = crossings, side


@kernel
def _take_rows(
    rows: NDArray[np.uint64],
    waiting: int,
    is_last: bool,
    length: int,
    columns: NDArray[np.uint64],
    state: Any,
    counts: NDArray[np.int64],
) -> int:
    """Add rows to the `waiting` ones in `columns`, and walk each full batch. Returns the rest."""
    while True:
        taken = min(len(rows), _WALKS - waiting)
        for j in range(len(columns)):
            places = columns[j, waiting:]
            for i in range(taken):
                places[i] = rows[i, j]
        rows, waiting = rows[taken:], waiting + taken
        if waiting < _WALKS and not (is_last and waiting):
            return waiting
        for i in range(_END):
            state[i] = 0
        for i in range(_WALKS):
            state[_SIDE + i] = columns[0, i] >> np.uint64(63)
        for step in range(0, length & ~15, 16):
            _advance(state, columns[step >> 6], step, 8)
        for step in range(length & ~15, length, 2):
            _advance(state, columns[step >> 6], step, 1)
        for i in range(waiting):
            counts[0, np.uint32((length + state[_POSITION + i]) >> 1)] += 1
            counts[1, np.uint32(state[_PEAK + i])] += 1
            counts[2, np.uint32(state[_ABOVE + i])] += 1
            counts[3, np.uint32(state[_RETURNS + i])] += 1
            counts[4, np.uint32(state[_CROSSINGS + i])] += 1
        waiting = 0
