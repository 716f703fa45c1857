"""Finite differences of widely spaced words, which expose arithmetic modulo a power of two.

At a stride of 2^s, each order of difference clears about s + 2 more low bits of the state of an
LCG, or of any polynomial generator, modulo 2^k. A high enough order clears all the bits that the
output hides. The differences of independent uniform words are independent and uniform.
"""

from collections.abc import Iterator

import numpy as np

from battery.plugin import Needs, Output, Statistic, Stream, Supply
from battery_stattests.wide._extremes import explained, worst_count
from battery_stattests.wide._points import decimated
from battery_stattests.wide._sizing import WideTest
from battery_stattests.wide._words import Layout

_ORDERS = 20
_POINTS = 512


class FiniteDifferences(WideTest):
    """Checks whether high-order differences of widely spaced words stay near zero."""

    name = "finite_differences"
    failure_means = "The values follow a polynomial modulo a power of two, as a truncated LCG's do."

    def needs(self, supply: Supply) -> Needs:
        layout = _layout(supply.output)
        return layout.seeing(self.sized(supply, _POINTS * layout.per_word, nanoseconds=0.1))

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = _layout(stream.output)
        stride = 1 << (stream.allowance // layout.per_word // _POINTS).bit_length() - 1
        words = layout.words(stream, _POINTS * stride)
        differences = np.concatenate(list(decimated(words, _POINTS, stride))).astype(np.uint64)
        places = np.arange(layout.width - 1, dtype=np.uint64)
        far = np.empty((_ORDERS, len(places)), np.int64)
        for counts in far:
            differences = np.diff(differences)
            # Modulo 2^(place + 2), a number is far from zero if its top two bits differ.
            counts[:] = ((differences ^ differences >> 1)[:, None] >> places & 1).sum(axis=0)
        trials = _POINTS - np.arange(1, _ORDERS + 1)[:, None]
        statistic, (order, place) = worst_count("far_from_zero", far, trials, 0.5)
        apart = stride * layout.per_word
        yield explained(
            statistic,
            f"Taken {apart:,} values apart, the low {place + 2} bits have predictable differences "
            f"of order {order + 1}, as those of a truncated LCG modulo a power of two do.",
            stride=apart,
            order=order + 1,
            low_bits=place + 2,
        )


def _layout(output: Output) -> Layout:
    """Joining values would put carries between them, so only the narrowest are joined."""
    single = Layout.of(output, 1)
    return single if single.width >= 4 else Layout.of(output, 32)
