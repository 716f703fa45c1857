"""The periods of short strings of bits (TestU01: sstring_PeriodsInStrings).

Guibas and Odlyzko, "Periods in strings", 1981. A string has a border of j bits if its first j
are also its last j. Here a set of borders is a mask, with bit j - 1 for a border of j bits.
"""

from collections.abc import Iterator
from functools import cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._base import BitTest

_BATCH = 1024
_COMMON = 1 << 12  # masks below this have a counter each; the others are searched for


class PeriodsInStrings(BitTest):
    """Sorts the bits of each number by the shifts under which they overlap themselves."""

    name = "periods_in_strings"
    failure_means = "The first bits of a number match its last ones too often or too seldom."

    samples: Size = 10_000_000
    take_bits: Annotated[int, Field(ge=2, le=32)] = 32

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (8e-10 + 3e-11 * self.take_bits)
        return self.needing(self.samples, memory=(1 << 15) * self.repeats, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        masks, strings = np.array(sorted(populations(self.take_bits).items())).T.copy()
        is_common = masks < _COMMON
        counts = np.zeros((self.repeats, len(masks)), np.int64)
        scratch = np.empty(_BATCH, np.uint32)
        for row in counts:
            common = np.zeros(_COMMON, np.int64)
            for words in stream.blocks(self.samples):
                _count_borders(words, self.skip_bits, self.take_bits, scratch, masks, common, row)
            row[is_common] = common[masks[is_common]]
        expected = self.samples / 2**self.take_bits * strings
        yield laws.chi_square("chi2", counts, expected, x_label="set of periods, longest first")


@cache
def populations(length: int) -> dict[int, int]:
    """How many strings of `length` bits have each set of borders."""
    # by_length[n] maps the sets of n-bit strings, with their border of n bits, to their numbers.
    by_length: list[dict[int, int]] = [{0: 1}, *({} for _ in range(length))]
    for inner, sets in enumerate(by_length[:length]):
        for mask, strings in sets.items():
            # Strings of n bits whose longest border has this set: all that have such a border,
            # less those with a longer one, told apart by the shortest of the longer ones.
            found: list[tuple[int, int]] = []
            for n in range(inner + 1, length + 1):
                count = strings * _fillings(mask, inner, n)
                count -= sum(many * _fillings(mask, outer, n) for outer, many in found)
                if count:
                    found.append((n, count))
                    by_length[n][mask | 1 << n - 1] = count
    return {mask ^ 1 << length - 1: count for mask, count in by_length[length].items()}


def _fillings(mask: int, border: int, length: int) -> int:
    """The strings of `length` bits that start and end with given `border` bits."""
    overlap = 2 * border - length
    return 1 << -overlap if overlap <= 0 else mask >> overlap - 1 & 1


@kernel
def _count_borders(
    words: NDArray[np.uint32],
    skip: int,
    take: int,
    borders: NDArray[np.uint32],
    masks: NDArray[np.int64],
    common: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> None:
    for start in range(0, len(words), _BATCH):
        batch = words[start : start + _BATCH]
        for i in range(len(batch)):
            borders[i] = 0
        for first in range(1, take, 3):
            for i in range(len(batch)):
                for offset in range(3):
                    border = first + offset
                    bit = np.uint32((border < take) << (border - 1))
                    low_bits = np.uint32(((1 << border) - 1) << (32 - skip - take))
                    head = np.uint32(batch[i] >> np.uint32((take - border) & 31))
                    is_border = np.uint32(np.uint32(head ^ batch[i]) & low_bits) == 0
                    borders[i] |= bit if is_border else np.uint32(0)
        for i in range(len(batch)):
            if borders[i] < _COMMON:
                common[borders[i]] += 1
                continue
            low, high = 0, len(masks)
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if masks[middle] <= borders[i] else (low, middle)
            counts[low] += 1
