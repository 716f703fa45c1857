"""The classes of the tests that an entropy assessment runs for `--iid` and `--restart`."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery._plugins.base import Plugin
from battery._plugins.estimator import Estimate, Noise
from battery._plugins.workers import Workers
from battery._results.entropy import IidTest, Restart


class NoiseCheck(Plugin):
    """What `battery_noise_checks` lists. Derive from `IidCheck` or `RestartCheck`."""


class IidCheck(NoiseCheck):
    """Tests whether samples are independent and identically distributed (IID).

    The IID track is taken only if no test of any check rejects the data.
    """

    @abstractmethod
    def run(self, noise: Noise, workers: Workers) -> Sequence[IidTest]:
        """The outcome of each test. `workers` lends the assessment's threads."""


class RestartCheck(NoiseCheck):
    """Tests whether a source keeps its entropy across restarts. The least that is kept stands."""

    restarts: ClassVar[int]  # the shape that the restart file must have
    samples: ClassVar[int]

    @abstractmethod
    def run(
        self,
        matrix: NDArray[np.uint8],
        initial: float,
        estimate: Callable[[Sequence[Noise]], Sequence[Estimate]],
    ) -> Restart:
        """`matrix` has a row for each restart, and `initial` is the entropy that is in question.

        `estimate` gives the least estimate of each string of samples.
        """
