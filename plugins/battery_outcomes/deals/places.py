"""Each outcome's count, in all and in each place, beside its chances."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Statistic
from battery_outcomes._choices import Floats
from battery_outcomes._judging.base import Findings
from battery_outcomes._judging.wording import heat_map
from battery_outcomes.deals._records import Deals
from battery_outcomes.deals._tally import (
    Classes,
    DealTest,
    Tally,
    View,
    excess,
    whole_table,
    worst_of,
)

_MOST_PLACES, _STRETCHES = 512, 64


class DealPlaces(DealTest):
    """Counts each outcome in each place of a draw, against its chance given what was left.

    Before each value is drawn, the chance of every outcome follows from what is left in the pool.
    The test adds up those chances and compares the sums with what came, in all and in each place,
    and for cards also by suit and rank. The worst count is judged by a martingale bound, which
    overstates the p-value, and the whole table by chi-square.

    Data:
        At least 20 draws or 500 values, from a pool with copies or weights, or in hands (see
        `--pool`).

    Source:
        Our own design, which takes its bounds from:

        - [Hoeffding 1963].
        - [Freedman 1975].
    """

    name = "deal_places"
    failure_means = "Some outcomes are drawn too often, or favour some places."
    is_essential = True

    def judge(self, records: Any) -> Findings:
        classes, edges, pool = Classes(records.pool), _edges(records), records.pool
        stretch_of = np.repeat(np.arange(len(edges) - 1, dtype=np.int32), np.diff(edges))
        tally = classes.tally(records, len(edges) - 1, lambda block: stretch_of[block.places])
        if not records.is_shuffle:
            yield from _totals(records, classes, tally.rows(lambda t: t.sum(0, keepdims=True)))
        if len(edges) > 2:
            views = list(_in_places(classes, tally, edges))
            yield (worst := _bounded("outcome_in_place", views, classes, _where(records, edges)))
            yield from whole_table("all_places", tally, classes.masses, worst)
            yield heat_map(
                f"Each {pool.noun} in each place",
                tally.seen,
                tally.due,
                (edges[:-1] + 1).tolist(),
                pool.names[:: classes.step],
                x_label="place",
                y_label=pool.noun,
            )
        if records.is_shuffle and pool.is_plain and not records.sets:
            kept = sum(int((block.cells == block.places).sum()) for block in records.blocks())
            finding = "A value is in the place that it has in sorted order {}."
            yield excess("fixed_points", kept, records.count, finding)


def _where(deals: Deals, edges: NDArray[np.int64]) -> str:
    """The places that a bound can cover. Few draws may reach the last ones."""
    if deals.shortest < deals.width:
        return ""
    if len(edges) > deals.width:
        return "in each place"
    return "in each sorted hand or other place" if deals.sets else f"in each {edges[1]:,} places"


def _bounded(name: str, views: list[View], classes: Classes, where: str) -> Statistic:
    """The first view counts each class by itself, and gives the bound that a pass states."""
    noun = classes.pool.noun
    each = f"each {noun}" if classes.step == 1 else f"each range of {classes.step:,} {noun}s"

    def ruled_out(decisive: float) -> str:
        if not where or (missed := views[0][0].missed(decisive / len(views))) >= 0.5:
            return ""
        unit = 10.0 ** (math.floor(math.log10(100 * missed)) - 1)
        return (
            f"On average {where}, the chance that {each} comes next is within "
            f"{math.ceil(100 * missed / unit) * unit:.2g} percentage points of its fair chance, "
            "given what was left to draw."
        )

    return replace(worst_of(name, views), ruled_out=ruled_out)


def _edges(deals: Deals) -> NDArray[np.int64]:
    """Where the stretches of places begin that are counted as one. A set is never cut."""
    width = deals.width
    is_edge = np.zeros(width + 1, np.bool_)
    is_edge[:: 1 if width <= _MOST_PLACES else -(-width // _STRETCHES)] = is_edge[-1] = True
    for start, end in deals.sets:
        is_edge[start + 1 : end] = False
    return np.flatnonzero(is_edge)


def _in_places(classes: Classes, tally: Tally, edges: NDArray[np.int64]) -> Iterator[View]:
    def describe(step: int, called: Callable[[int], str], row: int, group: int) -> str:
        first, last = edges[row * step] + 1, edges[min((row + 1) * step, len(edges) - 1)]
        where = f"place {first:,}" if first == last else f"places {first:,} to {last:,}"
        return f"{called(group)} is in {where}"

    for step in (1, 4, 16, 64):
        if len(starts := np.arange(0, len(edges) - 1, step)) > 1:
            merged = tally.rows(partial(np.add.reduceat, indices=starts))
            for members, called in classes.groupings():
                yield merged.columns(members), partial(describe, step, called)


def _totals(deals: Deals, classes: Classes, tally: Tally) -> Findings:
    def describe(called: Callable[[int], str], _: int, group: int) -> str:
        return f"{called(group)} is drawn"

    pool = deals.pool
    views: list[View] = [(tally.columns(m), partial(describe, c)) for m, c in classes.groupings()]
    if classes.step > 1:
        seen, spared, shares = np.zeros(pool.size), np.zeros(pool.size), 0.0
        for block in deals.blocks():
            mass = float(classes.masses.sum())
            shares += _each_outcome(block.cells, block.bounds, pool.weights, mass, seen, spared)
        due = pool.weights * (pool.copies * shares - spared)
        each = Tally(seen, due, due, np.broadcast_to(float(deals.cell_count), due.shape))
        views.append((each, lambda value: f"{pool.called(value)} is drawn"))
    yield (worst := _bounded("outcome", views, classes, "over all places"))
    yield from whole_table("all_outcomes", tally, classes.masses, worst)


@kernel
def _each_outcome(
    cells: NDArray[np.int32],
    bounds: NDArray[np.int64],
    weights: Floats,
    whole: float,
    seen: Floats,
    spared: Floats,
) -> float:
    """The sum of 1 / (the weight left) over all cells. `spared` gets the part after each copy."""
    shares = 0.0
    for draw in range(len(bounds) - 1):
        mass, own = whole, 0.0
        for at in range(bounds[draw], bounds[draw + 1]):
            own, mass = own + 1 / mass, mass - weights[cells[at]]
            spared[cells[at]] -= own
        for at in range(bounds[draw], bounds[draw + 1]):
            seen[cells[at]] += 1
            spared[cells[at]] += own
        shares += own
    return shares
