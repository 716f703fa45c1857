"""Alphabit and BlockAlphabit (TestU01: bbattery_AlphabitFile, bbattery_BlockAlphabitFile).

L'Ecuyer and Simard, TestU01 user's guide, 2009, module bbattery.
"""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from battery.kernels import kernel
from battery.plugin import StatTest
from battery_stattests.rabbit._rows import BILLION, SizedRow, Sizing, Words, in_repeats, unchecked
from battery_stattests.rabbit._windows import BitSerial
from battery_stattests.runs.random_walk import RandomWalk
from battery_stattests.weights.hamming_correlation import HammingCorrelation
from battery_stattests.weights.hamming_independence import HammingIndependence

_MARGIN = 16  # words on either side of a block, so that every word has both its partners


def _serial(length: int, too_few: int, bits: int) -> StatTest | None:
    repeats = 1 + bits // BILLION if bits > BILLION else 1
    samples = bits // repeats // 32 * 32
    test = unchecked(BitSerial, repeats=repeats, samples=samples, length=length)
    return test if samples > too_few else None


def _hamming_independence(length: int, bits: int) -> StatTest | None:
    sizes = in_repeats(bits / 32)
    sizes["samples"] //= length // 16
    test = unchecked(HammingIndependence, **sizes, length=length)
    return test if sizes["samples"] >= 20 else None


def _hamming_correlation(bits: int) -> StatTest:
    sizes = in_repeats(bits / 32)
    sizes["samples"] -= sizes["samples"] % 2
    return unchecked(HammingCorrelation, **sizes, length=32)


def _random_walk(length: int, bits: int) -> StatTest | None:
    sizes = in_repeats(bits / length)
    return unchecked(RandomWalk, **sizes, length=length) if sizes["samples"] >= 30 else None


_ROWS: list[Sizing] = [
    partial(_serial, 2, 0),
    partial(_serial, 4, 0),
    partial(_serial, 8, 250),
    partial(_serial, 16, 65_000),
    partial(_hamming_independence, 16),
    partial(_hamming_independence, 32),
    _hamming_correlation,
    partial(_random_walk, 64),
    partial(_random_walk, 320),
]


class Alphabit(SizedRow):
    """Runs one row of TestU01's Alphabit, sized to the bits that the source holds.

    Alphabit is a battery of nine tests for hardware generators. It reads bytes four to a word, with
    the first byte highest, and gives TestU01's p-values. The rows are:

    - 1 to 4: the counts of all overlapping patterns of 2, 4, 8 and 16 bits.
    - 5 and 6: [`hamming_independence`] with blocks of 16 and 32 bits.
    - 7: [`hamming_correlation`] with blocks of 32 bits.
    - 8 and 9: [`random_walk`] with 64 and 320 steps.

    Data:
        All of a file, or 32 MiB of a generator or pipe unless `--limit` says otherwise. The first
        rows run on 8 bytes, and a row that needs more than there is is skipped.

    Parameters:
        row: Which row of the battery to run.
        block_bits: Below 32, the bits are first reordered as in BlockAlphabit. The words are cut
            into blocks of so many bits, and the blocks at one place of successive words are joined
            into a new word.

    Source:
        - [TestU01 guide], where it is `bbattery_AlphabitFile` or `bbattery_BlockAlphabitFile`.
    """

    name = "alphabit"
    failure_means = "The bits are biased, or nearby ones depend on each other."
    fewest_bits = 64

    row: Annotated[int, Field(ge=1, le=len(_ROWS))] = 1
    block_bits: Literal[1, 2, 4, 8, 16, 32] = 32

    def sizing(self) -> Sizing:
        return _ROWS[self.row - 1]

    def group_words(self) -> int:
        return 32 // self.block_bits

    def arranged(self, words: Words) -> Words:
        """Word j of a group is made of block j of each of the group's words."""
        if self.block_bits == 32:
            return words
        old, new = np.empty((2, len(words) + 2 * _MARGIN), np.uint32)
        old[_MARGIN:-_MARGIN] = words
        # A square is transposed by swapping its opposite quarters, then theirs, and so on.
        for width in (16, 8, 4, 2, 1):
            if width >= self.block_bits:
                low = (2**32 - 1) // (2**width + 1)
                _swap_quarters(old, new, width // self.block_bits, width, low)
                old, new = new, old
        return old[_MARGIN:-_MARGIN]


@kernel
def _swap_quarters(old: Words, new: Words, gap: int, width: int, low: int) -> None:
    """`low` marks every other `width` bits. A word's partner is `gap` words before or after it."""
    own, before, after = old[_MARGIN:], old[_MARGIN - gap :], old[_MARGIN + gap :]
    out, shift, mask = new[_MARGIN:-_MARGIN], np.uint32(width & 31), np.uint32(low)
    for i in range(len(out)):
        is_second = np.uint32(np.uint32(i) & np.uint32(gap)) != 0
        raised, lowered = np.uint32(before[i] << shift), np.uint32(after[i] >> shift)
        word = own[i]
        highs, lows = (raised, word) if is_second else (word, lowered)
        out[i] = np.uint32(highs & np.uint32(~mask)) | np.uint32(lows & mask)
