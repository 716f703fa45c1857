"""Pearson's chi-square, with pooling of small cells and tails that hold far out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from battery._errors import NotApplicableError
from battery._plugins.findings import Chart, Statistic
from battery.laws import _tails
from battery.laws._simple import from_log_tails

_MOST_BARS = 40
_FEW_CELLS = 64
_FAR_OUT = math.log(1e-3)


def chi_square_value(name: str, value: float, dof: int, **extras: Any) -> Statistic:
    """Judge a `value` that has a chi-square distribution with `dof` degrees of freedom.

    For counts in cells, use `chi_square`, whose far tails allow for the counts being whole numbers.
    """
    details = {"dof": int(dof)} | extras.pop("details", {})
    extras = {"law": "chi-square", "expected": dof, "details": details} | extras
    left, right = _tails.gamma_left(dof / 2, value / 2), _tails.gamma_right(dof / 2, value / 2)
    return from_log_tails(name, float(value), left, right, **extras)


def pool_cells(expected: ArrayLike, minimum: float = 10) -> NDArray[np.intp]:
    """Merge neighbouring cells, from left to right, into classes that expect enough counts.

    Parameters:
        expected: The expected count of each cell.
        minimum: The least that a class should expect. A last class that falls short joins the one
            before it.

    Returns:
        The index of the first cell of each class, as `np.add.reduceat` takes them.
    """
    counts = np.asarray(expected, np.float64)
    if counts.min() >= minimum:
        return np.arange(len(counts))
    starts, total = [0], 0.0
    for index, count in enumerate(counts.tolist(), 1):
        total += count
        if total >= minimum:
            starts.append(index)
            total = 0.0
    return np.array(starts[:-1] or [0])


def chi_square(
    name: str,
    observed: ArrayLike,
    expected: ArrayLike,
    *,
    minimum: float = 10,
    labels: Sequence[Any] | None = None,
    x_label: str = "cell",
    **extras: Any,
) -> Statistic:
    """Judge counts against their expected values, by Pearson's chi-square test.

    Parameters:
        observed: The count in each cell. If there are several rows, they are independent repeats,
            and their statistics are added up.
        expected: The expected count in each cell, or one number for all of them.
        minimum: Cells that expect fewer counts than this are merged by `pool_cells`.
        labels: What the chart calls each cell.
        x_label: What the chart calls its horizontal axis.

    Returns:
        A statistic with a chart of the counts.

    Raises:
        NotApplicableError: The sample is too small to fill two cells.

    Examples:
        >>> from battery import laws
        >>> observed, expected = [30, 14, 34, 45, 57, 20], [20, 20, 30, 40, 60, 30]
        >>> round(laws.chi_square("fit", observed, expected).p_value, 5)
        0.04329
    """
    counts = np.atleast_2d(observed)
    means = np.broadcast_to(np.asarray(expected, np.float64), counts.shape[1:])
    starts = pool_cells(means, minimum)
    if len(starts) < 2:
        raise NotApplicableError("the sample is too small to fill two cells of a chi-square test")
    if len(starts) < len(means):
        counts = np.add.reduceat(counts, starts, axis=1, dtype=np.float64)
        means = np.add.reduceat(means, starts)
    value = sum(float(np.sum(np.square(row - means) / means)) for row in counts)
    dof = len(counts) * (len(means) - 1)
    if "chart" not in extras:
        extras["chart"] = _chart(counts, means, starts, labels, x_label)
    left, right = _true_tails(value, dof, counts, means)
    return replace(chi_square_value(name, value, dof, **extras), log_left=left, log_right=right)


def _true_tails(
    value: float, dof: int, counts: NDArray[Any], means: NDArray[Any]
) -> tuple[float, float]:
    """The chi-square limit understates both tails of real counts; this errs the other way."""
    step = 1 / means.min()  # half the spacing of the statistic's values
    left = _tails.gamma_left(dof / 2, (value + step) / 2)
    right = _tails.gamma_right(dof / 2, (value - step) / 2)
    if right < _FAR_OUT and means.min() >= 5:
        # Pearson overrates one overfull cell, and the likelihood ratio does not.
        deviance = 2 * np.sum(special.xlogy(counts, counts / means) - counts + means)
        bias = np.sum(1 / (6 * means) + 1 / (6 * means**2)) / (len(means) - 1)
        right = max(right, _tails.gamma_right(dof / 2, deviance / (1 + bias) / 2))
    if counts.size <= _FEW_CELLS:
        # With few cells, the chance of this very table is no longer negligible: a perfect fit
        # is common, though the continuous law gives it none.
        ways = special.gammaln(counts.sum(axis=1) + 1.0).sum() - special.gammaln(counts + 1.0).sum()
        mass = ways + special.xlogy(counts, means / means.sum()).sum()
        left, right = np.logaddexp(left, mass), np.logaddexp(right, mass)
    return min(0.0, float(left)), min(0.0, float(right))


def _chart(
    counts: NDArray[Any],
    means: NDArray[Any],
    starts: NDArray[np.intp],
    labels: Sequence[Any] | None,
    x_label: str,
) -> Chart:
    bars = np.arange(0, len(means), -(-len(means) // _MOST_BARS))
    firsts = starts[bars].tolist()
    names = [str(first if labels is None else labels[first]) for first in firsts]
    is_merged = [after - first > 1 for first, after in zip(firsts, firsts[1:], strict=False)]  # noqa: RUF007
    is_merged.append(labels is not None and firsts[-1] < len(labels) - 1)
    return Chart(
        title="Observed and expected counts",
        x=[f"{name}…" if merged else name for name, merged in zip(names, is_merged, strict=True)],
        observed=np.add.reduceat(counts.sum(axis=0), bars).tolist(),
        expected=(np.add.reduceat(means, bars) * len(counts)).tolist(),
        x_label=x_label,
        y_label="count",
    )
