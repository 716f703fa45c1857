"""A shuffle as a permutation (Knuth, TAOCP 1.3.3 and 5.1.3; Bayer and Diaconis, 1992)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, is_high, log_two_sided
from battery.plugin import NotApplicableError, Statistic
from battery_outcomes._judging.base import Findings, row_blocks
from battery_outcomes._judging.wording import how_often
from battery_outcomes.draws._base import DrawTest, mean_score, moves, one_score
from battery_outcomes.draws._faults import FISHER_YATES, MORE_RIFFLES
from battery_outcomes.draws._permutations import cycle_chances, match_chances, run_chances

_LARGEST_DECK = 1 << 13
_SATTOLO = " Every shuffle is one cycle: that is Sattolo's shuffle, whose bound is one too small."
_PLAINLY_OFF = -10


class DrawStructure(DrawTest):
    """Counts a shuffle's fixed points, cycles, parity and rising sequences.

    A fixed point is a card that stays in its place, and a rising sequence is a series of successive
    cards that are still in order. Each figure is judged by its exact distribution. This finds too
    few riffles, and Sattolo's shuffle, which always makes one cycle. The test takes each shuffle as
    made from a sorted deck, and again as made from the shuffle before.

    Data:
        At least 10 shuffles of up to 8,192 cards.

    Source:
        Our own design, which takes its distributions from:

        - D. E. Knuth, *The Art of Computer Programming*, volume 1, third edition, Addison-Wesley,
          1997, section 1.3.3, and section 5.1.3 of volume 3.
        - D. Bayer and P. Diaconis, "Trailing the dovetail shuffle to its lair", *Annals of Applied
          Probability* 2(2), 294–313, 1992, <https://doi.org/10.1214/aoap/1177005705>.
    """

    name = "draw_structure"
    failure_means = "The shuffle favours some kinds of order, or leaves too much of the old one."

    def check(self, records: Any) -> None:
        if not records.is_shuffle or records.size > _LARGEST_DECK:
            raise NotApplicableError(f"It tests shuffles of up to {_LARGEST_DECK:,} cards.")

    def judge(self, records: Any) -> Findings:
        yield from _judged(row_blocks(records), records.size, "A shuffle has")
        for statistic in _judged(
            moves(records), records.size, "Against the one before, a shuffle has"
        ):
            yield replace(statistic, name=f"{statistic.name}_in_moves", chart=None)


def _judged(blocks: Iterator[NDArray[np.int32]], size: int, has: str) -> Iterator[Statistic]:
    histograms = np.zeros((4, size + 1), np.int64)
    for rows in blocks:
        _count(rows, histograms)
    fixed, cycles, sequences, runs = histograms
    count, chances = int(fixed.sum()), run_chances(size)
    odd = laws.binomial("parity", int(cycles[size - 1 :: -2].sum()), count, 0.5)
    rising = mean_score("rising_sequences", sequences, chances, "rising sequences", has)
    in_runs = mean_score("rising_runs", runs, chances, "rising runs", has)
    in_place = mean_score("fixed_points", fixed, match_chances(size, size), "fixed points", has)
    cause = advice = ""
    # Moving every card on by a fixed step also makes one cycle, but leaves the order.
    if cycles[1] == count and size > 2 and min(rising.value, in_runs.value) > count * size / 3:
        cause, advice = _SATTOLO, FISHER_YATES
    elif (riffles := _riffles(rising, in_runs, count, size)) and _is_like_riffles(
        riffles, in_place, odd, count
    ):
        cause, advice = f" That is too few riffles: about {riffles}.", MORE_RIFFLES
    for statistic in (
        in_place,
        mean_score("cycles", cycles, cycle_chances(size), "cycles", has),
        explained(odd, f"{has} an odd number of swaps {how_often(odd)}."),
        rising,
        one_score("rising_count", sequences, chances, "rising sequences", has),
        in_runs,
    ):
        named = replace(statistic, finding=statistic.finding + cause, fault="rule", advice=advice)
        yield named if cause else statistic


def _is_like_riffles(riffles: int, in_place: Statistic, odd: Statistic, count: int) -> bool:
    """Riffles leave a few more fixed points than chance does, and soon even out the parity.

    Swapping each card with any place also leaves too few rising sequences, but does neither.
    """
    extra = in_place.value / count - 1
    return extra > -3 / math.sqrt(count) and (riffles < 3 or log_two_sided(odd) > _PLAINLY_OFF)


def _riffles(rising: Statistic, runs: Statistic, count: int, size: int) -> int:
    """The number of riffles, if any, that would leave so few rising sequences and rising runs.

    Riffles shorten the first far more than the second. Cuts and swaps treat both alike.
    """

    def shortfall(riffles: int) -> float:
        packets = 1 << riffles
        powers = float(np.sum((np.arange(packets) / packets) ** size))
        return max(1e-9, (size + 1) / 2 - packets + (size + 1) * powers)

    if is_high(rising) or log_two_sided(rising) > _PLAINLY_OFF:
        return 0
    seen, seen_in_runs = ((size + 1) / 2 - each.value / count for each in (rising, runs))
    riffles = min(range(1, 19), key=lambda riffles: abs(math.log(shortfall(riffles) / seen)))
    due_in_runs, noise = (size - 1) / 2 ** (riffles + 1), math.sqrt((size + 1) / 12 / count)
    fits = abs(seen_in_runs - due_in_runs) < 4 * noise + due_in_runs / 2
    is_lopsided = abs(seen_in_runs - due_in_runs) + 2 * noise < abs(seen_in_runs - seen)
    return riffles if fits and is_lopsided else 0


@kernel
def _count(rows: NDArray[np.int32], histograms: NDArray[np.int64]) -> None:
    size = rows.shape[1]
    places, values = np.empty(size, np.uint32), np.empty(size, np.uint32)
    for row in rows:
        fixed, cycles, sequences, runs = 0, 0, 1, 1
        for place in range(size):
            values[place] = row[place]
            places[np.uint32(row[place])] = place
            fixed += row[place] == place
        for i in range(1, size):
            sequences += places[i] < places[i - 1]
            runs += row[i] < row[i - 1]
        # Each value in turn is cut out of its cycle. The last one of a cycle points at itself.
        for i in range(size):
            later, earlier = values[i], places[i]
            cycles += later == i
            values[earlier], places[later] = later, earlier
        histograms[0, fixed] += 1
        histograms[1, cycles] += 1
        histograms[2, sequences] += 1
        histograms[3, runs] += 1
