"""A whole run, from a request to its report."""

import secrets
import time
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import UTC, datetime

from battery._config.load import Request
from battery._config.suite import Suite, requested_suite, select
from battery._errors import BatteryError, SourceError
from battery._plugins.registry import Registry
from battery._report.model import Explanation, Report, Result, Run, SourceFacts
from battery._runner import provenance
from battery._runner.access import Access
from battery._runner.execute import Control, Terms, interrupted
from battery._runner.findings import record_table
from battery._runner.fit import default_suite, plan_suite
from battery._runner.plan import Task, result_for
from battery._runner.schedule import Machine, run_tasks
from battery._runner.trials import Trial, build_subjects, build_trials
from battery._streams.values import blaming_source
from battery._verdict.generator import alpha_per_run, judge_generator, judge_report
from battery._verdict.run import judge_run


class Observer:
    """Told how a run is going. This one ignores it."""

    def show(self, title: str, done: float, overall: float) -> None:
        """`done` is the current run's progress and `overall` all runs', from 0 to 1."""


class Session:
    """Making one checks all that can be checked without reading a source."""

    def __init__(self, request: Request, observer: Observer | None = None) -> None:
        self.request, self.config = request, request.config
        self.registry = Registry(self.config.plugins)
        suite = requested_suite(request, self.registry)
        self.suite = suite and select(suite, self.config.only)
        subjects = build_subjects(request, self.registry)
        self.groups = build_trials(subjects, self.config, secrets.randbits(128))
        self._machine = Machine.of(self.config.jobs, self.config.memory)
        self._observer = observer or Observer()
        self._tests: dict[str, Explanation] = {}
        self._runs_done = 0
        self._interrupted = False

    def suite_for(self, access: Access) -> Suite:
        return self.suite or select(default_suite(self.registry, access), self.config.only)

    def run(self) -> Report:
        groups = [self._run_group(trials) for trials in self.groups]
        summaries = [judge_generator(runs, self.config.alpha) for runs, _ in groups]
        verdict, reason = judge_report(summaries)
        firsts = [trials[0] for trials in self.groups]
        config = provenance.settled_config(self.config, firsts, self.suite)
        if len(names := {suite.name for _, suite in groups}) == 1:
            config.setdefault("suite", names.pop())
        alone = (self.groups[0], self.request, groups[0][1], self.config.alpha)
        return Report(
            verdict=verdict,
            reason=reason,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            command=provenance.command(*alone) if len(groups) == 1 else None,
            config=config,
            versions=provenance.versions(self.registry),
            problems=self.registry.problems,
            interrupted=self._interrupted,
            summaries=summaries,
            runs=[run for runs, _ in groups for run in runs],
            tests=self._tests,
        )

    def _run_group(self, trials: Sequence[Trial]) -> tuple[list[Run], Suite]:
        outcomes = [self._run_trial(trial, len(trials), trial is trials[0]) for trial in trials]
        return [run for run, _ in outcomes], outcomes[0][1]

    def _run_trial(self, trial: Trial, siblings: int, is_first: bool) -> tuple[Run, Suite]:
        started = time.perf_counter()
        alpha = alpha_per_run(self.config.alpha, siblings)
        entry = trial.subject.description()
        with ExitStack() as stack:
            try:
                access = stack.enter_context(trial.open())
            except SourceError as error:
                if self.suite is None:
                    raise BatteryError(str(error)) from error
                suite, facts = self.suite, SourceFacts(entry=entry)
                results = [result_for(row, status="error", reason=str(error)) for row in suite.rows]
            else:
                suite = self.suite_for(access)
                results = self._run_suite(suite, access, trial, alpha, siblings)
                facts = access.facts(entry, with_sample=is_first)
        if is_first and not trial.subject.views:
            with blaming_source():
                facts.analysis = list(map(record_table, trial.subject.source.analyze(trial.seed)))
        for test in filter(None, (row.test for row in suite.rows)):
            self._tests[test.name] = Explanation(
                checks=test.summary(), failure_means=test.failure_means
            )
        self._runs_done += 1
        verdict, reason = judge_run(results, facts, self.registry.problems)
        run = Run(
            generator=trial.label,
            seed=trial.seed,
            part=trial.part,
            verdict=verdict,
            reason=reason,
            suite=suite.name,
            alpha=alpha,
            command=provenance.command(
                [trial], self.request, suite, self.config.alpha if trial.part else alpha
            ),
            seconds=round(time.perf_counter() - started, 3),
            source=facts,
            results=results,
        )
        return run, suite

    def _run_suite(
        self, suite: Suite, access: Access, trial: Trial, alpha: float, siblings: int
    ) -> list[Result]:
        plans = plan_suite(suite, access)
        tasks = [plan for plan in plans if isinstance(plan, Task)]
        results = {plan.id: plan for plan in plans if isinstance(plan, Result)}
        share = 1 / len(suite.rows)
        terms = Terms(alpha * share, share / siblings, access.key, access.length)
        control = Control()
        try:
            for result in run_tasks(tasks, access, terms, control, self._machine):
                if result:
                    results[result.id] = result
                    control.progress[result.id] = 1
                self._show_progress(f"{suite.name} on {trial.label}", tasks, control)
        except KeyboardInterrupt:
            self._interrupted = True
            results = {task.row.id: interrupted(task) for task in tasks} | results
        finally:
            control.stop.set()
        return [results[row.id] for row in suite.rows]

    def _show_progress(self, title: str, tasks: Sequence[Task], control: Control) -> None:
        spent = sum(task.cost * control.progress.get(task.row.id, 0) for task in tasks)
        done = spent / (sum(task.cost for task in tasks) or 1)
        self._observer.show(title, done, (self._runs_done + done) / sum(map(len, self.groups)))
