"""Runs the battery's own tests on streams that are made of first values."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from battery.laws.extremes import log_two_sided, worst
from battery.plugin import NotApplicableError, Output, Statistic, StatTest, Stream, Supply
from battery_stattests._engines.words import Words
from battery_stattests.algebra.bit_rank import BitRank
from battery_stattests.algebra.finite_differences import FiniteDifferences
from battery_stattests.autocorrelation.bit_triples import BitTriples
from battery_stattests.frequency.bit_faults import BitFaults
from battery_stattests.serial.hidden_lattice import HiddenLattice
from battery_stattests.serial.word_spacings import WordSpacings
from battery_stattests.weights.avalanche import Avalanche

FEWEST_WORDS = 2048
_LOG_STRIKING = math.log(1e-6)


def relations(words: Words, width: int) -> Iterator[Statistic]:
    """The most extreme result of each test, on the first, second and last word of each row.

    If the rows are few, each word is followed by the next of every row.
    """
    joined = min(words.shape[1], -(-FEWEST_WORDS // max(1, len(words))))
    last = words.shape[1] - joined
    starts = sorted({0, min(joined, last), last})
    streams = [words[:, start : start + joined].T.ravel() for start in starts]
    tests = [
        BitFaults(),
        Avalanche(levels=6, word_bits=32),
        BitTriples(longest_lag=16),
        FiniteDifferences(),
        HiddenLattice(),
        WordSpacings(take_bits=max(24, width)),
        BitRank(size=256),
    ]
    for test in tests:
        found = [item for stream in streams for item in _run(test, stream, Output.words(width))]
        if found:
            yield replace(worst_of(found), name=test.name, chart=None)


def worst_of(statistics: list[Statistic]) -> Statistic:
    """Of statistics that may each be the most extreme of several."""
    picked = worst(statistics)
    return replace(picked, law=picked.law.replace("most extreme most", "most"))


def is_striking(statistic: Statistic) -> bool:
    return log_two_sided(statistic) < _LOG_STRIKING


def restated(statistic: Statistic, finding: str) -> Statistic:
    """A test's own finding speaks of one stream, so it is kept only as evidence."""
    details = {"evidence": statistic.finding} if is_striking(statistic) else {}
    return replace(statistic, finding=finding, details={**details})


def _run(test: StatTest, words: Words, output: Output) -> list[Statistic]:
    with suppress(NotApplicableError):
        needs = test.needs(Supply(output, len(words)))
        if len(words) >= (needs.minimum or needs.count):
            stream = Stream(iter([words]), output, min(needs.count, len(words)))
            return [item for item in test.run(stream) if isinstance(item, Statistic)]
    return []
