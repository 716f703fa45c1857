"""A biased function of a few bits of a block, as ciphers and hashes with too few rounds have.

Any biased function of up to three bits has a biased parity among those bits. The first half of the
data is searched for such parities, in the blocks themselves and in the differences between blocks.
The most promising are then counted in the second half. Parities that are linearly independent are
independent and fair in random blocks, so the count is exactly binomial however they were chosen.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import explained
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases.blocks import BlockTest, highest
from battery_stattests._engines import block_parities as parities
from battery_stattests._engines.block_parities import BLOCK_WORDS, Words

_LEAST_BYTES, _MOST_BYTES = 1 << 16, 1 << 27
_TILE = 1 << 16  # words
_UNIT = 64 * BLOCK_WORDS  # words that fill the planes of any block evenly
_BLOCK_BITS = (64, 128, 256, 512, 1024)
_MOST_TERMS = 16
_FINALISTS = 3
_CHEAP_PARITIES = 1 << 32  # that a scan may count, whatever its share of a short file
_NEAR = 32  # words, up to which a difference is taken at every block, and not every other


@dataclass(frozen=True)
class _View:
    """The words themselves, or how each differs from the one that is `lag` words later."""

    operation: Literal["none", "xor", "minus", "minus_big_endian"] = "none"
    lag: int = 0

    def tiles(self, words: Words) -> Iterator[Words]:
        """Random words give random words. Far ones are paired as a counter's bit pairs them."""
        lag = self.lag
        if self.operation == "none" or (self.operation != "xor" and lag <= _NEAR):
            earlier, later = words[None, : len(words) - lag], words[None, lag:]
        else:
            earlier, later = (
                words[: len(words) // (2 * lag) * 2 * lag].reshape(-1, 2, lag).swapaxes(0, 1)
            )
        rows = max(1, _TILE // earlier.shape[1])
        for row in range(0, len(earlier), rows):
            for column in range(0, earlier.shape[1], _TILE):
                part = np.s_[row : row + rows, column : column + _TILE]
                tile = self._combined(earlier[part], later[part]).ravel()
                yield tile[: len(tile) // _UNIT * _UNIT]

    def _combined(self, earlier: Words, later: Words) -> Words:
        if self.operation == "minus_big_endian":
            return (later.view(">u4") - earlier.view(">u4")).astype(">u4").view(np.uint32)
        if self.operation == "none":
            return earlier
        return later ^ earlier if self.operation == "xor" else later - earlier

    def described(self, bits: int) -> str:
        blocks, apart = f"blocks of {bits} bits", f"{4 * self.lag:,} bytes apart"
        if self.operation == "none":
            return blocks
        if self.operation == "xor":
            return f"the exclusive ors of {blocks} that start {apart}"
        order = "high" if self.operation == "minus_big_endian" else "low"
        return (
            f"the differences of {blocks} that start {apart}, taken between 32-bit words with "
            f"the {order} byte first"
        )


@dataclass(frozen=True)
class _Function:
    """A vote of parities. Each term has its places, and whether it tends to be odd."""

    view: _View
    bits: int
    terms: list[tuple[tuple[int, ...], bool]]
    promise: float  # the deviations that it is likely to show in as much data as was searched


# The view, the bits of a block, the bits in a parity, and the share of the half that is searched.
_SCANS = [
    (_View(), 256, 2, 1.0),
    (_View(), 1024, 2, 1 / 8),
    (_View(), 128, 3, 1 / 32),
    (_View(), 256, 3, 1 / 128),
    (_View("xor", 4), 128, 2, 1.0),
    (_View("minus", 2), 64, 2, 1.0),
    (_View("minus", 4), 128, 2, 1.0),
    (_View("minus", 8), 256, 2, 1 / 2),
    (_View("minus_big_endian", 8), 256, 2, 1 / 2),
]


class BlockBits(BlockTest):
    """Searches half of the data for a biased function of a few bits in blocks of up to 1,024 bits,
    and judges it on the other half.

    A cipher or hash with too few rounds leaves such a bias at fixed places in its blocks. Any
    biased function of up to three bits has a biased exclusive or among those bits, so the test
    searches for these, both in the blocks and in the differences between blocks. It joins up to 16
    of the strongest into a vote, and counts its three most promising votes in the second half. That
    count is binomial, however the votes were chosen.

    Data:
        From 64 KiB to 128 MiB. The first block starts at the first byte.

    Source:
        Our own design, which builds on:

        - The program CoolTest, <https://github.com/jirigav/cooltest>, for the split into a search
          and a trial. It builds in turn on BoolTest (Sýs, Klinec and Švenda, SECRYPT 2017).
    """

    name = "block_bits"
    failure_means = "Bits at fixed places in long blocks are biased or depend on each other."

    def needs(self, supply: Supply) -> Needs:
        return self.needing_bytes(supply, _LEAST_BYTES, _MOST_BYTES, nanoseconds=20, copies=1.5)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        words = self.read_words(stream)
        # A round number, so that both halves start alike in any cycle of blocks.
        step = 1 << len(words).bit_length() - 4
        searched, rest = np.split(words, [len(words) // (2 * step) * step])
        finalists = sorted(_search(searched), key=lambda found: -found.promise)[:_FINALISTS]
        yield highest([_judge(found, rest) for found in finalists])


def _search(words: Words) -> Iterator[_Function]:
    lags = [1 << power for power in range(1, len(words).bit_length() - 1)]
    views = [_View(), *(_View("xor", lag) for lag in lags)]
    for view in views:
        ones, blocks = np.zeros(32 * BLOCK_WORDS, np.int64), 0
        for tile in view.tiles(words):
            ones += parities.count_ones(tile)
            blocks += len(tile) // BLOCK_WORDS
        folded = []
        for bits in _BLOCK_BITS:
            odd, count = ones.reshape(-1, bits).sum(axis=0), blocks * len(ones) // bits
            folded.append(_vote(view, bits, 1, odd, count, rivals=len(views)))
        yield max(folded, key=lambda found: found.promise)
    for view, bits, degree, share in _SCANS:
        cheap = min(len(words) // 4, _CHEAP_PARITIES // math.comb(bits, degree) * bits // 32)
        yield from _scan(view, bits, degree, words[: max(cheap, int(share * len(words)))])


def _scan(view: _View, bits: int, degree: int, words: Words) -> Iterator[_Function]:
    if len(words) < 2 * _UNIT:
        return
    odd, blocks = np.zeros(math.comb(bits, degree), np.int64), 0
    add = parities.add_pairs if degree == 2 else parities.add_triples
    for tile in view.tiles(words):
        add(parities.planes_of(tile.view(np.uint64).reshape(-1, bits // 64)), odd)
        blocks += 32 * len(tile) // bits
    yield _vote(view, bits, degree, odd, blocks)
    if degree == 2 and view.operation == "none":  # it holds two blocks of half the length
        square, half = np.zeros((bits, bits), np.int64), bits // 2
        square[np.triu_indices(bits, 1)] = odd
        both = (square[:half, :half] + square[half:, half:])[np.triu_indices(half, 1)]
        yield _vote(view, half, degree, both, 2 * blocks)


def _vote(
    view: _View, bits: int, degree: int, odd: NDArray[np.int64], blocks: int, rivals: int = 1
) -> _Function:
    """Of the parities that stand out most, as many as are likely to add more signal than noise."""
    excess = 2 * odd - blocks
    sizes = np.abs(excess)
    least = np.partition(sizes, -_MOST_TERMS)[-_MOST_TERMS]
    cells = np.flatnonzero(sizes >= least)
    cells = cells[np.argsort(-sizes[cells], kind="stable")][:_MOST_TERMS].tolist()
    luck = math.sqrt(2 * math.log(len(odd) * rivals))  # about the largest fair deviation
    terms: list[tuple[tuple[int, ...], bool]] = []
    basis: list[int] = []
    total, promise = 0.0, 0.0
    for cell in cells:
        places = _combination(cell, bits, degree)
        vector = sum(1 << place for place in places)
        for known in basis:
            vector = min(vector, vector ^ known)
        if not vector:
            continue
        deviations = sizes[cell] / math.sqrt(blocks)
        total += deviations * float(special.expit(luck * (deviations - luck)))
        if terms and total / math.sqrt(len(terms) + 1) <= promise:
            break
        basis.append(vector)
        terms.append((places, bool(excess[cell] > 0)))
        promise = total / math.sqrt(len(terms))
    return _Function(view, bits, terms, promise)


def _combination(number: int, bits: int, degree: int) -> tuple[int, ...]:
    """The one with this number in the order of `itertools.combinations`."""
    places, place = [], 0
    for left in reversed(range(degree)):
        while number >= (skipped := math.comb(bits - place - 1, left)):
            number, place = number - skipped, place + 1
        places.append(place)
        place += 1
    return tuple(places)


def _judge(function: _Function, words: Words) -> Statistic:
    hits = trials = 0
    for tile in function.view.tiles(words):
        blocks = tile.reshape(-1, function.bits // 32)
        for places, tends_to_be_odd in function.terms:
            odd = int(parities.count_odd(blocks, np.array(places)))
            hits += odd if tends_to_be_odd else len(blocks) - odd
            trials += len(blocks)
    (places, _), *others = function.terms
    listed = " and ".join(filter(None, [", ".join(map(str, places[:-1])), str(places[-1])]))
    what = f"the parity of bits {listed}" if len(places) > 1 else f"bit {listed}"
    what += f", taken together with {len(others)} more," * bool(others)
    return explained(
        laws.binomial("biased_function", hits, trials, 0.5),
        f"In {function.view.described(function.bits)}, {what} is biased: in the second half of "
        f"the data it has the value that the first half favours {hits / trials:.4%} of the time. "
        "Bit 0 is the lowest of a block's first byte.",
        block_bits=function.bits,
    )
