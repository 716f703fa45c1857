"""Replayed buffers and short cycles: any long run of values that comes twice, at any distance.

Runs are remembered only where they start with the smallest value of a stretch, as in winnowing
(Schleimer, Wilkerson and Aiken, 2003), so both copies of a buffer are likely to be marked alike.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel, mix64
from battery.laws.extremes import explained
from battery.plugin import Needs, NotApplicableError, Output, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.own_values import OwnValues
from battery_stattests._engines.sorted_keys import count_collisions
from battery_stattests._engines.terms import of_outcomes
from battery_stattests._engines.windows import overlapping
from battery_stattests._engines.words import Words

_RUN_BITS = 160
_DECISIVE_BITS = 29  # beyond those that the number of pairs of runs explains
_MOST_SINGLE_BITS = 1 << 23
_PRINT_BITS = 127  # of a fingerprint, less one for the chance that the runs themselves are equal
_LONGEST_STRETCH = 1 << 20
_CYCLE_SHARE = 0.25  # of the marks since the first repeat
_LONG_COPY = 8  # runs
_HEAD_PIECES = 1 << 13
_WORTH_VECTORS = 64  # pieces


class Replay(WideTest):
    """Looks for a run of 160 bits or more that has come before, however long ago.

    This finds a buffer that is replayed and a generator that goes round a cycle. The test cuts the
    data into at most `marks` stretches, and remembers one run from each. It chooses that run by its
    content, so that both copies of a buffer are likely to be marked alike. It very likely finds a
    buffer that is four stretches long, and any cycle soon after it closes. The p-value is bounded
    by adding up the chances of a match at every pair of places.

    In the default suites for files, not every run is remembered beyond 2^22 values, or beyond 2^20
    bytes or bits with `unaligned`.

    Data:
        At least about 640 bits, or 160 with `shortest`.

    Parameters:
        marks: The most runs that are remembered.
        shortest: Whether to use runs that are only as long as it takes to be decisive in this much
            data, in place of 160 bits.
        unaligned: Whether to find copies that are shifted by some bytes or bits. The values must
            then be words of whole bytes.

    Source:
        Our own design, which builds on:

        - S. Schleimer, D. S. Wilkerson and A. Aiken, "Winnowing: Local algorithms for document
          fingerprinting", *ACM SIGMOD International Conference on Management of Data*, 76–85, 2003,
          <https://doi.org/10.1145/872757.872770>.
    """

    name = "replay"
    failure_means = "Data comes twice: a buffer is replayed, or the generator has a short cycle."
    failure_matters = harms.REPEATS

    marks: Annotated[Size, Field(ge=1024, le=1 << 26)] = 1 << 20
    shortest: bool = False
    unaligned: bool = False

    def needs(self, supply: Supply) -> Needs:
        if self.unaligned and not _is_packed(supply.output):
            raise NotApplicableError(f"It is for words of whole bytes, not {supply.output}.")
        least = 4 * math.prod(_shape(supply.output, _RUN_BITS))
        if self.shortest:
            least = math.ceil(_RUN_BITS / math.log2(OwnValues.of(supply.output, steady=True).size))
        most = min(self.marks * _LONGEST_STRETCH // (8 if self.unaligned else 1), 1 << 42)
        needs = self.sized(supply, least, most, nanoseconds=8 if self.unaligned else 1)
        items = needs.count * (supply.output.bits if self.unaligned else 1)
        return replace(needs, memory=80 * min(self.marks, items) + 32 * _LONGEST_STRETCH)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        item, whole, head = "value", stream, list[Words]()
        if self.unaligned:
            stream, item = _in_parts(stream)
        elif self.shortest and stream.output.own_bits:
            own = OwnValues.of(stream.output, steady=True)
            blocks = map(own, stream.blocks(stream.allowance))
            stream = Stream(blocks, Output.integers(0, own.size - 1), stream.allowance)
        count, output = stream.allowance, stream.output
        decisive = 2 * math.log2(count) + _DECISIVE_BITS
        span, pieces = _shape(output, decisive if self.shortest else _RUN_BITS)
        run = span * pieces
        if count <= run:
            raise NotApplicableError(f"It needs more than {run:,} values.")
        stretch = -(-(count - run + 1) // self.marks)
        marks = (count - run + 1) // stretch
        prints = np.empty((3, marks), np.uint64)

        def mark_piece(piece: Stream, start: int, length: int) -> None:
            filled = start // stretch
            for window in overlapping(piece, length, run - 1, stretch):
                fresh = (len(window) - run + 1) // stretch
                joined = _joined(window, output, span)
                if not filled:
                    head.append(joined[:_HEAD_PIECES].copy())
                _mark(
                    joined,
                    max(0, output.real_bits - 32),
                    stretch,
                    span,
                    pieces,
                    filled,
                    fresh,
                    prints,
                )
                filled += fresh

        stream.split(mark_piece, marks * stretch + run - 1, overlap=run - 1, multiple=stretch)
        places, lags, kinds = _repeats(prints)
        if not len(lags):
            statistic = laws.discrete("replays", 0, 0.0, 0.0, law="bound", expected=0)
            sure = partial(self._ruled_out, run, count, output, item)
            yield replace(statistic, ruled_out=sure if stretch == 1 else "")
            return
        log_right = self._log_tail(places[lags == lags[0]], run, count, output)
        statistic = laws.discrete("replays", len(lags), 0.0, log_right, law="bound", expected=0)
        place, lag, marks_left = int(places[0]), int(lags[0]), marks - int(places[0]) // stretch
        near, period = f"near {item} {place + 1:,}", int(np.gcd.reduce(lags))
        # How many repeats the values' own unevenness would explain.
        log_due = 2 * math.log(count) + pieces * math.log(_match_rate(head[0]))
        reach = _LONG_COPY * max(run, stretch)
        is_long = np.count_nonzero((lags == lag) & (places < place + reach)) * stretch > 0.7 * reach
        finding, advice = f"Runs of {run:,} {item}s come again, first {near}.", ""
        if kinds == 1 and len(lags) > 2 and period == stretch:
            finding = f"The {item}s stall, or go round a very short cycle, {near}."
        elif len(lags) > _CYCLE_SHARE * marks_left and marks_left > 64 and period > 1:
            lag, advice = period, harms.OTHER_GENERATOR
            finding = f"The {item}s go round a cycle of length {lag:,}."
        elif lag > 1 and (is_long or log_due < math.log(0.01)):
            finding = f"A buffer is replayed: {near}, at a lag of {lag:,}."
            if (parts := count // whole.allowance) > 1 and lag % parts == 0:
                where = f"near value {place // parts + 1:,}, at a lag of {lag // parts:,}"
                finding = f"A buffer is replayed: {where}."
            advice = harms.CHECK_THE_READS
        for_dice = of_outcomes(whole, finding.replace("value", "outcome")) * (item == "value")
        statistic = replace(statistic, advice=advice, outcome_finding=for_dice)
        statistic = replace(statistic, fault="copy" if advice else "")
        yield explained(statistic, finding, lag=lag, position=place + 1)

    def _log_tail(self, places: NDArray[np.int64], run: int, count: int, output: Output) -> float:
        """A union bound, over all lags and places, on so many disjoint repeats at one lag."""
        if not self.shortest:
            return 2 * math.log(count) - _PRINT_BITS * math.log(2)
        disjoint = (len(np.unique(places // run)) + 1) // 2
        bits = min(run * _value_bits(output), _PRINT_BITS)
        return min(0.0, math.log(count / 2) + disjoint * (math.log(count) - bits * math.log(2)))

    def _ruled_out(self, run: int, count: int, output: Output, item: str, decisive: float) -> str:
        for more in range(0, min(count // 2 - run, 16 * run), 2 * run):
            if self._log_tail(np.arange(more + 1), run, count, output) <= math.log(decisive):
                what = f"run of {run + more:,} {item}s" if run + more > 1 else item
                return f"No {what} comes twice."
        return ""


def _match_rate(pieces: Words) -> float:
    """The chance that two of them are equal, or a tiny one if none are."""
    counts = np.unique(pieces, return_counts=True)[1]
    return max(1e-20, float(counts @ (counts - 1)) / len(pieces) ** 2)


def _is_packed(output: Output) -> bool:
    return output.kind == "words" and output.bits in (8, 16, 32, 64)


def _in_parts(stream: Stream) -> tuple[Stream, str]:
    """The words as a file holds them: bit by bit if that is cheap, or else byte by byte."""
    output, bits = stream.output, stream.allowance * stream.output.bits
    stored = f"{'>' if output.big_endian else '<'}u{output.bits // 8}"
    parts = (block.astype(stored).view(np.uint8) for block in stream.blocks(stream.allowance))
    width = 1 if bits <= _MOST_SINGLE_BITS else 8
    blocks = ((np.unpackbits(part) if width == 1 else part).astype(np.uint32) for part in parts)
    return Stream(blocks, Output.words(width), bits // width), "bit" if width == 1 else "byte"


def _value_bits(output: Output) -> float:
    return min(math.log2(output.size), output.own_bits or output.bits)


def _shape(output: Output, run_bits: float) -> tuple[int, int]:
    """How many values are joined into a piece, and how many pieces make a run."""
    span = 1 << max(0, (32 // output.real_bits).bit_length() - 1)
    return span, math.ceil(run_bits / (span * _value_bits(output)))


def _joined(values: Words, output: Output, span: int) -> Words:
    """The piece that starts at each value."""
    if output.real_bits < output.bits:
        values = values >> output.bits - output.real_bits
    for power in range(span.bit_length() - 1):
        values = values[: -(1 << power)] << (output.real_bits << power) | values[1 << power :]
    values.flags.writeable = False
    return values


def _repeats(prints: NDArray[np.uint64]) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """Where marked runs come again, how long after their last time, and how many they are."""
    if not count_collisions(prints[0]):
        return np.empty(0, np.int64), np.empty(0, np.int64), 0
    first, second, places = prints[:, np.argsort(prints[0], kind="stable")]
    is_repeat = (first[1:] == first[:-1]) & (second[1:] == second[:-1])
    places, lags = places[1:][is_repeat], np.diff(places)[is_repeat]
    order = np.argsort(places)
    kinds = len(np.unique(first[1:][is_repeat]))
    return places[order].astype(np.int64), lags[order].astype(np.int64), kinds


@kernel
def _mark(
    pieces: Words,
    drop: int,
    stretch: int,
    span: int,
    run: int,
    filled: int,
    count: int,
    prints: NDArray[np.uint64],
) -> None:
    """For each stretch, two hashes of the run at its smallest piece, and that run's place."""
    leads = np.empty(stretch, np.uint32)
    for index in range(count):
        part = pieces[index * stretch :]
        offset = _first_smallest(part, stretch, drop, leads)
        first, second = np.uint64(1), np.uint64(2)
        for i in range(run):
            piece = np.uint64(part[offset + i * span])
            first, second = mix64(first ^ piece), mix64(second + piece + first)
        prints[0, filled + index], prints[1, filled + index] = first, second
        prints[2, filled + index] = (filled + index) * stretch + offset


@kernel(inline=True)
def _first_smallest(pieces: Words, count: int, drop: int, leads: NDArray[np.uint32]) -> Any:
    """In a long stretch the leading 32 bits, which are left after `drop`, nearly always decide."""
    if count >= _WORTH_VECTORS:
        least, ties, places = np.uint32(0xFFFFFFFF), np.uint32(0), np.uint32(0)
        for i in range(count):
            leads[i] = lead = np.uint32(np.uint64(pieces[i]) >> np.uint64(drop & 63))
            least = min(least, lead)
        for i in range(count):
            is_least = np.uint32(leads[i] == least)
            ties, places = np.uint32(ties + is_least), np.uint32(places + is_least * np.uint32(i))
        if ties == 1:
            return np.int64(places)
    smallest, found = pieces[0], np.int64(0)
    for i in range(count):
        found = max(found, i & -np.int64(pieces[i] < smallest))
        smallest = min(smallest, pieces[i])
    return found
