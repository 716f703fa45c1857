"""Finds stored reports, and keeps of each only what a history needs, so that thousands fit."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from battery._errors import BatteryError, did_you_mean
from battery._report import phrases
from battery._results.digest import GeneratorDigest, digest
from battery._results.load import DATA
from battery._results.model import Report, Run
from battery._verdict.consistency import load_consistent
from battery._wording import listed

# These can fail a generator too, so a history follows them as it does tests.
_OVERLAPS, _PREDICTABLE = "the check for repeated data", "the check for a known generator"


@dataclass(frozen=True, slots=True)
class Outcome:
    status: str
    test: str = ""
    params: dict[str, Any] | None = None


@dataclass(frozen=True, slots=True)
class Sample:
    """What tells one run's numbers from another's."""

    fingerprint: str | None
    sha256: str | None
    size: int | None  # None if the source has no end, and the tests took what they wanted
    values: dict[str, list[float]]  # each test's statistics


@dataclass(frozen=True, slots=True)
class Snapshot:
    path: Path
    id: str
    time: datetime
    about: dict[str, str]
    generator: str
    verdict: str  # the generator's own, whatever a baseline made of it
    reason: str
    release: str  # of rng-battery
    settings: dict[str, Any]  # those that apply to every test, such as alpha
    suite: str
    bytes_per_second: float | None
    min_entropy: float | None
    outcomes: dict[str, Outcome]
    samples: dict[tuple[int | None, int | None], Sample]  # by seed and part


def read_snapshots(paths: Sequence[Path], label: str | None) -> tuple[list[Snapshot], int]:
    """In order of time, and how many reports were left out for lack of the generator `label`."""
    snapshots, seen, labels = [], set(), set()
    for path in (file for given in paths for file in _files(given)):
        report = load_consistent(path)
        # Earlier releases gave no ID, but no two runs take the same time.
        mark = (report.id, report.created, *report.about.items(), *(r.seconds for r in report.runs))
        if mark in seen:  # a copy
            continue
        seen.add(mark)
        labels |= {summary.generator for summary in report.summaries}
        if generator := _followed(digest(report), label, path):
            snapshots.append(_snapshot(path, report, generator))
    if not snapshots:
        raise BatteryError(
            f"No report has a generator labelled '{label}'.{did_you_mean(str(label), labels)}"
        )
    return sorted(snapshots, key=_order), len(seen) - len(snapshots)


def _files(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield path
    elif found := sorted(path.rglob(DATA)):
        yield from found
    else:
        raise BatteryError(
            f"There is no {DATA} in {path} or its subfolders. If the reports have other names, "
            f"give the files themselves, as in {path / '*.json'}."
        )


def _followed(
    generators: list[GeneratorDigest], label: str | None, path: Path
) -> GeneratorDigest | None:
    if label is not None:
        return next((each for each in generators if each.label == label), None)
    subjects = [each for each in generators if each.summary.expect == "pass"] or generators
    if len(subjects) > 1:
        raise BatteryError(
            f"A history follows one generator, but {path} has "
            f"{listed([each.label for each in subjects])}. Choose one with --generator LABEL."
        )
    return subjects[0]


def _order(snapshot: Snapshot) -> tuple[datetime, list[int], float]:
    """Reports give their time to the second, so quick runs can tie."""
    numbered = re.fullmatch(r"v?(\d{1,9}(?:\.\d{1,9})*)", snapshot.about.get("version", ""))
    numbers = list(map(int, numbered[1].split("."))) if numbered else []
    return snapshot.time, numbers, snapshot.path.stat().st_mtime


def _snapshot(path: Path, report: Report, generator: GeneratorDigest) -> Snapshot:
    source = generator.first.source
    figures = [run.entropy.min_entropy for run in generator.runs if run.entropy]
    claims = ("dist", "variate", "view", "reference", "rounding", "clip", "within")
    return Snapshot(
        path=path,
        id=report.id,
        time=_time(report.created, path),
        about={key: phrases.printable(value) for key, value in report.about.items()},
        generator=generator.label,
        verdict="entropy" if generator.summary.is_only_a_figure else generator.summary.verdict,
        reason=generator.summary.reason,
        release=report.versions.get("rng-battery", ""),
        settings={"alpha": report.config.get("alpha")} | {k: source.entry.get(k) for k in claims},
        suite=generator.suite,
        bytes_per_second=(generator.speed or 0) * source.bits / 8 or None,
        min_entropy=min(figures, default=None),
        outcomes=_outcomes(generator),
        samples={(run.seed, run.part): _sample(run) for run in generator.runs},
    )


def _time(created: str, path: Path) -> datetime:
    try:
        time = datetime.fromisoformat(created)
        return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise BatteryError(f"{path}: its time, {created!r}, is not in ISO 8601 form.") from error


def _outcomes(generator: GeneratorDigest) -> dict[str, Outcome]:
    outcomes = {
        sys.intern(row.id): Outcome(row.status, row.result.test, row.result.params)
        for row in generator.rows
    }
    if len(generator.runs) > 1 and generator.judged:
        outcomes[_OVERLAPS] = Outcome("fail" if generator.summary.overlaps else "pass")
    searches = [found for run in generator.runs for found in run.source.recognitions]
    if any(found.unpredictable for found in searches):
        outcomes[_PREDICTABLE] = Outcome("fail" if any(f.fails for f in searches) else "pass")
    return outcomes


def _sample(run: Run) -> Sample:
    return Sample(
        run.source.fingerprint,
        run.source.sha256,
        run.looks[-1].end if run.looks else run.source.length,
        {sys.intern(each.id): [s.value for s in each.statistics] for each in run.results},
    )
