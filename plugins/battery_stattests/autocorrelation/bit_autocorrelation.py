"""The autocorrelation of a string of bits (TestU01: sstring_AutoCor).

Menezes, van Oorschot and Vanstone, Handbook of Applied Cryptography, section 5.4.4.
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.bits import field_mask
from battery_stattests._engines.far_tails import with_tails_of


class BitAutocorrelation(BitTest):
    """Counts the bits that differ from the bit `lag` places later, which should be half.

    `p_value` comes from the normal score of the count, and the verdict uses the binomial
    distribution.

    Data:
        About `samples` bits.

    Parameters:
        samples: How many bits to read (TestU01's n). It must be at least twice `lag`, and at least
            `lag` + `take_bits`.
        lag: How many bits apart the two bits of a pair are (TestU01's d).

    Source:
        - [Menezes and others 1996], section 5.4.4.
        - [TestU01], where it is `sstring_AutoCor`.
    """

    name = "bit_autocorrelation"
    failure_means = "A bit tends to repeat, or to invert, the one a fixed distance before it."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 100_000_000
    lag: Annotated[Size, Field(le=1 << 24)] = 1

    @model_validator(mode="after")
    def _outlasts_the_lag(self) -> "BitAutocorrelation":
        if self.samples < self.lag + max(self.lag, self.take_bits):
            raise ValueError("samples must be at least twice lag, and at least lag + take_bits")
        return self

    def needs(self, supply: Supply) -> Needs:
        compared, ahead = self._words()
        cost = 4e-10 * self.repeats * (compared + ahead)
        return self.needing(compared + ahead, memory=16 * ahead, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        changes = sum(self._count_changes(stream) for _ in range(self.repeats))
        pairs = self._words()[0] * self.take_bits
        value = (2 * changes - self.repeats * pairs) / math.sqrt(pairs)
        finding = f"Bits {self.lag} apart are too often {'opposite' if value > 0 else 'equal'}."
        yield with_tails_of(
            laws.normal("statistic", value, deviation=math.sqrt(self.repeats), finding=finding),
            laws.binomial("changes", changes, self.repeats * pairs, 0.5),
        )

    def _words(self) -> tuple[int, int]:
        """The words whose bits are compared with later ones, and how many more that takes."""
        return (self.samples - self.lag) // self.take_bits, self.lag // self.take_bits + 1

    def _count_changes(self, stream: Stream) -> int:
        left, ahead = self._words()
        shift = self.lag % self.take_bits
        field = field_mask(self.skip_bits, self.take_bits)
        early = field_mask(self.skip_bits, self.take_bits - shift)
        changes = 0
        while left:
            words = stream.peek(ahead + min(left, ahead))[: ahead + left]
            masks = (early, field ^ early)
            changes += _compare(words, words[ahead - 1 :], shift, self.take_bits - shift, *masks)
            stream.advance(len(words) - ahead)
            left -= len(words) - ahead
        stream.advance(ahead)
        return changes


@kernel
def _compare(
    words: NDArray[np.uint32], later: NDArray[np.uint32], up: int, down: int, early: int, late: int
) -> np.int64:
    """A field's `early` bits meet their partners in one later word, its `late` ones in the next."""
    changes = np.uint32(0)
    for i in range(len(later) - 1):
        head = np.uint32(np.uint32(later[i] << np.uint32(up & 31)) & np.uint32(early))
        tail = np.uint32(np.uint32(later[i + 1] >> np.uint32(down & 31)) & np.uint32(late))
        field = np.uint32(words[i] & np.uint32(early | late))
        changes = np.uint32(changes + popcount(np.uint32(field ^ np.uint32(head | tail))))
    return np.int64(changes)
