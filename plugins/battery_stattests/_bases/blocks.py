"""Tests of the long blocks that ciphers and hashes put out, which are held in memory."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from battery.laws.extremes import widened
from battery.plugin import Needs, NotApplicableError, Output, Statistic, Stream, Supply
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.words import Layout


class BlockTest(WideTest):
    def needing_bytes(
        self, supply: Supply, least: int, most: int, *, nanoseconds: float, copies: float = 2
    ) -> Needs:
        """`nanoseconds` is the cost of a byte, and `copies` of the data are held at the peak."""
        each = _layout(supply.output).value_bits / 8
        needs = self.sized(
            supply, int(least / each), int(most / each), nanoseconds=nanoseconds * each
        )
        return _layout(supply.output).seeing(needs, int(copies * needs.count * each))

    def read_words(self, stream: Stream) -> NDArray[Any]:
        """The source's bytes in the order in which they were stored, as 32-bit words."""
        layout = _layout(stream.output)
        words = layout.read(stream, stream.allowance // layout.per_word)
        if stream.output.big_endian and layout.value_bits > 8:
            words.view(f"u{layout.value_bits // 8}").byteswap(inplace=True)
        return words.view("<u4")


def highest(counts: Sequence[Statistic]) -> Statistic:
    """The count that is furthest above its law, judged as one of so many."""
    best = min(counts, key=lambda count: count.log_right or 0)
    single = replace(best, p_value=math.exp(best.log_right or 0), one_sided=True)
    return widened(single, len(counts))


def _layout(output: Output) -> Layout:
    layout = Layout.of(output, 32)
    if not output.is_binary or output.kind == "floats" or layout.width not in (32, 64):
        raise NotApplicableError(f"It tests bytes, and {output} do not make whole ones.")
    return layout
