"""The occupancy problem, at any load (Kolchin, Sevast'yanov and Chistyakov, 1978).

The number of empty cells is a sum of independent indicators (Vatutin and Mikhailov, 1982), so both
the Poisson law of its mean and Bennett's inequality bound its tails.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from battery import laws
from battery.laws.extremes import explained, is_high, widened
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.cells import gather, key_type
from battery_stattests._engines.dense import DenseCounts
from battery_stattests._engines.own_values import OwnValues
from battery_stattests._engines.words import Words
from battery_stattests.repeats.word_repeats import expected_repeats

_LARGEST_SET = 1 << 24
_LEAST_VALUES = 50
_SPARSE = 256  # cells for each value, beyond which the exact formulas lose their digits


class Duplicates(WideTest):
    """Counts the values that have come before, and how often the commonest one comes.

    The test works whether duplicates are rare, as among 64-bit words, or nearly certain, as among
    bytes. The tails of their number are bounded by the Poisson distribution and by Bennett's
    inequality. The count of the commonest value is binomial. Long data is cut into sets of at most
    2^24 values, and values are compared only within a set.

    Data:
        At least 50 values.

    Source:
        - V. F. Kolchin, B. A. Sevast'yanov and V. P. Chistyakov, *Random Allocations*, 1978.
        - [Vatutin and Mikhailov 1983], for the bounds.
    """

    name = "duplicates"
    failure_means = "Values come again too often or too seldom, as when they are from a small pool."
    failure_matters = harms.REPEATS
    failure_kind = "simple"

    def needs(self, supply: Supply) -> Needs:
        needs = self.sized(supply, _LEAST_VALUES, nanoseconds=10)
        memory = 32 * min(needs.count, _LARGEST_SET)
        return replace(needs, memory=memory, take_bits=supply.output.real_bits)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        own, count = OwnValues.of(stream.output), stream.allowance
        cells, sets = own.size, -(-count // _LARGEST_SET)
        sizes = [(count + index) // sets for index in range(sets)]
        tallies = [_tally(map(own, stream.blocks(size)), size, cells) for size in sizes]
        statistic = _judge(sum(duplicates for duplicates, _, _ in tallies), sizes, cells)
        flaw = "many" if is_high(statistic) else "few"
        finding = f"Too {flaw} of the {count:,} values have come before: {_against(statistic)}."
        yield explained(statistic, finding)

        _, times, value = max(tallies, key=lambda tally: tally[1])
        single = laws.binomial("commonest", times, sizes[-1], 1 / cells)
        single = replace(single, p_value=math.exp(single.log_right or 0), law="largest binomial")
        which = f"The value {own.shown(value)}" if own.may_show(value, stream) else "One value"
        finding = f"{which} comes too often: {_against(single)}."
        yield explained(widened(single, cells * sets), finding if times > 1 else "")


def _against(statistic: Statistic) -> str:
    mean = statistic.expected or 0
    return f"{statistic.value:,}, where {mean:{',.0f' if mean >= 100 else '.3g'}} are expected"


def _tally(blocks: Iterator[Words], count: int, cells: int) -> tuple[int, int, int]:
    """The number of duplicates, the count of the commonest value, and that value."""
    if cells <= count // 4:
        counts = DenseCounts(cells, blocks).table()
        return count - int(np.count_nonzero(counts)), int(counts.max()), int(counts.argmax())
    values = gather(blocks, np.empty(count, key_type(cells)))
    values.sort()
    again = values[1:][values[1:] == values[:-1]]
    if not len(again):
        return 0, 1, int(values[0])
    starts = np.flatnonzero(np.append(True, again[1:] != again[:-1]))
    counts = np.diff(starts, append=len(again))
    return len(again), int(counts.max()) + 1, int(again[starts[counts.argmax()]])


def duplicate_moments(values: int, cells: int) -> tuple[float, float]:
    """The mean and variance of the duplicates beyond those that a lack of cells forces."""
    if cells > _SPARSE * values:
        mean = expected_repeats(values, cells)
        return mean, mean
    log_empty = values * math.log1p(-1 / cells)
    empty, filled = cells * math.exp(log_empty), -math.expm1(log_empty)
    coupling = math.expm1(special.xlog1py(values, -1 / (cells - 1) ** 2))
    variance = empty * filled + (1 - 1 / cells) * empty**2 * coupling
    return empty if values > cells else values - cells * filled, variance


def _judge(duplicates: int, sizes: list[int], cells: int) -> Statistic:
    forced = sum(max(0, size - cells) for size in sizes)
    moments = np.sum([duplicate_moments(size, cells) for size in sizes], axis=0)
    mean, variance = np.maximum(moments, 1e-200).tolist()
    poisson = laws.poisson("", duplicates - forced, mean)
    left, right, excess = poisson.log_left or 0.0, poisson.log_right or 0.0, poisson.value - mean
    if abs(excess) < 1:  # too near the mean for the Poisson law to be a bound, but Markov's is
        left, right = 0.0, math.log(mean / max(mean, poisson.value))
    bennett = -float(special.kl_div(variance + abs(excess), variance))
    tails = (0.0, min(right, bennett)) if excess > 0 else (min(left, bennett), 0.0)
    return laws.discrete("duplicates", duplicates, *tails, law="occupancy", expected=forced + mean)
