"""The binomial law, without the cost of importing scipy.stats."""

import numpy as np
from numpy.typing import NDArray
from scipy import special


def binomial_masses(trials: int, chance: float = 0.5) -> NDArray[np.float64]:
    """The chances of 0 to `trials` hits."""
    hits = np.arange(trials + 1)
    ways = special.gammaln(trials + 1) - special.gammaln(hits + 1) - special.gammaln(hits[::-1] + 1)
    return np.exp(ways + special.xlogy(hits, chance) + special.xlog1py(hits[::-1], -chance))
