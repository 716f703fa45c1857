"""Counts the runs of equal bits in a packed string, 64 bits at a time."""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel, popcount

_BATCH = 512


class RunTally:
    """Runs that have ended, by length; those of `longest` (below 64) or more count as one."""

    def __init__(self, longest: int) -> None:
        self.bits = 0
        self._starts_with_one = False
        self._history = 0  # the last 64 bits
        self._at_least = np.zeros((2, longest), np.int64)
        self._scratch = np.empty((2, _BATCH), np.uint64)

    @property
    def changes(self) -> int:
        """How many bits differ from the one before, if a zero precedes the first."""
        return int(self._at_least[0, 0] + self._at_least[1, 0]) + self._starts_with_one

    def counts(self) -> NDArray[np.int64]:
        """A row for runs of zeros and one for runs of ones, by length from 1."""
        return -np.diff(self._at_least, append=0)

    def add(self, packed: NDArray[np.uint64], length: int) -> None:
        """Go on with the first `length` bits of `packed`."""
        if not length:
            return
        if not self.bits:
            # Make up a run of one opposite bit, so that the first run has a start, and discount it.
            self._starts_with_one = bool(packed[0] >> np.uint64(63))
            self._history = 2 if self._starts_with_one else 1
            self._at_least[self._history & 1, 0] = -1
        string = np.empty(-(-length // 64) + 1, np.uint64)
        string[0], string[1:] = self._history, packed[: len(string) - 1]
        _count_ends(string, -length % 64, self._scratch, self._at_least)
        self._history = (int(string[-2]) << 64 | int(string[-1])) >> (-length % 64) & (2**64 - 1)
        self.bits += length


@kernel(inline=True)
def _earlier(string: NDArray[np.uint64], i: int, places: int) -> np.uint64:
    """The bits from 1 to 63 `places` before those of item i + 1."""
    return (string[i + 1] >> np.uint64(places & 63)) | (string[i] << np.uint64(-places & 63))


@kernel
def _count_ends(
    string: NDArray[np.uint64], padding: int, scratch: NDArray[np.uint64], at_least: NDArray
) -> None:
    """Mark each bit that ends a run, then strike out the runs shorter than 2, 3 and so on."""
    ends, ones = scratch[0], scratch[1]
    for start in range(0, len(string) - 1, _BATCH):
        batch = string[start:]
        count = min(_BATCH, len(batch) - 1)
        for i in range(count):
            ones[i] = _earlier(batch, i, 1)
            ends[i] = ones[i] ^ batch[i + 1]
        if count == len(batch) - 1:
            ends[count - 1] &= ~np.uint64(0) << np.uint64(padding)
        for length in range(at_least.shape[1]):
            runs = runs_of_ones = 0
            for i in range(count):
                ends[i] &= ~(ones[i] ^ _earlier(batch, i, length + 1))
                runs += popcount(ends[i])
                runs_of_ones += popcount(ends[i] & ones[i])
            if not runs:
                break
            at_least[0, length] += runs - runs_of_ones
            at_least[1, length] += runs_of_ones
