"""A report regrouped by generator, test and statistic, which is how every output shows it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from battery import _wording as wording
from battery._errors import BatteryError
from battery._results.causes import Failure, is_symptom, leading
from battery._results.model import (
    Change,
    Explanation,
    Reading,
    Report,
    Result,
    Run,
    Statistic,
    Summary,
    Tally,
)

_SEVERITY = {"pass": 0, "skipped": 1, "suspect": 2, "error": 3, "fail": 4}
_COUNTS = ("Poisson", "binomial", "hypergeometric", "occupancy", "exact sum")
_LEVELS = ("normal", "entropy")


def log10_tail(reading: Reading) -> float:
    return min(reading.log10_left, reading.log10_right)


def p_text(reading: Reading, of: Statistic | None = None) -> str:
    """`of` is the statistic that a retest belongs to."""
    law = getattr(of or reading, "law", "")
    low = "too few" if law in _COUNTS else "too low" if law in _LEVELS else "too regular"
    return wording.p_value(reading.p_value, reading.log10_left, reading.log10_right, low)


def readings_text(statistic: Statistic) -> str:
    """The p-value that decided a failure, or else every reading's: '4.1e-4, then 0.3127'."""
    readings = [statistic, *statistic.retests]
    if statistic.status != "fail":
        return ", then ".join(p_text(reading, statistic) for reading in readings)
    if statistic.retests:
        return f"{wording.tiny(_log10_together(readings))} over {len(readings)} readings"
    # A standard's own p-value may miss what the true tails show.
    is_telling = min(statistic.p_value, 1 - statistic.p_value) < max(1e-4, statistic.alpha)
    return p_text(statistic) if is_telling else wording.tiny(log10_tail(statistic))


def _log10_together(readings: list[Reading]) -> float:
    """Fisher's combination, on which the verdict rests."""
    logs = (min(0, log10_tail(r) + math.log10(2) * (not r.one_sided)) for r in readings)
    total = max(1e-9, -math.log(10) * sum(logs))
    terms = [k * math.log(total) - math.lgamma(k + 1) for k in range(len(readings))]
    log_sum = max(terms) + math.log(sum(math.exp(term - max(terms)) for term in terms))
    return min(0.0, (log_sum - total) / math.log(10))


def _badness(statistic: Statistic) -> tuple[int, bool, float]:
    """Ordinary readings are ranked by the p-value that is shown, so that the lowest leads."""
    is_extreme = statistic.status != "pass" or bool(statistic.retests)
    size = -log10_tail(statistic) if is_extreme else -statistic.p_value
    return _SEVERITY[statistic.status], is_extreme, size


def run_name(run: Run) -> str:
    if run.part is not None:
        return f"part {run.part}"
    return "" if run.seed is None else f"seed {run.seed}"


@dataclass(eq=False)
class StatisticDigest:
    """One statistic in each of a generator's runs."""

    name: str
    tally: Tally | None
    readings: list[tuple[Run, Statistic]] = field(default_factory=list)

    @cached_property
    def worst(self) -> Statistic:
        return max(
            (statistic for _, statistic in self.readings),
            key=lambda statistic: (_SEVERITY[statistic.status], -log10_tail(statistic)),
        )

    @property
    def status(self) -> str:
        # Readings that each pass can still be far from uniform together.
        return "fail" if self.tally and self.tally.pattern == "systematic" else self.worst.status

    @property
    def is_notable(self) -> bool:
        return self.status != "pass" or bool(self.worst.retests) or self.proportion.endswith("*")

    @property
    def proportion(self) -> str:
        """'18/19', if the test counts the sequences that pass. A star marks a standard's 'fail'."""
        details = self.worst.details
        if not {"passed", "sequences"} <= details.keys():
            return ""
        star = " *" * (details.get("standard") == "fail")
        return f"{details['passed']}/{details['sequences']}{star}"

    @property
    def evidence(self) -> str:
        if self.tally is None or self.tally.readings == 1:
            return wording.p_is(readings_text(self.worst))
        return (
            f"failed {self.tally.failures} of {self.tally.readings}, "
            f"most extreme {wording.p_is(readings_text(self.worst))}, "
            f"uniformity {wording.p_is(wording.tiny(self.tally.log10_uniformity))}"
        )


@dataclass
class RowDigest:
    """One row of a suite in each of a generator's runs."""

    id: str
    number: int  # among the generator's rows, from 1
    explanation: Explanation | None
    results: list[tuple[Run, Result]] = field(default_factory=list)
    statistics: dict[str, StatisticDigest] = field(default_factory=dict)
    leaders: list[Failure] = field(default_factory=list)  # among all the failures of its field

    @cached_property
    def failures(self) -> list[Failure]:
        return [Failure(self.id, s.worst) for s in self.ranked if s.status == "fail"]

    @property
    def is_leading(self) -> bool:
        return any(leader.id == self.id for leader in self.leaders)

    @property
    def is_symptom(self) -> bool:
        """Whether another fault that was found may be why it failed, and not what it looks for."""
        return bool(self.failures) and all(is_symptom(f, self.leaders) for f in self.failures)

    def finding_of(self, statistic: Statistic) -> str:
        return "" if is_symptom(Failure(self.id, statistic), self.leaders) else statistic.finding

    @cached_property
    def ranked(self) -> list[StatisticDigest]:
        """The statistics, worst first."""
        statistics = self.statistics.values()
        return sorted(
            statistics, key=lambda s: (_SEVERITY[s.status], _badness(s.worst)), reverse=True
        )

    @property
    def in_order(self) -> list[StatisticDigest]:
        """The statistics as the test gave them, but for those that did not pass, which lead."""
        return sorted(self.statistics.values(), key=lambda s: -_SEVERITY[s.status])

    @property
    def ruled_out(self) -> list[str]:
        """What a pass of this test excludes, in the first seed or part."""
        statistics = self.results[0][1].statistics if self.status == "pass" else []
        return list(dict.fromkeys(s.ruled_out for s in statistics if s.ruled_out))

    @cached_property
    def _worst(self) -> tuple[Run, Result]:
        def badness(pair: tuple[Run, Result]) -> tuple[int, float]:
            tail = min(map(log10_tail, pair[1].statistics), default=0)
            return _SEVERITY[pair[1].status], -tail

        return max(self.results, key=badness)

    @property
    def run(self) -> Run:
        """The run in which the test did worst."""
        return self._worst[0]

    @property
    def result(self) -> Result:
        return self._worst[1]

    @property
    def status(self) -> str:
        return "fail" if self.ranked and self.ranked[0].status == "fail" else self.result.status

    @property
    def finding(self) -> str:
        """What went wrong, in words, if the result says."""
        if self.status != "fail":
            return self.result.reason
        own = leading([f for f in self.failures if self.finding_of(f.statistic)])
        return own[0].statistic.finding if own else ""

    @property
    def evidence(self) -> str:
        """The worst statistic with its p-value, or why there is none."""
        if self.status in ("skipped", "error") or not self.ranked:
            return self.result.reason
        worst = self.ranked[0]
        others = sum(s.status == "fail" for s in self.ranked[1:])
        more = f" (and {wording.counted(others, 'more statistic')})" if others else ""
        return f"{worst.name}: {worst.evidence}{more}."

    @property
    def account(self) -> str:
        """The evidence and the finding."""
        return " ".join(filter(None, dict.fromkeys([self.evidence, self.finding])))


@dataclass
class GeneratorDigest:
    summary: Summary
    runs: list[Run]
    rows: list[RowDigest]
    changes: list[Change]  # since the baseline

    @property
    def label(self) -> str:
        return self.summary.generator

    @property
    def first(self) -> Run:
        return self.runs[0]

    @property
    def suite(self) -> str:
        """With its edition. A file, a list of tests and a single test have none."""
        name, tests = self.first.suite, {result.test for result in self.first.results}
        is_unnamed = name in ("", "custom") or name.lower().endswith((".yaml", ".yml"))
        full_name = f"{name}@{self.first.edition}"
        is_one_test = name.partition(":")[0] in tests and full_name not in (
            self.first.command or ""
        )
        return name if is_unnamed or is_one_test else full_name

    @property
    def sequences(self) -> int:
        """How many the data was cut into, if its tests do that."""
        details = (s.details for result in self.first.results for s in result.statistics)
        return max((n for d in details if isinstance(n := d.get("sequences"), int)), default=0)

    @property
    def unit(self) -> str:
        return "seed" if self.first.part is None else "part"

    @property
    def streams(self) -> str:
        """'seed 5489', '10 seeds', '4 parts', or nothing for a whole file."""
        count = len(self.runs)
        return wording.counted(count, self.unit) if count > 1 else run_name(self.first)

    @property
    def speed(self) -> float | None:
        """Values a second. The fastest timing is the least disturbed."""
        return max(run.source.values_per_second or 0 for run in self.runs) or None

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for run in self.runs for note in run.source.notes))

    @property
    def doubts(self) -> list[str]:
        return list(dict.fromkeys(doubt for run in self.runs for doubt in run.source.doubts))

    @property
    def judged(self) -> list[RowDigest]:
        return [row for row in self.rows if row.statistics]

    @property
    def has_outcomes(self) -> bool:
        """Whether its values stand for dice, cards or names, whose bits are not the user's."""
        return any(row.result.is_indirect for row in self.rows)

    def having(self, *statuses: str) -> list[RowDigest]:
        return [row for row in self.rows if row.status in statuses]


def digest(report: Report) -> list[GeneratorDigest]:
    runs: dict[str, list[Run]] = {}
    for run in report.runs:
        runs.setdefault(run.generator, []).append(run)
    if not runs or sorted(runs) != sorted(summary.generator for summary in report.summaries):
        raise BatteryError("The report is damaged: its summaries do not match its runs.")
    changes = report.baseline.changes if report.baseline else []
    return [
        GeneratorDigest(
            summary,
            runs[summary.generator],
            _rows(runs[summary.generator], summary, report.tests),
            [change for change in changes if change.generator == summary.generator],
        )
        for summary in report.summaries
    ]


def _rows(runs: list[Run], summary: Summary, tests: dict[str, Explanation]) -> list[RowDigest]:
    tallies = {(tally.id, tally.statistic): tally for tally in summary.tallies}
    rows: dict[str, RowDigest] = {}
    for run in runs:
        for result in run.results:
            explanation = tests.get(result.test)
            row = rows.setdefault(result.id, RowDigest(result.id, len(rows) + 1, explanation))
            row.results.append((run, result))
            for statistic in result.statistics:
                if (name := statistic.name) not in row.statistics:
                    row.statistics[name] = StatisticDigest(name, tallies.get((result.id, name)))
                row.statistics[name].readings.append((run, statistic))
    # A fault of one field, or of the stream, explains nothing in another, or in the seeding.
    groups: dict[tuple[str, str], list[RowDigest]] = {}
    for row in rows.values():
        groups.setdefault((row.result.field, row.result.added_from), []).append(row)
    for group in groups.values():
        leaders = leading([failure for row in group for failure in row.failures])
        for row in group:
            row.leaders = leaders
    return list(rows.values())


def ranking(generators: list[GeneratorDigest]) -> list[tuple[int, GeneratorDigest]]:
    """Places from 1, by verdict and then by the share of tests failed.

    A share, since a narrow generator skips the tests of bits that it lacks.
    """

    def score(generator: GeneratorDigest) -> tuple[int, float]:
        share = len(generator.having("fail")) / (len(generator.judged) or 1)
        return ["pass", "inconclusive", "fail"].index(generator.summary.verdict), share

    scores = sorted(map(score, generators))
    return [(1 + scores.index(score(g)), g) for g in sorted(generators, key=score)]
