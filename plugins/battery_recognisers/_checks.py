"""Recognisers that count how often a sample obeys relations of their generator."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Match, NotApplicableError, Recogniser, Sample

Values = NDArray[Any]  # of uint64

# The host asks for 1e-12, after allowing for 10,000 searches.
_LOG10_NEEDED = -16
# Of the rise above chance that the generator should give. Gaps in a sample cost the rest.
_LEAST_RISE = 0.25
_WINDOW_BITS = 32
_LEAST_DISTINCT = 0.9


@dataclass(frozen=True)
class Check:
    """Trials of a relation. In a random sample each succeeds with at most `chance`, whatever the
    earlier ones did, since each takes in a value or a bit that they did not.
    """

    relation: str  # what is obeyed, to follow "obey"
    values: Values
    size: int  # of the values' range
    trials: Callable[[Values], NDArray[np.bool_]]
    chance: float = 0.5
    expected: float = 1.0  # the generator's own share of successes
    picked_from: int = 1  # checks, if this one was chosen for its success


class Checking(Recogniser):
    @abstractmethod
    def checks(self, sample: Sample) -> Iterator[Check]:
        """One for each way in which the sample could have been made from the generator."""

    def recognise(self, sample: Sample) -> Match | None:
        checks, could_show = list(self.checks(sample)), False
        for check in checks:
            outcomes = check.trials(check.values)
            count, tries = outcomes.size, math.log10(len(checks) * check.picked_from)
            could_show |= log10_tail(check.expected, count, check.chance) + tries <= _LOG10_NEEDED
            hits = int(np.count_nonzero(outcomes))
            chance = log10_tail(hits / max(1, count), count, check.chance) + tries
            if chance <= _LOG10_NEEDED and _has_no_other_cause(check, hits / count):
                evidence = f"they pass {hits:,} of {count:,} checks of {check.relation}"
                return Match(evidence, chance)
        if not could_show:
            raise NotApplicableError("the values are too few, or of an unsuitable range")
        return None


def log10_tail(share: float, trials: int, chance: float) -> float:
    """Chernoff's bound on the chance of at least this share of successes."""
    if share <= chance:
        return 0.0
    misses = (1 - share) * math.log10((1 - share) / (1 - chance)) if share < 1 else 0.0
    return -trials * (share * math.log10(share / chance) + misses)


def _has_no_other_cause(check: Check, share: float) -> bool:
    """Values that are biased, smooth or repeated obey relations of generators that never made them.

    Biased ones do so in any order, and smooth ones backwards too.
    """
    rise = share - check.chance
    if rise < _LEAST_RISE * (check.expected - check.chance) or _repeats(check.values, check.size):
        return False
    shuffled = np.random.Generator(np.random.PCG64(0)).permutation(check.values)
    controls = (check.trials(values).mean() for values in (shuffled, check.values[::-1]))
    return all(control - check.chance < rise / 2 for control in controls)


def _repeats(values: Values, size: int) -> bool:
    length = min(len(values), math.ceil(_WINDOW_BITS / math.log2(size)))
    windows = np.lib.stride_tricks.sliding_window_view(values, length)
    keys = windows @ np.array([size**place % 2**64 for place in range(length)], np.uint64)
    return len(np.unique(keys)) < _LEAST_DISTINCT * len(keys)


def at_lags(
    values: NDArray[Any], lags: NDArray[np.int64], most: int, apart: int = 1
) -> NDArray[Any]:
    """A row for each of the rising `lags`, and a column for each of at most `most` starts."""
    values, span = np.ascontiguousarray(values), int(lags[-1])
    count = min(most, (len(values) - span + apart - 1) // apart)
    if count <= 0:
        return np.zeros((len(lags), 0), values.dtype)
    steps = (values.itemsize, apart * values.itemsize)
    return np.ndarray((span + 1, count), values.dtype, values, strides=steps)[lags]


def spacing(values: Values, span: int, starts: int) -> int:
    """Starts are spread out if there is room, so that a skipped output spoils only some of them.

    The steps are primes, so as not to fall in with the length of a token.
    """
    return next((step for step in (61, 13, 5) if span + step * starts <= len(values)), 1)


def every(stride: int) -> str:
    """A clause for a relation that takes each value to be made of `stride` outputs."""
    return f", with {stride} outputs to a value" * (stride > 1)


def strides(sample: Sample, output_bits: int) -> list[int]:
    """How many outputs may have gone into each value. Floats and wide words often take two."""
    usual = [1, 2] if sample.bits <= output_bits + 1 or sample.are_floats else [2]
    return usual + [4] * sample.is_thorough
