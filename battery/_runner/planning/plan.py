"""All that is settled about a session before any source is read."""

from dataclasses import dataclass, replace

from battery._config.load import Request
from battery._config.model import RunConfig
from battery._config.suite import (
    Suite,
    default_suites,
    extended,
    named_suite,
    requested_suite,
    select,
)
from battery._entropy.request import check_request
from battery._errors import BatteryError
from battery._plugins.fields import locate
from battery._plugins.registry import Registry
from battery._results.model import Retests
from battery._runner.planning.fit import default_suite, is_endless, plan_suite
from battery._runner.planning.runs import PlannedRun, as_bytes, build_subjects, plan_runs
from battery._runner.planning.shares import without_idle_rows
from battery._runner.planning.stages import (
    SHARE_OF_FIELDS_TOGETHER,
    Stage,
    joined,
    keeping,
    numbered,
)
from battery._runner.reading.fields import OpenTable, members_of
from battery._runner.reading.open_source import OpenSource
from battery._streams.feed import Fields
from battery._verdict.baseline import StoredBaseline, load_baseline


@dataclass(frozen=True)
class Plan:
    request: Request
    registry: Registry
    chosen: Suite | None  # None leaves the choice to each source
    suite: Suite | None  # those of its rows that `only` keeps, as far as that is known yet
    also: list[Suite]
    groups: list[list[PlannedRun]]  # the runs of each subject
    baseline: StoredBaseline | None

    @classmethod
    def of(cls, request: Request, registry: Registry, entropy: int) -> "Plan":
        """`entropy` gives the seeds that the config leaves open."""
        config = request.config
        baseline = None
        if config.baseline:
            baseline = load_baseline(
                locate(config.baseline, request.base("baseline")), config.output
            )
            if baseline.is_assessment != bool(config.entropy):
                command = "entropy" if baseline.is_assessment else "run"
                raise BatteryError(f"{baseline.path} is a baseline for `battery {command}`.")
        if config.entropy:
            check_request(request)
        suite = chosen = requested_suite(request, registry)
        subjects = build_subjects(request, registry)
        if suite and suite.file.bytewise:
            subjects = list(map(as_bytes, subjects))
        groups = plan_runs(subjects, request.config, entropy)
        # The rows of a table's fields get their ids and positions only when it is read.
        is_of_fields = chosen and Fields.kind in chosen.file.default_for
        if chosen and not (is_of_fields or any(subject.may_have_fields for subject in subjects)):
            suite = select(chosen, request.config.only)
        also = [named_suite(name, registry, request.where("also")) for name in request.config.also]
        for first, *_ in groups:
            if suite and not _applies(suite, first):
                raise BatteryError(
                    f"The suite {suite.name} needs a source that takes a seed, and {first.label} "
                    "takes none. See docs/sources.md for how a function or a program is given one."
                )
        return cls(
            request,
            registry,
            chosen,
            suite,
            list({s.name: s for s in also}.values()),
            groups,
            baseline,
        )

    @property
    def config(self) -> RunConfig:
        return self.request.config

    def stages_for(self, run: PlannedRun, source: OpenSource) -> tuple[Suite, list[Stage]]:
        """The run's suite as its report gives it, and the stages in which that is carried out."""
        together = self._suite_of_fields(source)
        if together is None:
            source = members_of(source)[""]
            own = select(self._own_suite(source), self.config.only)
            suite = _without_idle(extended(own, self.added_to(run)), source)
            return suite, [Stage(suite, source)]
        members, added = members_of(source), self.added_to(run)
        share = (1 - SHARE_OF_FIELDS_TOGETHER) / len(members)
        stages = [
            Stage(extended(self._own_suite(member), added), member, share, key)
            for key, member in members.items()
        ]
        if stages[0].suite.file.grow:
            raise BatteryError(f"The suite {stages[0].suite.name} tests one field at a time.")
        stages = numbered([*stages, Stage(together, source, SHARE_OF_FIELDS_TOGETHER)])
        is_default = all(self._is_default(member) for member in members.values())
        name = together if is_default else stages[0].suite
        stages = keeping(stages, select(joined(stages, name), self.config.only))
        stages = [
            replace(stage, suite=_without_idle(stage.suite, stage.source)) for stage in stages
        ]
        return joined(stages, name), stages

    def _suite_of_fields(self, source: OpenSource) -> Suite | None:
        """Columns that are read as one stream get it only by default, or if it is named."""
        if not isinstance(source, OpenTable):
            return None
        if self.chosen and Fields.kind in self.chosen.file.default_for:
            return self.chosen
        suite, pinned = default_suites(self.registry, Fields.kind)[0], self.registry.suites.pinned
        # A run that is resumed may be older than that suite.
        is_due = (pinned is None or suite.name in pinned) and "" in source.members
        return (
            suite
            if "" not in source.members or (is_due and self._is_default(source.members[""]))
            else None
        )

    def _is_default(self, source: OpenSource) -> bool:
        suite = self.chosen
        if suite is None or Fields.kind in suite.file.default_for:
            return True
        return suite.file.only_for == "endless" and not is_endless(suite, source)

    def _own_suite(self, source: OpenSource) -> Suite:
        is_default = self._is_default(source)
        return (
            default_suite(self.registry, source) if is_default or not self.chosen else self.chosen
        )

    def keeps_samples(self, run: PlannedRun) -> bool:
        """Values may be secrets, unless they were made from the seed that the report gives."""
        return self.config.keep_samples or run.seed is not None

    def retests_in(self, suite: Suite) -> Retests:
        return self.config.retests or suite.file.retests

    def stops_at(self, run: PlannedRun, row_id: str) -> bool:
        """Whether this failure ends the run. One that the baseline knows decides nothing."""
        if not self.config.fail_fast:
            return False
        if self.baseline is None or run.subject.entry.expect == "fail":
            return True
        olds = self.baseline.generators
        olds = (
            olds
            if len(olds) == len(self.groups) == 1
            else [o for o in olds if o.label == run.label]
        )
        if not any(old.summary.verdict == "fail" for old in olds):
            return True
        return any(row.id == row_id for old in olds for row in old.having("pass"))

    def added_to(self, run: PlannedRun) -> list[Suite]:
        """The suites of `also` run once for each subject, with its first seed or part."""
        return [
            other
            for other in self.also
            if run.is_first
            and _applies(other, run)
            and not (self.suite and self.suite.name == other.name)
        ]


def _without_idle(suite: Suite, source: OpenSource) -> Suite:
    has_optional = any(row.entry.optional for row in suite.rows)
    return without_idle_rows(suite, plan_suite(suite, source)) if has_optional else suite


def _applies(suite: Suite, run: PlannedRun) -> bool:
    return suite.file.only_for != "seeded" or run.seed is not None
