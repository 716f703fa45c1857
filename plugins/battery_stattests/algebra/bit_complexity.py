"""The linear complexity of each single bit of a word, by Berlekamp and Massey's algorithm."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.laws.extremes import explained, one_of, widened
from battery.plugin import Chart, Needs, Output, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.gf2_complexity import complexity_jumps, complexity_log_tails
from battery_stattests._engines.words import Layout, LowBits

_LINEAR_MARGIN = 20  # a complexity this far below half the length is no accident
_LONG_REGISTER = 500
_HARMLESS = f"A register so long seldom harms a simulation. {harms.LINEAR}"
_ADVICE = "For those uses, take a generator that is not linear."


class BitComplexity(WideTest):
    """Finds the shortest linear feedback shift register that gives each bit of the values.

    The test follows each bit of a 64-bit word by itself, with Berlekamp and Massey's algorithm. For
    random bits, the shortest register is about half as long as the sequence. One statistic is the
    shortest register of any bit, which is judged by its exact distribution. The other is the
    largest jump in a register's length, which shows a recurrence that holds only for a while.

    Data:
        At least 256 words of 64 bits, or of `low_bits` bits.

    Parameters:
        length: The most words that are followed. Registers of up to half this length can be found.
        low_bits: Use only so many of the lowest bits of each value, so that a few bits can be
            followed much further in the same time.

    Source:
        - R. A. Rueppel, *Analysis and Design of Stream Ciphers*, Springer, 1986.
        - [Massey 1969].
    """

    name = "bit_complexity"
    failure_means = "A bit is linear: it follows a shift register."
    failure_matters = harms.LINEAR

    length: Annotated[Size, Field(ge=256, le=1 << 24)] = 1 << 14
    low_bits: LowBits | None = None

    def needs(self, supply: Supply) -> Needs:
        layout = self._layout(supply.output)
        least, most = 256 * layout.per_word, self.length * layout.per_word
        cost = self.length * layout.width / 1280 / layout.per_word
        memory = (32 + 2 * layout.width) * self.length  # a jump for every fourth bit
        return layout.seeing(self.sized(supply, least, most, nanoseconds=cost), memory)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = self._layout(stream.output)
        length = stream.allowance // layout.per_word // 64 * 64
        words = layout.read(stream, length)
        columns = (
            np.packbits((words >> place).astype(np.uint8) & 1).view(">u8").astype(np.uint64)
            for place in range(layout.width)
        )
        profiles = [complexity_jumps(column, length) for column in columns]
        yield _lowest([int(jumps.sum()) for jumps in profiles], length, layout)
        yield _largest_jump(profiles, length, layout)

    def _layout(self, output: Output) -> Layout:
        # Every k-th value of a linear sequence is linear too, so joining values loses nothing,
        # and it restores 64-bit values that come as halves.
        return Layout.of(output, self.low_bits or 64, self.low_bits)


def _lowest(complexities: list[int], length: int, layout: Layout) -> Statistic:
    place = int(np.argmin(complexities))
    lowest, bit = complexities[place], layout.source_bit(place)
    linear = {
        layout.source_bit(other)
        for other, complexity in enumerate(complexities)
        if complexity < length // 2 - _LINEAR_MARGIN
    }
    others = f", and so are {len(linear) - 1} more bits" * (len(linear) > 1)
    chart = Chart(
        title="Linear complexity of each bit",
        x=[str(layout.source_bit(other)) for other in range(layout.width)],
        observed=complexities,
        expected=[length / 2] * layout.width,
        x_label="bit",
    )
    tails = complexity_log_tails(lowest, length)
    statistic = laws.discrete(
        "lowest_complexity", lowest, *tails, law="complexity", expected=length / 2, chart=chart
    )
    # A bit that is stuck or has a short period follows a register too, but other bits then do not.
    if lowest >= _LONG_REGISTER or (lowest >= 16 and len(linear) == layout.value_bits):
        matters = _HARMLESS if lowest >= _LONG_REGISTER else ""
        statistic = replace(statistic, fault="rule", matters=matters, advice=_ADVICE)
    return explained(
        one_of(statistic, layout.width),
        f"{_bit_name(bit)} is linear{others}: it follows a shift register of {lowest:,} bits.",
        bit=bit,
    )


def _largest_jump(profiles: list[NDArray[np.int64]], length: int, layout: Layout) -> Statistic:
    """A register that holds for a while and then fails leaves no mark on the final complexity."""
    place = int(np.argmax([jumps.max(initial=0) for jumps in profiles]))
    jumps, bit = profiles[place], layout.source_bit(place)
    largest = int(jumps.max(initial=0))
    register = int(jumps[: np.argmax(jumps)].sum()) if largest else 0
    log_mean = log_mean_jumps(largest, length)
    statistic = Statistic(
        "largest_jump",
        largest,
        -math.expm1(-math.exp(log_mean)),
        log_left=0.0,
        log_right=min(0.0, log_mean),
        law="bound",
    )
    return explained(
        widened(statistic, layout.width),
        f"{_bit_name(bit)} is linear for a while: {2 * register + largest - 1:,} in a row "
        f"follow a shift register of {register:,} bits.",
        bit=bit,
    )


def log_mean_jumps(least: int, length: int) -> float:
    """A bound on the mean number of jumps of at least `least` in the complexity of fair bits.

    By Rueppel's counts, a jump of k has the chance 2^−(k+1) at every other bit, and twice that
    where it is the first.
    """
    return math.log(length + 3) - (least + 1) * math.log(2)


def _bit_name(bit: int) -> str:
    return f"Bit {bit}" if bit else "The low bit"
