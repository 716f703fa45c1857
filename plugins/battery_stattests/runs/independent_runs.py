"""The run test that drops a number after each run (Knuth's; TestU01: sknuth_RunIndep)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import SizedWordTest
from battery_stattests._engines.ascents import log_run_chance
from battery_stattests._engines.far_tails import with_chi_square_tails

_CLASSES = 6
_FEWEST_EXPECTED = 5
_DECISIVE = math.log(1e-20)
_PREVIOUS, _LENGTH, _LONGEST, _STEPS_LEFT = range(4)


class IndependentRuns(SizedWordTest):
    """Counts rising (or falling) runs by length, dropping the number that ends each one.

    Dropping that number makes the runs independent, so that a plain chi-square can judge their
    lengths. The test therefore works on far less data than [`run_lengths`].

    Data:
        At least 100 numbers. With `samples`, it reads about 1.58 times that many.

    Parameters:
        samples: How many numbers the runs hold, apart from those that are dropped (TestU01's n). It
            must be at least 60. By default, the test takes all the data up to 2^21 words.
        up: Whether to count rising runs. Otherwise falling ones are counted.

    Source:
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_RunIndep`.
    """

    name = "independent_runs"
    failure_means = "The numbers keep rising, or falling, for too long or not long enough."
    failure_matters = harms.NEIGHBOURS
    fewest_samples = 60

    up: bool = True

    def needs(self, supply: Supply) -> Needs:
        return self.sized(100, math.e / (math.e - 1), memory=200 * self.repeats)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        start = stream.position
        counts = np.zeros((self.repeats, _CLASSES), np.int64)
        longest = max(self._count(stream, row) for row in counts)
        # A run without end leaves too few runs for a chi-square, and speaks for itself.
        log_tail = math.log(stream.position - start) + log_run_chance(longest, self.skip_bits)
        if log_tail < _DECISIVE or counts.sum(axis=1).min() < 2 * _FEWEST_EXPECTED:
            finding = f"{longest:,} numbers in a row never go {'down' if self.up else 'up'}."
            yield laws.discrete("longest", longest, 0.0, min(0.0, log_tail), finding=finding)
            return
        at_least = [math.exp(log_run_chance(k + 1, self.skip_bits)) for k in range(_CLASSES)]
        chances = -np.diff(at_least, append=0)
        repeats = [
            laws.chi_square(
                "chi2",
                row,
                row.sum() * chances,
                minimum=_FEWEST_EXPECTED,
                labels=["1", "2", "3", "4", "5", "6…"],
                x_label=f"length of a run {'up' if self.up else 'down'}",
            )
            for row in counts
        ]
        if self.repeats == 1:
            yield repeats[0]
            return
        value = sum(repeat.value for repeat in repeats)
        dof = sum(int(repeat.details["dof"]) for repeat in repeats)
        step = 1 / math.sqrt(max(_FEWEST_EXPECTED, counts.sum(axis=1).min() * chances[-1]))
        statistic = laws.chi_square_value("chi2", value, dof, chart=repeats[0].chart)
        yield with_chi_square_tails(statistic, value, dof, step, step)

    def _count(self, stream: Stream, counts: NDArray[np.int64]) -> int:
        """Count the runs of one repeat, and return the length of the longest."""
        mask = (1 << (32 - self.skip_bits)) - 1
        flip = 0 if self.up else mask
        state = np.array([0, 0, 0, self.samples or stream.allowance], np.int64)
        if self.samples is None:
            for block in stream.blocks(stream.allowance):
                _count_runs(block, mask, flip, state, counts)
        else:
            while state[_STEPS_LEFT] or not state[_LENGTH]:
                stream.advance(_count_runs(stream.peek(), mask, flip, state, counts))
        # TestU01 counts the unfinished run as it stands, which would bias a small sample.
        if self.samples is not None or state[_LENGTH] >= _CLASSES:
            counts[min(state[_LENGTH], _CLASSES) - 1] += 1
        return int(state[_LONGEST])


@kernel
def _count_runs(
    words: NDArray[np.uint32],
    mask: int,
    flip: int,
    state: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> int:
    """Return the words used. A length of 0 means that the next number starts a run."""
    previous, length, longest, steps_left = state[0], state[1], state[2], state[3]
    used = 0
    while used < len(words) and (steps_left or not length):
        number = (np.int64(words[np.uint64(used)]) & mask) ^ flip
        goes_on = np.int64(number >= previous)
        steps_left -= np.int64(length > 0)
        counts[np.uint64(min(max(length, 1), _CLASSES) - 1)] += 1 - goes_on
        # Arithmetic, since a branch here could not be predicted.
        length, previous = (length + 1) & -goes_on, number & -goes_on
        longest = max(longest, length)
        used += 1
    state[0], state[1], state[2], state[3] = previous, length, longest, steps_left
    return used
