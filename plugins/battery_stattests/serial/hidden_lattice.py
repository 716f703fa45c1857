"""Finds the hyperplanes of an LCG with a modulus of up to about 2^100, from a few of its values.

This is the first step of Stern's attack on truncated LCGs (1987): lattice reduction finds small
whole numbers h with h·(u1, …, u5) near a whole number for ten tuples. They are then tried on tuples
that the search never saw, where their hits are exactly binomial. Multiply-with-carry generators
of lag 1, and sums of LCGs, are LCGs in disguise.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, worst
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.words import Layout, Words

Integers = NDArray[np.int64]

_DIMENSION = 5
_SEARCHED, _JUDGED = 10, 100  # tuples
_SLICES = 64  # a hit lies in the one of these that is centred on a whole number
_WORDS = 2 * (_DIMENSION * (_SEARCHED + _JUDGED) + 1)
# The last are used, since an LCG often fills the table from which a better generator starts.
_MOST_WORDS = 1 << 17
_SLOT_BITS = (4, 5, 6, 7, 8)
_SHUFFLED_WORDS = 1 << 13  # within which every slot is all but sure to be chosen again
_MOST_STEPS = 100_000


class HiddenLattice(WideTest):
    """Searches for a family of parallel planes that holds every tuple of five values.

    This finds linear congruential generators with moduli of up to about 2^100, even if they put out
    only some bits of their state. Multiply-with-carry generators of lag 1, and sums of congruential
    generators, are of that kind too. Lattice reduction finds a relation in ten tuples. It is then
    tried on 100 other tuples, where the number of hits is binomial.

    Data:
        At least 1,102 words, or 8,192 for `unshuffle` to take effect.

    Parameters:
        unshuffle: Whether also to look behind a Bays–Durham shuffle with a table of 16, 32, 64, 128
            or 256 values.

    Source:
        Our own design, which builds on:

        - J. Stern, "Secret linear congruential generators are not cryptographically secure",
          *Symposium on Foundations of Computer Science*, 1987.
    """

    name = "hidden_lattice"
    failure_means = "Points lie on a lattice."
    failure_matters = harms.POINTS

    unshuffle: bool = False

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        least, most = _WORDS * layout.per_word, _MOST_WORDS * layout.per_word
        return layout.seeing(self.sized(supply, least, most), 16 * _MOST_WORDS)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        bits = min(layout.width, 32)
        count = stream.allowance // layout.per_word
        every = layout.read(stream, count)
        words = (every[-_WORDS:] >> layout.width - bits).astype(np.int64)
        # Every other word as well, for 64-bit values that come as halves.
        views = [(words[: _WORDS // 2], 1), (words[::2], 2), (words[1::2], 2)]
        found = [_on_planes(view, 1 << bits, step * layout.per_word) for view, step in views]
        if self.unshuffle and count >= _SHUFFLED_WORDS:
            found += _behind_shuffles(every[-_SHUFFLED_WORDS:], layout.width)
        yield worst(found)


def _behind_shuffles(words: Words, width: int) -> Iterator[Statistic]:
    """Some bits of each output choose the slot that gives the next, and which is then refilled.

    So the value that went in at a step is the one that comes out when its slot is next chosen.
    The shuffle takes fair words to fair words, and so does this.
    """
    bits = min(width, 32)
    tops = (words[1:] >> width - bits).astype(np.int64)
    for slot_bits, end in product(_SLOT_BITS, ("high", "low")):
        slots = words[:-1] >> (width - slot_bits) * (end == "high") & (1 << slot_bits) - 1
        order = np.argsort(slots.astype(np.uint8), kind="stable")
        following = np.zeros(len(order), np.int64)
        following[order[:-1]] = np.where(slots[order[:-1]] == slots[order[1:]], order[1:], 0)
        if (wanted := following[: _WORDS // 2]).all():
            found = _on_planes(tops[wanted], 1 << bits, 1)
            table = f"a table of {1 << slot_bits}, whose slot the {end} bits choose"
            yield explained(found, f"The values are shuffled through {table}. {found.finding}")


def _on_planes(words: Integers, modulus: int, apart: int) -> Statistic:
    tuples = (np.diff(words) % modulus).reshape(-1, _DIMENSION)  # rid of the LCG's increment
    normal = _shortest_normal(tuples[:_SEARCHED], modulus)
    # Sums may wrap around 2^64, which the modulus divides.
    offsets = (tuples[_SEARCHED:] @ normal + modulus // (2 * _SLICES)) % modulus
    hits = int(np.count_nonzero(offsets < modulus // _SLICES))
    spaced = f", taken {apart} apart," * (apart > 1)
    statistic = laws.binomial("on_planes", hits, _JUDGED, 1 / _SLICES)
    planes = f"fall on parallel planes with the normal {tuple(normal.tolist())}"
    finding = f"{hits / _JUDGED:.0%} of the tuples of {_DIMENSION} values{spaced} {planes}."
    # Stuck bits and few different values put points on planes too, but each value does so alone.
    alone = (np.outer(tuples[_SEARCHED:, 0], normal[normal != 0]) + modulus // _SLICES) % modulus
    is_joint = np.mean(alone < 2 * modulus // _SLICES, axis=0).min() < 0.5
    if hits > 0.9 * _JUDGED and is_joint and len(np.unique(words)) > 0.9 * len(words):
        finding = (
            f"Points lie on a lattice: tuples of {_DIMENSION} values{spaced} {planes}, "
            "as those of an LCG do."
        )
        statistic = replace(statistic, fault="rule", advice=harms.OTHER_GENERATOR)
    return explained(statistic, finding, stride=apart)


def _shortest_normal(tuples: Integers, modulus: int) -> Integers:
    basis = np.diag([1.0] * _DIMENSION + [float(modulus)] * _SEARCHED)
    basis[:_DIMENSION, _DIMENSION:] = tuples.T
    basis = basis[::-1].copy()
    _reduce(basis, np.zeros_like(basis), np.zeros(len(basis)))
    for normal in basis[:, :_DIMENSION].astype(np.int64):
        # With too large a common power of two, the sums would not fill the slices evenly.
        if np.any(normal % (modulus // _SLICES)):
            return normal
    return np.eye(_DIMENSION, dtype=np.int64)[0]


@kernel
def _reduce(
    basis: NDArray[np.float64], orthogonal: NDArray[np.float64], squares: NDArray[np.float64]
) -> None:
    """Lenstra, Lenstra and Lovász, in floats. Rounding can cost a find, but never validity."""
    size, row = len(basis), 0
    for _ in range(_MOST_STEPS):
        if row == size:
            return
        for i in range(size):
            orthogonal[row, i] = basis[row, i]
        last_part, is_reduced = 0.0, True
        for other in range(row - 1, -1, -1):
            part = _dot(orthogonal, row, other) / squares[other]
            whole = np.rint(part) if abs(part) > 0.51 else 0.0
            is_reduced &= whole == 0
            last_part = part if other == row - 1 else last_part
            for i in range(size):
                basis[row, i] -= whole * basis[other, i]
                orthogonal[row, i] -= (
                    whole * basis[other, i] + (part - whole) * orthogonal[other, i]
                )
        if not is_reduced:
            continue
        squares[row] = _dot(orthogonal, row, row)
        if row == 0 or squares[row] >= (0.99 - last_part**2) * squares[row - 1]:
            row += 1
            continue
        for i in range(size):
            basis[row, i], basis[row - 1, i] = basis[row - 1, i], basis[row, i]
        row -= 1


@kernel(inline=True)
def _dot(vectors: NDArray[np.float64], first: int, second: int) -> float:
    total = 0.0
    for i in range(vectors.shape[1]):
        total += vectors[first, i] * vectors[second, i]
    return total
