"""A bias that comes and goes: bursts of any length, and drift.

Every count is exactly binomial. Each length of stretch has an equal part of the false-alarm rate,
so the few long stretches are not penalised for the many short ones.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from battery import laws
from battery.laws.extremes import explained, one_of
from battery.plugin import Chart, Needs, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.bit_cells import CELL
from battery_stattests._engines.detectable import rounded_up, sure_deviations
from battery_stattests._engines.stretches import SPANS, Scan, scan
from battery_stattests._engines.terms import of_outcomes
from battery_stattests._engines.words import Layout

Sums = NDArray[np.int64]  # of ones less zeros, from the start up to each edge, by edge and column

_MOST_VALUES = 1 << 38
_MOST_LEVELS = 19  # beyond which a stretch's sum would not fit 32 bits
_FEWEST_PARTS = 1024
_PLAIN_DEVIATIONS = 5
_MAP_CELLS, _MAP_COLUMNS = 1024, 64


@dataclass(frozen=True)
class _Stretch:
    start: int
    end: int
    column: int
    excess: int  # of ones over zeros
    rivals: int = 1  # stretches of its length


class BiasOverTime(WideTest):
    """Counts each bit's ones in stretches of every length, and compares the start with the end.

    This finds a burst of bias, from 32 values long to the whole of the data, in one bit or in all
    bits together. It also finds a slow drift, by comparing the first third of the data with the
    last. Every count is binomial. A finding says where the burst lies, and the report has a map of
    each bit's bias over time.

    Data:
        At least 512 values.

    Source:
        Our own design, which builds on:

        - [NIST SP 800-22], section 2.2.
    """

    name = "bias_over_time"
    failure_means = "A bit is biased for a while, or its bias drifts."
    failure_matters = harms.BIAS
    failure_kind = "simple"

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 1)
        needs = self.sized(supply, 512, _MOST_VALUES, nanoseconds=0.7 + 0.5 * (layout.width > 32))
        parts = needs.count // (CELL << _levels(needs.count))
        return layout.seeing(needs, memory=(1 << 20) + 2048 * parts)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, count = Layout.of(stream.output, 1), stream.allowance
        width, part = layout.width, CELL << _levels(count)
        edges = np.append(np.arange(0, count, part), count)
        before = stream.origin.start + stream.position
        (bits, sums), (together, totals) = _read(stream, layout, count)
        sums = sums[:, :width]

        stretches = [*bits, *_long_stretches(sums, edges)]
        statistic, stretch = _worst_stretch("one_bit", stretches, sums, edges, 1, before)
        bit = layout.source_bit(stretch.column)
        finding = f"Bit {bit} is 1 in {_described(stretch, sums, count, 1)}."
        if stream.output.is_binary:
            ruled_out = partial(_no_burst, count, width, len(stretches))
            statistic = replace(statistic, ruled_out=ruled_out)
        statistic = replace(statistic, chart=_heat_map(sums, before + edges, layout))
        yield _as_burst(explained(statistic, finding, bit=bit), stretch, sums, 1, stream)
        if width > 1:
            stretches = [*together, *_long_stretches(totals, edges)]
            statistic, stretch = _worst_stretch("all_bits", stretches, totals, edges, width, before)
            finding = f"Ones are {_described(stretch, totals, count, width, 'the bits of ')}."
            yield _as_burst(
                explained(statistic, finding, bit="all"), stretch, totals, width, stream
            )
        changes = "The odds at the end of the data differ from those at its start."
        yield replace(_drift(sums, edges, layout), outcome_finding=changes)


def _as_burst(
    statistic: Statistic, stretch: _Stretch, sums: Sums, bits: int, stream: Stream
) -> Statistic:
    """A steady bias has a worst stretch too, which is then a symptom and not the fault."""
    inside = bits * (stretch.end - stretch.start)
    outside = max(1, bits * stream.allowance - inside)
    contrast = stretch.excess / inside - (sums[-1, stretch.column] - stretch.excess) / outside
    if abs(contrast) < _PLAIN_DEVIATIONS * math.sqrt(1 / inside + 1 / outside):
        return replace(statistic, fault="")
    where = f"outcomes {stretch.start + 1:,} to {stretch.end:,}"
    return replace(
        statistic,
        outcome_finding=of_outcomes(stream, f"In {where}, the odds differ from those elsewhere."),
        advice="Find out what happened to the source during that stretch.",
    )


def _levels(count: int) -> int:
    """Those that are searched as the values pass. The rest come from a table of parts."""
    return min(_MOST_LEVELS, max(0, (count // (CELL * _FEWEST_PARTS)).bit_length() - 1))


def _read(stream: Stream, layout: Layout, count: int) -> list[tuple[list[_Stretch], Sums]]:
    """For each bit and for all together, the worst short stretches and the table of parts."""
    levels = _levels(count)
    part = CELL << levels

    def scan_piece(words: Stream, start: int, length: int) -> tuple[int, tuple[Scan, Scan]]:
        def blocks() -> Iterator[NDArray[np.unsignedinteger]]:
            yield from words.blocks(length - length % CELL, CELL)
            yield from words.blocks(length % CELL, length % CELL or 1)

        return start, scan(blocks(), length, layout.width, levels)

    pieces = layout.split(stream, scan_piece, count, overlap=part, multiple=part)
    found = []
    for kind, columns in enumerate((layout.width, 1)):
        parts = np.zeros((1 + -(-count // part), columns), np.int64)
        for start, scans in pieces:
            parts[1 + start // part :][: len(scans[kind].top)] = scans[kind].top[:, :columns]
        stretches = []
        for level, span in np.ndindex(levels, len(SPANS)):
            cell = CELL << level
            records = [(start, scans[kind].records[level, span]) for start, scans in pieces]
            start, record = max(records, key=lambda pair: abs(pair[1][0]))
            excess, last, column = record.tolist()
            end, rivals = start + (last + 1) * cell, columns * (count // cell + 2)
            first = max(0, end - SPANS[span] * cell)
            stretches.append(_Stretch(first, min(end, count), column, excess, rivals))
        found.append((stretches, parts.cumsum(axis=0)))
    return found


def _long_stretches(sums: Sums, edges: NDArray[np.int64]) -> Iterator[_Stretch]:
    while len(edges) > 2:
        for span in SPANS[: len(edges) - 2]:
            excess = sums[span:] - sums[:-span]
            first, column = divmod(int(np.argmax(np.abs(excess))), sums.shape[1])
            start, end = int(edges[first]), int(edges[first + span])
            yield _Stretch(start, end, column, int(excess[first, column]), excess.size)
        kept = np.append(np.arange(0, len(edges) - 1, 2), len(edges) - 1)
        sums, edges = sums[kept], edges[kept]


def _worst_stretch(
    name: str,
    stretches: list[_Stretch],
    sums: Sums,
    edges: NDArray[np.int64],
    bits: int,
    before: int,
) -> tuple[Statistic, _Stretch]:
    """The stretch is numbered as in the whole source, of which `before` values came earlier."""
    trials = bits * np.array([stretch.end - stretch.start for stretch in stretches])
    ones = (trials + [stretch.excess for stretch in stretches]) // 2
    surprise = special.kl_div(ones, trials / 2) + special.kl_div(trials - ones, trials / 2)
    best = int(np.argmax(surprise - np.log([stretch.rivals for stretch in stretches])))
    counted = laws.binomial(name, int(ones[best]), int(trials[best]), 0.5)
    statistic = one_of(counted, stretches[best].rivals * len(stretches))
    stretch = _fitted(stretches[best], sums, edges)
    stretch = replace(stretch, start=before + stretch.start, end=before + stretch.end)
    return explained(statistic, "", first=stretch.start + 1, last=stretch.end), stretch


def _fitted(stretch: _Stretch, sums: Sums, edges: NDArray[np.int64]) -> _Stretch:
    """Move the ends of a long stretch to where the bias most likely begins and ends."""
    if stretch.end - stretch.start < 2 * edges[1]:
        return stretch
    first, last = np.searchsorted(edges, [stretch.start, stretch.end]).tolist()
    walk = sums[:, stretch.column] * (1 if stretch.excess > 0 else -1)
    for _ in range(3):
        first = int(np.argmax((walk[last] - walk[:last]) / np.sqrt(edges[last] - edges[:last])))
        later = slice(first + 1, None)
        rises = (walk[later] - walk[first]) / np.sqrt(edges[later] - edges[first])
        last = first + 1 + int(np.argmax(rises))
    excess = sums[last, stretch.column] - sums[first, stretch.column]
    return _Stretch(int(edges[first]), int(edges[last]), stretch.column, int(excess))


def _described(stretch: _Stretch, sums: Sums, count: int, bits: int, what: str = "") -> str:
    length = stretch.end - stretch.start
    inside = _share(stretch.excess, bits * length)
    if length > 0.9 * count:
        return f"{_share(sums[-1, stretch.column], bits * count)} of {what}all {count:,} values"
    outside = _share(sums[-1, stretch.column] - stretch.excess, bits * (count - length))
    return (
        f"{inside} of {what}values {stretch.start + 1:,} to {stretch.end:,}, "
        f"and {outside} in the rest of the {count:,} that were read"
    )


def _share(excess: int, trials: int) -> str:
    return f"{(trials + excess) / (2 * trials):.{max(0, len(str(trials)) // 2 - 1)}%}"


def _drift(sums: Sums, edges: NDArray[np.int64], layout: Layout) -> Statistic:
    """Ones in the last third and zeros in the first: nearly as keen as fitting a line."""
    whole = edges[-1] // edges[1]  # parts, so that the thirds are equal and a steady bias cancels
    third, length = whole // 3, int(edges[whole // 3])
    early, late = sums[third], sums[whole] - sums[whole - third]
    column = int(np.argmax(np.abs(late - early)))
    bit, width = layout.source_bit(column), layout.width
    subject, bits, before, after = f"Bit {bit} drifts: it is", 1, early[column], late[column]
    if abs(np.sum(late - early)) > math.sqrt(width) * abs(after - before):
        subject, bits, before, after = "The bits drift: they are", width, early.sum(), late.sum()
    trials = 2 * bits * length
    counted = laws.binomial("drift", int(trials + after - before) // 2, trials, 0.5)
    statistic = one_of(counted, width + (width > 1))

    def ruled_out(decisive: float) -> str:
        apart = edges[whole - third] / edges[-1]  # the thirds' middles, as a share of the whole
        faintest = sure_deviations(width + 1, decisive) / math.sqrt(2 * length) / apart
        change = f"by more than {rounded_up(faintest)} from the first value to the last"
        return f"No bit's chance of being 1 rises or falls steadily {change}." * bool(
            faintest < 0.5
        )

    if layout.output.is_binary:
        statistic = replace(statistic, ruled_out=ruled_out)
    finding = (
        f"{subject} 1 in {_share(before, bits * length)} of the first {length:,} values, "
        f"and in {_share(after, bits * length)} of the last {length:,}."
    )
    return explained(statistic, finding, bit=bit if bits == 1 else "all")


def _no_burst(count: int, width: int, lengths: int, decisive: float) -> str:
    """However a burst lies, some stretch has at least 0.8 of its standard deviations."""
    sizes = [size for size in (10**3, 10**6) if size <= count]
    biases = (
        sure_deviations(4 * width * lengths * count / size, decisive) / (1.6 * size**0.5)
        for size in sizes
    )
    limits = [
        f"{rounded_up(bias)} for {size:,} values in a row"
        for bias, size in zip(biases, sizes, strict=True)
        if bias < 0.49
    ]
    return f"No bit's chance of being 1 is off by {', or by '.join(limits)}." if limits else ""


def _heat_map(sums: Sums, edges: NDArray[np.int64], layout: Layout) -> Chart:
    """In standard deviations, so that long captures show faint biases and noise stays pale."""
    columns = min(_MAP_COLUMNS, _MAP_CELLS // layout.width, (len(edges) - 1) // 2)
    cuts = np.arange(columns + 1) * (len(edges) - 1) // columns
    lengths = np.diff(edges[cuts])
    ones = (np.diff(sums[cuts], axis=0).T[::-1] + lengths) // 2
    return Chart(
        title="Each bit's ones along the capture",
        kind="heatmap",
        x=[f"{edge + 1:,}" for edge in edges[cuts[:-1]].tolist()],
        y=[str(layout.source_bit(place)) for place in reversed(range(layout.width))],
        observed=ones.ravel().tolist(),
        expected=np.tile(lengths / 2, layout.width).tolist(),
        x_label="from value",
        y_label="bit",
    )
