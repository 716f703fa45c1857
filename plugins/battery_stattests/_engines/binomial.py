"""The binomial law, without the cost of importing scipy.stats."""

import numpy as np
from numpy.typing import NDArray
from scipy import special


def binomial_masses(trials: int, chance: float = 0.5) -> NDArray[np.float64]:
    """The chances of 0 to `trials` hits."""
    return np.exp(binomial_log_masses(np.arange(trials + 1), trials, chance))


def binomial_log_masses(
    hits: NDArray[np.number], trials: int, chance: float = 0.5
) -> NDArray[np.float64]:
    """The logarithms of the chances of these numbers of hits."""
    misses = trials - hits
    ways = special.gammaln(trials + 1) - special.gammaln(hits + 1) - special.gammaln(misses + 1)
    return ways + special.xlogy(hits, chance) + special.xlog1py(misses, -chance)
