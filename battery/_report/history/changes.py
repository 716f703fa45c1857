"""What each report changed: which tests it broke or mended, and whether the stream is the same."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from battery._report.history.reading import Outcome, Sample, Snapshot
from battery._wording import listed

StreamChange = Literal["same", "changed", "unknown"]
# `fails` and `passes` are changes of outcome that cannot be put down to the generator.
Kind = Literal["broke", "mended", "fails", "passes", "untested", "verdict", "stream", "source"]
_FINGERPRINTED = 4096  # values
_SIMILAR = 1.25  # samples whose sizes are within this ratio show the same flaws
_MOST_NAMED = 8


@dataclass(frozen=True)
class Event:
    kind: Kind
    message: str
    tests: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Step:
    snapshot: Snapshot
    number: int  # from 1
    label: str  # its version, or else its time
    name: str  # as a sentence calls it
    stream: StreamChange = "unknown"  # since the step before
    events: list[Event] = field(default_factory=list)

    def having(self, status: str) -> list[str]:
        return [test for test, each in self.snapshot.outcomes.items() if each.status == status]


def follow(snapshots: Sequence[Snapshot]) -> list[Step]:
    uses = Counter(snapshot.about.get("version") for snapshot in snapshots)
    steps: list[Step] = []
    settled: dict[str, Step] = {}  # where each test last passed or failed
    for number, snapshot in enumerate(snapshots, 1):
        time, version = f"{snapshot.time:%Y-%m-%d %H:%M:%S}", snapshot.about.get("version")
        name = f"version {version}" + f" of {time}" * (uses[version] > 1)
        step = Step(snapshot, number, version or time, name if version else f"the run of {time}")
        step.events += _test_events(step, settled)
        if steps:
            step.stream = stream_change(snapshot, steps[-1].snapshot)
        step.events += _other_events(step, steps[-1] if steps else None)
        settled |= dict.fromkeys([*step.having("pass"), *step.having("fail")], step)
        steps.append(step)
    return steps


def stream_change(now: Snapshot, then: Snapshot) -> StreamChange:
    """Only the same seeds, or files, can be compared. A device gives new numbers every time."""
    changes = {
        _sample_change(now, then, now.samples[key], then.samples[key], is_seeded=key[0] is not None)
        for key in now.samples.keys() & then.samples.keys()
    }
    return "changed" if "changed" in changes else "same" if changes == {"same"} else "unknown"


def _sample_change(
    now: Snapshot, then: Snapshot, new: Sample, old: Sample, *, is_seeded: bool
) -> StreamChange:
    if new.sha256 and old.sha256:
        return "same" if new.sha256 == old.sha256 else "changed"
    is_cut = new.size != old.size and min(_size(new), _size(old)) < _FINGERPRINTED
    if is_cut or not (new.fingerprint and old.fingerprint):
        return "unknown"
    if new.fingerprint != old.fingerprint:
        return "changed" if is_seeded else "unknown"
    # The fingerprint covers the first values only. A later difference shows in the statistics.
    is_alike = all(
        math.isclose(value, former, rel_tol=5e-5, abs_tol=5e-6)
        for test in new.values.keys() & old.values.keys()
        if _is_same_test(now.outcomes[test], then.outcomes[test])
        for value, former in zip(new.values[test], old.values[test], strict=False)
    )
    if is_alike:
        return "same"
    conditions = [(s.release, s.suite, s.settings, x.size) for s, x in ((now, new), (then, old))]
    return "changed" if is_seeded and conditions[0] == conditions[1] else "unknown"


def _size(sample: Sample) -> float:
    return math.inf if sample.size is None else sample.size


def _is_same_test(new: Outcome, old: Outcome) -> bool:
    """A later release may add a parameter."""
    ours, theirs = new.params or {}, old.params or {}
    return new.test == old.test and all(theirs.get(key, ours[key]) == ours[key] for key in ours)


def _test_events(step: Step, settled: dict[str, Step]) -> Iterator[Event]:
    groups: dict[tuple[str, Step | None, bool], list[str]] = {}
    for test, outcome in step.snapshot.outcomes.items():
        last = settled.get(test)
        before = last.snapshot.outcomes[test] if last else Outcome("pass")
        if outcome.status in ("pass", "fail") and outcome.status != before.status:
            is_same_test = last is not None and _is_same_test(outcome, before)
            groups.setdefault((outcome.status, last, is_same_test), []).append(test)
    for (status, last, is_same_test), tests in groups.items():
        if last is None:
            since = "" if step.number == 1 else " No earlier report has a result to compare."
            yield Event("fails", f"{_begun(step)} fails {_named(tests)}.{since}", tests)
        else:
            yield _flip(step, last, tests, status == "fail", is_same_test)


def _flip(step: Step, last: Step, tests: list[str], fails: bool, is_same_test: bool) -> Event:
    """The generator is blamed, or credited, only if nothing else explains the change."""
    now, then = step.snapshot, last.snapshot
    stream = stream_change(now, then)
    failing, passing = (now, then) if fails else (then, now)
    rival = ""
    if not is_same_test or now.settings != then.settings:
        rival = "the settings differ"
    elif _has_more_data(failing, passing):
        rival = f"{'more' if fails else 'less'} data was tested"
    elif stream == "same":
        rival = "the stream looks the same"
    elif stream == "unknown" and now.release != then.release:
        rival = "another release of rng-battery ran the tests"
    if rival:
        verb, past = ("fails", "passed") if fails else ("passes", "failed")
        message = (
            f"{_begun(step)} {verb} {_named(tests)}, which {last.name} {past}. "
            f"The generator may not be the cause, since {rival}."
        )
        return Event("fails" if fails else "passes", message, tests)
    kind: Kind = "broke" if fails else "mended"
    message = f"{_begun(step)} {kind} {_named(tests)}."
    if last.number < step.number - 1:
        message = (
            f"A change after {last.name}, up to {step.name}, {kind} {_named(tests)}. "
            "The reports in between have no clear result."
        )
    if stream == "unknown":
        message += " The same stream was not tested twice, and a faint flaw can come and go."
    return Event(kind, message, tests)


def _has_more_data(one: Snapshot, other: Snapshot) -> bool:
    more, less = (max(map(_size, each.samples.values())) for each in (one, other))
    return more > _SIMILAR * less or len(one.samples) > len(other.samples)


def _other_events(step: Step, before: Step | None) -> list[Event]:
    now, events = step.snapshot, []
    then = before.snapshot if before else None
    is_explained = bool(step.events) and now.verdict != "inconclusive"
    usual = [then.verdict] if then else ["pass", "entropy"]
    if now.verdict not in usual and not is_explained:
        events.append(
            Event("verdict", f"The verdict on {step.name} is {now.verdict}. {now.reason}")
        )
    judged = {test for status in ("pass", "fail", "suspect") for test in step.having(status)}
    if before and (gone := [test for test in before.having("fail") if test not in judged]):
        message = f"{_begun(step)} has no result for {_named(gone)}, which {before.name} failed."
        events.append(Event("untested", message, gone))
    if step.stream == "changed":
        is_seeded = any(seed is not None for seed, _ in now.samples)
        how = "the same seed gives other numbers" if is_seeded else "the file holds other data"
        events.append(Event("stream", f"The stream changed in {step.name}: {how}."))
    if then:
        # With versions, a name such as cmd:./rng-1.2 is expected to change.
        is_named = "product" in now.about and "product" in then.about
        new, old = (each.about["product"] if is_named else each.generator for each in (now, then))
        if new != old and (is_named or "version" not in now.about):
            events.append(Event("source", f"{_begun(step)} tested {new} in place of {old}."))
    return events


def _begun(step: Step) -> str:
    return step.name[0].upper() + step.name[1:]


def _named(tests: list[str]) -> str:
    return listed(tests, _MOST_NAMED)
