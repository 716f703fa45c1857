"""Judges a two-way table of counts, given its margins.

So a field that is biased by itself is not also said to depend on another.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.plugin import Statistic
from battery_outcomes._judging.laws import table_fit

_LEAST_MEAN = 8  # in a cell
_FEWEST_FOR_A_TREND = 200


def whole_table(name: str, table: NDArray[Any]) -> Statistic | None:
    """Pearson's test, with neighbouring classes merged until every cell is well filled."""
    if (total := int(table.sum())) < 4 * _LEAST_MEAN:
        return None
    for axis in (0, 1):
        margins, others = table.sum(axis=1 - axis), table.sum(axis=axis)
        least = math.sqrt(_LEAST_MEAN * total)
        if others.min() >= least:  # the other side leaves room for finer classes here
            least = _LEAST_MEAN * total / others.min()
        table = np.add.reduceat(table, laws.pool_cells(margins, least), axis)
    if min(table.shape) < 2:
        return None
    means = np.outer(table.sum(axis=1), table.sum(axis=0)) / total
    return table_fit(name, table, means, (len(table) - 1) * (table.shape[1] - 1), 1 - 1 / total)


def trend(name: str, table: NDArray[Any]) -> Statistic | None:
    """The correlation of the classes' ranks, where it is close to normal far into its tails."""
    if (total := int(table.sum())) < _FEWEST_FOR_A_TREND:
        return None
    scores, skewness, kurtosis = [], 1.0, 1.0
    for shares in (table.sum(axis=1) / total, table.sum(axis=0) / total):
        ranks = np.cumsum(shares) - shares / 2 - 0.5
        if not (variance := float(shares @ ranks**2)) > 1e-9:
            return None
        scores.append(ranks / math.sqrt(variance))
        skewness, kurtosis = (
            skewness * (shares @ scores[-1] ** 3),
            kurtosis * (shares @ scores[-1] ** 4),
        )
    if abs(skewness) > 0.01 * math.sqrt(total) or kurtosis > 3.3 + total / 500:
        return None
    correlation = float(scores[0] @ table @ scores[1]) / total
    # Half a step, since two coins give a count.
    step = float(np.diff(scores[0]).max() * np.diff(scores[1]).max()) / total / 2
    corrected = math.copysign(max(0.0, abs(correlation) - step), correlation)
    return laws.normal(
        name, corrected, 0, 1 / math.sqrt(total - 1), details={"correlation": correlation}
    )
