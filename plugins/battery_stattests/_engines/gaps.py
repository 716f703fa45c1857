"""Waits between successes in independent trials: counting them, and their geometric law."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel, trailing_zeros
from battery.plugin import NotApplicableError, Statistic
from battery_stattests._engines.flags import flag_mask, new_flags

_MOST_CLASSES = 1 << 20


def fewest_trials(chance: float) -> int:
    """How many trials fill a few classes of gaps."""
    return math.ceil(24 / (chance * min(chance, 1 - chance)))


def gap_chances(gaps: float, chance: float) -> NDArray[np.float64]:
    """The chances of gaps of 0, 1, 2 and so on, then of any longer one: 10 expected in each."""
    decay = math.log1p(-chance)
    longest = int(min(math.log(10 / gaps) / decay, 1 + math.log(10 / (gaps * chance)) / decay))
    if longest < 1:
        raise NotApplicableError("the sample is too small to fill two classes of gaps")
    chances = np.exp(decay * np.arange(min(longest, _MOST_CLASSES) + 1))
    chances[:-1] *= chance
    return chances


class GapTally:
    """Counts the gaps between words whose bits under `mask` are from `first` to before `end`."""

    def __init__(self, classes: int, mask: int, first: int, end: int, wanted: int = 2**62) -> None:
        self.counts = np.zeros(classes, np.int64)
        self._interval = (np.uint32(mask), np.uint32(first), np.uint32(end - first))
        self._state = np.array([0, wanted], np.int64)

    @property
    def open_gap(self) -> int:
        return int(self._state[0])

    @property
    def wanted(self) -> int:
        return int(self._state[1])

    def add(self, words: NDArray[np.uint32]) -> int:
        """Return how many words were used: all, unless the last wanted gap ends among them."""
        return int(_count_gaps(words, *self._interval, self._state, self.counts))


def judge_gaps(
    counts: NDArray[np.int64], open_gap: int, trials: int, chance: float, what: str, **extras: Any
) -> Statistic:
    """Judge the gaps that ended within a number of trials, in the classes of `gap_chances`."""
    hits = int(counts.sum())
    if hits < trials * chance / 2:
        return too_few_gaps(hits, trials, chance)
    chances = chance * (1 - chance) ** np.arange(len(counts))
    chances[-1] /= chance
    counts = counts.copy()
    counts[-1] += open_gap >= len(counts) - 1
    return compare_gaps(counts, counts.sum() * chances, what, **extras)


def compare_gaps(
    counts: NDArray[np.int64],
    expected: NDArray[np.float64],
    what: str,
    first: int = 0,
    **extras: Any,
) -> Statistic:
    """`what` names the lengths in the chart, and `first` is the shortest."""
    last = first + len(expected) - 1
    labels = [*range(first, last), f"{last}…"]
    return laws.chi_square(
        "chi2", counts, expected, minimum=5, labels=labels, x_label=what, **extras
    )


def too_few_gaps(hits: int, trials: int, chance: float) -> Statistic:
    finding = f"What should happen {trials * chance:,.0f} times happened {hits:,} times."
    return laws.binomial("count", hits, trials, chance, finding=finding)


@kernel
def _count_gaps(
    words: NDArray[np.uint32],
    mask: np.uint32,
    first: np.uint32,
    width: np.uint32,
    state: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> int:
    flags = new_flags(len(words))
    for i in range(len(words)):
        flags[i] = np.uint32((words[i] & mask) - first) < width
    eights = flags.view(np.uint64)
    start, wanted, last = -state[0], state[1], np.uint64(len(counts) - 1)
    for group in range(len(flags) // 64):
        hits = flag_mask(eights, group)
        while hits:
            place = 64 * group + trailing_zeros(hits)
            hits &= hits - np.uint64(1)
            counts[min(np.uint64(place - start), last)] += 1
            start = place + 1
            wanted -= 1
            if wanted == 0:
                state[0], state[1] = 0, 0
                return start
    state[0], state[1] = len(words) - start, wanted
    return len(words)
