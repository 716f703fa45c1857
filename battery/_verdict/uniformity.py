"""Whether many readings of one statistic have uniform p-values."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def log10_uniformity(log10_tails: ArrayLike) -> float:
    """Kolmogorov–Smirnov on (left, right) pairs: an exact one-sided test of each tail.

    It objects only to too many small values, so a discrete statistic raises no alarm.
    """
    tails = np.sort(10.0 ** np.asarray(log10_tails), axis=0)
    count = len(tails)
    excess = float(np.clip(np.max(np.arange(1, count + 1)[:, None] / count - tails), 0, 1 - 1e-16))
    p_value = float(special.smirnov(count, excess))
    # Where the exact tail underflows, Massart's bound stands in.
    log10 = math.log10(p_value) if p_value > 0 else min(-300, -2 * count * excess**2 / math.log(10))
    return min(0.0, log10 + math.log10(2))
