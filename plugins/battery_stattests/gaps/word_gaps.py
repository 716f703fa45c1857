"""Gaps between equal 16-bit words: 65,536 gap tests at once (gjrand's rda, PractRand's Gap-16)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, is_high, widened, worst_count
from battery.plugin import Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.dense import count_cells
from battery_stattests._engines.words import Layout, LowBits

_KINDS = 1 << 16
_LONGEST = 1 << 17  # longer gaps are not told apart
_LEAST_EXPECTED = 50
_PLACE_BITS = 20
_PLACES = 1 << _PLACE_BITS  # after which places wrap around
_TILE = 1 << 12


class WordGaps(WideTest):
    """Counts 16-bit pieces, and measures the distance from each to the last equal one.

    This is a gap test for all 65,536 possible pieces at once. Chi-square judges the distances as a
    whole, and the binomial distribution judges the worst single distance or range of distances.
    From 3.3 million pieces on, the test also checks that all pieces are equally common.

    Data:
        At least 8,192 pieces of 16 bits.

    Parameters:
        low_bits: Use only so many of the lowest bits of each value, joined together. By default all
            the bits are used.

    Source:
        Our own design, which builds on the test rda of gjrand, and on:

        - [PractRand], with its test Gap-16.
        - [SmokeRand].
    """

    name = "word_gaps"
    failure_means = "Equal 16-bit pieces come at some distances too often or too seldom."
    failure_matters = harms.MIXING

    low_bits: LowBits | None = None

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 64, self.low_bits)
        pieces = layout.width // 16
        least, most = (-(-count // pieces) * layout.per_word for count in (1 << 13, 1 << 40))
        cost = 0.3 + 2 * pieces / layout.per_word
        return layout.seeing(
            self.sized(supply, least, min(most, 1 << 42), nanoseconds=cost), 20 << 20
        )

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout = Layout.of(stream.output, 64, self.low_bits)
        count, pieces = stream.allowance // layout.per_word, layout.width // 16
        lead_in, seen = -(-_LONGEST // pieces), count * pieces

        def count_part(words: Stream, start: int, length: int) -> NDArray[np.int64]:
            gaps = _Gaps()
            for part in (lead_in, length - lead_in) if start else (length,):
                gaps.forget()
                for block in words.blocks(part):
                    gaps.add(block.view(np.uint16).reshape(-1, 4)[:, :pieces].ravel())
            return gaps.counts()

        parts = layout.split(stream, count_part, count, overlap=lead_in)
        counts, frequencies = np.split(np.sum(parts, axis=0), [_LONGEST])
        gaps = np.arange(1, min(_LONGEST, seen // 2))
        expected = (seen - gaps) / _KINDS * (1 - 1 / _KINDS) ** (gaps - 1)
        observed = counts[gaps]
        if seen >= _LEAST_EXPECTED * _KINDS:
            tally = laws.chi_square("frequencies", frequencies, seen / _KINDS, chart=None)
            flaw = "unevenly" if is_high(tally) else "too evenly, as when the state is small"
            yield explained(tally, f"The 16-bit pieces of {layout.bits_name()} come {flaw}.")
        subject = f"Equal 16-bit pieces of {layout.bits_name()}"
        yield explained(
            _spread(observed, expected, seen),
            f"{subject} come at irregular rates over all distances.",
        )
        # Single gaps, and ranges of 4, 16, … of them, each scale with an equal part of alpha.
        scales = [4**power for power in range(8) if 4**power < len(gaps)]
        ranges = [_worst_range(observed, expected, scale, seen) for scale in scales]
        statistic, first, last = min(ranges, key=lambda found: found[0].log_right or 0)
        near, far = (round(gap * layout.per_word / pieces, 2) for gap in (first, last))
        distance = f"{near:,g}" if near == far else f"{near:,g} to {far:,g}"
        yield explained(
            widened(statistic, len(scales)),
            f"{subject} come too {'often' if is_high(statistic) else 'seldom'} "
            f"at a lag of {distance} values.",
            lag=near,
        )


class _Gaps:
    """To spare the cache, a piece's entry holds the low bits of its count above its last place."""

    def __init__(self) -> None:
        self._entries, self._place = np.full(_KINDS, _PLACES - _LONGEST, np.uint32), 0
        self.forget()

    def forget(self) -> None:
        """Drop the counts so far, and keep the places."""
        self._entries %= _PLACES
        self._frequencies = np.zeros(_KINDS, np.int64)
        self._units, self._overflows = np.zeros(_LONGEST, np.uint8), np.zeros(_LONGEST, np.int64)

    def add(self, pieces: NDArray[np.uint16]) -> None:
        pieces.flags.writeable = False
        tables = self._entries, self._frequencies, self._units, self._overflows
        _count_gaps(pieces, self._place, *tables)
        self._place += len(pieces)

    def counts(self) -> NDArray[np.int64]:
        """How often each gap came, and then how often each piece."""
        by_piece = self._frequencies + self._entries // _PLACES
        return np.concatenate([self._overflows + self._units, by_piece])


def _spread(observed: NDArray[np.int64], expected: NDArray[np.float64], seen: int) -> Statistic:
    """Chi-square over cells as short as the sample allows, and one for all longer gaps."""
    length = min(int(np.ceil(_LEAST_EXPECTED / expected[-1])), len(expected))
    starts = np.arange(0, len(expected) - length + 1, length)
    counts, means = (
        np.append(np.add.reduceat(by_gap, starts), seen - by_gap.sum())
        for by_gap in (observed, expected)
    )
    return laws.chi_square("all_gaps", counts, means, chart=None)


def _worst_range(
    observed: NDArray[np.int64], expected: NDArray[np.float64], length: int, seen: int
) -> tuple[Statistic, int, int]:
    starts = np.arange(0, len(expected), length)
    chances = np.add.reduceat(expected, starts) / seen
    statistic, (index,) = worst_count("worst_gap", np.add.reduceat(observed, starts), seen, chances)
    return statistic, index * length + 1, min((index + 1) * length, len(expected))


@kernel
def _count_gaps(
    pieces: NDArray[np.uint16],
    start: int,
    entries: NDArray[np.uint32],
    frequencies: NDArray[np.int64],
    units: NDArray[np.uint8],
    overflows: NDArray[np.int64],
) -> None:
    """Gaps that are too long count as 0."""
    gaps, mask, done = np.empty(_TILE, np.uint32), np.uint32(_PLACES - 1), 0
    while done < len(pieces):
        first = (start + done) % _PLACES
        if first % (_PLACES // 2) == 0:  # old places move up, so that no gap wraps around
            for piece in range(_KINDS):
                entry = entries[piece]
                age = min(np.uint32(first - entry & mask), np.uint32(_LONGEST))
                entries[piece] = entry & ~mask | first - age & mask
        tile = pieces[done : done + _TILE - first % _TILE]
        for i in range(len(tile)):
            piece = tile[i]
            gaps[i] = entry = entries[piece]
            entries[piece] = (entry | mask) + np.uint32(first + i + 1)
            if entry >= np.uint32(~mask):
                frequencies[piece] += 1 << 32 - _PLACE_BITS
        for i in range(len(tile)):
            gap = np.uint32(np.uint32(np.uint32(first) + np.uint32(i)) - gaps[i]) & mask
            gaps[i] = gap if np.uint32(gap) < np.uint32(_LONGEST) else np.uint32(0)
        count_cells(gaps[: len(tile)], np.int64(0), units, overflows)
        done += len(tile)
