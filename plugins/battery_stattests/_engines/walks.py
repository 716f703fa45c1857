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
    batch = np.empty((max(1, (1 << 19) // (_WALKS * length)) * _WALKS, -(-length // 64)), np.uint64)
    column = np.empty(_WALKS, np.uint64)
    waiting = 0
    for rows in blocks:
        while len(rows):
            taken = min(len(rows), len(batch) - waiting)
            batch[waiting : waiting + taken] = rows[:taken]
            rows, waiting = rows[taken:], waiting + taken
            if waiting == len(batch):
                _walk(batch, length, column, state, counts)
                waiting = 0
    _walk(batch[:waiting], length, column, state, counts)


@kernel
def _walk(
    rows: NDArray[np.uint64], length: int, column: NDArray[np.uint64], state: Any, counts: Any
) -> None:
    narrow = state.dtype.type
    for first in range(0, len(rows), _WALKS):
        walks = min(_WALKS, len(rows) - first)
        for i in range(_END):
            state[i] = 0
        for i in range(walks):
            state[_SIDE + i] = rows[np.uint64(first + i), 0] >> np.uint64(63)
        for done in range(0, length, 16):
            if not done & 63:
                for i in range(walks):
                    column[i] = rows[np.uint64(first + i), np.uint64(done >> 6)]
            for i in range(walks):
                state[_STEPS + i] = column[i] >> np.uint64(48 - (done & 63))
            for i in range(_WALKS):
                steps = np.int16(state[_STEPS + i])
                position, peak = state[_POSITION + i], state[_PEAK + i]
                above, returns = state[_ABOVE + i], state[_RETURNS + i]
                crossings, was_above = state[_CROSSINGS + i], state[_SIDE + i] != 0
                # A walk is off zero after an odd number of steps, so they are taken in pairs.
                for step in range(0, 16, 2):
                    one, zero = narrow(done + step < length), narrow(0)
                    odd = narrow(position + (one if steps < 0 else narrow(-one)))
                    steps = np.int16(steps + steps)
                    position = narrow(odd + (one if steps < 0 else narrow(-one)))
                    steps = np.int16(steps + steps)
                    peak = max(peak, max(odd, position))
                    above = narrow(above + (one if odd > 0 else zero))
                    crossings = narrow(crossings + (one if (odd > 0) != was_above else zero))
                    returns = narrow(returns + (one if position == 0 else zero))
                    was_above = odd > 0
                state[_POSITION + i], state[_PEAK + i] = position, peak
                state[_ABOVE + i], state[_RETURNS + i] = above, returns
                state[_CROSSINGS + i], state[_SIDE + i] = crossings, was_above
        for i in range(walks):
            counts[0, np.uint32((length + state[_POSITION + i]) >> 1)] += 1
            counts[1, np.uint32(state[_PEAK + i])] += 1
            counts[2, np.uint32(state[_ABOVE + i])] += 1
            counts[3, np.uint32(state[_RETURNS + i])] += 1
            counts[4, np.uint32(state[_CROSSINGS + i])] += 1
