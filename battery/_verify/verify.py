"""Runs each generator of a report again, and stops at the first thing that differs."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from battery._config.code_files import code_of
from battery._errors import BatteryError
from battery._plugins.registry import Registry
from battery._results.model import Report, Run, Summary
from battery._runner.checkpoint import UNKNOWN_RELEASE
from battery._runner.session import Observer, Session
from battery._verdict.baseline import judge_against, load_baseline
from battery._verdict.generator import judge_report
from battery._verify.code import check_code
from battery._verify.differences import Slack, difference, run_differences, summary_differences
from battery._verify.outcome import Verification
from battery._verify.plan import Plan, Repetition, plan_verification
from battery._verify.trust import check_plain_file
from battery._version import __version__
from battery._wording import counted


def verify_report(
    report: Report,
    sources: Sequence[str] = (),
    baseline: Path | None = None,
    observer: Observer | None = None,
    found: Verification | None = None,
    **options: Any,
) -> Verification:
    """Adds to `found`, which keeps what was learnt even if a source turns out to be missing."""
    found = found or Verification()
    if report.interrupted or report.stopped_early:
        check_code(report.code_files, [], found)
        found.gaps.append(
            "Its run was interrupted, so it cannot be repeated."
            if report.interrupted
            else "It was stopped at its first failure. Finish it with --resume, then verify it."
        )
        return found
    try:
        plan = plan_verification(report, sources, options)
    except BatteryError:
        if not sources:
            check_code(report.code_files, [], found)
        if found.differences:
            found.differences.append("If you have the tested file elsewhere, give it as SOURCE.")
            return found
        raise
    labels = [summary.generator for summary in report.summaries]
    in_runs = list(dict.fromkeys(run.generator for run in report.runs))
    has_strays = any(file.generator not in labels for file in report.code_files)
    if not labels or labels != in_runs or len(labels) != len(plan.repetitions) or has_strays:
        found.differences.append("Its config, summaries and runs name other generators.")
        return found
    for summary, repetition in zip(report.summaries, plan.repetitions, strict=True):
        is_finished = _repeat(report, summary, plan, repetition, observer, found)
        if found.differences or not is_finished:
            return found
    is_same_release = report.versions.get("rng-battery") == __version__
    try:
        if overall := _overall_difference(report, baseline, is_same_release):
            found.differences.append(overall)
    except BatteryError as error:
        found.gaps.append(
            f"The comparison with the baseline was not checked: {str(error).rstrip('.')}. "
            "Give that report with --baseline."
        )
    if not is_same_release:
        found.unchecked.append("The wording and the charts, since another release made the report.")
    found.unchecked.append("Timings, the versions of the software, and the command that it quotes.")
    return found


def _repeat(
    report: Report,
    summary: Summary,
    plan: Plan,
    repetition: Repetition,
    observer: Observer | None,
    found: Verification,
) -> bool:
    """Run one generator again. Returns False if the user interrupted that."""
    label = summary.generator
    runs = [run for run in report.runs if run.generator == label]
    code = [file for file in report.code_files if file.generator == label]
    if repetition.obstacle or _stopped_unevenly(runs):
        check_code(code, [], found)
        found.gaps.append(
            f"{label} cannot be repeated: {repetition.obstacle}. "
            "If you have the same numbers, give them as SOURCE."
            if repetition.obstacle
            else f"{label} cannot be repeated at once: the clock stopped its runs at "
            "different sizes. Each run's own command repeats it."
        )
        return True
    session = Session(plan.request(repetition, runs[0]), observer, plan.registry)
    subject = session.plan.groups[0][0].subject
    check_code(code, code_of(subject), found)
    if (fresh := session.run()).interrupted:
        found.gaps.append("The verification was interrupted.")
        return False
    is_same_release = report.versions.get("rng-battery") == __version__
    slack = _slack(report, fresh, plan.registry)
    if first := next(_differences(report, summary, fresh, repetition, slack, is_same_release), ""):
        found.differences += [first, *_other_versions(report, fresh)]
        if not repetition.is_same_source:
            found.differences.append(
                f"The numbers were read from {subject.source.label()}, which you gave in place of "
                f"{label}. If that is a different generator, this says nothing about the report."
            )
        return True
    count = sum(len(result.statistics) for run in fresh.runs for result in run.results)
    estimates = sum(len(run.entropy.estimates) for run in fresh.runs if run.entropy)
    what = counted(estimates, "estimate") if estimates else counted(count, "statistic")
    outcome = summary.reason if summary.is_only_a_figure else f"Verdict: {summary.verdict}."
    same = f"{what} in {counted(len(fresh.runs), 'run')} came out the same."
    if found.differences:
        found.differences.append(f"Even so, {same}")
    found.checked.append(f"{label}: {same} {outcome}")
    if runs[0].source.sha256 and runs[0].source.sha256 == fresh.runs[0].source.sha256:
        found.checked.append(f"{subject.source.label()} has the SHA-256 that the report gives.")
    elif not repetition.is_same_source:
        found.unchecked.append(
            f"Whether {label} gives these numbers. They were read from {subject.source.label()}."
        )
    return True


def _stopped_unevenly(runs: Sequence[Run]) -> bool:
    lasts = [run.looks[-1] for run in runs if run.looks and "limit" not in run.source.entry]
    return any(not last.failed and last.end < max(other.end for other in lasts) for last in lasts)


def _slack(report: Report, fresh: Report, registry: Registry) -> Slack:
    releases = report.versions.get("rng-battery", "").split(" and ")
    return {
        result.id: slack
        for result in fresh.runs[0].results
        if result.test in registry.tests
        for release, slack in registry.tests[result.test].former_rounding.items()
        if release in releases or UNKNOWN_RELEASE in releases
    }


def _differences(
    report: Report,
    summary: Summary,
    fresh: Report,
    repetition: Repetition,
    slack: Slack,
    is_same_release: bool,
) -> Iterator[str]:
    label, true_label = summary.generator, fresh.summaries[0].generator
    # A generator that is listed twice is numbered.
    is_its_name = re.fullmatch(rf"{re.escape(true_label)}( \(\d+\))?", label)
    if is_same_release and repetition.is_same_source and not is_its_name:
        yield difference(label, "the generator", label, true_label)
    runs = [run for run in report.runs if run.generator == label]
    if len(runs) != len(fresh.runs):
        yield difference(label, "the number of runs", len(runs), len(fresh.runs))
    for stored, again in zip(runs, fresh.runs, strict=False):
        yield from run_differences(
            stored,
            again,
            slack,
            is_same_release=is_same_release,
            is_same_source=repetition.is_same_source,
        )
    yield from summary_differences(summary, fresh.summaries[0], slack, is_same_release)
    for name, explanation in fresh.tests.items() if is_same_release else ():
        if report.tests.get(name) != explanation:
            yield f"The report's description of the test {name} is not that test's own."


def _overall_difference(report: Report, baseline: Path | None, is_same_release: bool) -> str:
    """Whether the report's own verdict follows from those of its generators."""
    verdict, reason = judge_report(report.summaries)
    due = report.model_copy(update={"verdict": verdict, "reason": reason})
    if report.baseline:
        if baseline is None:
            check_plain_file(baseline := Path(report.baseline.path))
        stored = load_baseline(baseline)
        if stored.sha256 != report.baseline.sha256:
            raise BatteryError(f"{baseline} is not the report that it was compared with")
        due = judge_against(due, stored)
    if report.verdict != due.verdict:
        return difference("Overall", "the verdict", report.verdict, due.verdict)
    if is_same_release and report.reason != due.reason:
        return difference("Overall", "the reason", report.reason, due.reason)
    listed = [each.baseline.changes if each.baseline else [] for each in (report, due)]
    if is_same_release and listed[0] != listed[1]:
        return "Overall: the changes since the baseline are not those that the report lists."
    return ""


def _other_versions(report: Report, fresh: Report) -> list[str]:
    changed = [
        f"{name} {report.versions[name]}, now {version}"
        for name, version in fresh.versions.items()
        if report.versions.get(name, version) != version
    ]
    return [f"The report was made with {'; '.join(changed)}."] if changed else []
