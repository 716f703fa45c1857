"""Hamming-weight dependencies (Blackman and Vigna, 2022), at many scales as in PractRand's BCFN."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery.laws.extremes import explained, widened, worst
from battery.plugin import Needs, NotApplicableError, Output, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.binomial import binomial_masses
from battery_stattests._engines.patterns import (
    BYTES_PER_SEQUENCE,
    LEAST_SYMBOLS,
    MEMORY,
    TILE,
    Patterns,
    Sequences,
    Tuples,
    next_symbols,
)
from battery_stattests._engines.weights import transitions
from battery_stattests._engines.words import Layout, LowBits, Words


class WeightPatterns(WideTest):
    """Calls blocks of bits light, middling or heavy, and looks for patterns in their order.

    The weight of a block is its number of ones. In generators that are made of shifts and exclusive
    ors, it often depends on the weights of earlier blocks. The test counts the patterns of up to 10
    successive blocks, and judges the strongest dependence by its normal score and all of them
    together by chi-square. It shortens the patterns until each expects a count of 100, and shrinks
    the scores so that far tails are overstated.

    Data:
        At least 4,096 words.

    Parameters:
        low_bits: Use only so many of the lowest bits of each value, joined together. By default all
            the bits are used.
        unit: The smallest block that is weighed.
        levels: How many sizes of block are tried: 1, 2, 4, … units.
        transitions: Whether to count the places where neighbouring bits differ, in place of the
            ones. That shows more of the flaws of xorshift generators.

    Source:
        - D. Blackman and S. Vigna, "A new test for Hamming-weight dependencies", *ACM Transactions
          on Modeling and Computer Simulation* 32(3), article 19, 2022,
          <https://doi.org/10.1145/3527582>.
        - [PractRand], whose test BCFN also uses many sizes of block.
    """

    name = "weight_patterns"
    failure_means = "The number of one bits depends on that in earlier values."
    failure_matters = harms.MIXING

    low_bits: LowBits | None = None
    unit: Literal["byte", "word"] = "word"
    levels: Annotated[int, Field(ge=1, le=12)] = 8
    transitions: bool = False

    def _shape(self, output: Output) -> tuple[Layout, int]:
        """The words, and the units in each."""
        layout = Layout.of(output, 32, self.low_bits)
        if self.unit == "byte" and layout.width not in (32, 64):
            raise NotApplicableError(f"The bits of {output} do not divide into bytes.")
        return layout, layout.width // 8 if self.unit == "byte" else 1

    def needs(self, supply: Supply) -> Needs:
        layout, units = self._shape(supply.output)
        least, cost = LEAST_SYMBOLS * layout.per_word, 0.3 + 2 * units / layout.per_word
        memory = (4 << 20) + self.levels * BYTES_PER_SEQUENCE
        return layout.seeing(self.sized(supply, least, nanoseconds=cost), memory)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, units = self._shape(stream.output)
        count = stream.allowance // layout.per_word
        depth = min(self.levels, (count * units // LEAST_SYMBOLS).bit_length())
        multiple = 1 << depth - 1
        count -= count % multiple
        unit_bits = layout.width // units
        levels = [_Level(unit_bits << level, count * units >> level) for level in range(depth)]
        bounds = np.array([(level.light, level.heavy) for level in levels], np.int32)
        lead_in = (MEMORY + self.transitions) * multiple

        def count_piece(words: Stream, start: int, length: int) -> NDArray[np.int64]:
            tuples, last = Tuples(depth), np.uint64(0)
            weights = np.empty((2, TILE), np.int32)
            for part in (lead_in, length - lead_in) if start else (length,):
                tuples.forget()
                for block in words.blocks(part, multiple):
                    if self.transitions:
                        block, last = _transitions(block, last, layout.width), np.uint64(block[-1])
                    block = block.view(np.uint8) if units > 1 else block
                    _count(block, bounds, weights, tuples.state)
            return tuples.counts()

        pieces = layout.split(stream, count_piece, count, overlap=lead_in, multiple=multiple)
        counts, subject = np.sum(pieces, axis=0), layout.bits_name()
        subject = f"the transitions in {subject}" if self.transitions else subject
        judged = [level.judge(row, subject) for level, row in zip(levels, counts, strict=True)]
        patterns, totals = zip(*judged, strict=True)
        yield widened(min(patterns, key=lambda pattern: pattern.log_right or 0), depth)
        yield worst(totals)


class _Level:
    """The blocks of one size, cut into three classes that are as even as they can be."""

    def __init__(self, bits: int, blocks: int) -> None:
        lighter = np.cumsum(binomial_masses(bits))[: bits // 2]
        self.bits = bits
        self.light = int(np.argmin(np.abs(lighter - 1 / 3)))
        self.heavy = bits - self.light
        side = float(lighter[self.light])
        self.patterns = Patterns([side, 1 - 2 * side, side], blocks)

    def judge(self, counts: NDArray[np.int64], subject: str) -> tuple[Statistic, Statistic]:
        pattern, lags, overall = self.patterns.judge(counts)
        start = f"The number of ones in each {self.bits}-bit block of {subject}"
        listed = ", ".join(map(str, lags))
        flaw = f"depends on that of the blocks {listed} before" if lags else "is not binomial"
        spread = f"{start} depends on that of the {self.patterns.length - 1} blocks before."
        return (
            explained(pattern, f"{start} {flaw}.", block_bits=self.bits, lags=listed),
            explained(overall, spread, block_bits=self.bits),
        )


@kernel
def _transitions(words: Words, last: np.uint64, width: int) -> Words:
    changes, later = np.empty(len(words), words.dtype), words[1:]
    changes[0] = transitions(words[0], last, width)
    rest = changes[1:]
    for i in range(len(later)):
        rest[i] = transitions(later[i], words[i], width)
    return changes


@kernel
def _count(
    blocks: Words, bounds: NDArray[np.int32], space: NDArray[np.int32], tuples: Sequences
) -> None:
    """Each level's weights are the sums of pairs of the one before's. The first fit bytes."""
    ones = np.empty(TILE, np.int8)
    for start in range(0, len(blocks), TILE):
        tile, weights, sums = blocks[start : start + TILE], space[0], space[1]
        size = len(tile)
        for i in range(size):
            ones[i] = popcount(tile[i])
        few, many = np.int8(bounds[0, 0]), np.int8(bounds[0, 1])
        classes = next_symbols(tuples, np.int64(0), size)
        for i in range(size):
            classes[i] = (ones[i] > few) + (ones[i] >= many)
        for level in range(1, len(bounds)):
            size //= 2
            if level == 1:
                _add_pairs(ones, sums, size)
            else:
                _add_pairs(weights, sums, size)
            weights, sums = sums, weights
            light, heavy = bounds[level, 0], bounds[level, 1]
            classes = next_symbols(tuples, level, size)
            for i in range(size):
                classes[i] = (weights[i] > light) + (weights[i] >= heavy)


@kernel
def _add_pairs(weights: NDArray[Any], sums: NDArray[np.int32], count: int) -> None:
    for i in range(count):
        sums[i] = weights[np.uint64(2 * i)] + weights[np.uint64(2 * i + 1)]
