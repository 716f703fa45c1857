"""What the procedures share: a trial of several tests, a second one, and their own judgement."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from battery.laws.extremes import worst
from battery.plugin import Needs, Remark, Statistic, StatTest, Stream, Supply, Table

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Check:
    """One of a procedure's tests, by its own limits."""

    name: str
    limits: str
    figure: str
    failures: int  # more than one if the test is run on many blocks

    @property
    def outcome(self) -> str:
        return f"fails {self.failures} times" if self.failures > 1 else _WORDS[self.failures]


_WORDS = ("passes", "fails")


@dataclass
class Trial:
    checks: list[Check] = field(default_factory=list)
    statistics: list[Statistic] = field(default_factory=list)
    bits_read: int = 0  # if that depends on the data
    unfinished: str = ""  # the test for which the bits ran out

    @property
    def failures(self) -> int:
        return sum(check.failures for check in self.checks)

    @property
    def faults(self) -> str:
        faults = [f"{check.name} {check.outcome}" for check in self.checks if check.failures]
        if self.unfinished:
            faults.append(f"the bits run out for {self.unfinished}")
        return ", ".join(faults)


class Procedure(StatTest):
    """A second trial reads the same bits as a retest would, and adds its worst statistic."""

    reads = "byte"
    title: ClassVar[str]
    most_failures: ClassVar[int]  # that still allow a second trial

    @abstractmethod
    def trial_bits(self) -> int:
        """The bits that a trial takes."""

    def most_bits(self) -> int:
        """Those that it may take of a poor source."""
        return self.trial_bits()

    @abstractmethod
    def trial(self, bits: Bits) -> Trial:
        """Run each test once."""

    def needs(self, supply: Supply) -> Needs:
        return Needs(_bytes(self.trial_bits()), memory=8 * self.most_bits(), cost=0.2)

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        stream.peek(_bytes(self.trial_bits()))
        trials = [self.trial(self._bits_ahead(stream))]
        stream.advance(_bytes(max(self.trial_bits(), trials[0].bits_read)))
        if self._allows_second(trials[0]) and not stream.reading:
            fresh = self._bits_ahead(stream)
            trials += [self.trial(fresh)] if len(fresh) >= self.trial_bits() else []
        yield from trials[0].statistics
        for second in trials[1:]:
            found = worst(second.statistics)
            finding = f"{found.name} of the second trial: {found.finding}"
            yield replace(found, name="second_trial", finding=finding)
        yield Remark(f"By its own rules, {self.title} {self._judgement(*trials)}.")
        yield self._table(trials)

    def _bits_ahead(self, stream: Stream) -> Bits:
        return np.unpackbits(stream.look_ahead(_bytes(self.most_bits())))

    def _allows_second(self, first: Trial) -> bool:
        return 0 < first.failures <= self.most_failures and not first.unfinished

    def _judgement(self, first: Trial, second: Trial | None = None) -> str:
        if not first.faults:
            return "is passed"
        if first.failures > self.most_failures:
            return f"is failed, with no second trial: {first.faults}"
        if first.unfinished:
            return f"is not passed: {first.faults}"
        if second is None:
            more = f"{_bytes(self.trial_bits()):,} more bytes"
            return f"is undecided: {first.faults}, and its second trial needs {more}"
        if second.faults:
            return f"is failed: {first.faults}; in the second trial, {second.faults}"
        return f"is passed at the second trial. In the first, {first.faults}"

    def _table(self, trials: list[Trial]) -> Table:
        rows = {check.name: [check.name, check.limits] for check in trials[0].checks}
        for trial in trials:
            done = {check.name: [check.figure, check.outcome] for check in trial.checks}
            for name, row in rows.items():
                row += done.get(name, ["", "not run"])
        headings = ["test", "passes if", "first trial", "outcome", "second trial", "its outcome"]
        columns = headings[: 2 + 2 * len(trials)]
        return Table(
            title=f"{self.title}, by its own limits", columns=columns, rows=[*rows.values()]
        )


def _bytes(bits: int) -> int:
    return -(-bits // 8)
