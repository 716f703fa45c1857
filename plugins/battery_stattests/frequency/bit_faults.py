"""Faults of single wires: a stuck or biased bit, and cross-talk between any two bits.

Reference: after NIST SP 800-22, 2010, 2.1.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import explained, is_high, worst_count
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.bit_planes import LONGEST_ROW, count_differences
from battery_stattests._engines.words import Layout

_MISSED = 1e-3  # the chance that a bias beyond the one that is ruled out goes unseen


class BitFaults(WideTest):
    """Counts each bit's ones, and compares it with every other bit of its value and the next."""

    name = "bit_faults"
    failure_means = "A bit is stuck, biased or coupled to another."

    to_the_end: bool = False

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 1)
        least = 64 if self.to_the_end else 1024
        return layout.seeing(self.sized(supply, least, nanoseconds=1 + layout.width**2 / 500))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 1)
        row, width = min(LONGEST_ROW, stream.allowance // 64), layout.width
        tiles = stream.allowance // (64 * row)
        count = tiles * 64 * row

        def count_piece(words: Stream, _start: int, length: int) -> NDArray[np.int64]:
            return count_differences(words.blocks(length, 64 * row), row, width)

        tables = layout.split(stream, count_piece, count, multiple=64 * row)
        if self.to_the_end and (last_row := (stream.allowance - count) // 64):
            rest = layout.words(stream, 64 * last_row).blocks(64 * last_row, 64 * last_row)
            tables.append(count_differences(rest, last_row, width))
            count += 64 * last_row
        within, across = np.sum(tables, axis=0)
        statistic, (place,) = worst_count("ones", within.diagonal(), count, 0.5)
        bit, ones = layout.source_bit(place), statistic.value / count
        flaw = (
            f"biased: it is 1 in {ones:.4%} of values" if 0 < ones < 1 else f"stuck at {ones:.0f}"
        )
        if stream.output.is_binary and (bias := _largest_bias(statistic, count)) < 0.5:
            statistic = replace(statistic, ruled_out=f"No bit is biased by more than {bias:g}.")
        yield explained(statistic, f"Bit {bit} is {flaw}.", bit=bit)
        if width > 1:
            pairs = np.triu_indices(width, 1)
            statistic, (pair,) = worst_count("same_value", within[pairs], count, 0.5)
            first, second = (layout.source_bit(int(places[pair])) for places in pairs)
            finding = f"Bits {first} and {second} are coupled: {_agreement(statistic)}."
            yield explained(statistic, finding, bit=first, other_bit=second)
        statistic, places = worst_count("next_value", across, count, 0.5)
        first, second = map(layout.source_bit, places)
        finding = f"Bit {second} is coupled to bit {first} of the value before"
        yield explained(
            statistic, f"{finding}: {_agreement(statistic)}.", bit=second, other_bit=first
        )


def _largest_bias(worst: Statistic, count: int) -> float:
    """A larger one would have shown more than the worst bit did, by Hoeffding's inequality."""
    bound = abs(worst.value / count - 0.5) + math.sqrt(-math.log(_MISSED) / (2 * count))
    places = 1 - math.floor(math.log10(bound))
    return math.ceil(bound * 10**places) / 10**places


def _agreement(statistic: Statistic) -> str:
    assert statistic.expected
    differing = statistic.value / (2 * statistic.expected)
    verb = "differ" if is_high(statistic) else "agree"
    return f"they {verb} {max(differing, 1 - differing):.4%} of the time"
