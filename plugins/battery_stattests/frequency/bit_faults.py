"""Faults of single wires: a stuck or biased bit, and cross-talk between any two bits."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import explained, is_high, worst_count
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.bit_pairs import LONGEST_ROW, count_differences
from battery_stattests._engines.detectable import rounded_up, sure_deviations
from battery_stattests._engines.words import Layout


class BitFaults(WideTest):
    """Counts each bit's ones, and compares it with every other bit of its value and the next.

    This finds the faults of single wires in hardware. `ones` shows a bit that is stuck or biased,
    `same_value` shows two bits of one value that are coupled, and `next_value` shows a bit that is
    coupled to one of the value before. Every count is binomial. With n values, the test sees a bias
    of about 3.5/√n.

    Data:
        At least 1,024 values, or 64 with `to_the_end`.

    Parameters:
        to_the_end: Whether to count the last values too, in groups of 64. Otherwise those that do
            not fill one of the test's larger blocks are left out.

    Source:
        Our own design, which builds on:

        - [NIST SP 800-22], section 2.1.
    """

    name = "bit_faults"
    failure_means = "A bit is stuck, biased or coupled to another."
    failure_matters = harms.MIXING
    failure_kind = "simple"

    to_the_end: bool = False

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 1)
        least = 64 if self.to_the_end else 1024
        return layout.seeing(self.sized(supply, least, nanoseconds=1 + layout.width**2 / 600))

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
        statistic, _ = worst_count("ones", within.diagonal(), count, 0.5)
        if stream.output.is_binary:
            statistic = replace(statistic, ruled_out=partial(_ruled_out, count, width))
        yield _described(statistic, within.diagonal(), count, layout)
        shares = within.diagonal() / count
        if width > 1:
            pairs = np.triu_indices(width, 1)
            statistic, (pair,) = worst_count("same_value", within[pairs], count, 0.5)
            first, second = (layout.source_bit(int(places[pair])) for places in pairs)
            finding = f"Bits {first} and {second} are coupled: {_agreement(statistic)}."
            statistic = _if_beyond_bias(statistic, shares[[places[pair] for places in pairs]])
            yield explained(statistic, finding, bit=first, other_bit=second)
        statistic, places = worst_count("next_value", across, count, 0.5)
        statistic = _if_beyond_bias(statistic, shares[list(places)])
        first, second = map(layout.source_bit, places)
        finding = f"Bit {second} is coupled to bit {first} of the value before"
        yield explained(
            statistic, f"{finding}: {_agreement(statistic)}.", bit=second, other_bit=first
        )


def _ruled_out(count: int, width: int, decisive: float) -> str:
    bias = sure_deviations(width, decisive) / (2 * math.sqrt(count))
    if bias > 0.49:
        return ""
    return f"No bit's chance of being 1 is, on average, more than {rounded_up(bias)} from a half."


def _described(statistic: Statistic, ones: NDArray[Any], count: int, layout: Layout) -> Statistic:
    """`ones` has each bit's count."""
    bit, share = layout.source_bit(int(np.argmax(ones == statistic.value))), statistic.value / count
    finding = f"Bit {bit} is biased: it is 1 in {share:.4%} of values."
    matters = harms.of_biased_bit(bit, layout.output.bits, abs(share - 0.5))
    if share not in (0, 1):
        return replace(explained(statistic, finding, bit=bit), matters=matters)
    finding = f"Bit {bit} is stuck at {share:.0f}."
    if len(stuck := np.flatnonzero(ones % count == 0)) > 1:
        *others, last = bits = [layout.source_bit(int(place)) for place in stuck]
        is_span = len(bits) > 2 and last - bits[0] == len(others)
        which = f"{bits[0]} to" if is_span else f"{', '.join(map(str, others))} and"
        finding = f"Bits {which} {last} are stuck."
        matters = f"Only one in 2^{len(stuck)} of all values can come. This harms any use."
    advice = (
        "Check that the values are as wide as was declared. If not, give their width by --bits."
    )
    return replace(
        explained(statistic, finding, bit=bit),
        fault="stuck",
        matters=matters,
        advice=advice if ones[-1] == 0 else "",
    )


def _if_beyond_bias(differing: Statistic, shares: NDArray[Any]) -> Statistic:
    """Two bits with these shares of ones may agree too often without being coupled."""
    seen = differing.value / (2 * (differing.expected or 1))
    due = shares[0] + shares[1] - 2 * shares[0] * shares[1]
    return differing if abs(seen - due) > abs(seen - 0.5) / 2 else replace(differing, fault="")


def _agreement(statistic: Statistic) -> str:
    assert statistic.expected
    differing = statistic.value / (2 * statistic.expected)
    verb = "differ" if is_high(statistic) else "agree"
    return f"they {verb} {max(differing, 1 - differing):.4%} of the time"
