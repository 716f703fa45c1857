"""Joins stored reports into one comparison."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from battery._errors import BatteryError
from battery._report.entropy import is_assessment
from battery._results.model import Report, new_id
from battery._verdict.generator import judge_report


def merge_reports(stored: Sequence[tuple[Path, Report]]) -> Report:
    """Each generator keeps its own verdict. Baselines, `about` and signatures are left behind."""
    if len({is_assessment(report) for _, report in stored}) > 1:
        raise BatteryError("Reports of `battery entropy` and of `battery run` cannot be joined.")
    uses = Counter(summary.generator for _, report in stored for summary in report.summaries)
    taken: set[str] = set()
    reports = []
    for path, report in stored:
        origin = (path.parent.name if path.name == "report.json" else "") or path.stem
        labels = {}
        for label in (summary.generator for summary in report.summaries):
            labels[label] = _unique(f"{label} ({origin})" if uses[label] > 1 else label, taken)
        reports.append(_relabelled(report, labels))
    summaries = [summary for report in reports for summary in report.summaries]
    verdict, reason = judge_report(summaries)
    versions: dict[str, dict[str, None]] = {}
    for report in reports:
        for name, version in report.versions.items():
            versions.setdefault(name, {})[version] = None
    return Report(
        verdict=verdict,
        reason=reason,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        id=new_id(),
        code_files=[file for report in reports for file in report.code_files],
        config=_joint_config(reports),
        versions={name: " and ".join(used) for name, used in versions.items()},
        problems=list(dict.fromkeys(problem for report in reports for problem in report.problems)),
        interrupted=any(report.interrupted for report in reports),
        stopped_early=any(report.stopped_early for report in reports),
        summaries=summaries,
        runs=[run for report in reports for run in report.runs],
        tests={name: text for report in reports for name, text in report.tests.items()},
    )


def _unique(label: str, taken: set[str]) -> str:
    while label in taken:
        label += "′"
    taken.add(label)
    return label


def _relabelled(original: Report, labels: dict[str, str]) -> Report:
    report = original.model_copy(deep=True)
    for summary in report.summaries:
        summary.generator = labels[summary.generator]
    for file in report.code_files:
        file.generator = labels.get(file.generator, file.generator)
    for run in report.runs:
        run.generator = run.source.entry["label"] = labels[run.generator]
    for entry, label in zip(report.config.get("generators", []), labels.values(), strict=False):
        entry["label"] = label
    return report


def _joint_config(reports: Sequence[Report]) -> dict[str, Any]:
    """A config that repeats them all, or an empty one if their settings differ."""
    settings = [
        {
            key: value
            for key, value in report.config.items()
            if key not in ("generators", "baseline")
        }
        for report in reports
    ]
    if not settings[0] or any(other != settings[0] for other in settings):
        return {}
    generators = [entry for report in reports for entry in report.config.get("generators", [])]
    return {"generators": generators, **settings[0]}
