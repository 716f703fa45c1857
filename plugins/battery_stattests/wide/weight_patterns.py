"""Hamming-weight dependencies (Blackman and Vigna, 2022), at many scales as in PractRand's BCFN.

Each block of bits is light, middling or heavy, and overlapping tuples of those classes are
counted. The counts are turned into orthonormal contrasts. Those that involve a tuple's last block
are martingales, so they are uncorrelated and tend to the normal law despite the overlap.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel, popcount
from battery.plugin import Needs, NotApplicableError, Output, Statistic, Stream, Supply
from battery_stattests._engines.binomial import binomial_masses
from battery_stattests.wide._extremes import explained, one_of, widened, worst
from battery_stattests.wide._sizing import WideTest
from battery_stattests.wide._words import Layout, LowBits, Words

_LONGEST_TUPLE = 10
_LEAST_BLOCKS = 1 << 12
_LEAST_PER_CELL = 100


class WeightPatterns(WideTest):
    """Checks that the number of ones in a block of bits is independent of the blocks before."""

    name = "weight_patterns"
    failure_means = "The number of one bits depends on that in earlier values."

    low_bits: LowBits | None = None
    unit: Literal["byte", "word"] = "word"
    levels: Annotated[int, Field(ge=1, le=12)] = 8  # blocks of 1, 2, 4, … units

    def _shape(self, output: Output) -> tuple[Layout, int]:
        """The words, and the units in each."""
        layout = Layout.of(output, 32, self.low_bits)
        if self.unit == "byte" and layout.width not in (32, 64):
            raise NotApplicableError(f"{output} do not divide into bytes")
        return layout, layout.width // 8 if self.unit == "byte" else 1

    def needs(self, supply: Supply) -> Needs:
        layout, units = self._shape(supply.output)
        least, cost = _LEAST_BLOCKS * layout.per_word, 0.3 + 2 * units / layout.per_word
        return layout.seeing(self.sized(supply, least, nanoseconds=cost), 8 << 20)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, units = self._shape(stream.output)
        count = stream.allowance // layout.per_word
        depth = min(self.levels, (count * units // _LEAST_BLOCKS).bit_length())
        multiple = 1 << depth - 1
        count -= count % multiple
        unit_bits = layout.width // units
        levels = [_Level(unit_bits << level, count * units >> level) for level in range(depth)]
        space = np.empty((2, 0), np.int32)
        for block in layout.words(stream, count).blocks(count, multiple):
            size = len(block) * units
            if space.shape[1] < size + _LONGEST_TUPLE:
                space = np.empty((2, size + _LONGEST_TUPLE), np.int32)
            _weigh(block.view(np.uint8) if units > 1 else block, space[0])
            for level in levels:
                level.count(space[0, :size], space[1])
                size //= 2
        subject = layout.bits_name()
        patterns, totals = zip(*(level.judge(subject) for level in levels), strict=True)
        yield widened(min(patterns, key=lambda pattern: pattern.log_right or 0), depth)
        yield worst(totals)


class _Level:
    """The tuples of blocks of one size."""

    def __init__(self, bits: int, blocks: int) -> None:
        self._bits = bits
        self._length = min(_LONGEST_TUPLE, int(math.log(blocks / _LEAST_PER_CELL, 3)))
        lighter = np.cumsum(binomial_masses(bits))[: bits // 2]
        self._heaviest_light = int(np.argmin(np.abs(lighter - 1 / 3)))
        self._light_chance = float(lighter[self._heaviest_light])
        self._counts = np.zeros(3**self._length, np.uint32)
        self._recent = np.zeros(self._length, np.int32)
        self._blocks = blocks

    def count(self, weights: NDArray[np.int32], scratch: NDArray[np.int32]) -> None:
        """Leaves the sums of pairs of `weights` at its start, for the next level."""
        light, heavy = self._heaviest_light, self._bits - self._heaviest_light
        _count_tuples(weights, light, heavy, self._recent, scratch, self._counts)

    def judge(self, subject: str) -> tuple[Statistic, Statistic]:
        side, length = self._light_chance, self._length
        middle = 1 - 2 * side
        basis = np.array([[1, 1, 1], [0, -1, 1], [-2 * side, middle, middle]])
        basis /= np.sqrt([[1], [2 * side], [2 * side * middle]])
        contrasts, orders = self._counts.astype(np.float64), np.zeros(1, np.int64)
        for _ in range(length):
            contrasts = np.einsum("ij,jk->ki", basis, contrasts.reshape(3, -1)).ravel()
            orders = (orders[:, None] + [0, 1, 1]).ravel()
        cells = np.flatnonzero(np.arange(3**length) % 3)
        scores, orders = contrasts[cells] / math.sqrt(self._blocks), orders[cells]
        # Each order gets an equal part of alpha, since the few simple contrasts fail first.
        groups = [np.flatnonzero(orders == order) for order in range(1, length + 1)]
        picks = [(group[np.argmax(np.abs(scores[group]))], len(group)) for group in groups]
        found = [(one_of(self._normal(scores[pick]), tries), pick) for pick, tries in picks]
        pattern, pick = min(found, key=lambda pair: pair[0].log_right or 0)
        lags = ", ".join(str(lag) for lag in range(1, length) if cells[pick] // 3**lag % 3)
        start = f"The number of ones in a {self._bits}-bit block of {subject}"
        flaw = f"depends on that of the blocks {lags} before" if lags else "is not binomial"
        pattern = explained(pattern, f"{start} {flaw}.", block_bits=self._bits, lags=lags)
        total = explained(
            self._chi_square(float(np.square(scores).sum()), len(scores)),
            f"{start} depends on that of the {length - 1} blocks before.",
            block_bits=self._bits,
        )
        return widened(pattern, length), total

    def _normal(self, score: float) -> Statistic:
        """Far out, a sum of products has heavier tails than its limit: allow as Bernstein does."""
        shrunk = score / math.sqrt(1 + 3 * abs(score) / math.sqrt(self._blocks))
        return replace(laws.normal("pattern", shrunk), value=float(score))

    def _chi_square(self, value: float, dof: int) -> Statistic:
        """The same allowance, and one for the variance that finite cells add."""
        score = abs(value - dof) / math.sqrt(2 * dof)
        allowance = math.sqrt(1 + 3 * score / math.sqrt(self._blocks) + 5 * dof / self._blocks)
        shrunk = laws.chi_square_value("all_patterns", dof + (value - dof) / allowance, dof)
        return replace(shrunk, value=value)


@kernel
def _weigh(units: Words, weights: NDArray[np.int32]) -> None:
    for i in range(len(units)):
        weights[i] = popcount(units[i])


@kernel
def _count_tuples(
    weights: NDArray[np.int32],
    light: int,
    heavy: int,
    recent: NDArray[np.int32],
    classes: NDArray[np.int32],
    counts: NDArray[np.uint32],
) -> None:
    """Classes are 0 for middling, 1 for light and 2 for heavy. `recent` has the last tuple's."""
    length, cell = len(recent), 0
    for i in range(length):
        classes[i] = recent[i]
        cell = 3 * cell + recent[i]
    fresh, cells = classes[length:], len(counts)
    for i in range(len(weights)):
        weight = weights[i]
        fresh[i] = (weight <= np.int32(light)) + 2 * (weight >= np.int32(heavy))
    for i in range(len(weights)):
        cell = 3 * cell + (fresh[i] - cells * classes[i])
        counts[np.uint64(cell)] += np.uint32(1)
    for i in range(length):
        recent[i] = classes[len(weights) + i]
    for i in range(len(weights) // 2):
        classes[i] = weights[2 * i] + weights[2 * i + 1]
    for i in range(len(weights) // 2):
        weights[i] = classes[i]
