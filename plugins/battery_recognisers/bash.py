"""bash's $RANDOM, which folds the halves of minstd's state together and so obeys no short sum."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import NotApplicableError, Sample
from battery_recognisers._checks import Check, Checking, Values

_MULTIPLIER, _MODULUS = 16807, 2**31 - 1
_OUTPUTS = 1 << 15
_SMALLEST_RANGE = 6  # whose search takes about a second
_SMALLEST_CHEAP_RANGE = 1 << 12
_SEARCHED_BITS = 48  # of the first values, which leave one state at most, as a rule
_MOST_CONFIRMED = 128


class Bash(Checking):
    """That is how bash has made $RANDOM since version 5.1."""

    name = "bash"
    title = "bash's $RANDOM"
    instead = "a cryptographic generator, such as bash's $SRANDOM or /dev/urandom"

    def checks(self, sample: Sample) -> Iterator[Check]:
        size = sample.size
        first = math.ceil(_SEARCHED_BITS / math.log2(size))
        if not _SMALLEST_RANGE <= size <= _OUTPUTS or len(sample.values) <= first:
            return
        if size < _SMALLEST_CHEAP_RANGE and not sample.is_thorough:
            raise NotApplicableError("its search is costly and needs --unpredictable")
        remainders = (np.arange(_OUTPUTS) % size).astype(np.uint16)
        state = _state_after(sample.values[:first].astype(np.uint16), remainders, size)
        later = sample.values[first:][:_MOST_CONFIRMED]
        due = remainders[list(_outputs(state, len(later)))]

        def trials(values: Values) -> NDArray[np.bool_]:
            return values == due

        yield Check("what its recurrence makes of the first values", later, size, trials, 1 / size)


def _outputs(state: int, count: int) -> Iterator[int]:
    for _ in range(count):
        state = state * _MULTIPLIER % _MODULUS
        yield (state >> 16 ^ state) % _OUTPUTS


@kernel
def _state_after(values: NDArray[np.uint16], remainders: NDArray[np.uint16], size: int) -> int:
    """Tries each state that gives the first value. If none gives them all, the answer is 1."""
    for output in range(np.int64(values[0]), _OUTPUTS, size):
        for upper in range(2 * _OUTPUTS):  # the bits from 15 up
            state, matched = upper << 15 | upper >> 1 ^ output, 1
            while matched < len(values):
                state *= _MULTIPLIER
                state = (state & _MODULUS) + (state >> 31)
                state = (state & _MODULUS) + (state >> 31)
                if remainders[(state >> 16 ^ state) & _OUTPUTS - 1] != values[matched]:
                    break
                matched += 1
            if matched == len(values):
                return state
    return 1
