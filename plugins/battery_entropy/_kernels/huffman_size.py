"""The bits that bzip2 spends on a block's symbols: up to six Huffman codes, one for each group.

The format leaves the choice of codes open, and the size depends on it. So this follows the rules
by which bzip2 1.0 chooses, though on each group's counts and not on its symbols.
"""

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel

GROUP = 50  # symbols that share a code
SYMBOLS = 16  # room for the 13 that digits and spaces give
_ROUNDS = 4
_FEWEST_FOR_MORE_CODES = (200, 600, 1200, 2400)
_COST_BITS = 10

Table = NDArray[np.int64]


def coded_bits(groups: NDArray[np.uint8], count: int, alphabet: int) -> int:
    """`groups` has a row of counts for each group, and `count` is their sum."""
    codes = 2 + sum(count >= fewest for fewest in _FEWEST_FOR_MORE_CODES)
    lengths = _first_lengths(groups.sum(axis=0, dtype=np.int32)[:alphabet].tolist(), codes)
    choices = np.empty(len(groups), np.uint8)
    uses = _refine(groups, lengths, choices)
    tables = 5 * codes + lengths.size + 2 * np.abs(np.diff(lengths)).sum()
    return int(18 + _choice_bits(choices) + tables + (uses[:, :alphabet] * lengths).sum())


def _first_lengths(counts: list[int], codes: int) -> Table:
    """At first each code is free for a band of symbols of about equal weight, and dear outside."""
    lengths, start = np.full((codes, len(counts)), 15), 0
    for done in range(codes):
        share, end = sum(counts[start:]) // (codes - done), start
        while end < len(counts) and sum(counts[start:end]) < share:
            end += 1
        end -= end > start + 1 and done % 2 == 1 and done < codes - 1
        lengths[-1 - done, start:end], start = 0, end
    return lengths


@kernel
def _refine(groups: NDArray[np.uint8], lengths: Table, choices: NDArray[np.uint8]) -> Table:
    """Give each group its cheapest code and fit the codes to their groups, over some rounds."""
    codes, alphabet = lengths.shape
    for _ in range(_ROUNDS):
        uses, prices = np.zeros((codes, SYMBOLS), np.int64), np.zeros(SYMBOLS, np.int64)
        for code in range(codes):
            for symbol in range(alphabet):
                prices[symbol] |= lengths[code, symbol] << _COST_BITS * code
        for group in range(len(groups)):
            costs, best = 0, 1 << 30
            for symbol in range(SYMBOLS):
                costs += prices[symbol] * groups[group, symbol]
            for code in range(codes):
                best = min(best, (costs >> _COST_BITS * code & (1 << _COST_BITS) - 1) << 3 | code)
            choices[group] = best & 7
            for symbol in range(SYMBOLS):
                uses[best & 7, symbol] += groups[group, symbol]
        for code in range(codes):
            _fit_code(uses[code], lengths[code])
    return uses


@kernel
def _fit_code(counts: Table, lengths: Table) -> None:
    """Huffman's lengths. Ties go to the shallower tree, and then fall as a binary heap has them.

    An entry of the heap is a tree's weight, its height and the set of its symbols, in one number.
    """
    heap, size = np.zeros(SYMBOLS + 1, np.int64), 0
    for symbol in range(len(lengths)):
        size = _push(heap, size, max(1, counts[symbol]) << 24 | 1 << symbol)
        lengths[symbol] = 0
    while size > 1:
        one, other = _pop(heap, size), _pop(heap, size - 1)
        members, height = (one | other) & 0xFFFF, 1 + max(one >> 16 & 255, other >> 16 & 255)
        size = _push(heap, size - 2, (one >> 24) + (other >> 24) << 24 | height << 16 | members)
        for symbol in range(len(lengths)):
            lengths[symbol] += members >> symbol & 1


@kernel
def _push(heap: Table, size: int, tree: int) -> int:
    place = size + 1
    while tree >> 16 < heap[place // 2] >> 16:
        heap[place], place = heap[place // 2], place // 2
    heap[place] = tree
    return size + 1


@kernel
def _pop(heap: Table, size: int) -> int:
    lightest, tree, place = heap[1], heap[size], 1
    while 2 * place < size:
        child = 2 * place
        child += child + 1 < size and heap[child + 1] >> 16 < heap[child] >> 16
        if tree >> 16 < heap[child] >> 16:
            break
        heap[place], place = heap[child], child
    heap[place] = tree
    return int(lightest)


@kernel
def _choice_bits(choices: NDArray[np.uint8]) -> int:
    """A choice costs a bit, and one more for each code that was chosen more lately."""
    last, bits = -np.arange(1, 7), 0
    for group in range(len(choices)):
        for code in range(6):
            bits += last[code] >= last[choices[group]]
        last[choices[group]] = group
    return bits
