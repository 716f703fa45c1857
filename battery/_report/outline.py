"""What every output says beside a generator's verdict, and the sections that its tests fall in."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from battery import _wording as wording
from battery._results.causes import Failure
from battery._results.digest import GeneratorDigest, RowDigest, run_name
from battery._verdict.run import judge_run

_TOO_LITTLE_DATA = ("out_of_data", "sample_too_small")
_MOST_SKIP_REASONS = 3
_MOST_CAUSES = 4
_SHARED_DATA = {
    "part": "Check whether the data was recorded twice. If not, the source has repeated itself.",
    "seed": "Check how the seed is used. Runs on these seeds get the same numbers twice.",
}


@dataclass(frozen=True)
class Note:
    kind: Literal["doubt", "finding", "remark", "ruled_out", "skip"]
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}" if self.subject else self.text


@dataclass(frozen=True)
class Section:
    """The run's own suite, or one that `also` added to it."""

    suite: str
    rows: list[RowDigest]
    outcome: str
    reason: str

    @property
    def faults(self) -> list[RowDigest]:
        return [r for status in ("fail", "error", "suspect") for r in self.having(status)]

    def having(self, *statuses: str) -> list[RowDigest]:
        return [row for row in self.rows if row.status in statuses]


def sections(generator: GeneratorDigest) -> list[Section]:
    groups: dict[str, list[RowDigest]] = {"": []}
    for row in generator.rows:
        groups.setdefault(row.result.added_from, []).append(row)
    if len(groups) == 1:
        summary = generator.summary
        return [Section(generator.suite, generator.rows, summary.verdict, summary.reason)]
    return [
        Section(added or generator.suite, rows, *_outcome(generator, rows, added))
        for added, rows in groups.items()
    ]


def _outcome(generator: GeneratorDigest, rows: list[RowDigest], added: str) -> tuple[str, str]:
    # A test that fails only by its uniformity across seeds has no result that says so.
    if failed := sum(row.status == "fail" for row in rows):
        tests = wording.counted(sum(bool(row.statistics) for row in rows), "test")
        return "fail", f"{failed} of {tests} failed."
    if generator.summary.overlaps and not added:
        return "fail", generator.summary.overlaps[0]
    if all(row.result.skip_cause == "not_applicable" for row in rows):
        return "skipped", rows[0].result.reason if rows else "No test ran."
    source = generator.first.source.model_copy(update={"doubts": generator.doubts})
    source.recognitions = [] if added else source.recognitions
    return judge_run(
        [row.result for row in rows], source, [], [] if added else generator.first.looks
    )


def doubts(generator: GeneratorDigest) -> list[Note]:
    """Those about the way of reading, which may explain a failure. Other reasons state theirs."""
    raised = generator.doubts if generator.summary.verdict == "fail" else []
    return [Note("doubt", "Check this first", doubt) for doubt in raised]


def after_doubts(reason: str, generator: GeneratorDigest) -> str:
    """A reason, less the doubts that are shown just before it."""
    for doubt in doubts(generator):
        reason = reason.replace(f"{doubt.text} ", "")
    return reason


def answer(generator: GeneratorDigest) -> list[Note]:
    """What follows a failure's verdict: its cause, which uses it harms, and what to do."""
    # The first overlap is the summary's reason.
    notes = [*doubts(generator), *(Note("finding", "", o) for o in generator.summary.overlaps[1:3])]
    failed = generator.having("fail")
    rows = {row.id: row for row in failed}
    causes = dict.fromkeys(failure for row in failed for failure in row.leaders)
    leaders = [(rows[failure.id], failure) for failure in causes][:_MOST_CAUSES]
    notes += [_cause(row, failure) for row, failure in leaders]
    explained = [r for r in failed if not r.is_leading and any(f.rank > 1 for f in r.leaders)]
    if explained:
        others = wording.counted(len(explained), "other test")
        notes[-1] = replace(notes[-1], text=f"{notes[-1].text} This may be why {others} failed.")
    if generator.summary.overlaps and not leaders:
        notes.append(Note("remark", "What to do", _SHARED_DATA[generator.unit]))
    if leaders:
        row, failure = leaders[0]
        if matters := failure.statistic.matters or _general_harm(row):
            notes.append(Note("remark", "What it harms", matters))
        advice = dict.fromkeys(filter(None, (f.statistic.advice for _, f in leaders)))
        if not generator.doubts:  # or else settling those comes first
            notes.append(Note("remark", "What to do", " ".join(advice) or _general_advice(row)))
    return notes


def _cause(row: RowDigest, failure: Failure) -> Note:
    text = failure.statistic.finding
    if not text and row.explanation and not row.result.is_indirect:
        text = row.explanation.failure_means
    text = text or "The sequence has a pattern that chance would not leave."
    title = "Cause" if failure.rank > 1 else "Finding"
    where = f" in {row.result.field}" * bool(row.result.field)
    evidence = row.statistics[failure.statistic.name].evidence
    return Note("finding", f"{title}{where}", f"{text} ({row.id}: {evidence}.)")


def _general_harm(row: RowDigest) -> str:
    if row.result.is_indirect and row.run.source.entry.keys() & {"dist", "variate", "reference"}:
        return "Simulations that rely on this sampler may give biased results."
    if row.result.is_indirect:
        return "Players or attackers may be able to predict outcomes from earlier ones."
    return row.explanation.failure_matters if row.explanation else ""


def _general_advice(row: RowDigest) -> str:
    if row.run.seed is None:
        return "Check the source and the way it was recorded. After a change, test fresh data."
    return "Mend or replace the generator, unless your use is one that this does not harm."


def findings(generator: GeneratorDigest) -> list[Note]:
    """What each test that failed says, unless another fault may have misled it."""
    return _grouped("finding", [(row.id, row.finding) for row in generator.having("fail")])


def unsettled(generator: GeneratorDigest) -> list[Note]:
    """Why tests broke or stayed suspect."""
    rows = generator.having("error", "suspect")
    return _grouped("remark", [(row.id, row.finding) for row in rows])


def remarks(generator: GeneratorDigest, in_full: bool = False) -> list[Note]:
    said = []
    for row in generator.rows:
        for run, result in row.results:
            for text in result.remarks:
                is_common = all(text in other.remarks for _, other in row.results)
                said.append((row.id if is_common else f"{row.id} ({run_name(run)})", text))
    searches = recognitions(generator)
    found = (each for run in generator.runs for each in run.source.recognitions)
    # Where values must be unpredictable, what was tried is the measure of a pass.
    passes = generator.summary.verdict == "pass"
    if not (in_full or any(each.generator or (each.unpredictable and passes) for each in found)):
        # That none was found is worth one sentence, and beside a failure none.
        searches = [
            Note("remark", "Generator", note.text.partition(". ")[0] + ".")
            for note in searches[: generator.summary.verdict != "fail"]
        ]
    return searches + _grouped("remark", said)


def recognitions(generator: GeneratorDigest) -> list[Note]:
    """For each field, the first run that names a generator, or else the first run."""
    searches = [found for run in generator.runs for found in run.source.recognitions]
    accounts: dict[str, str] = {}
    for found in sorted(searches, key=lambda found: found.generator is None):
        accounts.setdefault(found.field, found.account)
    return [
        replace(note, subject=f"Generator of {note.subject}" if note.subject else "Generator")
        for note in _grouped("remark", list(accounts.items()))
    ]


def ruled_out(generator: GeneratorDigest) -> list[Note]:
    """What a pass excludes. A generator that did not pass is promised nothing."""
    if generator.summary.verdict != "pass":
        return []
    # The tests that count most for this kind of data come first.
    rows = sorted(
        generator.judged, key=lambda row: -round(math.log(sum(s.worst.alpha for s in row.ranked)))
    )
    alike: dict[tuple[str, str], list[RowDigest]] = {}  # fields often have the same bound
    for row in rows:
        for text in row.ruled_out:
            alike.setdefault((covered(row, "a field" * bool(row.result.field)), text), []).append(
                row
            )
    return [
        Note("ruled_out", covered(several[0], _fields(several)), text)
        for (_, text), several in alike.items()
    ]


def _fields(rows: list[RowDigest]) -> str:
    return wording.listed(list(dict.fromkeys(row.result.field for row in rows)), 8)


def covered(row: RowDigest, fields: str = "") -> str:
    """The values that a test's bounds hold for, in its own field or in each of `fields`."""
    run, result = row.results[0]
    names = [fields or result.field, run_name(run) * (len(row.results) > 1 or run.part is not None)]
    whose = " in ".join(filter(None, names))
    if run.looks:
        start = run.looks[-1].start
        values = f"values {start + 1:,} to {start + result.words:,}"
    elif result.has_read_all:
        return f"In all of {whose or 'the data'}"
    else:
        values = f"the first {wording.counted(result.words, 'value')}"
    return f"In {values}{f' of {whose}' * bool(whose)}" if result.words else ""


def skips(generator: GeneratorDigest) -> list[Note]:
    """Why tests did not run, in few lines."""
    rows = generator.having("skipped")
    starved = [row for row in rows if row.result.skip_cause in _TOO_LITTLE_DATA]
    needs = sorted({row.result.words_needed or 0 for row in starved})
    reasons = {row.id: row.result.reason for row in rows}
    if len(needs) > _MOST_SKIP_REASONS:
        most = wording.amount(needs[-1], generator.first.source.bits)
        each = " in each part" * (generator.first.part is not None)
        reason = f"Too little data: they need from {needs[0]:,} to {most}{each}."
        reasons |= {row.id: reason for row in starved}
    return _grouped("skip", list(reasons.items()))


def _grouped(
    kind: Literal["finding", "remark", "ruled_out", "skip"], said: list[tuple[str, str]]
) -> list[Note]:
    """One note for each distinct text, naming the tests that say it."""
    subjects: dict[str, dict[str, None]] = {}
    for subject, text in said:
        subjects.setdefault(text, {})[subject] = None
    return [
        Note(kind, wording.listed(list(ids), 3), text) for text, ids in subjects.items() if text
    ]
