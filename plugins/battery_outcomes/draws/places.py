"""Each value's count, in all and in each place."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, worst_count
from battery.plugin import NotApplicableError, Statistic
from battery_outcomes._judging.base import Findings, row_blocks
from battery_outcomes._judging.counting import count_places
from battery_outcomes._judging.laws import LEAST_EXPECTED, table_fit
from battery_outcomes._judging.modulo import with_modulo_cause
from battery_outcomes._judging.wording import (
    chance_bound,
    heat_map,
    how_often,
    shares_chart,
    uneven,
    worded_as,
)
from battery_outcomes.draws import _faults
from battery_outcomes.draws._base import MOST_CELLS, DrawTest, called, moves, sentence

_FEWEST_FOR_A_LIKENESS = 50
_PLAINLY_OFF = -12


class DrawPlaces(DrawTest):
    """Counts each value in each place, and compares the table with those of known bad shuffles.

    In a fair shuffle or draw, every value is as likely in every place. The test judges the worst
    count by the binomial distribution, and the whole table by chi-square. If the table is like that
    of a known mistake, such as swapping each card with any place, the finding names the mistake.
    Shuffles are judged as made from a sorted deck, and again as made from the shuffle before.

    Data:
        At least 20 draws (see `--draw`) that are not sorted.

    Source:
        Our own design, which builds on the binomial test and Pearson's chi-square.
    """

    name = "draw_places"
    failure_means = "Some values favour some places: the shuffle does not treat all orders alike."
    fewest_records = 20
    is_essential = True

    def check(self, records: Any) -> None:
        if records.are_sets:
            raise NotApplicableError("The draws are sorted, so their places say nothing.")

    def judge(self, records: Any) -> Findings:
        size, width, count, noun = records.size, records.width, records.count, records.noun
        step = math.ceil(size * width / MOST_CELLS)  # values to a cell
        blocks = (rows // step if step > 1 else rows for rows in row_blocks(records))
        table = _table(blocks, width, -(-size // step))
        chances = np.diff(np.append(np.arange(0, size, step), size)) / size
        statistic, (place, value) = worst_count("value_in_place", table, count, chances)
        what = called(records, value * step) + f" or one of the next {step - 1}" * (step > 1)
        finding = f"{sentence(what)} is in place {place + 1} {how_often(statistic)}."
        title, places = f"Each {noun} in each place", range(1, width + 1)
        names = records.names[::step]
        yield heat_map(title, table, count * chances, places, names, x_label="place", y_label=noun)
        if step > 1:
            yield explained(statistic, finding)
            return
        is_deck = records.is_shuffle and 2 < size <= _faults.LARGEST_DECK
        statistic = explained(statistic, finding)
        if is_deck:
            statistic = _faults.diagnosed(statistic, table, count)
        what = f"Each {noun}'s chance of being in each place"
        fresh = [replace(statistic, ruled_out=chance_bound(what, count, 1 / size, table.size))]
        fresh += _whole_table(("all_places", "known_faults"), table, statistic, is_deck)
        yield from fresh
        if records.is_shuffle:
            # If fresh decks are biased, so are their moves, but not in the pattern of the fault.
            is_biased = min(one.log_right or 0 for one in fresh) < _PLAINLY_OFF
            yield from _moves(records, is_deck, statistic if is_biased else None)


def _table(blocks: Iterator[NDArray[np.int32]], width: int, size: int) -> NDArray[np.int64]:
    table = np.zeros((width, size), np.int64)
    for rows in blocks:
        count_places(rows, table)
    return table


def _whole_table(
    names: tuple[str, str], table: NDArray[Any], worst_cell: Statistic, is_deck: bool
) -> Iterator[Statistic]:
    """Given each value's total. One row's indicators have variance 1/(n-1) in every direction."""
    (width, size), count = table.shape, int(table[0].sum())
    if count >= LEAST_EXPECTED * size:
        fit = table_fit(names[0], table, table.mean(axis=0), (size - 1) * (width - 1), 1 - 1 / size)
        yield uneven(fit, worst_cell)
    if is_deck and count >= _FEWEST_FOR_A_LIKENESS:
        yield worded_as(_faults.likeness(names[1], table, count), worst_cell)


def _moves(draws: Any, is_deck: bool, fresh_fault: Statistic | None) -> Iterator[Statistic]:
    table, count = _table(moves(draws), draws.size, draws.size), draws.count - 1
    statistic, (to, start) = worst_count("move", table, count, 1 / draws.size)
    if fresh_fault:
        statistic = worded_as(statistic, fresh_fault)
    else:
        move = f"moves from place {start + 1} to" if to != start else "stays in place"
        finding = f"From one shuffle to the next, a {draws.noun} {move} {to + 1} "
        statistic = explained(statistic, f"{finding}{how_often(statistic)}.")
        statistic = _faults.diagnosed(statistic, table, count) if is_deck else statistic
    yield statistic
    yield from _whole_table(("all_moves", "known_faults_in_moves"), table, statistic, is_deck)


class DrawValues(DrawTest):
    """Counts how often each value is drawn, in whatever place.

    The test judges the worst value by the binomial distribution, and all values together by
    chi-square. A normal score says whether high or low values are favoured.

    Data:
        At least 20 draws (see `--draw`) that take only a part of the pool, as a lottery does.

    Source:
        Our own design, which builds on the binomial test and Pearson's chi-square.
    """

    name = "draw_values"
    failure_means = "Some values are drawn more often than others."
    fewest_records = 20
    is_essential = True

    def check(self, records: Any) -> None:
        if records.is_shuffle:
            raise NotApplicableError("A shuffle holds every value.")

    def judge(self, records: Any) -> Findings:
        size, width, count = records.size, records.width, records.count
        totals, chance = np.zeros(size, np.int64), width / size
        for rows in records.blocks():
            np.add.at(totals, rows.ravel(), 1)
        statistic, (value,) = worst_count("value", totals, count, chance)
        finding = f"{sentence(called(records, value))} is drawn {how_often(statistic)}."
        statistic = with_modulo_cause(explained(statistic, finding), totals)
        yield replace(
            statistic,
            chart=shares_chart(
                f"Draws that hold each {records.noun}",
                records.names,
                totals,
                count,
                chance,
                records.noun,
            ),
        )
        if count * min(chance, 1 - chance) >= LEAST_EXPECTED:
            both = np.array([totals, count - totals])
            fit = table_fit(
                "all_values", both, both.mean(axis=1, keepdims=True), size - 1, 1 - 1 / size
            )
            yield uneven(fit, statistic)
        # The sum is symmetric and bounded, so the normal law overstates its far tails.
        deviation = math.sqrt(count * width * (size + 1) * (size - width) / 12)
        excess = float(totals @ (np.arange(size) - (size - 1) / 2))
        trend = laws.normal(
            "high_or_low", math.copysign(max(0, abs(excess) - 0.5), excess) / deviation
        )
        side = "High" if excess > 0 else "Low"
        yield with_modulo_cause(explained(trend, f"{side} {records.noun}s are favoured."), totals)
