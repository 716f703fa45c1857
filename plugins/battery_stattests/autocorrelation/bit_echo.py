"""Echoes: a bit that tends to repeat, or to invert, what it was a fixed time before.

Along any one lag the pairs form chains, so the number that agree is exactly binomial.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, is_high, one_of
from battery.plugin import Needs, Size, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.detectable import rounded_up, sure_deviations
from battery_stattests._engines.echoes import BITS, BYTES_PER_LAG, SEGMENTS, Correlator
from battery_stattests._engines.terms import of_outcomes
from battery_stattests._engines.words import Layout, Words

_ORDERS = ("highest bit first", "lowest bit first", "lowest byte first, each from its highest bit")
_STRETCHES = BITS // len(_ORDERS)  # of the joined bits, side by side in each order
_JOINED_EVERY = 8  # tiles. One tile's values hold many times the bits that are needed
_PLAIN_DEVIATIONS, _MANY_LAGS = 5, 20


class BitEcho(WideTest):
    """Compares each bit with itself at every lag: alone, with the others, and joined in a row.

    For each lag, the test counts how often a bit equals what it was that many values before. It
    does so for each bit (`one_bit`), for all bits together (`all_bits`), and for the bits of
    successive values joined into one string (`joined_bits`). Every count is binomial. With n
    values, the test sees a correlation of about 9/√n.

    Data:
        At least 512 values.

    Parameters:
        longest_lag: The greatest lag that is tried. It is never more than three quarters of the
            data.

    Source:
        Our own design, which builds on:

        - [Menezes and others 1996], section 5.4.4.
    """

    name = "bit_echo"
    failure_means = "A bit depends on what it was a fixed number of values before."
    failure_matters = harms.NEIGHBOURS
    failure_kind = "simple"

    longest_lag: Annotated[Size, Field(le=1 << 20)] = 1 << 16

    def needs(self, supply: Supply) -> Needs:
        layout = Layout.of(supply.output, 1)
        groups = -(-layout.width // BITS)
        needs = self.sized(supply, 512, nanoseconds=45 * groups + 10)
        segment = _segment(self._lags(needs.count))
        per_lag = BYTES_PER_LAG + 8 * BITS * (groups + 1) + 32 * (SEGMENTS + 1)
        return layout.seeing(needs, memory=segment * per_lag)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        layout, count = Layout.of(stream.output, 1), stream.allowance
        lags, width = self._lags(count), layout.width
        tally = _Tally(layout, count, lags)
        overlap, tile = min(tally.segment, count - 1), SEGMENTS * tally.segment
        layout.split(stream, tally.add_piece, count, overlap=overlap, multiple=tile)
        pairs = count - np.arange(1, lags + 1)

        largest, together = _largest_and_total(tally.sums, width)
        place = int(np.argmax(largest / np.sqrt(pairs)))
        column = int(np.argmax(np.abs(tally.sums[:, place].ravel()[:width])))
        bit, sums = layout.source_bit(column), tally.sums[column // BITS, :, column % BITS]
        statistic = _worst_lag("one_bit", sums, pairs, width * lags, f"Bit {bit} echoes itself")

        def ruled_out(decisive: float) -> str:
            faintest = sure_deviations(width * lags, decisive) / math.sqrt(pairs[-1])
            return (
                f"No bit's correlation with itself is, on average, above {rounded_up(faintest)} "
                f"at any lag up to {lags:,}."
            ) * (faintest < 0.99)

        if stream.output.is_binary:
            statistic = replace(statistic, ruled_out=ruled_out)
        yield _for_outcomes(explained(statistic, statistic.finding, bit=bit), stream)
        if width > 1:
            subject = "The bits echo themselves"
            statistic = _worst_lag("all_bits", together, width * pairs, lags, subject)
            yield _for_outcomes(explained(statistic, statistic.finding, bit="all"), stream)
        if orders := _orders(layout):
            # At a multiple of the width a bit meets itself, which is better said above.
            joined = tally.joined * (np.arange(1, lags + 1) % width > 0)
            best = int(np.argmax(np.max(np.abs(joined) / np.sqrt(tally.joined_pairs), axis=1)))
            subject = f"Joined {_ORDERS[best]}, the bits echo themselves"
            statistic = _worst_lag(
                "joined_bits", joined[best], tally.joined_pairs, orders * lags, subject, "bit"
            )
            yield explained(statistic, statistic.finding, bit="all")

    def _lags(self, count: int) -> int:
        return min(self.longest_lag, count * 3 // 4)


def _for_outcomes(statistic: Statistic, stream: Stream) -> Statistic:
    lag = statistic.details["lag"]
    finding = f"An outcome depends on the one {f'{lag:,} ' * (lag != 1)}before it."
    return replace(
        statistic, outcome_finding=of_outcomes(stream, finding) * (statistic.fault != "")
    )


class _Tally:
    """The sums of products. All pieces add to the one table, which is too large to copy."""

    def __init__(self, layout: Layout, count: int, lags: int) -> None:
        self.layout, self.lags, self.segment = layout, lags, _segment(lags)
        groups = -(-layout.width // BITS)
        self.sums = np.zeros((groups, lags, BITS), np.int32 if count < 1 << 31 else np.int64)
        self.joined = np.zeros((_orders(layout), lags), np.int64)
        self.joined_pairs = np.zeros(lags, np.int64)
        self._lock = threading.Lock()

    def add_piece(self, words: Stream, start: int, length: int) -> None:
        correlator, step = Correlator(self.segment), SEGMENTS * self.segment
        tile = words.read(min(length, self.segment))
        for first in range(start, start + max(1, length - self.segment), step):
            fresh = words.read(min(step, length - words.position))
            tile = np.concatenate([tile[-self.segment :], fresh])
            for group, sums in enumerate(self.sums):
                products = correlator.products(tile, BITS * group, is_first=first == 0)
                with self._lock:
                    sums += products[: self.lags]
            if len(self.joined) and first // step % _JOINED_EVERY == 0:
                self._add_joined(correlator, tile)

    def _add_joined(self, correlator: Correlator, tile: Words) -> None:
        width, orders = self.layout.width, len(self.joined)
        stretches = min(width, _STRETCHES)
        lanes = _joined_lanes(tile, width, orders, stretches)
        products = correlator.products(lanes, 0, is_first=True)[: self.lags]
        with self._lock:
            for lane in range(orders * stretches):
                self.joined[lane // stretches] += products[:, lane]
            self.joined_pairs += stretches * (len(tile) - np.arange(1, self.lags + 1))


def _segment(lags: int) -> int:
    return max(64, 1 << 2 * -(-(lags - 1).bit_length() // 2))


def _orders(layout: Layout) -> int:
    if layout.width == 1 or not layout.output.is_binary:
        return 0
    return 3 if layout.width > 8 and layout.width % 8 == 0 else 2


def _joined_lanes(tile: Words, width: int, orders: int, stretches: int) -> NDArray[np.uint16]:
    """In each order, the tile's first bits as stretches of its length, one to each bit."""
    needed = stretches * len(tile)
    octets = tile[: -(-needed // width)].astype("<u8").view(np.uint8).reshape(-1, 8)
    rising = np.unpackbits(octets, axis=1, count=width, bitorder="little")
    joined = [rising[:, ::-1], rising, np.unpackbits(octets, axis=1, count=width)]
    lanes = np.zeros(len(tile), np.uint16)
    for order, bits in enumerate(joined[:orders]):
        for lane, stretch in enumerate(bits.ravel()[:needed].reshape(stretches, -1)):
            lanes |= stretch * np.uint16(1 << order * stretches + lane)
    return lanes


@kernel
def _largest_and_total(sums: NDArray[Any], width: int) -> NDArray[np.int64]:
    """For each lag, over the bits."""
    found = np.zeros((2, sums.shape[1]), np.int64)
    for group in range(len(sums)):
        for lag in range(sums.shape[1]):
            largest, total = found[0, lag], found[1, lag]
            for bit in range(min(BITS, width - BITS * group)):
                largest = max(largest, abs(sums[group, lag, bit]))
                total += sums[group, lag, bit]
            found[0, lag], found[1, lag] = largest, total
    return found


def _worst_lag(
    name: str,
    sums: NDArray[Any],
    pairs: NDArray[Any],
    tries: int,
    subject: str,
    unit: str = "value",
) -> Statistic:
    deviations = np.abs(sums) / np.sqrt(pairs)
    place = int(np.argmax(deviations))
    lag, trials = place + 1, int(pairs[place])
    agreeing = (trials + int(sums[place])) // 2
    statistic = one_of(laws.binomial(name, agreeing, trials, 0.5), tries)
    verb, share = "agree" if is_high(statistic) else "differ", agreeing / trials
    finding = (
        f"{subject} {lag:,} {unit}{'s' * (lag > 1)} later: "
        f"the two {verb} {max(share, 1 - share):.3%} of the time."
    )
    if (others := int(np.sum(deviations > _PLAIN_DEVIATIONS)) - 1) > _MANY_LAGS:
        finding += f" {others:,} other lags stand out too, so the cause may be a bias or a rhythm."
        statistic = replace(statistic, fault="")
    return explained(statistic, finding, lag=lag)
