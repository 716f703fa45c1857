"""The rank of one large binary matrix, from the low bits of the values or from all of them.

Unlike linear complexity, this also finds relations that join several bits of a word.
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from battery import laws
from battery.laws.extremes import explained
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.gf2_rank import Ranker
from battery_stattests._engines.words import Layout, LowBits


class BitRank(WideTest):
    """Fills a square matrix with the low bits of the values, and checks its rank.

    The rank is the number of rows that are independent when rows are added by exclusive or. That of
    a random matrix is nearly always within a few of its side, and the shortfall is judged by its
    exact distribution. A linear generator with d bits of state fails once the side exceeds d.
    Unlike [`bit_complexity`], this also finds relations that join several bits of a value.

    Data:
        At least 128 × 128 bits, and up to `size` × `size`.

    Parameters:
        low_bits: Use only so many of the lowest bits of each value, joined together. By default all
            the bits are used.
        size: The side of the matrix, in bits. It is smaller if the data is too short.

    Source:
        Our own design, which builds on:

        - [Marsaglia and Tsay 1985].
    """

    name = "bit_rank"
    failure_means = "Bits are linear: some are exclusive ors of earlier ones."
    failure_matters = harms.LINEAR

    low_bits: LowBits | None = None
    size: Annotated[Size, Field(ge=128, le=1 << 14)] = 2048

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 64, self.low_bits)
        least, most = (n * n * layout.width * layout.per_word for n in (2, self.size // 64))
        cost = 0.3 + self.size / 100 / layout.per_word
        return layout.seeing(self.sized(supply, least, most, nanoseconds=cost), self.size**2 // 2)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 64, self.low_bits)
        row_words = math.isqrt(stream.allowance // (layout.per_word * layout.width))
        size = row_words * layout.width
        words = layout.words(stream, size * row_words).read(size * row_words)
        rank = int(Ranker(size, 64 * row_words).ranks(words.reshape(1, size, row_words))[0])
        tails = _log_tails(size - rank, size)
        yield explained(
            laws.discrete("rank_deficit", size - rank, *tails, law="rank", expected=0.85),
            f"There are linear relations in {layout.bits_name()}: "
            f"a matrix of {size:,} × {size:,} bits has a rank of only {rank:,}.",
            size=size,
        )


def _log_tails(deficit: int, size: int) -> tuple[float, float]:
    """In logarithms throughout, since a deficit d has a chance near 2^−d²."""
    deficits = np.arange(size + 1)
    products = np.append(0, np.cumsum(np.log1p(-np.exp2(-deficits[1:]))))
    logs = 2 * (products[-1] - products) - products[::-1]
    logs -= deficits**2 * math.log(2)
    left, right = special.logsumexp(logs[: deficit + 1]), special.logsumexp(logs[deficit:])
    return min(0.0, float(left)), min(0.0, float(right))
