"""A differential test that needs no chosen inputs: the birthday paradox supplies them.

Two places are twins if some bits of a few successive words are equal at both. Their states then
differ little, and weak mixing shows in how the bits around them differ. Places a multiple of 65,536
apart also share the low bits of any counter. Of fair words, those differences are fair.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel, trailing_zeros
from battery.laws.extremes import explained, is_high, worst
from battery.plugin import Needs, NotApplicableError, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.parities import Parity, dense_parities, worst_parity
from battery_stattests._engines.rare_counts import mean_collisions
from battery_stattests._engines.sifting import marked_places
from battery_stattests._engines.words import Layout, Words

_PERIOD = 1 << 16
_LEAST_WORDS = 1 << 13
_AROUND = 2  # words that are judged on each side
_LONGEST = 8  # words in a key
_PLACE_BITS = 26
_SORTED_SHARE = 16  # of the words kept, one in so many starts a key that is sorted
_MOST_SPREAD = 256  # words read for each that is kept
_FEWEST_ROWS = 256  # with fewer, too few twins share a counter
_FEWEST_FOR_DENSE = 1 << 12  # twins
_EXPECTED_REPEATS = 64  # at least, in step
_COLUMNS_AT_ONCE = 32


class Key(NamedTuple):
    mask: int  # of each word
    words: int
    is_in_step: bool  # so twins are a multiple of the period apart


class Twins(WideTest):
    """Finds places where chosen bits of successive values agree, and compares the bits around.

    Two places in the data are twins if up to 32 chosen bits of a few successive words are equal at
    both. The generator's states at twins differ little, so weak mixing shows as a bias in how the
    surrounding bits differ. Each exclusive or of those differences is binomial.

    From 2^24 words on, the test also uses twins that lie a multiple of 65,536 words apart, where
    the low 16 bits of any counter are equal. It judges how often those come by the Poisson
    distribution.

    Data:
        At least 8,192 words, each of at least 24 bits.

    Parameters:
        kept: The most words that are held in memory and searched.
        spread: Keep at most one word in so many. The test then reaches further into the data for
            the same work.

    Source:
        Our own design, which builds on:

        - E. Biham and A. Shamir, "Differential cryptanalysis of DES-like cryptosystems", *Journal
          of Cryptology* 4(1), 3–72, 1991.
    """

    name = "twins"
    failure_means = "Some bits of a few values partly determine the bits around them."
    failure_matters = harms.MIXING

    kept: Annotated[Size, Field(ge=_PERIOD, le=1 << _PLACE_BITS)] = 1 << 25
    spread: Annotated[int, Field(ge=1, le=256)] = 1

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 32)
        if layout.width < 24:
            raise NotApplicableError(f"{supply.output} do not join into 24 bits or more.")
        least, most = _LEAST_WORDS * layout.per_word, _MOST_SPREAD * self.kept * layout.per_word
        needs = self.sized(supply, least, most)
        kept = min(self.kept, needs.count // layout.per_word // self.spread)
        return layout.seeing(
            replace(needs, cost=(needs.cost or 0) + 4e-8 * kept), 10 * kept + (16 << 20)
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count = stream.allowance // layout.per_word
        if rows := count // _PERIOD:
            columns = min(_PERIOD // self.spread, self.kept // rows)
            slab = _first_of_each_period(stream, layout, rows, columns)
        else:
            slab = layout.read(stream, count)[None]
        found = [
            (parity, key, offset)
            for key in _keys(layout.width, *slab.shape)
            for offset, parity in _differences(slab, key, layout.width)
        ]
        parity, key, offset = max(found, key=lambda entry: entry[0].score)
        yield explained(
            parity.judged("odd_differences", sum(entry[0].tries for entry in found)),
            _finding(layout, key, offset, parity),
            key=f"{key.mask:#x} × {key.words}",
            offset=offset,
            mask=f"{parity.mask:#x}",
        )
        if rows >= _FEWEST_ROWS:
            yield worst([_repeats_in_step(slab, layout, end) for end in ("low", "high")])


def _first_of_each_period(stream: Stream, layout: Layout, rows: int, columns: int) -> Words:
    slab = np.empty((rows, columns), np.uint32 if layout.width <= 32 else np.uint64)

    def keep(words: Stream, start: int, length: int) -> None:
        for row in range(start // _PERIOD, (start + length) // _PERIOD):
            slab[row] = words.peek(columns)[:columns]
            words.skip(_PERIOD)

    layout.split(stream, keep, rows * _PERIOD, multiple=_PERIOD)
    return slab


def _keys(width: int, rows: int, columns: int) -> list[Key]:
    """Low, middle and high bits of whole words and of their halves, as many as leave twins."""
    anywhere, in_step = 2 * (rows * columns).bit_length() - 20, 16
    sizes = [(min(32, max(in_step, anywhere)), False)] + [(in_step, True)] * (rows >= _FEWEST_ROWS)
    keys = []
    for bits, is_in_step in sizes:
        for lanes, counts, ends in ((1, (2, 3, 4, _LONGEST), (0, 1, 2)), (2, (1, 2, 4), (0, 2))):
            lane = width // lanes
            for words in counts:
                take = min(lane, round(bits / (words * lanes)))
                for end in ends:
                    field = (1 << take) - 1 << (lane - take) * end // 2
                    keys.append(Key(field | field << lane * (lanes - 1), words, is_in_step))
    return list(dict.fromkeys(keys))


def _differences(slab: Words, key: Key, width: int) -> Iterator[tuple[int, Parity]]:
    """For each word in and around the key, the worst parity of the twins' differences."""
    rows, columns = slab.shape
    most = max(_PERIOD, slab.size // _SORTED_SHARE)
    starts, spared_bits = columns - key.words - 2 * _AROUND, 0
    if key.is_in_step:
        starts = min(starts, most // (2 * rows))
    else:
        spared_bits = max(0, (slab.size // most).bit_length() - 1)
    mask, entries = slab.dtype.type(key.mask), np.empty(most + most // 8, np.uint64)
    count = _hash_keys(slab, starts, mask, key.words, key.is_in_step, spared_bits, entries)
    entries = entries[:count]
    entries.sort()
    differences = np.empty((key.words + 2 * _AROUND, count // 8), slab.dtype)
    pairs = _pair_up(slab.reshape(-1), columns, entries, mask, key.is_in_step, differences)
    for offset, row in enumerate(differences, -_AROUND):
        free = (1 << width) - 1 & ~(key.mask if 0 <= offset < key.words else 0)
        if free:
            yield offset, worst_parity(row[:pairs], free)
        if pairs >= _FEWEST_FOR_DENSE and offset in (-1, key.words):
            yield from ((offset, parity) for parity in dense_parities(row[:pairs], width))


def _repeats_in_step(slab: Words, layout: Layout, end: str) -> Statistic:
    """A counter that is added to values hides that some pairs of them are likelier than others."""
    rows, groups = len(slab), slab.shape[1] // 2
    cells = groups * rows**2 // (2 * _EXPECTED_REPEATS)
    take, repeats = min(16, (cells.bit_length() - 1) // 2), 0
    for start in range(0, 2 * groups, _COLUMNS_AT_ONCE):
        words = slab[:, start : min(start + _COLUMNS_AT_ONCE, 2 * groups)]
        fields = (words >> (layout.width - take) * (end == "high")).astype(np.uint32)
        fields &= (1 << take) - 1
        keys = (fields[:, ::2] << take | fields[:, 1::2]).T.copy()
        keys.sort()
        repeats += int(np.count_nonzero(keys[:, 1:] == keys[:, :-1]))
    found = laws.poisson("repeats_in_step", repeats, groups * mean_collisions(rows, 4**take))
    return explained(
        found,
        f"Two places a multiple of {_PERIOD * layout.per_word:,} values apart too "
        f"{'often' if is_high(found) else 'seldom'} agree in the {end} {take} bits of two "
        f"successive {_unit(layout)}s.",
    )


def _unit(layout: Layout) -> str:
    return "value" if layout.per_word == 1 else f"{layout.width}-bit word"


def _finding(layout: Layout, key: Key, offset: int, parity: Parity) -> str:
    unit = _unit(layout)
    apart = f" a multiple of {_PERIOD * layout.per_word:,} values apart" * key.is_in_step
    rate = 0.5 + parity.excess / (2 * max(1, parity.trials))
    span = f"{unit} n" if key.words == 1 else f"{unit}s n to n+{key.words - 1}"
    return (
        f"Where two places{apart} agree in the bits {key.mask:#x} of {span}, {parity.subject} of "
        f"{unit} n{f'{offset:+}' if offset else ''} agrees {rate:.1%} of the time, not half."
    )


@kernel
def _hash_keys(
    slab: Words,
    starts: int,
    mask: np.uint64,
    words: int,
    is_in_step: bool,
    spared_bits: int,
    entries: NDArray[np.uint64],
) -> int:
    """A hash of each key whose hash begins with `spared_bits` zeros, above its place."""
    hashes, count = np.empty(starts, np.uint64), 0
    bound, places = ~np.uint64(0) >> np.uint64(spared_bits), np.uint64((1 << _PLACE_BITS) - 1)
    marks, columns = np.zeros(-(-starts // 64) * 64, np.uint8), np.empty(starts, np.uint32)
    lowest = np.uint64(trailing_zeros(mask))
    take = np.uint64(trailing_zeros(~(np.uint64(mask) >> lowest)))
    for row in range(len(slab)):
        for i in range(starts):
            hashes[i] = i << 42 if is_in_step else 0
        for word in range(words):
            later, shift = slab[row, _AROUND + word :], take * np.uint64(word)
            for i in range(starts):
                hashes[i] ^= np.uint64(later[i] & mask) >> lowest << shift
        for i in range(starts):
            hashes[i] *= np.uint64(0x9E3779B97F4A7C15)
            marks[i] = hashes[i] <= bound
        first = np.uint64(row * slab.shape[1])
        for column in columns[: min(marked_places(marks, columns), len(entries) - count)]:
            entries[count] = hashes[column] & ~places | first + column
            count += 1
    return count


@kernel
def _pair_up(
    flat: Words,
    columns: int,
    entries: NDArray[np.uint64],
    mask: np.uint64,
    is_in_step: bool,
    differences: Words,
) -> int:
    """Each place is paired with the next that has its key, so the differences are independent."""
    span, places, pairs = len(differences), np.uint64((1 << _PLACE_BITS) - 1), 0
    for i in range(len(entries) - 1):
        if entries[i] ^ entries[i + 1] > places or pairs == differences.shape[1]:
            continue
        one, other = np.int64(entries[i] & places), np.int64(entries[i + 1] & places)
        is_twin = not (is_in_step and (other - one) % columns)
        for j in range(span):
            difference = differences[j, pairs] = flat[one + j] ^ flat[other + j]
            is_twin &= not (_AROUND <= j < span - _AROUND and difference & mask)
        pairs += is_twin
    return pairs
