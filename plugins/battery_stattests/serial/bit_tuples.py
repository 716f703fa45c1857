"""Overlapping tuples of a few bits from each value, searched for any one relation among them.

Every relation that is judged involves the tuple's last value, which is fresh. So its parities are
independent despite the overlap, and its sums are martingales.
"""

import math
import re
import threading
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.kernels import kernel, popcount
from battery.laws.extremes import (
    explained,
    first_largest,
    is_high,
    widened,
    worst,
    worst_count,
)
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.dense import count_cells
from battery_stattests._engines.parities import Parity, bit_numbers, walsh_transform
from battery_stattests._engines.patterns import sum_of_squares
from battery_stattests._engines.weights import transitions
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Layout, Words

_MOST_BITS = 20
_MOST_FIELD_BITS = 18  # of a tuple: counting takes half as long as with 20
_LEAD_IN = _MOST_BITS
_LEAST_WORDS = 1 << 13
_PER_CELL = 128  # at least
_TILE = 1 << 11
_BITS, _WEIGHT, _TRANSITIONS = range(3)

Cells = NDArray[np.uint32]
FieldName = Annotated[str, Field(pattern=r"^((high|middle|low)([1-9]|1[0-8])|weight|transitions)$")]


class _View(NamedTuple):
    """One field of `dimension` successive words."""

    kind: int
    shift: int
    bits: int
    dimension: int

    @classmethod
    def of(cls, name: str, width: int, tuple_bits: int) -> "_View":
        if not (named := re.fullmatch(r"(\D+)(\d+)", name)):
            return cls(_WEIGHT if name == "weight" else _TRANSITIONS, 0, 1, tuple_bits)
        tuple_bits = min(tuple_bits, _MOST_FIELD_BITS)
        bits = min(int(named[2]), width // 2 if named[1] == "middle" else width, tuple_bits)
        if int(named[2]) <= _MOST_FIELD_BITS // 2:  # it is meant for pairs at least
            bits = min(bits, tuple_bits // 2)
        top = {"high": width, "middle": width // 2, "low": bits}[named[1]]
        return cls(_BITS, top - bits, bits, tuple_bits // bits)

    @property
    def cells(self) -> int:
        return 1 << self.bits * self.dimension

    def subject(self, layout: Layout) -> str:
        unit = "values" if layout.per_word == 1 else f"{layout.width}-bit words"
        if self.kind != _BITS:
            return f"the weights of {'the transitions in ' * (self.kind == _TRANSITIONS)}{unit}"
        top = self.shift + self.bits - 1
        return f"bits {self.shift} to {top} of {unit}" if self.bits > 1 else f"bit {top} of {unit}"


class BitTuples(WideTest):
    """Counts tuples of high, middle or low bits of successive values, or of 20 weights.

    The test takes a few bits of each value, and counts the overlapping tuples that they make, of up
    to 18 bits in all. It searches those counts for any biased exclusive or of bits, which is
    binomial, and for any plane on which the tuples crowd, whose strength is exponential. Chi-square
    judges the counts as a whole.

    Data:
        At least 8,192 words.

    Parameters:
        fields: Which bits of a word to take, with one search for each entry. `high4`, `middle2` and
            `low9` are examples that take so many bits from that part. `weight` takes one bit that
            says if the word has many ones, and `transitions` one that says if its neighbouring bits
            often differ.

    Source:
        Our own design, which builds on:

        - [Good 1953].
    """

    name = "bit_tuples"
    failure_means = "Some bits of nearby values are related."
    failure_matters = harms.POINTS

    fields: Annotated[list[FieldName], Field(min_length=1, max_length=32)] = [
        "high9",
        "high4",
        "high2",
        "middle4",
        "weight",
    ]

    def needs(self, supply: Supply) -> Needs:
        layout, views = Layout.of(supply.output, 32), len(self.fields)
        needs = self.sized(
            supply, _LEAST_WORDS * layout.per_word, nanoseconds=views / layout.per_word
        )
        cells = 1 << _tuple_bits(needs.count // layout.per_word)
        return layout.seeing(needs, (48 + 17 * views) * cells)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 32)
        count = stream.allowance // layout.per_word
        views = [_View.of(name, layout.width, _tuple_bits(count)) for name in self.fields]
        totals, lock = [np.zeros(view.cells, np.int64) for view in views], threading.Lock()

        def count_piece(words: Stream, _start: int, length: int) -> None:
            units = [np.zeros(view.cells, np.uint8) for view in views]
            overflows = [np.zeros(view.cells, np.int64) for view in views]
            has_overflowed = [False] * len(views)
            for window in overlapping(words, length, _LEAD_IN):
                for n, view in enumerate(views):
                    shape = (view.kind, view.shift, 1 << view.bits, layout.width)
                    has_overflowed[n] |= _count(window, *shape, units[n], overflows[n])
            with lock:
                for n, total in enumerate(totals):
                    total += units[n] + overflows[n] if has_overflowed[n] else units[n]

        layout.split(stream, count_piece, count, overlap=_LEAD_IN)
        trials, cells, waves, parities, sums = count - _LEAD_IN, [], [], [], []
        for view, counts in zip(views, totals, strict=True):
            if view.dimension == 1:  # the counts of longer tuples are not binomial
                cells.append(_worst_cell(counts, view, layout, trials))
            if view.bits > 1:
                waves.append(_worst_wave(counts, view, layout, trials))
            walsh_transform(counts)
            excesses = counts.reshape(-1, 1 << view.bits)[:, 1:]
            parities.append(_worst_parity(excesses, view, layout, trials))
            squares = float(np.square(excesses, dtype=np.float64).sum()) / trials
            spread = f"In {view.subject(layout)}, tuples of {view.dimension} are not uniform."
            sums.append(
                explained(sum_of_squares("all_tuples", squares, excesses.size, trials), spread)
            )
        for found in filter(None, [parities, waves, cells]):
            yield widened(min(found, key=lambda one: one.log_right or 0), len(found))
        yield worst(sums)


def _tuple_bits(words: int) -> int:
    return min(_MOST_BITS, (words // _PER_CELL).bit_length() - 1)


def _worst_parity(
    excesses: NDArray[np.int64], view: _View, layout: Layout, trials: int
) -> Statistic:
    earlier, last = divmod(int(np.argmax(np.abs(excesses))), excesses.shape[1])
    mask = earlier << view.bits | last + 1
    parity = Parity(mask, int(excesses[earlier, last]), trials, excesses.size)
    places = [divmod(place, view.bits) for place in bit_numbers(mask)]
    terms = ", ".join(
        f"bit {view.shift + bit} at lag {lag}" if view.bits > 1 else f"lag {lag}"
        for lag, bit in places
    )
    return explained(
        parity.judged("odd_parities", parity.tries),
        f"In {view.subject(layout)}, an exclusive or is biased by "
        f"{abs(parity.excess) / (2 * trials):.2g}: that of {terms}.",
        terms=terms,
    )


def _worst_cell(counts: NDArray[np.int64], view: _View, layout: Layout, trials: int) -> Statistic:
    statistic, (cell,) = worst_count("worst_cell", counts, trials, 1 / view.cells)
    rate = "often" if is_high(statistic) else "seldom"
    return explained(
        statistic, f"In {view.subject(layout)}, {cell:#x} comes too {rate}.", cell=cell
    )


def _worst_wave(counts: NDArray[np.int64], view: _View, layout: Layout, trials: int) -> Statistic:
    """The plane wave that the tuples follow most, of those whose last factor is not real."""
    from scipy import fft

    side = 1 << view.bits
    spectrum = fft.rfftn(counts.reshape((side,) * view.dimension).astype(np.float64))[..., 1:-1]
    powers = np.square(spectrum.real) + np.square(spectrum.imag)
    place = first_largest(powers)
    power = float(powers.flat[place]) / trials
    *earlier, last = map(int, np.unravel_index(place, powers.shape))
    factors = tuple((factor + side // 2) % side - side // 2 for factor in [*earlier, last + 1])
    log_tail = -power / (1 + 3 * math.sqrt(power / trials))  # Bernstein's allowance
    single = Statistic(
        "wave", power, math.exp(log_tail), log_left=0, log_right=log_tail, law="exponential"
    )
    return explained(
        widened(single, powers.size),
        f"In {view.subject(layout)}, tuples crowd around planes with the normal {factors}.",
        normal=str(factors),
    )


@kernel
def _count(
    window: Words,
    kind: int,
    shift: int,
    kinds: int,
    width: int,
    units: NDArray[np.uint8],
    overflows: NDArray[np.int64],
) -> bool:
    """Count the tuples that end after the lead-in. A count is a byte, to spare the cache."""
    symbols, spare = np.zeros(_TILE + _LEAD_IN, np.uint32), np.zeros(_TILE + _LEAD_IN, np.uint32)
    has_overflowed = False
    for start in range(0, len(window) - _LEAD_IN, _TILE):
        tile = window[start : start + _TILE + _LEAD_IN]
        if kind == _BITS:
            for i in range(len(tile)):
                symbols[i] = (np.uint64(tile[i]) >> np.uint64(shift)) & np.uint64(kinds - 1)
        else:
            later, marks = tile[1:], symbols[1:]
            if kind == _WEIGHT:
                for i in range(len(later)):
                    marks[i] = _is_heavy(np.uint64(later[i]), width)
            else:
                for i in range(len(later)):
                    marks[i] = _is_heavy(transitions(later[i], tile[i], width), width)
        count, cells = len(tile) - _LEAD_IN, _joined(symbols, spare, kinds, len(units))
        has_overflowed |= count_cells(cells[:count], 0, units, overflows)
    return has_overflowed


@kernel(inline=True)
def _is_heavy(word: np.uint64, width: int) -> Any:
    """The top bit breaks ties."""
    return 2 * popcount(word) + np.int64(word >> np.uint64(width - 1)) > width


@kernel(inline=True)
def _joined(symbols: Cells, spare: Cells, kinds: int, size: int) -> Cells:
    """The tuples that end after the lead-in. Each round doubles their length, many at a time."""
    reach, last = 1, np.uint32(size - 1)
    while kinds < size:
        later, joined, factor = symbols[reach:], spare[reach:], np.uint32(kinds)
        for i in range(len(later)):
            joined[i] = np.uint32(symbols[i] * factor + later[i]) & last
        symbols, spare, reach, kinds = spare, symbols, 2 * reach, kinds * kinds
    return symbols[_LEAD_IN:]
