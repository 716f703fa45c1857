"""The permutation tests of SP 800-90B, 5.1: the data's rank among 10,000 shuffles of it.

Shuffles are numbered and seeded by the data, so a file always gets the same answer on any number
of cores. As in NIST's tool, a statistic is dropped once no further shuffle could reject it.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from battery.plugin import IidTest, Noise, Workers
from battery_entropy._shuffle_statistics import Bytes, Family, arrangement, families, shuffled

SHUFFLES = 10_000
_MOST_IN_A_TAIL = 5  # the data is rejected if no more shuffles than this reach it from one side
_FIRST_LOOK = 100
_HOPELESS = 12  # standard deviations from the first shuffles, which the rest would not bridge


@dataclass
class _Rank:
    name: str
    value: float
    counts: list[int] = field(default_factory=lambda: [0, 0, 0])  # below, equal, above
    first: list[float] = field(default_factory=list)
    outcome: Any = "undecided"

    def add(self, value: float) -> None:
        if self.outcome != "undecided":
            return
        self.counts[(value >= self.value) + (value > self.value)] += 1
        self.first += [value] * (len(self.first) < _FIRST_LOOK)
        below, equal, above = self.counts
        if equal + min(below, above) > _MOST_IN_A_TAIL:
            self.outcome = "accepted"
        elif sum(self.counts) == SHUFFLES or (sum(self.counts) == _FIRST_LOOK and self._is_far()):
            self.outcome = "rejected"

    def _is_far(self) -> bool:
        step = float(all(value % 1 == 0 for value in self.first))
        distance = abs(self.value - np.mean(self.first))
        return bool(distance > _HOPELESS * (np.std(self.first) + step))


def permutation_tests(noise: Noise, workers: Workers, is_rejected: bool = False) -> list[IidTest]:
    """Once the data `is_rejected`, here or by another test, only a first look is taken."""
    data = arrangement(noise)
    seed = int.from_bytes(hashlib.sha256(data.data).digest())
    *quick, slow = families(noise)
    ranks: list[_Rank] = []
    # Compressing takes as long as many shuffles with all the other statistics.
    for chosen, most_at_once in ((quick, 32), ([slow], 1)):
        if is_rejected and slow in chosen:
            break
        ranks += _rank(data, seed, chosen, most_at_once, workers, is_rejected)
        is_rejected |= any(rank.outcome == "rejected" for rank in ranks)
    tests = [
        IidTest(
            name=r.name, kind="permutation", outcome=r.outcome, value=r.value, shuffles=r.counts
        )
        for r in ranks
    ]
    left = slow[0] if ranks[-1].name not in slow[0] else ()
    return tests + [IidTest(name=name, kind="permutation", outcome="undecided") for name in left]


def _rank(
    data: Bytes,
    seed: int,
    chosen: Sequence[Family],
    most_at_once: int,
    workers: Workers,
    is_rejected: bool,
) -> list[_Rank]:
    def measure(wanted: Sequence[Family], number: int) -> dict[str, float]:
        """Number 0 is the data itself."""
        key = np.uint64(int.from_bytes(hashlib.sha256(f"{seed}/{number}".encode()).digest()[8:16]))
        arranged = shuffled(data, key) if number else data
        return {
            name: float(value)
            for names, statistics in wanted
            for name, value in zip(names, statistics(arranged), strict=True)
        }

    ranks: dict[str, _Rank] = {}
    number, wanted = 0, list(chosen)
    while wanted:
        size = workers.count * min(most_at_once, 1 + number // 8)
        for found in workers.map(partial(measure, wanted), range(number, number + size)):
            for name, value in found.items():
                if number:
                    ranks[name].add(value)
                else:
                    ranks[name] = _Rank(name, value)
            is_rejected |= any(rank.outcome == "rejected" for rank in ranks.values())
            if is_rejected and number >= _FIRST_LOOK:
                return list(ranks.values())
            number += 1
        undecided = {name for name, rank in ranks.items() if rank.outcome == "undecided"}
        wanted = [family for family in wanted if undecided.intersection(family[0])]
        workers.done = number / SHUFFLES
    return list(ranks.values())
