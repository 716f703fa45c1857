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
from battery_stattests._bases import harms
from battery_stattests._bases.fractions import BitTest
from battery_stattests._engines.short_rows import short_rows

_BATCH = 1024
_COMMON = 1 << 12  # masks below this have a counter each; the others are searched for


class PeriodsInStrings(BitTest):
    """Sorts the bits of each number by the shifts under which they overlap themselves.

    A string has the period p if it matches itself when it is shifted by p bits. The string 10110,
    for example, has the period 3. The test finds the set of periods of each string, and chi-square
    compares the counts of these sets with their exact chances.

    Data:
        `samples` words.

    Parameters:
        samples: How many strings to take, one from each word (TestU01's n).
        take_bits: How many bits a string has (TestU01's s). With `skip_bits` it must come to at
            most 32.

    Source:
        - L. J. Guibas and A. M. Odlyzko, "Periods in strings", *Journal of Combinatorial Theory,
          Series A* 30, 19–42, 1981.
        - [TestU01], where it is `sstring_PeriodsInStrings`.
    """

    name = "periods_in_strings"
    failure_means = "The first bits of a number match its last ones too often or too seldom."
    failure_matters = harms.NEIGHBOURS

    samples: Size = 10_000_000
    take_bits: Annotated[int, Field(ge=2, le=32)] = 32

    def needs(self, supply: Supply) -> Needs:
        cost = self.repeats * self.samples * (8e-10 + 3e-11 * self.take_bits)
        return self.needing(self.samples, memory=(1 << 15) * self.repeats, cost=cost)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        masks, strings = np.array(sorted(populations(self.take_bits).items())).T.copy()
        is_common = masks < _COMMON
        counts = np.zeros((self.repeats, len(masks)), np.int64)
        scratch = np.empty(2 * _BATCH, np.uint32)
        for row in counts:
            common = np.zeros(_COMMON, np.int64)
            for fields in short_rows(
                stream, self.samples, self.take_bits, self.skip_bits, self.take_bits
            ):
                _to_borders(fields, self.take_bits, scratch)
                _count_sets(fields, masks, common, row)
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
def _to_borders(fields: NDArray[np.uint32], length: int, scratch: NDArray[np.uint32]) -> None:
    """Replace each field by its set of borders, trying four lengths in each vectorised pass."""
    for start in range(0, len(fields), _BATCH):
        batch = fields[start : start + _BATCH]
        for i in range(len(batch)):
            scratch[i], scratch[_BATCH + i] = batch[i], 0
        for longest in range(length - 1, 0, -4):
            for i in range(len(batch)):
                head, mask = scratch[i], scratch[_BATCH + i]
                for shorter in range(4):
                    size = np.int64(1) << max(0, longest - shorter)
                    head = np.uint32(head >> np.uint32(1))
                    if head == np.uint32(batch[i] & np.uint32(size - 1)):
                        mask = np.uint32(mask | np.uint32(size >> 1))
                scratch[i], scratch[_BATCH + i] = head, mask
        for i in range(len(batch)):
            batch[i] = scratch[_BATCH + i]


@kernel
def _count_sets(
    found: NDArray[np.uint32],
    masks: NDArray[np.int64],
    common: NDArray[np.int64],
    counts: NDArray[np.int64],
) -> None:
    for i in range(len(found)):
        if found[i] < _COMMON:
            common[found[i]] += 1
            continue
        low, high = 0, len(masks)
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if masks[middle] <= found[i] else (low, middle)
        counts[low] += 1
