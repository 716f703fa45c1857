"""Refuses a stored report whose verdicts do not follow from its own statistics.

It runs nothing, so figures that were all changed together pass here: `battery verify` finds those.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from battery._errors import BatteryError
from battery._results.digest import GeneratorDigest, digest, log10_tail, p_text, run_name
from battery._results.entropy import Entropy
from battery._results.load import load_report, report_file
from battery._results.model import Change, Report, Result, Run, Statistic, Summary
from battery._verdict.entropy import judge_assessment, judge_assessments
from battery._verdict.generator import judge_generator, judge_report
from battery._verdict.run import judge_run
from battery._verdict.statistic import judge, settle
from battery._wording import tiny

# How far below an even share of the false-alarm rate a statistic's own may be.
_LEAST_SHARE = 1e-3


def load_consistent(path: Path) -> Report:
    report = load_report(path)
    if found := next(contradictions(report), None):
        raise BatteryError(
            f"{report_file(path)} contradicts itself, so it was edited or damaged. {found} "
            "Run the tests again."
        )
    return report


def contradictions(report: Report) -> Iterator[str]:
    """The deepest first, since those above it are its consequences."""
    generators = digest(report)
    for generator in generators:
        alphas = _possible_alphas(report, generator.runs)
        for run in generator.runs:
            place = ", ".join(filter(None, [run.generator, run_name(run)]))
            if not 0 < run.alpha <= max(alphas):
                yield f"{place}: its false-alarm rate, {run.alpha:g}, is not the report's."
                return
            for result in run.results:
                for fault in _in_result(result, run, max(alphas)):
                    yield f"{place}, {result.id}: {fault}."
            yield from (f"{place}: {fault}." for fault in _in_run(run, report))
        for fault in _in_summary(generator.summary, generator.runs, alphas):
            yield f"{generator.label}: {fault}."
    if report.baseline:
        yield from _against_baseline(report, report.baseline.changes, generators)
    elif report.verdict != (due := judge_report(report.summaries)[0]):
        yield f"Its verdict is '{report.verdict}', but those of its generators make it '{due}'."


def _possible_alphas(report: Report, runs: Sequence[Run]) -> list[float]:
    """A generator's false-alarm rate or, if reports were joined without it, its bounds."""
    if isinstance(alpha := report.config.get("alpha"), float):
        return [alpha]
    least = runs[0].alpha * (2 * len(runs) if len(runs) > 1 else 1)
    may_lack_runs = report.interrupted or report.stopped_early or runs[-1].verdict != "pass"
    return [least, 1.0] if may_lack_runs else [least]


def _in_result(result: Result, run: Run, whole_alpha: float) -> Iterator[str]:
    looks = (len(run.looks) + 1) * (len(run.looks) + 2)
    for statistic in result.statistics:
        even = run.alpha / (len(run.results) * len(result.statistics) * looks)
        if not _LEAST_SHARE * even < statistic.alpha <= run.alpha:
            yield f"{statistic.name} is judged at {statistic.alpha:g}, no share of {run.alpha:g}"
        elif statistic.status not in (due := _possible_statuses(statistic, run, even, whole_alpha)):
            tail = tiny(log10_tail(statistic))
            yield (
                f"{statistic.name} is marked '{statistic.status}', "
                f"but its tail of {tail} makes it '{due[0]}'"
            )
        elif _has_unexplained_p_value(statistic):
            yield f"{statistic.name} has p = {statistic.p_value:.2g}, but an ordinary value"
    statuses = {statistic.status for statistic in result.statistics}
    worst = next((status for status in ("fail", "suspect", "pass") if status in statuses), None)
    if worst and result.status != worst:
        shown = next(s for s in result.statistics if s.status == worst)
        yield (
            f"it is marked '{result.status}', "
            f"but {shown.name} (p = {p_text(shown)}) makes it '{worst}'"
        )
    elif not worst and result.status not in ("skipped", "error"):
        yield f"it is marked '{result.status}', but has no statistic"
    elif (result.status == "skipped") != (result.skip_cause is not None):
        yield f"it is marked '{result.status}', but its skip_cause is {result.skip_cause or 'null'}"


def _possible_statuses(
    statistic: Statistic, run: Run, even: float, whole_alpha: float
) -> list[str]:
    readings = [statistic, *statistic.retests]
    for count in range(1, len(readings) + 1):
        judgement = judge(readings[:count], statistic.alpha, run.retests, statistic.is_final)
        if judgement != "retest":
            return [judgement]
    # Its share of the run is not recorded, but is no less than an even share of the false alarms.
    return [settle(readings, share) for share in (min(even, statistic.alpha) / whole_alpha, 1.0)]


def _has_unexplained_p_value(statistic: Statistic) -> bool:
    """A published p-value may be far from the true tails, but then its value is far out too."""
    expected = statistic.expected or 0
    is_near = abs(statistic.value - expected) < 4 * math.sqrt(max(1, abs(expected)))
    return statistic.p_value <= 1e-9 and is_near and log10_tail(statistic) > -2


def _in_run(run: Run, report: Report) -> Iterator[str]:
    failed = {result.id for result in run.results if result.status == "fail"}
    for look in run.looks:
        for name in set(look.failed) - failed:
            yield f"{name} failed within {look.end:,} values, but its result does not say so"
    # Joined reports pool their problems, so these may be another generator's.
    possible = [report.problems, *[[]] * (len(report.summaries) > 1)]
    if entropy := run.entropy:
        yield from _in_assessment(entropy)
        due = [judge_assessment(entropy, [*each, *run.source.doubts]) for each in possible]
    elif run.results:
        due = [judge_run(run.results, run.source, problems) for problems in possible]
    else:
        due = [("inconclusive", "No test ran.")]
    if run.verdict not in [verdict for verdict, _ in due]:
        verdict, reason = due[0]
        yield (
            f"its verdict is '{run.verdict}', "
            f"but its results make it '{verdict}' ({reason.removesuffix('.')})"
        )


def _in_assessment(entropy: Entropy) -> Iterator[str]:
    figure = f"its min-entropy is {entropy.min_entropy:.6f}"
    known = [
        (e.name, entropy.per_sample(e, e.min_entropy))
        for e in entropy.estimates
        if e.min_entropy is not None
    ]
    for name, bound in [*known, ("the width of a sample", entropy.bits)]:
        if entropy.min_entropy > bound + 1e-9:
            yield f"{figure}, but {name} allows only {bound:.6f}"
    if entropy.restart and not entropy.restart.is_accepted and entropy.min_entropy:
        yield f"{figure}, but the restart tests failed"
    if entropy.track == "IID" and not all(tests.is_accepted for tests in entropy.iid):
        yield "its figure is an IID one, but the IID tests rejected the data"


def _in_summary(summary: Summary, runs: Sequence[Run], alphas: Sequence[float]) -> Iterator[str]:
    if summary.expect != (expect := runs[0].source.entry.get("expect", "pass")):
        yield f"it is expected to {summary.expect}, but its source to {expect}"
        return
    if any(run.entropy for run in runs):
        due = [judge_assessments(runs, problems=[])]
    else:
        due = [judge_generator(runs, alpha, summary.overlaps) for alpha in alphas]
    if summary.is_only_a_figure and not due[0].is_only_a_figure:
        yield "it is marked as only a figure, but has a verdict"
    if summary.verdict not in [each.verdict for each in due]:
        yield (
            f"its verdict is '{summary.verdict}', "
            f"but its runs make it '{due[0].verdict}' ({due[0].reason.removesuffix('.')})"
        )
    stored, *possible = (
        {(t.id, t.statistic): (t.readings, t.failures, t.pattern) for t in each.tallies}
        for each in (summary, *due)
    )
    for key in {**possible[0], **stored}:
        if stored.get(key) not in [tallies.get(key) for tallies in possible]:
            yield f"the tally of {key[0]}, {key[1]} is not that of its runs"


def _against_baseline(
    report: Report, changes: Sequence[Change], generators: Sequence[GeneratorDigest]
) -> Iterator[str]:
    """The baseline is not at hand, but whatever is amiss must be accounted for."""
    kinds = {change.kind for change in changes}
    due = "fail" if "worse" in kinds else "inconclusive" if "unsettled" in kinds else "pass"
    if report.verdict != due:
        yield f"Its verdict is '{report.verdict}', but the changes that it lists make it '{due}'."
    for generator in generators:
        summary = generator.summary
        listed = {c.id for c in generator.changes if c.kind in ("worse", "unsettled", "known")}
        for row in generator.having("fail", "suspect", "error") if summary.expect == "pass" else []:
            if row.id not in listed:
                yield f"{generator.label}, {row.id}: it did not pass, but is no listed change."
        if generator.first.entropy:  # without a claim, its verdict is no fault
            is_amiss = any(run.verdict == "fail" for run in generator.runs)
        else:
            is_amiss = summary.verdict != summary.expect
        if is_amiss and not listed:
            yield f"{generator.label}: its verdict is '{summary.verdict}', but no change is listed."
