"""Findings and pictures in the user's terms."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.laws.extremes import explained, is_high
from battery.plugin import Chart, Statistic

# About what one statistic gets of the default alpha, and the chance with which a bias must show.
_DECISIVE, _POWER = 5e-10, 0.95
_MOST_CELLS_ACROSS = 64
_CONFIDENCE = 0.99


def how_often(statistic: Statistic) -> str:
    expected = statistic.expected or 0
    due = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return (
        f"too {'often' if is_high(statistic) else 'seldom'}: "
        f"{statistic.value:,.0f} time{'s' * (statistic.value != 1)}, where {due} are expected"
    )


def uneven(fit: Statistic, finding: str) -> Statistic:
    """A chi-square statistic, with the finding of its worst cell unless it is too small."""
    too_even = "The counts are more even than chance allows, as if they were balanced on purpose."
    return explained(fit, finding if is_high(fit) else too_even)


def percent(chance: float, digits: int = 3) -> str:
    return f"{float(f'{100 * chance:.{digits}g}'):g}%"


def would_show(trials: int, chance: float, tries: int) -> tuple[float, float]:
    """The nearest true chances, below and above, at which a count would very likely fail."""

    def above(chance: float) -> float:
        def is_decisive(count: int) -> bool:
            return bool(special.betainc(count, trials - count + 1, chance) <= _DECISIVE / tries)

        count = 1 + bisect_left(range(1, trials + 1), True, key=is_decisive)
        return (
            1.0 if count > trials else float(special.betaincinv(count, trials - count + 1, _POWER))
        )

    return 1 - above(1 - chance), above(chance)


def bias_ruled_out(what: str, trials: int, chance: float, tries: int) -> str:
    low, high = would_show(trials, chance, tries)
    if high == 1:
        return f"This is too little data to show a bias of {what}."
    less = f", or {percent(1 - low / chance, 2)} less often" if low > 0 else ""
    return (
        f"This much data would have shown {what} coming {percent(high / chance - 1, 2)} "
        f"more often than it should{less}."
    )


def modulo_hint(counts: NDArray[Any]) -> str:
    """If a few values share one excess, as the remainders of a short random number do."""
    size, total = len(counts), counts.sum()
    ordered = np.sort(counts)[::-1]

    def distance(chances: Any) -> float:
        return float(np.sum((ordered - total * chances) ** 2 / (total * chances)))

    fits = {}
    for levels in [1 << bits for bits in range(2, 17)] + [10, 100, 1000]:
        if levels > size and levels % size:
            fits[levels] = distance((levels // size + (np.arange(size) < levels % size)) / levels)
    best = min(fits, key=fits.__getitem__, default=0)
    if not best or fits[best] > min(distance(1 / size) / 4, 2 * size + 10):
        return ""
    return (
        f" {best % size} of the {size} are favoured alike: that is modulo bias, as from "
        f"reducing one of {best:,} values modulo {size}."
    )


def heat_map(
    title: str,
    counts: NDArray[Any],
    means: Any,
    places: Sequence[Any],
    names: Sequence[Any],
    **labels: Any,
) -> Chart:
    """`counts` are by place and value. Large tables are shown in blocks."""
    tables, axes = [counts, np.broadcast_to(means, counts.shape)], []
    for axis, ticks in enumerate([places, names]):
        step = math.ceil(len(ticks) / _MOST_CELLS_ACROSS)
        starts = range(0, len(ticks), step)
        tables = [np.add.reduceat(table, starts, axis) for table in tables]
        axes.append([f"{ticks[start]}{'…' * (step > 1)}" for start in starts])
    observed, expected = (np.round(table.T, 3).ravel().tolist() for table in tables)
    return Chart(
        title=title,
        kind="heatmap",
        x=axes[0],
        y=axes[1],
        observed=observed,
        expected=expected,
        **labels,
    )


def shares_chart(
    title: str, names: Sequence[Any], counts: Any, trials: Any, chances: Any, x_label: str
) -> Chart:
    """Observed shares with Clopper and Pearson's intervals, against those that are due."""
    counts, trials, chances = np.broadcast_arrays(counts, trials, chances)
    shown = np.arange(len(counts))
    if len(counts) > 2 * _MOST_CELLS_ACROSS:
        surprise = special.kl_div(counts, trials * chances)
        shown = np.sort(np.argsort(-surprise, kind="stable")[:_MOST_CELLS_ACROSS])
        title += f": the {len(shown)} that are furthest off"
    counts, trials, tail = counts[shown], trials[shown], (1 - _CONFIDENCE) / 2
    low = np.nan_to_num(special.betaincinv(counts, trials - counts + 1, tail), nan=0)
    high = np.nan_to_num(special.betaincinv(counts + 1, trials - counts, 1 - tail), nan=1)
    return Chart(
        title=f"{title}, with {_CONFIDENCE:.0%} intervals",
        x=[str(names[index]) for index in shown.tolist()],
        observed=(100 * counts / trials).tolist(),
        expected=(100 * chances[shown]).tolist(),
        low=(100 * low).tolist(),
        high=(100 * high).tolist(),
        x_label=x_label,
        y_label="per cent",
    )


def scores_chart(title: str, histogram: NDArray[Any], chances: NDArray[Any], x_label: str) -> Chart:
    means = histogram.sum() * chances
    used = np.flatnonzero((histogram > 0) | (means > 0.1))
    starts = np.arange(
        used[0], used[-1] + 1, math.ceil((used[-1] + 1 - used[0]) / _MOST_CELLS_ACROSS)
    )
    return Chart(
        title=title,
        x=list(map(str, starts)),
        observed=np.add.reduceat(histogram, starts).tolist(),
        expected=np.add.reduceat(means, starts).tolist(),
        x_label=x_label,
        y_label="draws",
    )
