"""Columns or streams that should be alike: whether they are, and whether they share data."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, is_high, one_of
from battery.plugin import Statistic
from battery_outcomes._judging.laws import worst_association
from battery_outcomes._judging.wording import how_often
from battery_outcomes.fields._association import whole_table
from battery_outcomes.fields._base import FieldsTest, crossed
from battery_outcomes.fields._classes import classes_of
from battery_outcomes.fields._panels import Panel, bits_to_match

_SURE_BITS = 50  # a stretch is so long that a chance match anywhere is rarer than 2^-50
_LONGEST_STRETCH = 1 << 9
_MOST_KEPT = 1 << 21
_MULTIPLIERS = np.array([[0x9E3779B97F4A7C15], [0xD1342543DE82EF95]], np.uint64)


class FieldBalance(FieldsTest):
    """Compares how often each outcome comes in the columns, or the streams, of one field.

    This finds one player, device or column whose odds differ from the rest. The test takes the
    totals as given, and judges both the worst count and the table as a whole.

    Data:
        At least 10 rows of a field that has several columns, or several streams (see `--by`).

    Source:
        Our own design, which builds on the tests of independence in a table of counts.
    """

    name = "field_balance"
    failure_means = "One column, player or device has other odds than the rest."
    lacking = "It compares the columns of one field, or the streams that --by makes."

    def applies(self, panel: Panel) -> bool:
        return panel.of != "fields"

    def judge(self, panel: Panel) -> Iterator[Statistic]:
        every = classes_of(panel, 128)
        # The first series' classes serve for all that have the same outcomes.
        ways = [each for each in every if each.series == 0]
        alike = [n for n, s in enumerate(panel.series) if s.outcomes == panel.series[0].outcomes]
        tables = [np.zeros((len(alike), len(way)), np.int64) for way in ways]
        for block in panel.blocks():
            for way, table in zip(ways, tables, strict=True):
                for row, number in enumerate(alike):
                    values = block.values[number][block.present[number], way.place]
                    table[row] += crossed([way.code(values).astype(np.intp)], [len(way)])
        for way, table in zip(ways, tables, strict=True):
            if len(alike) < 2 or not table.any():
                continue
            cell, (row, code) = worst_association("one_outcome", table)
            label = way.label.removesuffix(panel.series[0].label) + panel.series[alike[row]].label
            finding = f"Compared with the others, {label} {way.names[code]} {how_often(cell)}."
            yield explained(cell, finding)
            if fit := whole_table("all_outcomes", table):
                even = f"The {panel.of} are more alike in their counts than chance allows."
                yield explained(one_of(fit, 1), finding if is_high(fit) else even)


class FieldCopies(FieldsTest):
    """Looks for a stretch of outcomes that two fields or streams share, at any distance.

    This finds two streams that come from one seed or one buffer. The stretch is so long that a
    match by chance is rarer than 2^-50. In long data the test keeps only a sample of the stretches,
    which it chooses by their content.

    Data:
        Two fields or streams that have the same outcomes, and enough rows for such a stretch.

    Source:
        Our own design, which builds on the comparison of hashes.
    """

    name = "field_copies"
    failure_means = "Two fields or streams replay the same data, as from one seed or one buffer."
    lacking = "It needs two fields that have the same outcomes, and enough of them."

    def applies(self, panel: Panel) -> bool:
        return bool(_groups(panel))

    def judge(self, panel: Panel) -> Iterator[Statistic]:
        for length, group in _groups(panel):
            bar = np.uint64(min(2**64 - 1, 2**64 * _MOST_KEPT // (panel.count * len(group))))
            kept, room = [], dict.fromkeys(group, 4 * _MOST_KEPT // len(group))
            for block in panel.blocks():
                for number in group:
                    rows = np.flatnonzero(block.present[number])
                    hashes = _stretch_hashes(block.values[number][rows], length)
                    chosen = np.flatnonzero(hashes[0] <= bar)[: room[number]]
                    room[number] -= len(chosen)
                    labels = [np.full(len(chosen), number), block.start + rows[chosen]]
                    kept.append(np.vstack([hashes[:, chosen], np.array(labels, np.uint64)]))
            yield _judged(np.hstack(kept), length, panel)


def _groups(panel: Panel) -> list[tuple[int, list[int]]]:
    """Series with the same outcomes, and how long a stretch must be to tell."""
    alike = defaultdict(list)
    for number, series in enumerate(panel.series):
        alike[series.outcomes].append(number)
    found = []
    for group in alike.values():
        bits = min(bits_to_match(panel.series[number]) for number in group)
        needed = _SURE_BITS + 2 * math.log2(max(1, panel.count) * len(group))
        if len(group) > 1 and needed <= bits * min(_LONGEST_STRETCH, panel.count):
            found.append((math.ceil(needed / bits), group))
    return found


def _stretch_hashes(values: NDArray[Any], length: int) -> NDArray[np.uint64]:
    """Two hashes of each stretch, made by doubling the stretches' length."""

    def joined(left: NDArray[np.uint64], right: NDArray[np.uint64]) -> NDArray[np.uint64]:
        mixed = (left * _MULTIPLIERS + right) * _MULTIPLIERS[::-1]
        mixed = (mixed ^ mixed >> np.uint64(32)) * _MULTIPLIERS
        return mixed ^ mixed >> np.uint64(29)

    hashes, covered = np.ones((2, len(values)), np.uint64), 1
    for column in values.T:
        hashes = joined(hashes, column.astype(np.uint64))
    while covered < length:
        step = min(covered, length - covered)
        hashes, covered = joined(hashes[:, :-step], hashes[:, step:]), covered + step
    return hashes


def _judged(kept: NDArray[np.uint64], length: int, panel: Panel) -> Statistic:
    """`kept` has two hashes, a series and a row for each stretch."""
    kept = kept[:, np.argsort(kept[0], kind="stable")]
    is_same = (kept[:2, 1:] == kept[:2, :-1]).all(axis=0) & (kept[2, 1:] != kept[2, :-1])
    shared = np.flatnonzero(is_same)
    log_chance = -_SURE_BITS * math.log(2) if len(shared) else 0.0
    statistic = laws.from_log_tails("copies", len(shared), 0.0, log_chance, law="bound", expected=0)
    if not len(shared):
        return statistic
    first = shared[np.argmin(np.minimum(kept[3, shared], kept[3, shared + 1]))]
    one, other = (
        f"{panel.series[number].label} from {panel.place(row)} on"
        for number, row in sorted(kept[2:, first : first + 2].T.tolist())
    )
    return explained(
        statistic, f"The same {length} or more outcomes in a row come in {one}, and in {other}."
    )
