"""Decides how each of a report's generators will be run again, before any source is opened."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from battery._config.claimed import TrustedClaim, imported
from battery._config.former import read_as_before
from battery._config.load import Request, is_yaml, load_request
from battery._config.model import READING_KEYS, RowEntry, RunConfig, SourceEntry
from battery._config.subject import build_subject
from battery._errors import BatteryError
from battery._plugins.claim import Claim
from battery._plugins.registry import Registry
from battery._plugins.source import Source, describe_source
from battery._report.phrases import printable
from battery._results.model import Report, Result, Run
from battery._runner.planning.runs import build_subjects
from battery._validation import validate
from battery._verify.trust import (
    UnrepeatableError,
    check_inert,
    check_plain_file,
    guarded_registry,
)

# All else in a report's config is dropped: it could write files, connect, or import code.
_SETTINGS = (
    "generators",
    "suite",
    "also",
    "only",
    "seeds",
    "parts",
    "alpha",
    "keep_going",
    "keep_samples",
    "entropy",
)
_RELEASES_WITHOUT_RECOGNISERS = ("0.1.0", "0.2.0")


@dataclass
class Repetition:
    entry: SourceEntry
    obstacle: BatteryError | None  # to running it from the report alone
    is_given: bool = False  # on the command line
    is_same_source: bool = True


@dataclass(frozen=True)
class Plan:
    config: RunConfig
    registry: Registry
    repetitions: list[Repetition]

    def request(self, repetition: Repetition, stored: Run) -> Request:
        """`stored` is one of its runs, which knows the suite where each source chose its own."""
        suite = self.config.suite or (stored.suite and f"{stored.suite}@{stored.edition}") or None
        if isinstance(suite, list):
            results = {result.position: result for result in stored.results}
            suite = [self._as_it_ran(row, results.get(n)) for n, row in enumerate(suite, 1)]
        changes = {"generators": [repetition.entry], "suite": suite, "retests": stored.retests}
        self.registry.suites.pinned = dict(stored.editions)
        return Request(self.config.model_copy(update=changes))

    def _as_it_ran(self, row: RowEntry, stored: Result | None) -> RowEntry:
        """A test that has gained a parameter since is set to do what it did without it."""
        if stored is None or (test := self.registry.tests.entries.get(row.test)) is None:
            return row
        former = {k: v for k, v in test.former_defaults.items() if k not in stored.params}
        return row.model_copy(update={"params": former | row.params})


def plan_verification(report: Report, sources: Sequence[str], options: dict[str, Any]) -> Plan:
    """`sources` and `options` are from the command line, so only they are trusted."""
    given = load_request(sources, options)
    config = _recorded_config(report, given.config)
    for entry in config.generators:
        if entry.dist and entry.dist.is_import:
            entry.dist = _given_again(entry.dist, given)
    registry = guarded_registry(given.config.plugins)
    registry.suites.pinned = {}  # a report that names no edition is of the first
    repetitions = [Repetition(entry, _obstacle(entry, registry)) for entry in config.generators]
    if given.config.generators:
        for subject in build_subjects(given, Registry(given.config.plugins)):
            _substitute(_place_of(subject.source, repetitions), subject.source, registry)
    for summary, repetition in zip(report.summaries, repetitions, strict=False):
        if repetition.obstacle and not isinstance(repetition.obstacle, UnrepeatableError):
            cause = str(repetition.obstacle).rstrip(".")
            raise BatteryError(
                printable(f"Cannot repeat {summary.generator}: {cause}. ")
                + "Give the source again, if you trust it: battery verify REPORT SOURCE"
            )
    return Plan(config, registry, repetitions)


def _recorded_config(report: Report, given: RunConfig) -> RunConfig:
    if not report.config:
        raise BatteryError("This report joins others with different settings. Verify each of them.")
    if (plugins := report.config.get("plugins")) and not given.plugins:
        raise BatteryError(
            f"The report was made with the plugin files {plugins}, which a report alone never "
            "loads. Give each again with --plugin, if you trust it."
        )
    settings = {key: value for key, value in report.config.items() if key in _SETTINGS}
    config = validate(RunConfig, settings, "The report's config")
    if any(entry.name is None for entry in config.generators):
        raise BatteryError("The report's config is damaged: a generator has no name.")
    if config.entropy:
        try:
            check_inert(config.entropy)
        except BatteryError as error:
            raise BatteryError(f"Cannot repeat the assessment: {error}.") from error
    if is_yaml(config.suite):
        try:
            check_plain_file(Path(str(config.suite)).expanduser())
        except BatteryError as error:
            raise BatteryError(f"Cannot read the report's suite: {error}.") from error
    if report.versions.get("rng-battery") in _RELEASES_WITHOUT_RECOGNISERS:
        for entry in config.generators:
            entry.unpredictable = entry.unpredictable or False
        outputs = {run.generator: run.source.output or "" for run in report.runs}.values()
        config.generators = list(map(read_as_before, config.generators, chain(outputs, repeat(""))))
    return config.model_copy(update={"jobs": given.jobs, "memory": given.memory})


def _given_again(recorded: Claim, given: Request) -> Claim:
    """A `py:` distribution, which is imported only if the user names it too."""
    named = [each.dist.name for each in (given.config, *given.config.generators) if each.dist]
    if recorded.name not in named:
        raise BatteryError(
            printable(f"The report's distribution is {recorded.name}, which runs code. ")
            + "A report alone never does. Give it again, if you trust it: "
            + printable(f"battery verify REPORT --dist {shlex.quote(recorded.name)}")
        )
    registry, base = Registry(given.config.plugins), given.base("generators")
    source = build_subject(SourceEntry(source=recorded.name), registry, base).source
    found = imported(recorded, lambda _: source)
    return TrustedClaim.model_construct(name=recorded.name, params={}, found=found)


def _obstacle(entry: SourceEntry, registry: Registry) -> BatteryError | None:
    try:
        subject = build_subject(entry, registry)
        for plugin in filter(None, [subject.source, *subject.views, subject.variate]):
            check_inert(plugin)
    except BatteryError as error:
        return error
    return None


def _place_of(source: Source, repetitions: list[Repetition]) -> Repetition:
    """The generator that this source is, or else the first that cannot run without one."""
    vacant = [repetition for repetition in repetitions if not repetition.is_given]
    params = describe_source(source)["params"]
    stated = {key: params[key] for key in params.keys() & source.model_fields_set}
    same = [
        repetition
        for repetition in vacant
        if repetition.entry.name == source.name
        and all(repetition.entry.params.get(key) == value for key, value in stated.items())
    ]
    needy = [repetition for repetition in vacant if repetition.obstacle]
    if places := same or needy or (vacant if len(repetitions) == 1 else []):
        return places[0]
    raise BatteryError(f"The report has no generator that {source.label()} could stand for.")


def _substitute(repetition: Repetition, source: Source, registry: Registry) -> None:
    """Put the user's source in the report's place. Of the report it takes only how to read it."""
    recorded = repetition.entry
    unset = type(source).model_fields.keys() - source.model_fields_set
    reading = {
        key: recorded.params[key] for key in recorded.params.keys() & unset & {*READING_KEYS}
    }
    entry = recorded.model_copy(update={"source": source, "name": None, "params": reading})
    subject = build_subject(entry, registry)
    for stage in filter(None, [*subject.views, subject.variate, subject.reference]):
        check_inert(stage)
    repetition.entry, repetition.obstacle, repetition.is_given = entry, None, True
    described = {"name": recorded.name, "params": recorded.params}
    repetition.is_same_source = describe_source(subject.source) == described
