"""Knuth's run test in its covariance form (TAOCP volume 2, 1998, 3.3.2; TestU01: sknuth_Run)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.sized import MOST_ITEMS, SizedWordTest
from battery_stattests._engines.ascents import log_run_chance
from battery_stattests._engines.far_tails import with_chi_square_tails
from battery_stattests._engines.flags import flag_mask, new_flags

_CLASSES = 6
_RUNS_PER_NUMBER = np.array([1 / 6, 5 / 24, 11 / 120, 19 / 720, 29 / 5040, 1 / 840])
# Knuth's inverse covariance of the counts, to the digits that published results depend on.
_WEIGHTS = np.array(
    [
        [4529.35365, 9044.90208, 13567.9452, 18091.2672, 22614.7139, 27892.1588],
        [9044.90208, 18097.0254, 27139.4552, 36186.6493, 45233.8198, 55788.8311],
        [13567.9452, 27139.4552, 40721.3320, 54281.2656, 67852.0446, 83684.5705],
        [18091.2672, 36186.6493, 54281.2656, 72413.6082, 90470.0789, 111580.110],
        [22614.7139, 45233.8198, 67852.0446, 90470.0789, 113261.815, 139475.555],
        [27892.1588, 55788.8311, 83684.5705, 111580.110, 139475.555, 172860.170],
    ]
)


class RunLengths(SizedWordTest):
    """Counts the rising (or falling) runs of each length, allowing for their dependence.

    Runs of lengths 1 to 5 are counted apart, and longer ones together. A long run tends to be
    followed by a short one, so a plain chi-square would be wrong. The statistic weighs the six
    counts by the inverse of their covariance matrix, and has six degrees of freedom.

    Data:
        At least 50,000 numbers, or 600 if `samples` is given.

    Parameters:
        up: Whether to count rising runs. Otherwise falling ones are counted.

    Source:
        - [Levene and Wolfowitz 1944].
        - [Knuth 1998], section 3.3.2.
        - [TestU01], where it is `sknuth_Run`.
    """

    name = "run_lengths"
    failure_means = "The numbers keep rising, or falling, for too long or not long enough."
    failure_matters = harms.NEIGHBOURS
    fewest_samples = 600

    up: bool = True

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * (self.samples or MOST_ITEMS) * 5e-10
        return self.sized(50_000, memory=400 * self.repeats, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        samples = self.samples_in(stream)
        stretches = np.array([self._stretches(stream, samples) for _ in range(self.repeats)])
        at_least = -np.diff(stretches, axis=1, prepend=samples)
        counts = -np.diff(at_least, axis=1, append=0)
        excess = counts - samples * _RUNS_PER_NUMBER
        value = float(np.sum(excess @ _WEIGHTS * excess)) / (samples - _CLASSES)
        chart = Chart(
            title="Observed and expected runs",
            x=["1", "2", "3", "4", "5", "6…"],
            observed=counts.sum(axis=0).tolist(),
            expected=(self.repeats * samples * _RUNS_PER_NUMBER).tolist(),
            x_label=f"length of a run {'up' if self.up else 'down'}",
            y_label="count",
        )
        dof = self.repeats * _CLASSES
        # The tails allow for ties and for the ends of the sample, and for the rarest count, of
        # stretches of seven numbers, coming in clumps.
        means, covariance = stretch_moments(samples, self.skip_bits)
        excess = stretches - means
        square = float(np.sum(excess * np.linalg.solve(covariance, excess.T).T))
        step = math.sqrt(5040 / samples)
        statistic = laws.chi_square_value("chi2", value, dof, chart=chart)
        yield with_chi_square_tails(statistic, square, dof, 1.8 * step, step)

    def _stretches(self, stream: Stream, samples: int) -> NDArray[np.int64]:
        """How often 2, 3, ... 7 numbers in a row keep going the same way."""
        mask = np.uint32((1 << (32 - self.skip_bits)) - 1)
        flip = np.uint32(0 if self.up else mask)
        state = np.array([(stream.read(1)[0] & mask) ^ flip, 0], np.uint64)
        stretches = np.zeros(_CLASSES, np.int64)
        for block in stream.blocks(samples - 1):
            _count_stretches(block, mask, flip, state, stretches)
        return stretches


def stretch_moments(samples: int, skip_bits: int) -> tuple[NDArray[np.float64], ...]:
    """Stretches that share a number hold together just when their union does."""
    chance = [math.exp(log_run_chance(steps + 1, skip_bits)) for steps in range(2 * _CLASSES + 1)]
    lengths = range(1, _CLASSES + 1)
    covariance = np.zeros((_CLASSES, _CLASSES))
    for first in lengths:
        for second in lengths:
            for shift in range(-second, first + 1):
                union = max(first, shift + second) - min(0, shift)
                together = chance[union] - chance[first] * chance[second]
                covariance[first - 1, second - 1] += (samples - union) * together
    return np.array([(samples - steps) * chance[steps] for steps in lengths]), covariance


@kernel
def _count_stretches(
    words: NDArray[np.uint32],
    mask: np.uint32,
    flip: np.uint32,
    state: NDArray[np.uint64],
    stretches: NDArray[np.int64],
) -> None:
    """`state` has the last number, and the last steps' flags with the latest in the top bit."""
    flags = new_flags(len(words))
    flags[0] = ((words[0] & mask) ^ flip) >= state[0]
    for i in range(len(words) - 1):
        flags[i + 1] = ((words[i + 1] & mask) ^ flip) >= ((words[i] & mask) ^ flip)
    eights, groups = flags.view(np.uint64), len(flags) // 64
    masks = np.empty(groups + 1, np.uint64)
    masks[0] = state[1]
    for group in range(groups):
        masks[group + 1] = flag_mask(eights, group)
    ends = masks[1:].copy()  # of stretches of the current length
    for back in range(_CLASSES):
        total = 0
        for group in range(groups):
            total += popcount(ends[group])
            earlier = masks[group] >> np.uint64(63 - back)
            ends[group] &= (masks[group + 1] << np.uint64(back + 1)) | earlier
        stretches[back] += total
    spare = np.uint64(len(flags) - len(words))
    state[0] = (words[-1] & mask) ^ flip
    state[1] = (masks[-1] << spare) | (masks[-2] >> np.uint64(1) >> (np.uint64(63) - spare))
