"""The verdict on a report against an earlier one: only what got worse fails. See docs/ci.md."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from battery._errors import BatteryError
from battery._results.digest import GeneratorDigest, RowDigest, digest, log10_tail, run_name
from battery._results.load import DATA, PAGE, report_file
from battery._results.model import Baseline, Change, Report, Result, Run, Verdict
from battery._verdict.consistency import load_consistent
from battery._verdict.entropy import compare_assessments
from battery._wording import command_line, counted, listed

_KINDS = ["worse", "unsettled", "stream", "known", "better", "note"]
# A flaw near the threshold fails on one seed and is merely extreme on the next.
_ALREADY_EXTREME = -3
_SOONER = 16  # in a growing suite; chance alone moves a failure by a look or two

_Remark = tuple[Any, str | None, str]  # a change's kind, test and message


@dataclass(frozen=True)
class StoredBaseline:
    path: Path
    created: str
    sha256: str
    generators: list[GeneratorDigest]
    is_assessment: bool = False


def load_baseline(path: Path, output: Path | None = None) -> StoredBaseline:
    path = report_file(path)
    report = load_consistent(path)
    if output and path.resolve() in [(output / name).resolve() for name in (DATA, PAGE)]:
        raise BatteryError(
            f"The new report would replace its baseline, {path}, and a new failure would then "
            "count as known. Copy the baseline elsewhere, or choose another folder."
        )
    # Of the judged content, so that reformatting the file or its line ends changes nothing.
    readings = [
        (run.generator, result.id, result.status, [(s.status, s.value) for s in result.statistics])
        for run in report.runs
        for result in run.results
    ]
    figures = [(run.generator, run.entropy.min_entropy) for run in report.runs if run.entropy]
    sha256 = hashlib.sha256(ascii([*readings, *figures]).encode()).hexdigest()
    return StoredBaseline(path, report.created, sha256, digest(report), bool(figures))


def judge_against(report: Report, baseline: StoredBaseline) -> Report:
    """The report with the comparison recorded, and with that as its verdict."""
    generators = digest(report)
    unmatched = {old.label: old for old in baseline.generators}
    changes = []
    for new in generators:
        is_only_pair = len(generators) == len(baseline.generators) == 1
        old = unmatched.popitem()[1] if is_only_pair else unmatched.pop(new.label, None)
        for kind, test, message in _compare(new, old, report):
            changes.append(Change(kind=kind, generator=new.label, id=test, message=message))
    for label in unmatched:
        changes.append(Change(kind="note", generator=label, message="It was not tested this time."))
    changes.sort(key=lambda change: _KINDS.index(change.kind))
    verdict, reason = _judge(changes, len(generators) > 1)
    path = str(baseline.path)
    record = Baseline(path=path, sha256=baseline.sha256, created=baseline.created, changes=changes)
    fields = {
        "verdict": verdict,
        "reason": reason,
        "baseline": record,
        "config": report.config | {"baseline": path},
        "command": report.command and f"{report.command} --baseline {command_line([path])}",
    }
    return report.model_copy(update=fields)


def _judge(changes: list[Change], names_generators: bool) -> tuple[Verdict, str]:
    def names(kind: str) -> list[str]:
        found = [
            f"{c.id} of {c.generator}" if c.id and names_generators else c.id or c.generator
            for c in changes
            if c.kind == kind
        ]
        return list(dict.fromkeys(found))

    extras = f" Known from the baseline: {listed(names('known'))}." if names("known") else ""
    extras += f" The stream changed: {listed(names('stream'))}." if names("stream") else ""
    if worse := names("worse"):
        return "fail", f"Worse than the baseline: {listed(worse)}.{extras}"
    if unsettled := names("unsettled"):
        return "inconclusive", f"Not settled against the baseline: {listed(unsettled)}.{extras}"
    return "pass", f"Nothing got worse.{extras}"


def _compare(
    new: GeneratorDigest, old: GeneratorDigest | None, report: Report
) -> Iterator[_Remark]:
    if "entropy" in report.config:
        yield from compare_assessments(new.runs, old.runs if old else [], report.problems)
        return
    if old is None:
        yield "note", None, "It is not in the baseline, so none of its failures is known."
    else:
        if old.label != new.label:
            yield "note", None, f"The baseline tested {old.label}."
        yield from _compare_streams(new, old)
    if new.summary.expect == "fail":
        if new.summary.verdict == "pass":
            yield "worse", None, "It passed, though marked as a control that must fail."
        elif new.summary.verdict == "inconclusive":
            yield "unsettled", None, new.summary.reason
        return
    for doubt in [*report.problems, *new.doubts]:
        yield "unsettled", None, doubt
    if not new.judged:
        yield "unsettled", None, new.summary.reason
    for overlap in new.summary.overlaps[:1]:
        yield "known" if old and old.summary.overlaps else "worse", None, overlap
    known = _predictable(old) if old else []
    for reason in _predictable(new):
        yield "known" if reason in known else "worse", None, reason
    remaining = list(old.rows) if old else []
    is_revised = old is not None and _is_revised(new, old)
    # Data that is known to fail has not got worse by failing newer tests too.
    is_known_bad = old and is_revised and old.summary.verdict == "fail" and _has_same_data(new, old)
    if old and is_revised:
        suites = [f"{each.first.suite}@{each.first.edition}" for each in (old, new)]
        yield "note", None, "The baseline ran {}, and this run {}.".format(*suites)
    for row in new.rows:
        twins = [before for before in remaining if _is_same_test(row.result, before.result)]
        if is_revised and not twins:  # editions keep their ids
            twins = [before for before in remaining if before.id == row.id]
        twin = min(twins, key=lambda before: before.id != row.id, default=None)
        remaining = [before for before in remaining if before is not twin]
        is_new = twin is None or twin.status == "skipped"
        if is_known_bad and is_new and row.status in ("fail", "suspect"):
            yield "known", row.id, f"{row.account} The baseline failed too, on the same data."
        else:
            yield from _compare_rows(row, twin)
    if old and (gone := [row.id for row in remaining if row.statistics]):
        # Tests that the user left out on purpose have not vanished.
        is_chosen = report.config.get("only") and new.first.suite == old.first.suite
        message = (
            f"{counted(len(gone), 'test')} of the baseline's suite, {old.first.suite}, "
            f"did not run with the same parameters: {listed(gone)}."
        )
        yield "note" if is_chosen else "unsettled", None, message


def _predictable(generator: GeneratorDigest) -> list[str]:
    searches = (found for run in generator.runs for found in run.source.recognitions)
    return list(dict.fromkeys(found.reason for found in searches if found.fails))


def _is_revised(new: GeneratorDigest, old: GeneratorDigest) -> bool:
    """Whether a later edition ran, of the baseline's suite or of one that took its place."""
    return new.first.edition > old.first.edition or (
        new.first.suite != old.first.suite and {r.id for r in new.rows} >= {r.id for r in old.rows}
    )


def _has_same_data(new: GeneratorDigest, old: GeneratorDigest) -> bool:
    earlier = {(run.seed, run.part): run for run in old.runs}
    return all(
        (before := earlier.get((run.seed, run.part))) and not _is_other_stream(run, before)
        for run in new.runs
    )


def _is_same_test(new: Result, old: Result) -> bool:
    """Ids shift when a suite gains a row, and a later release may add a parameter."""
    shared = new.params.keys() & old.params.keys()
    return new.test == old.test and all(new.params[key] == old.params[key] for key in shared)


def _compare_rows(new: RowDigest, old: RowDigest | None) -> Iterator[_Remark]:
    results = [result for _, result in new.results]
    was = old.status if old else "absent"
    before = f"In the baseline it {_PAST[was]}."
    if new.status == "fail" and (old is None or was != "fail"):
        yield "worse", new.id, f"{new.account} {before}"
    elif old and (fresh := _newly_failing(new, old)):
        message = f"It failed before, but not in {listed(fresh)}: "
        yield "worse", new.id, f"{message}{new.statistics[fresh[0]].evidence}."
    elif old and (now := new.result.first_failed_at) and _SOONER * now <= _failed_at(old):
        yield "worse", new.id, f"It fails within {now:,} values, not {_failed_at(old):,}."
    elif broken := [r for r in results if r.status == "error" or r.skip_cause == "interrupted"]:
        yield "unsettled", new.id, broken[0].reason
    elif skipped := [result for result in results if result.status == "skipped"]:
        if old and all(result.status != "skipped" for _, result in old.results):
            yield "unsettled", new.id, f"It was skipped. {skipped[0].reason} {before}"
        elif new.status != "skipped" or skipped[0].skip_cause == "out_of_data":
            is_known = old is not None and (new.status != "suspect" or was in ("fail", "suspect"))
            yield "known" if is_known else "unsettled", new.id, f"{new.account} {before}"
    elif new.status == "suspect" and was not in ("fail", "suspect"):
        yield "unsettled", new.id, f"{new.account} {before}"
    elif new.status != "pass":
        yield "known", new.id, f"{new.evidence} {before}"
    elif was in ("fail", "suspect", "error"):
        yield "better", new.id, f"It passes. {before}"


_PAST = {
    "pass": "passed",
    "fail": "failed",
    "suspect": "was suspect",
    "error": "broke",
    "skipped": "was skipped",
    "absent": "did not run",
}


def _failed_at(row: RowDigest) -> int:
    return row.result.first_failed_at or 0


def _newly_failing(new: RowDigest, old: RowDigest) -> list[str]:
    """A known failure of one statistic, such as one bit's, must not hide another's."""

    def was_extreme(name: str) -> bool:
        before = old.statistics.get(name)
        return before is not None and (
            before.status != "pass" or log10_tail(before.worst) <= _ALREADY_EXTREME
        )

    return [s.name for s in new.ranked if s.status == "fail" and not was_extreme(s.name)]


def _compare_streams(new: GeneratorDigest, old: GeneratorDigest) -> Iterator[_Remark]:
    earlier = {(run.seed, run.part): run for run in old.runs}
    pairs = [(run, earlier[key]) for run in new.runs if (key := (run.seed, run.part)) in earlier]
    if not pairs:
        yield "note", None, "No seed is the baseline's, so the streams were not compared."
    changed = [run for run, before in pairs if _is_other_stream(run, before)]
    if changed and changed[0].seed is not None:
        seeds = listed(list(map(run_name, changed)))
        yield "stream", None, f"The same seed now yields a different stream ({seeds})."
    elif changed and changed[0].source.sha256:
        yield "stream", None, "The file's data is different from the baseline's."


def _is_other_stream(new: Run, old: Run) -> bool:
    for field in ("fingerprint", "sha256"):
        now, then = getattr(new.source, field), getattr(old.source, field)
        if now and then and now != then:
            return True
    extents = [(run.source.length, [look.end for look in run.looks]) for run in (new, old)]
    if extents[0] != extents[1]:
        return False
    # The fingerprint covers only the first values. A later difference shows in the statistics.
    earlier = {result.id: result for result in old.results}
    return any(
        now.name == then.name and not isclose(now.value, then.value, rel_tol=5e-5, abs_tol=5e-6)
        for result in new.results
        # A parameter that was added since may have changed what is counted.
        if (before := earlier.get(result.id))
        and (result.test, result.params) == (before.test, before.params)
        for now, then in zip(result.statistics, before.statistics, strict=False)
    )
