"""Every pair of fields, in the same row and against recent rows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, is_high, one_of
from battery.plugin import Remark, Statistic
from battery_outcomes._judging.laws import worst_association
from battery_outcomes._judging.wording import how_often
from battery_outcomes.fields._association import trend, whole_table
from battery_outcomes.fields._base import FieldsTest, affordable, crossed
from battery_outcomes.fields._classes import Classes, classes_of
from battery_outcomes.fields._panels import Panel

_MOST_PAIRS = 5000
_LONGEST_LAG, _MOST_PAIRS_FOR_ALL_LAGS = 8, 200
_FINEST = {10: 128, 20: 40}  # classes, by the most ways of looking that allow so many


class FieldPairs(FieldsTest):
    """Counts each outcome of one field against each of another, in the same row.

    The test judges the worst pair of outcomes, the table of each two fields as a whole, and how
    often two fields have the same outcome. It takes each field's own counts as given, so it tests
    only whether the fields are independent. Fields with many outcomes are grouped into classes.

    Data:
        At least 10 rows of a table with two or more fields (see `--column`).

    Source:
        Our own design, which builds on the tests of independence in a table of counts.
    """

    name = "field_pairs"
    failure_means = "One field of a row says something about another."
    lacking = "No two fields have one outcome in each row."

    def _lags(self, pairs: int) -> list[int]:
        return [0]

    def judge(self, panel: Panel) -> Iterator[Statistic | Remark]:
        ways = len(classes_of(panel, 1 << 7))
        classes = classes_of(panel, next((n for most, n in _FINEST.items() if ways <= most), 12))
        pairs = [
            pair
            for pair in combinations(range(len(classes)), 2)
            if classes[pair[0]].series != classes[pair[1]].series
        ]
        if len(pairs) > _MOST_PAIRS:
            yield Remark(f"Of {len(pairs):,} pairs, the {_MOST_PAIRS:,} nearest were compared.")
            pairs = sorted(pairs, key=lambda pair: pair[1] - pair[0])[:_MOST_PAIRS]
        lags = self._lags(len(pairs))
        tables = [
            np.zeros((len(lags), len(classes[a]), len(classes[b])), np.int64) for a, b in pairs
        ]
        blocks, remarks = affordable(panel, len(pairs) * len(lags))
        yield from remarks
        for block in blocks:
            codes = [each.codes(block) for each in classes]
            for (a, b), table in zip(pairs, tables, strict=True):
                for index, lag in enumerate(lags):
                    count = max(0, len(codes[a]) - abs(lag))
                    shifted = [codes[a][max(0, -lag) :][:count], codes[b][max(0, lag) :][:count]]
                    table[index] += crossed(shifted, table.shape[1:])
        matches: dict[tuple[int, int, int], Any] = defaultdict(lambda: np.zeros(3))
        for (a, b), table in zip(pairs, tables, strict=True):
            first, second = classes[a], classes[b]
            for lag, counts in zip(lags, table, strict=True):
                if counts.sum() > 1:
                    yield from _judged(counts, first, second, _when(lag, panel))
                    matches[first.series, second.series, lag] += _matches(counts, first, second)
        for (a, b, lag), (count, mean, trials) in matches.items():
            if 0 < mean < trials:
                equal = laws.binomial("same_outcome", int(count), int(trials), mean / trials)
                labels = f"{panel.series[a].label} and {panel.series[b].label}{_when(lag, panel)}"
                finding = f"{labels} have the same outcome {how_often(equal)}."
                yield explained(one_of(equal, 1), finding)


class FieldLags(FieldPairs):
    """Counts each outcome of one field against each of another, up to eight rows apart.

    This is [`field_pairs`] for fields in different rows, in both directions. If there are more than
    200 pairs to compare, it looks only one row apart.

    Data:
        At least 10 rows of a table with two or more fields (see `--column`).

    Source:
        Our own design, which builds on the tests of independence in a table of counts.
    """

    name = "field_lags"
    failure_means = "One field says something about another in a later row."

    def _lags(self, pairs: int) -> list[int]:
        reach = _LONGEST_LAG if pairs <= _MOST_PAIRS_FOR_ALL_LAGS else 1
        return [lag for lag in range(-reach, reach + 1) if lag]


def _when(lag: int, panel: Panel) -> str:
    step = "turn" if panel.of == "streams" else "row"
    if not lag:
        return " at the same turn" * (panel.of == "streams")
    return f" {abs(lag)} {step}{'s' * (abs(lag) > 1)} {'later' if lag > 0 else 'earlier'}"


def _judged(
    counts: NDArray[Any], first: Classes, second: Classes, when: str
) -> Iterator[Statistic]:
    cell, (one, other) = worst_association("one_pair", counts)
    example = (
        f"when {first.saying(one)}, {second.label}{when} {second.names[other]} {how_often(cell)}"
    )
    yield explained(cell, f"W{example[1:]}.")
    both = f"{first.label} and {second.label}{when}"
    if fit := whole_table("all_pairs", counts):
        finding = f"{both} depend on each other. For example, {example}."
        even = f"{both} make each pair of outcomes more evenly often than chance allows."
        yield explained(one_of(fit, 1), finding if is_high(fit) else even)
    if first.is_ordered and second.is_ordered and (found := trend("correlation", counts)):
        finding = f"{both} have a rank correlation of {found.details['correlation']:.2g}."
        yield explained(one_of(found, 1), finding)


def _matches(counts: NDArray[Any], first: Classes, second: Classes) -> NDArray[Any]:
    """How often both have one outcome, how often they should, and in how many rows."""
    if not (first.is_exact and second.is_exact):
        return np.zeros(3)
    others = {name: code for code, name in enumerate(second.names)}
    ones = [code for code, name in enumerate(first.names) if name in others]
    same = [others[first.names[code]] for code in ones]
    mean = counts.sum(axis=1)[ones] @ counts.sum(axis=0)[same] / counts.sum()
    return np.array([counts[ones, same].sum(), mean, counts.sum()])
