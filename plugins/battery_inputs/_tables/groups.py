"""Successive rows that `--group` joins into one draw, and tables that seem to need it."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Batch, Cells, Column, Reading

_WATCHED_ROWS = 20_000
_MOST_WATCHED = 8
_LOG_BEYOND_CHANCE = 16


def labels(
    batch: Batch, column: Column, noun: str, unit: str, reading: Reading
) -> tuple[Sequence[str], NDArray[Any]]:
    """The names in a column that says what each row belongs to, and each row's number there."""
    cells = batch.cells([column.number])
    if isinstance(cells.values, list):
        cells = Cells(["" if isinstance(c, list) else c for c in cells.values], cells.places)
    spelt, places, codes = cells.distinct()
    names = [normalize("NFKC", name).strip() for name in spelt]  # as a full-width 1 is a 1
    for name, place in zip(names, places.tolist(), strict=True):
        if name in ("", "None", "nan", "<NA>"):
            problem = f"column {column} must name the {noun} that the row belongs to."
            raise reading.error(problem, f"{unit} {place}")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.array([numbers[name] for name in names])[codes]


class Grouper:
    """Gives every cell the place of the first row of its group, as if the group were one row."""

    def __init__(self, column: Column, unit: str, reading: Reading) -> None:
        self._column, self._unit, self._reading = column, unit, reading
        self._name, self._first = "", 0  # of the group in which the last batch ended

    def joined(self, cells: Cells, batch: Batch, is_sample: bool) -> Cells:
        names, codes = labels(batch, self._column, "draw", self._unit, self._reading)
        starts = np.where(np.diff(codes, prepend=-1) != 0, batch.places, 0)
        if not is_sample and names[0] == self._name:
            starts[0] = self._first
        firsts = np.maximum.accumulate(starts)
        if not is_sample:
            self._name, self._first = names[codes[-1]], int(firsts[-1])
        return Cells(cells.values, firsts[batch.places.searchsorted(cells.places)])


class GroupWatch:
    """Notices outcomes that avoid each other while another column keeps one value."""

    def __init__(self, tested: Column, columns: Sequence[Column]) -> None:
        others = [c for c in columns if c is not tested and _comes_in_runs(c)][:_MOST_WATCHED]
        self._tested, self._others = tested, others
        self._names: dict[int, list[str]] = {column.number: [] for column in [tested, *others]}

    def watching(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        for batch in batches:
            if self._others and (room := _WATCHED_ROWS - len(self._names[self._tested.number])):
                for number, names in self._names.items():
                    names += batch.cells([number]).take(slice(room)).names()
            yield batch

    def obstacle(self) -> str:
        codes = {n: np.unique(names, return_inverse=True)[1] for n, names in self._names.items()}
        evidence = [_avoidance(codes[self._tested.number], codes[c.number]) for c in self._others]
        if max(evidence, default=0) < _LOG_BEYOND_CHANCE:
            return ""
        column = self._others[int(np.argmax(evidence))]
        return (
            f"While column {column} keeps one value, the outcomes repeat far less than chance "
            "would have them, as when cards are dealt. If those rows are one draw without "
            f"replacement, give --group {column.name or column.number + 1!r}, with --decks or "
            "--pool if the pool holds copies. If each value stands alone, give --draw 1."
        )


def _comes_in_runs(column: Column) -> bool:
    names = column.names()
    return 0 < len(list(groupby(names))) <= 0.6 * len(names)


def _avoidance(outcomes: NDArray[np.intp], labels: NDArray[np.intp]) -> float:
    """About -log of the chance of so few equal pairs of outcomes within the runs of `labels`."""

    def equal_pairs(codes: NDArray[np.intp]) -> float:
        counts = np.unique(codes, return_counts=True)[1]
        return float(counts @ (counts - 1)) / 2

    runs, count = np.cumsum(np.diff(labels, prepend=-1) != 0), len(outcomes)
    if count < 2:
        return 0
    due = equal_pairs(runs) * equal_pairs(outcomes) / (count * (count - 1) / 2)
    seen = equal_pairs(runs * count + outcomes)
    return due - seen + seen * math.log(max(seen, 1) / due) if seen < due else 0
