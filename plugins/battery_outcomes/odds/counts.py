"""Outcomes with stated odds: their frequencies, and what follows what."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.laws.extremes import explained, is_high, worst, worst_count
from battery.plugin import NotApplicableError
from battery_outcomes._judging.base import Findings, RecordTest, row_blocks
from battery_outcomes._judging.laws import LEAST_EXPECTED, table_fit, worst_association
from battery_outcomes._judging.wording import (
    bias_ruled_out,
    heat_map,
    how_often,
    percent,
    shares_chart,
    uneven,
    would_show,
)

_LONGEST_LAG = 8
_MOST_APART = 128  # outcomes that are told apart in pairs. The rest count as one
_STRETCHES = (2, 16)
_MOST_NAMED = 6
_MOST_CLUMPED = 16
_FEWEST_STRETCHES = 8


class OddsFrequencies(RecordTest):
    """Compares how often each outcome comes with its stated odds."""

    name = "odds_frequencies"
    failure_means = "The outcomes do not have the odds that are stated."
    kinds = ("odds",)

    def judge(self, records: Any) -> Findings:
        total, chances, names = records.count, records.chances, records.names
        counts = np.zeros(records.size, np.int64)
        for rows in records.blocks():
            counts += np.bincount(rows.ravel(), minlength=records.size)
        statistic, (index,) = worst_count("outcome", counts, total, chances)
        finding = (
            f"'{names[index]}' comes {how_often(statistic)}. That is "
            f"{percent(counts[index] / total, 4)}, and its odds are {percent(chances[index], 4)}."
        )
        yield replace(
            explained(statistic, finding, outcome=names[index]),
            ruled_out=_ruled_out(records),
            chart=shares_chart(
                "Observed against stated odds", names, counts, total, chances, "outcome"
            ),
        )
        order = np.argsort(chances, kind="stable")  # so that the rare ones are pooled together
        if len(laws.pool_cells(total * chances[order], 2 * LEAST_EXPECTED)) > 1:
            fit = laws.chi_square("all_outcomes", counts[order], total * chances[order], chart=None)
            yield uneven(fit, finding)


def _ruled_out(records: Any) -> str:
    chances = records.chances
    if np.ptp(chances) == 0:
        return bias_ruled_out("any one outcome", records.count, chances[0], records.size)
    spans = []
    for outcome in np.sort(np.argsort(chances, kind="stable")[:_MOST_NAMED]):
        low, high = would_show(records.count, chances[outcome], records.size)
        spans.append(f"{percent(low)} to {percent(high)} for '{records.names[outcome]}'")
    return f"This much data would have shown true odds outside {', '.join(spans)}."


class OddsSuccession(RecordTest):
    """Counts each outcome after each other, up to eight draws on, and in each part of the data."""

    name = "odds_succession"
    failure_means = "The odds depend on earlier outcomes, or change as time goes on."
    kinds = ("odds",)
    fewest_records = 4 * _STRETCHES[-1]
    bytes_each = 1

    def judge(self, records: Any) -> Findings:
        apart = np.sort(np.argsort(-records.chances, kind="stable")[:_MOST_APART])
        classes = np.full(records.size, len(apart), np.uint8)
        classes[apart] = np.arange(len(apart))
        size = min(records.size, len(apart) + 1)
        names = [*(records.names[outcome] for outcome in apart), "any other"][:size]
        tables = np.zeros((_LONGEST_LAG, size, size), np.int64)
        seen = 0
        stretches = np.zeros((_STRETCHES[-1], size), np.int64)
        for rows in row_blocks(records, _LONGEST_LAG):
            outcomes, old = classes[rows.ravel()].astype(np.intp), min(seen, _LONGEST_LAG)
            for lag in range(1, _LONGEST_LAG + 1):
                start = max(old, lag)
                tables[lag - 1] += _table(
                    outcomes[start - lag : -lag], outcomes[start:], size, size
                )
            when = (
                np.arange(seen, seen := seen + len(outcomes) - old)
                * len(stretches)
                // records.count
            )
            stretches += _table(when, outcomes[old:], len(stretches), size)

        statistic, (lag, first, then) = worst_association("after", tables)
        after = f"{lag + 1} draws after" if lag else "straight after"
        yield explained(
            statistic,
            f"'{names[then]}' comes {after} '{names[first]}' {how_often(statistic)}.",
            lag=lag + 1,
        )
        means = np.outer(tables[0].sum(axis=1), tables[0].sum(axis=0)) / tables[0].sum()
        yield heat_map(
            "What follows what",
            tables[0],
            means,
            names,
            names,
            x_label="outcome",
            y_label="next outcome",
        )
        for parts in _STRETCHES:
            table = stretches.reshape(parts, -1, size).sum(axis=1)
            statistic, (part, outcome) = worst_association(f"drift_{parts}", table)
            where = f"in part {part + 1} of {parts}"
            finding = f"The odds drift: {where}, '{names[outcome]}' comes {how_often(statistic)}."
            yield explained(statistic, finding)


def _table(rows: NDArray[Any], columns: NDArray[Any], height: int, width: int) -> NDArray[Any]:
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width)


class OddsClumps(RecordTest):
    """Counts each outcome in stretches of several lengths, which should vary as chance has it."""

    name = "odds_clumps"
    failure_means = "Outcomes are dealt from a bag, or kept near their odds, or come in clumps."
    kinds = ("odds",)
    fewest_records = 200
    bytes_each = 4

    def judge(self, records: Any) -> Findings:
        outcomes = np.concatenate([rows.ravel() for rows in records.blocks()])
        fits = []
        for outcome in np.argsort(-records.chances, kind="stable")[:_MOST_CLUMPED]:
            is_hit, chance = outcomes == outcome, records.chances[outcome]
            length = round(2 * LEAST_EXPECTED / min(chance, 1 - chance))
            counts = np.add.reduceat(is_hit, np.arange(0, len(is_hit), length), dtype=np.int32)[:-1]
            while len(counts) >= _FEWEST_STRETCHES:
                both = np.array([counts, length - counts])
                means = both.mean(axis=1, keepdims=True)
                if means.min() >= LEAST_EXPECTED:
                    fit = table_fit("spread", both, means, len(counts) - 1, 1.0)
                    how = (
                        "more than chance allows: it comes in clumps"
                        if is_high(fit)
                        else "less than chance allows, as if it were dealt from a bag"
                    )
                    what = f"The count of '{records.names[outcome]}' in {length:,} draws"
                    fits.append(explained(fit, f"{what} varies {how}."))
                counts = counts[: len(counts) // 4 * 4].reshape(-1, 4).sum(axis=1)
                length *= 4
        if not fits:
            raise NotApplicableError("Too few of the rarer outcomes came.")
        yield worst(fits)
