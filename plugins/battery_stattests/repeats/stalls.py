"""A source that stops for a moment, whatever the width or range of its values."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from battery import laws
from battery.kernels import kernel
from battery.laws.extremes import explained, worst_count
from battery.plugin import Needs, Output, Statistic, Stream, Supply
from battery_stattests._bases import harms
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.own_values import OwnValues
from battery_stattests._engines.windows import fixed_pieces
from battery_stattests._engines.words import Words
from battery_stattests.frequency.bit_frequency import chance_of_one
from battery_stattests.repeats.repeated_words import count_recent_repeats, rate

_LAGS = 16
_STRETCH = 64  # values in which a fair bit all but surely changes
_FAIR_ENOUGH = 0.45
_LOG_PLAIN = math.log(1e-6)


class Stalls(WideTest):
    """Finds single values that are repeated or blank, and a value or a bit that sticks a while.

    This is [`repeated_words`] for single values of any width or range. It counts the values that
    equal one of the last 16, and those that are the least or the greatest possible, and judges
    these counts by the binomial distribution. It also finds the longest run of one value, and
    stretches in which a bit does not change. The chance of such a run is bounded by adding up the
    chances at every place.

    Data:
        At least 64 values.

    Source:
        Our own design, which builds on:

        - NIST, *Recommendation for the Entropy Sources Used for Random Bit Generation*, Special
          Publication 800-90B, 2018, section 4.4.1.
    """

    name = "stalls"
    failure_means = "The source stalls: values are repeated or blank, or a bit sticks for a while."
    failure_matters = harms.REPEATS
    failure_kind = "simple"

    def needs(self, supply: Supply) -> Needs:
        needs = self.sized(supply, _STRETCH, nanoseconds=2)
        return replace(needs, take_bits=supply.output.real_bits)

    def run(self, stream: Stream) -> Iterator[Statistic]:
        own, count = OwnValues.of(stream.output, steady=True), stream.allowance
        tally = _Tally(own.size, with_bits=own.size == stream.output.size)
        for piece in fixed_pieces(stream, count):
            tally.add(own(piece))
        chance, is_exact = 1 / tally.size, stream.output.own_bits is None

        trials = count - np.arange(1, _LAGS + 1)
        statistic, (index,) = worst_count("repeats", tally.repeats, trials, chance)
        finding = f"A value is repeated at a lag of {index + 1} {rate(statistic)}."
        earlier = f"the one {f'{index + 1} ' * (index > 0)}before it"
        for_dice = f"An outcome is the same as {earlier} {rate(statistic)}." * is_exact
        yield replace(explained(statistic, finding, lag=index + 1), outcome_finding=for_dice)

        statistic, (index,) = worst_count("blanks", tally.blanks, count, chance)
        blank = own.shown(index * (tally.size - 1))
        yield explained(statistic, f"The value {blank} comes {rate(statistic)}.")

        _, length, end, value = tally.stall.tolist()
        first = end - length + 2
        log_tail = math.log(count) + (length - 1) * math.log(chance)
        statistic = laws.discrete("longest_stall", length, 0.0, min(0.0, log_tail), law="bound")
        is_shown = stream.shows_values or (log_tail < _LOG_PLAIN and own.may_show(value, stream))
        where = f"{first:,} to {end + 1:,} are all"
        finding = f"Values {where} {own.shown(value) if is_shown else 'the same'}." * (length > 1)
        for_dice = f"Outcomes {where} the same." * (is_exact and length > 1)
        statistic = replace(statistic, outcome_finding=for_dice, fault="")
        # Where values often repeat, as with a heavy bias, a long run is no stall.
        elsewhere = max(chance, (tally.repeats[0] - length + 1) / max(1, count - length))
        if math.log(count) + (length - 1) * math.log(elsewhere) < _LOG_PLAIN:
            statistic = replace(statistic, fault="copy", advice=harms.CHECK_THE_READS)
        yield explained(statistic, finding, position=first)

        if tally.fair_bits:
            yield _stuck_bits(tally, stream.output)


class _Tally:
    def __init__(self, size: int, with_bits: bool) -> None:
        self.size = size
        bits = range((size - 1).bit_length() * with_bits)
        self.fair_bits = [bit for bit in bits if chance_of_one(bit, size) >= _FAIR_ENOUGH]
        self.repeats, self.blanks = np.zeros(_LAGS, np.int64), np.zeros(2, np.int64)
        self.stall = np.array([1, 1, 0, 0], np.uint64)
        self.stuck_stretches, self.first_stuck = 0, (0, 0)
        self.seen = 0
        self._recent: Words | None = None

    def add(self, values: Words) -> None:
        window = values if self._recent is None else np.concatenate([self._recent, values])
        window.flags.writeable = False
        if self._recent is None:
            self._add_head(window[:_LAGS])
        count_recent_repeats(window, window.dtype.type(self.size - 1), self.repeats, self.blanks)
        earlier = min(1, self.seen)
        _follow_stalls(window[-len(values) - earlier :], self.seen - earlier, self.stall)
        self._add_stretches(values)
        self._recent, self.seen = window[-_LAGS:], self.seen + len(values)

    def _add_head(self, head: Words) -> None:
        self.repeats[:-1] += [np.sum(head[lag:] == head[:-lag]) for lag in range(1, _LAGS)]
        self.blanks += [np.sum(head == blank) for blank in (0, self.size - 1)]

    def _add_stretches(self, values: Words) -> None:
        rows = values[: len(values) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
        changing = np.bitwise_or.reduce(rows, axis=1) ^ np.bitwise_and.reduce(rows, axis=1)
        stuck = ~changing & values.dtype.type(sum(1 << bit for bit in self.fair_bits))
        if len(places := np.flatnonzero(stuck)) and not self.stuck_stretches:
            bit = int(stuck[places[0]]).bit_length() - 1
            self.first_stuck = (self.seen + _STRETCH * int(places[0]), bit)
        self.stuck_stretches += len(places)


def _stuck_bits(tally: _Tally, output: Output) -> Statistic:
    ones = [chance_of_one(bit, tally.size) for bit in tally.fair_bits]
    chance = sum(one**_STRETCH + (1 - one) ** _STRETCH for one in ones)
    statistic = laws.binomial("stuck_bits", tally.stuck_stretches, tally.seen // _STRETCH, chance)
    if not tally.stuck_stretches:

        def ruled_out(decisive: float) -> str:
            is_sure = tally.seen >= 2 * _STRETCH and chance * tally.seen / _STRETCH <= decisive
            return f"No bit sticks for {2 * _STRETCH} values." * is_sure

        return replace(statistic, ruled_out=ruled_out if output.is_binary else "")
    place, bit = tally.first_stuck
    finding = (
        f"Bit {bit} is stuck near value {place + 1:,}. In all, a bit is stuck in "
        f"{tally.stuck_stretches:,} of {tally.seen // _STRETCH:,} stretches of {_STRETCH} values."
    )
    return explained(statistic, finding, bit=bit, position=place + 1)


@kernel
def _follow_stalls(values: Words, start: int, stall: NDArray[np.uint64]) -> None:
    """`stall` holds the current run's length, then the longest one's length, end and value."""
    length, longest = np.int64(stall[0]), np.int64(stall[1])
    for i in range(1, len(values)):
        length = (length & -np.int64(values[i] == values[i - 1])) + 1
        if length > longest:
            longest = length
            stall[2], stall[3] = start + i, values[i]
    stall[0], stall[1] = length, longest
