"""Findings and pictures in the user's terms."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.laws.extremes import explained, is_high
from battery.plugin import Chart, Statistic

_POWER = 0.97  # with which a bias beyond a bound fails. Reports promise 0.95
_MOST_CELLS_ACROSS = 64
_CONFIDENCE = 0.99


def how_often(statistic: Statistic) -> str:
    expected = statistic.expected or 0
    due = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return (
        f"too {'often' if is_high(statistic) else 'seldom'}: "
        f"{statistic.value:,.0f} time{'s' * (statistic.value != 1)}, where {due} are expected"
    )


def worded_as(statistic: Statistic, other: Statistic) -> Statistic:
    return replace(statistic, finding=other.finding, fault=other.fault, advice=other.advice)


def uneven(fit: Statistic, worst_cell: Statistic) -> Statistic:
    """A chi-square statistic, with the finding of its worst cell unless it is too small."""
    too_even = "The counts are more even than chance allows."
    return worded_as(fit, worst_cell) if is_high(fit) else explained(fit, too_even)


def percent(chance: float, digits: int = 3) -> str:
    return f"{float(f'{100 * chance:.{digits}g}'):,.10g}%"


def chance_range(trials: int, chance: float, low_tail: float, high_tail: float) -> str:
    """'between 13% and 21% (16.7% is expected)', or nothing if the data could show no bias.

    Outside it, a count would very likely reach the tail at which it fails on that side.
    """

    def above(chance: float, tail: float) -> float:
        def is_decisive(count: int) -> bool:
            return bool(special.betainc(count, trials - count + 1, chance) <= tail)

        count = 1 + bisect_left(range(1, trials + 1), True, key=is_decisive)
        return (
            1.0 if count > trials else float(special.betaincinv(count, trials - count + 1, _POWER))
        )

    low, high = 1 - above(1 - chance, low_tail), above(chance, high_tail)
    if high - low == 1:
        return ""
    # Two digits of the distance from the true chance, rounded outwards.
    places = max(0, 1 - math.floor(math.log10(100 * max(chance - low, high - chance))))
    scale = 10 ** (places + 2)
    low, high = math.floor(low * scale) / scale, math.ceil(high * scale) / scale
    span = f"between {low:.{places}%} and" if low else "below"
    due = percent(chance, max(3, places + 2 + math.ceil(math.log10(chance))))
    return f"{span} {high:.{places}%} ({due} is expected)"


def chance_bound(what: str, trials: int, chance: float, tries: int) -> Callable[[float], str]:
    """What a pass of `worst_count` says, where `what` names the chance of each of the counts."""

    def ruled_out(decisive: float) -> str:
        bounds = chance_range(trials, chance, *[decisive / (2 * tries)] * 2)
        return bounds and f"{what} is {bounds}, if it stays the same throughout."

    return ruled_out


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
