"""Judges how streams start, and finds how many values they take to look random."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Literal

import numpy as np

from battery.laws.extremes import (
    explained,
    is_high,
    log_two_sided,
    worst_count,
)
from battery.plugin import Statistic
from battery_stattests._engines.words import Words
from battery_stattests.seeding._differences import ones_by_bit
from battery_stattests.seeding._relations import worst_of

_LOG_GONE = math.log(1e-4)
_WINDOW = 64
_STAGES = ((256, 1 << 9), (16, 1 << 14), (3, 1 << 21))  # rows, and words of each


def poor_start(
    words: Words, width: int, name: Callable[[int], str], together: bool = True
) -> Statistic:
    """The worst sign of a state that is not yet mixed. `name` gives "seed 5" for a row."""
    found = []
    for rows, flaw in (
        (words, "{name} starts with too {amount} ones"),
        (
            words[:, 1:] ^ words[:, :-1],
            "{name} starts with values that differ in too {amount} bits",
        ),
        (words[1:] ^ words[:-1], "{name} and {next} start by differing in too {amount} bits"),
    ):
        if not rows.size:
            continue
        lengths = np.unique(
            np.minimum(1 << np.arange(rows.shape[1].bit_length() + 1), rows.shape[1])
        )
        sums = np.add.reduceat(np.bitwise_count(rows), [0, *lengths[:-1]], 1, int).cumsum(axis=1)
        single, (row, _) = worst_count("", sums, lengths * width, 0.5)
        pooled, (length,) = worst_count("", sums.sum(axis=0), lengths * width * len(rows), 0.5)
        leader = int(np.argmax(sums[:, length] * (1 if is_high(pooled) else -1)))
        for statistic, culprit in [(single, row), (pooled, leader)][: len(rows) if together else 1]:
            names = {"name": name(culprit), "next": name(min(culprit + 1, len(words) - 1))}
            finding = flaw.format(amount="many" if is_high(statistic) else "few", **names)
            found.append(explained(statistic, finding, row=culprit))
    if together and len(words) > 1:
        shared, (_, bit) = worst_count("", ones_by_bit(words[:, :_WINDOW], width), len(words), 0.5)
        finding = f"{name(0)}, {name(1)} and others agree too often in bit {bit} of an early value"
        found.append(explained(shared, finding, row=0))
    return worst_of(found)


def warm_up(
    read: Callable[[list[int], int], Words], rows: int, culprit: int, width: int
) -> tuple[int, Literal["ends", "fades", "stays"]]:
    """How many words are faulty. A fault that "fades" then shows only in many rows together.

    `read` gives up to so many words of some of the rows.
    """
    faulty = 0
    for most, depth in _STAGES:
        words = read(list(range(rows))[max(0, min(culprit, rows - most)) :][:most], depth)
        length = words.shape[1]
        # With fewer rows than before, a fault may only have gone out of sight.
        if (plain := _last_fault(words, width, together=False)) < faulty:
            break
        if plain <= length // 2:
            if (subtle := _last_fault(words, width, together=True)) <= length // 2:
                return max(1, plain, subtle), "ends"
            return (plain, "fades") if plain else (subtle, "stays")
        faulty = plain if length < depth else length // 2
        if length < depth:
            break
    return max(faulty, plain), "stays"


def _last_fault(words: Words, width: int, together: bool) -> int:
    starts = [0]
    while (start := starts[-1] + max(1, starts[-1] // 4)) < words.shape[1]:
        starts.append(start)
    for start, end in reversed(list(pairwise([*starts, words.shape[1]]))):
        window = words[:, start : start + max(_WINDOW, start // 2)]
        if log_two_sided(poor_start(window, width, str, together)) < _LOG_GONE:
            return end
    return 0
