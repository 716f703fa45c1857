"""Finite differences of widely spaced words, which expose arithmetic modulo a power of two.

At a stride of 2^s, each order of difference clears about s + 2 more low bits of the state of an
LCG, or of any polynomial generator, modulo 2^k. A high enough order clears all the bits that the
output hides. The differences of independent uniform words are independent and uniform.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.laws.extremes import explained, worst_count
from battery.plugin import Needs, NotApplicableError, Output, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.points import decimated
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.words import Layout

_ORDERS = 20
_LOW_BITS = 24  # the noise of truncation grows by about one bit an order
_LEAST_POINTS, _MOST_POINTS = 1 << 13, 1 << 18
_ROWS = (512, 128, 32, 8)  # strides in the sample: longer ones allow fewer orders
_BITS_OF_BYTES = np.arange(256)[:, None] >> np.arange(8) & 1


class FiniteDifferences(WideTest):
    """Checks whether high-order differences of widely spaced words stay near zero.

    This finds a linear congruential generator, or any polynomial one, whose modulus is a power of
    two, even if it hides the low bits of its state. The test takes words that lie a power of two
    apart, and then their differences, the differences of those, and so on up to order 20. Each
    order clears more low bits of such a state, until all the hidden ones are gone. For random words
    the differences stay uniform, so the count of those that are far from zero is binomial.

    Data:
        At least 512 values. Only the narrowest values are joined, and more of those are needed.

    Parameters:
        least_bits: The test is skipped for values that have fewer bits than this.

    Source:
        Our own design, which builds on:

        - [SmokeRand].
    """

    name = "finite_differences"
    failure_means = "The values follow a polynomial modulo a power of two, as a truncated LCG's do."
    failure_matters = harms.PREDICTABLE

    least_bits: Annotated[int, Field(ge=1, le=64)] = 1

    def needs(self, supply: Supply) -> Needs:
        if supply.output.real_bits < self.least_bits:
            raise NotApplicableError(f"It is set for values of at least {self.least_bits} bits.")
        layout = _layout(supply.output)
        return layout.seeing(self.sized(supply, _ROWS[0] * layout.per_word), 32 * _MOST_POINTS)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = _layout(stream.output)
        count = 1 << (stream.allowance // layout.per_word).bit_length() - 1
        points = min(count, _MOST_POINTS, max(_LEAST_POINTS, count >> 10))
        stride = count // points

        def thinned(words: Stream, _start: int, length: int) -> NDArray[np.uint32]:
            return np.concatenate(list(decimated(words, length // stride, stride))).astype("<u4")

        sample = np.concatenate(layout.split(stream, thinned, count, multiple=stride))
        cases, far, trials = [], [], []
        for rows in _ROWS:
            differences = sample.reshape(rows, -1)
            for order in range(1, min(_ORDERS, rows - 2) + 1):
                differences = np.diff(differences, axis=0)
                cases.append((count // rows * layout.per_word, order))
                far.append(_far_from_zero(differences)[: layout.width - 1])
                trials.append([differences.size])
        statistic, (case, place) = worst_count("far_from_zero", far, trials, 0.5)
        stride, order = cases[case]
        # Low bits that are stuck have such differences too, and so do values that recur.
        ones = np.mean(
            sample[:_LEAST_POINTS, None] >> np.arange(place + 2, dtype=np.uint32) & 1, axis=0
        )
        is_varied = np.abs(ones - 0.5).max() < 0.4 and len(np.unique(sample[:_LEAST_POINTS])) > 16
        if is_varied and statistic.value in (0, trials[case][0]):
            statistic = replace(statistic, fault="rule", advice=harms.OTHER_GENERATOR)
        yield explained(
            statistic,
            f"Taken {stride:,} values apart, the low {place + 2} bits have predictable differences "
            f"of order {order}, as those of a truncated LCG modulo a power of two do.",
            stride=stride,
            order=order,
            low_bits=place + 2,
        )


def _far_from_zero(numbers: NDArray[np.uint32]) -> NDArray[np.int64]:
    """How many are in the middle half modulo 4, 8, 16, …: those whose top two bits differ."""
    changes = (numbers ^ numbers >> 1).view(np.uint8).reshape(-1, 4)
    by_byte = [np.bincount(changes[:, byte], minlength=256) for byte in range(_LOW_BITS // 8)]
    return (np.array(by_byte) @ _BITS_OF_BYTES).ravel()


def _layout(output: Output) -> Layout:
    """Joining values would put carries between them, so only the narrowest are joined."""
    single = Layout.of(output, 1)
    return single if single.width >= 4 else Layout.of(output, 32)
