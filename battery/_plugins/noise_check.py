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
    """The base class of the tests that `battery entropy --iid` runs.

    They ask whether the samples are independent and identically distributed (IID). The data is
    assessed as IID only if no test of any check rejects it.
    """

    @abstractmethod
    def run(self, noise: Noise, workers: Workers) -> Sequence[IidTest]:
        """Test the samples, and return the outcome of each test.

        Parameters:
            noise: The samples.
            workers: The assessment's threads, which the check may use.
        """


class RestartCheck(NoiseCheck):
    """The base class of the tests that `battery entropy --restart` runs.

    They ask whether a source keeps its entropy when it is restarted. If there are several, the
    least entropy that any of them leaves is the one that stands.

    Attributes:
        restarts: How many restarts the file must hold.
        samples: How many samples it must hold of each restart.
    """

    restarts: ClassVar[int]
    samples: ClassVar[int]

    @abstractmethod
    def run(
        self,
        matrix: NDArray[np.uint8],
        initial: float,
        estimate: Callable[[Sequence[Noise]], Sequence[Estimate]],
    ) -> Restart:
        """Test the samples of the restarts, and return the outcome.

        Parameters:
            matrix: The samples, with a row for each restart.
            initial: The entropy that is in question, in bits a sample.
            estimate: A function that gives the least estimate for each of some strings of samples.
        """
