"""A row as one outcome: its combination of values, and how many of them agree."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery.laws.extremes import explained, is_high, one_of, worst_count
from battery.plugin import Remark, Statistic
from battery_outcomes._judging.laws import sum_of
from battery_outcomes._judging.wording import how_often
from battery_outcomes.fields._base import FieldsTest, affordable, crossed, in_words
from battery_outcomes.fields._classes import Classes, classes_of
from battery_outcomes.fields._panels import Panel, Series

_MOST_CELLS = 1 << 17  # of one table
_MOST_FOR_ALL_TRIPLES = 10
_MOST_AGREEING, _MOST_WEIGHTED = 64, 512


class FieldCombinations(FieldsTest):
    """Counts each combination of outcomes: of any three fields, and of longer runs of them.

    This finds a combination, such as a jackpot of three bells, that is favoured or withheld. Its
    chance is the product of its outcomes' own shares. Its count varies less than a binomial one, so
    the binomial tails err on the safe side. With more than ten fields, only each three neighbours
    are counted.

    Data:
        At least 10 rows of a table with three or more fields (see `--column`).

    Source:
        Our own design, which builds on the binomial test.
    """

    name = "field_combinations"
    failure_means = "Some combinations of outcomes are favoured or withheld, such as a jackpot."
    lacking = "It needs three fields, each with one outcome in a row."

    def applies(self, panel: Panel) -> bool:
        return len(panel.series) > 2

    def judge(self, panel: Panel) -> Iterator[Statistic | Remark]:
        count, firsts = len(panel.series), dict[int, Classes]()
        for each in classes_of(panel, 40 if count <= _MOST_FOR_ALL_TRIPLES else 12):
            firsts.setdefault(each.series, each)
        groups: list[Sequence[int]] = [range(n, n + 3) for n in range(count - 2)]
        if count <= _MOST_FOR_ALL_TRIPLES:
            groups = [*combinations(range(count), 3), *map(range, range(4, count + 1))]
        groups = [g for g in groups if math.prod(len(firsts[n]) + 1 for n in g) <= _MOST_CELLS]
        tables: list[Any] = [0] * len(groups)
        blocks, remarks = affordable(panel, 2 * len(groups))
        yield from remarks
        for block in blocks:
            codes = [firsts[n].codes(block) for n in range(count)]
            for index, group in enumerate(groups):
                tables[index] += crossed([codes[n] for n in group], [len(firsts[n]) for n in group])
        for group, table in zip(groups, tables, strict=True):
            if total := int(table.sum()):
                axes = set(range(table.ndim))
                shares = [table.sum(axis=tuple(axes - {axis})) / total for axis in sorted(axes)]
                chances = np.clip(reduce(np.multiply.outer, shares), 1e-300, 1 - 1e-12)
                statistic, cell = worst_count("combination", table, total, chances)
                said = in_words(
                    [firsts[n].saying(code) for n, code in zip(group, cell, strict=True)], 10
                )
                yield explained(
                    statistic, f"The combination in which {said} comes {how_often(statistic)}."
                )


class FieldAgreement(FieldsTest):
    """Counts how many different outcomes a row has, among fields that have the same odds.

    The counts are compared with their chances for independent fields. This finds dice whose doubles
    are rolled again, for example.

    Data:
        At least 10 rows of a table in which two or more fields have the same outcomes and odds.

    Source:
        Our own design, which builds on the poker test of:

        - [Knuth 1998], section 3.3.2.
    """

    name = "field_agreement"
    failure_means = (
        "Fields agree more or less often than chance has it, as when doubles are redrawn."
    )
    lacking = "It needs two fields that have the same outcomes and odds."

    def applies(self, panel: Panel) -> bool:
        return bool(_like_series(panel))

    def judge(self, panel: Panel) -> Iterator[Statistic]:
        groups = _like_series(panel)
        histograms = [np.zeros(len(group) + 1, np.int64) for group in groups]
        for block in panel.blocks():
            for group, histogram in zip(groups, histograms, strict=True):
                rows = np.sort(np.hstack([block.values[n] for n in group]))
                rows = rows[np.all([block.present[n] for n in group], axis=0)]
                different = 1 + (rows[:, 1:] != rows[:, :-1]).sum(axis=1)
                histogram += np.bincount(different, minlength=len(histogram))
        for group, histogram in zip(groups, histograms, strict=True):
            if total := int(histogram.sum()):
                labels = in_words([panel.series[n].label for n in group])
                yield from _judged(histogram, total, panel.series[group[0]], labels)


def _like_series(panel: Panel) -> list[list[int]]:
    alike = defaultdict(list)
    for number, series in enumerate(panel.series):
        is_weighted = series.chances is not None
        is_whole = series.records or series.output.kind in ("words", "integers")
        if is_whole and series.width == 1 and not (is_weighted and series.size > _MOST_WEIGHTED):
            odds = None if series.chances is None else series.chances.tobytes()
            alike[series.outcomes, odds].append(number)
    groups = (
        g[n : n + _MOST_AGREEING] for g in alike.values() for n in range(0, len(g), _MOST_AGREEING)
    )
    return [group for group in groups if len(group) > 1]


def _judged(
    histogram: NDArray[Any], total: int, series: Series, labels: str
) -> Iterator[Statistic]:
    count = len(histogram) - 1
    # As the number of values that repeat an earlier one, whose chance may be tiny but is exact.
    repeats = histogram[:0:-1]
    chances = different_chances(count, series.size, series.chances)[:0:-1]
    possible = np.flatnonzero(chances[1:] > 0) + 1
    single, (index,) = worst_count(
        "agreeing", repeats[possible], total, chances[possible].clip(max=1 - 1e-12)
    )
    different = count - possible[index]
    how = "all agree" if different == 1 else f"have exactly {different} different outcomes"
    yield explained(
        single, f"{labels} {how.removeprefix('all ') if count == 2 else how} {how_often(single)}."
    )
    if count > 2 and chances[1:].sum() > 1e-6 and chances.max() < 1 - 1e-6:
        overall = sum_of("repeats", repeats, chances)
        means = [count - figure / total for figure in (overall.value, overall.expected or 0)]
        finding = (
            f"{labels} agree too {'often' if is_high(overall) else 'seldom'}: they have "
            f"{means[0]:.4g} different outcomes on average, where {means[1]:.4g} are expected."
        )
        yield explained(one_of(overall, 1), finding)


def different_chances(count: int, size: int, chances: NDArray[Any] | None) -> NDArray[np.float64]:
    """The chance that `count` independent outcomes hold 0, 1, ... different ones."""
    seen = np.arange(count + 1)
    if chances is None:
        found = 1.0 * (seen == 0)
        for _ in range(count):
            repeat = np.minimum(1, seen / float(size))
            found = found * repeat + np.append(0, (found * (1 - repeat))[:-1])
        return found
    # By the outcomes dealt so far and the different ones among them, as in an exponential
    # generating function.
    ways = np.zeros((count + 1, count + 1))
    ways[0, 0] = 1
    for chance in chances:
        earlier = ways.copy()
        for times in range(1, count + 1):
            ways[times:, 1:] += earlier[:-times, :-1] * chance**times / special.factorial(times)
    return ways[count] * special.factorial(count)
