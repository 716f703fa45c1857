"""The class that estimators of min-entropy derive from, what they are given and what they give."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from battery._plugins.base import Plugin

if TYPE_CHECKING:
    from battery._streams.repeats import Repeats

_STRETCHES = 50


class Noise:
    """The samples of a noise source, or all their bits as one string, for an `Estimator`.

    The values that occur are renumbered from 0, and are then called symbols. `len(noise)` is the
    number of symbols. Threads share this object, so never change its arrays.

    Attributes:
        symbols: The data, as uint8 from 0 to `levels` − 1.
        values: The sample value that each symbol stands for. There are always at least two.
        bits_a_sample: If this is the string of the samples' bits, how many bits make one sample.
            Otherwise it is None.
    """

    def __init__(self, values: NDArray[np.uint8], bits_a_sample: int | None = None) -> None:
        self.bits_a_sample = bits_a_sample
        self.values = np.arange(2, dtype=np.uint8)
        self.symbols = np.require(values, np.uint8, ["C", "W"])
        if values.max() > 1:
            is_seen = np.bincount(values, minlength=256) > 0
            is_seen[0] |= is_seen.sum() == 1
            self.values = np.flatnonzero(is_seen).astype(np.uint8)
            self.symbols = (np.cumsum(is_seen) - 1).astype(np.uint8)[values]
        self._repeats: Repeats | None = None
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def levels(self) -> int:
        """How many different symbols there are."""
        return len(self.values)

    @property
    def unit(self) -> str:
        """What a message should call one symbol: "bit" or "sample"."""
        return "bit" if self.bits_a_sample else "sample"

    def sample_number(self, index: int) -> int:
        """Return the number, counted from 1, of the sample that holds the symbol at `index`."""
        return index // (self.bits_a_sample or 1) + 1

    def stretches(self) -> list[slice]:
        """Return the equal parts, 50 at most, for which `Estimate.along` has figures."""
        ends = np.linspace(0, len(self), min(_STRETCHES, len(self)) + 1).astype(int).tolist()
        return list(map(slice, ends, ends[1:]))

    def repeats(self) -> Repeats:
        """Count the repeated strings of each length. The work is done once for all estimators."""
        from battery._streams.repeats import find_repeats

        with self._lock:
            self._repeats = self._repeats or find_repeats(self.symbols, self.levels)
        return self._repeats


@dataclass(frozen=True)
class Estimate:
    """What an `Estimator` found. All entropies are in bits a symbol.

    Attributes:
        min_entropy: The estimate.
        finding: What the estimator saw, as a sentence in the terms of the device.
        along: A plain figure for each of `Noise.stretches()`, to show how the entropy varies.
        ranges: For each thing that was measured, the least and greatest entropy that sampling noise
            could explain. A drop against a baseline counts only if the baseline's range lies wholly
            above this one, or, without any ranges, if the figure has halved. The key "share" is for
            the entropy that a way of guessing leaves, by its share of hits.
    """

    min_entropy: float
    finding: str = ""
    _: KW_ONLY
    along: Sequence[float] = ()
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)


class Estimator(Plugin):
    """The base class of estimators of min-entropy, which `battery entropy` runs.

    The least of all the estimates is the assessment.

    Attributes:
        is_binary: Set it if the estimator applies only to data with two levels.
        is_for_iid: Set it if the estimator also serves for data that is taken as independent and
            identically distributed (IID).
        cost: Roughly how many nanoseconds a symbol takes, so that slow estimators start first.
    """

    is_binary: ClassVar[bool] = False
    is_for_iid: ClassVar[bool] = False
    cost: ClassVar[float] = 1.0

    @abstractmethod
    def estimate(self, noise: Noise) -> Estimate:
        """Estimate the min-entropy of `noise`.

        Raises:
            NotApplicableError: This data gives no estimate. The message should say why.
        """

    def perfect(self, count: int, levels: int) -> float | None:
        """Return what `count` uniform, independent symbols of so many `levels` typically score.

        Reports show this beside the estimate. The default, None, says that it is not known.
        """
        return None
