"""The linear complexity of each single bit of a word, by Berlekamp and Massey's algorithm."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from battery import laws
from battery.plugin import Chart, Needs, Size, Statistic, Stream, Supply
from battery_stattests._engines.gf2_complexity import complexity_jumps, complexity_log_tails
from battery_stattests.wide._extremes import explained, one_of
from battery_stattests.wide._sizing import WideTest
from battery_stattests.wide._words import Layout

_LINEAR_MARGIN = 20  # a complexity this far below half the length is no accident


class BitComplexity(WideTest):
    """Finds the shortest linear feedback shift register that gives each bit of the values."""

    name = "bit_complexity"
    failure_means = "A bit is linear: it follows a shift register."

    length: Annotated[Size, Field(ge=256, le=1 << 18)] = 1 << 14

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 64)
        least, most = 256 * layout.per_word, self.length * layout.per_word
        needs = self.sized(supply, least, most, nanoseconds=self.length / 20 / layout.per_word)
        return layout.seeing(needs, 32 * self.length)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        # Every k-th value of a linear sequence is linear too, so joining values loses nothing,
        # and it restores 64-bit values that come as halves.
        layout = Layout.of(stream.output, 64)
        length = stream.allowance // layout.per_word // 64 * 64
        words = layout.words(stream, length).read(length)
        complexities = []
        for place in range(layout.width):
            column = np.packbits((words >> place).astype(np.uint8) & 1).view(">u8")
            complexities.append(int(complexity_jumps(column.astype(np.uint64), length).sum()))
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
        yield explained(
            one_of(statistic, layout.width),
            f"{f'Bit {bit}' if bit else 'The low bit'} is linear{others}: "
            f"it follows a shift register of {lowest:,} bits.",
            bit=bit,
        )
