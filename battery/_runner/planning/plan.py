"""All that is settled about a session before any source is read."""

from dataclasses import dataclass

from battery._config.load import Request
from battery._config.model import RunConfig
from battery._config.suite import Suite, extended, named_suite, requested_suite, select
from battery._entropy.request import check_request
from battery._errors import BatteryError
from battery._plugins.fields import locate
from battery._plugins.registry import Registry
from battery._results.model import Retests
from battery._runner.planning.fit import default_suite, is_endless, plan_suite
from battery._runner.planning.runs import PlannedRun, as_bytes, build_subjects, plan_runs
from battery._runner.planning.shares import without_idle_rows
from battery._runner.reading.open_source import OpenSource
from battery._verdict.baseline import StoredBaseline, load_baseline


@dataclass(frozen=True)
class Plan:
    request: Request
    registry: Registry
    suite: Suite | None  # None leaves the choice to each source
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
        suite = requested_suite(request, registry)
        suite = suite and select(suite, request.config.only)
        subjects = build_subjects(request, registry)
        if suite and suite.file.bytewise:
            subjects = list(map(as_bytes, subjects))
        groups = plan_runs(subjects, request.config, entropy)
        also = [named_suite(name, registry, request.where("also")) for name in request.config.also]
        for first, *_ in groups:
            if suite and not _applies(suite, first):
                raise BatteryError(
                    f"The suite {suite.name} needs a source that takes a seed, and {first.label} "
                    "takes none. See docs/sources.md for how a function or a program is given one."
                )
        return cls(
            request, registry, suite, list({s.name: s for s in also}.values()), groups, baseline
        )

    @property
    def config(self) -> RunConfig:
        return self.request.config

    def suite_for(self, run: PlannedRun, source: OpenSource) -> Suite:
        suite = self.suite
        if suite is None or (suite.file.only_for == "endless" and not is_endless(suite, source)):
            suite = select(default_suite(self.registry, source), self.config.only)
        suite = extended(suite, self.added_to(run))
        if any(row.entry.optional for row in suite.rows):
            return without_idle_rows(suite, plan_suite(suite, source))
        return suite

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


def _applies(suite: Suite, run: PlannedRun) -> bool:
    return suite.file.only_for != "seeded" or run.seed is not None
