"""A whole run, from a request to its report."""

import secrets
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from battery._config.code_files import HashedCode
from battery._config.former import read_as_before
from battery._config.load import Request
from battery._errors import BatteryError
from battery._machine import release_freed_memory
from battery._plugins.registry import Registry
from battery._results.digest import run_name
from battery._results.model import Explanation, Report, Result, Run, new_id
from battery._runner import provenance
from battery._runner.checkpoint import FILE_NAME, Checkpoint, CheckpointError
from battery._runner.executing.assessment import ActiveAssessment
from battery._runner.executing.machine import Machine
from battery._runner.executing.run import CUT_SHORT, ActiveRun, Executor
from battery._runner.planning.plan import Plan
from battery._runner.reading.marks import overlaps
from battery._verdict.baseline import judge_against
from battery._verdict.entropy import judge_assessment, judge_assessments
from battery._verdict.generator import judge_generator, judge_report
from battery._verdict.run import judge_run
from battery._version import __version__
from battery.kernels._compilers import BYTES_EACH, compiling_on

_POLL_SECONDS = 0.1
_SECONDS_TO_CLOSE = 0.5
_DEFAULT_TIMEOUT = 60.0


class Observer:
    """Told how a run is going. This one ignores it."""

    def show(self, title: str, done: float, overall: float) -> None:
        """`done` is the current run's progress and `overall` all runs', from 0 to 1."""

    def failed(self, run: str, result: Result) -> None:
        """A test has failed, and the run goes on."""


class Session:
    """Making one checks all that can be checked without reading a source."""

    def __init__(
        self, request: Request, observer: Observer | None = None, registry: Registry | None = None
    ) -> None:
        self.request, self.config = request, request.config
        if self.config.resume and self.config.output is None:
            raise BatteryError("--resume needs the folder of the interrupted run: -o DIR.")
        self.registry = registry or Registry(self.config.plugins)
        self._paused = _last_saved(self.config.output) if self.config.resume else None
        self._resumed = Checkpoint(self.config.output, resume=True) if self.config.resume else None
        self._entropy = (self._resumed and self._resumed.entropy) or secrets.randbits(128)
        if self._resumed:
            self.registry.suites.pinned = self._resumed.editions
        self.plan = Plan.of(request, self.registry, self._entropy)
        self._as_given = self.plan
        if self._resumed and self._resumed.is_older:
            outputs = [self._resumed.output(first.key) for first, *_ in self.plan.groups]
            if len(outputs) != len(self.config.generators):  # a pattern named several files
                outputs = [""] * len(self.config.generators)
            former = list(map(read_as_before, self.config.generators, outputs))
            self.config = self.config.model_copy(update={"generators": former})
            self.request = replace(request, config=self.config)
            self.plan = Plan.of(self.request, self.registry, self._entropy)
        # In a comparison, one source's bad input is raised only after the report is saved.
        self.bad_input: BatteryError | None = None
        self._observer = observer or Observer()
        self._interrupted = self._stopped_early = False

    def run(self, folder: Path | None = None) -> Report:
        """Results are saved in `folder` as they come. Ctrl-C gives a partial report."""
        subjects = [(first.label, first.subject) for first, *_ in self.plan.groups]
        code = HashedCode(subjects, self._paused)
        with ExitStack() as stack:
            executor = self._executor(stack)
            checkpoint = stack.enter_context(closing(self._resumed or Checkpoint(folder)))
            editions = self.registry.suites.editions()
            checkpoint.begin(self._entropy, editions, provenance.settings(self._as_given))
            changed = threading.Event()
            kind = ActiveAssessment if self.config.entropy else ActiveRun
            groups = [
                [kind(run, len(runs), self.plan, executor, checkpoint, changed) for run in runs]
                for runs in self.plan.groups
            ]
            for first, *_ in self.plan.groups:
                if first.parts:
                    stack.enter_context(closing(first.parts))
            self._supervise([run for group in groups for run in group], executor, changed)
        report = self._report(groups, code)
        release_freed_memory()
        baseline = self.plan.baseline
        return judge_against(report, baseline) if baseline else report

    def _executor(self, stack: ExitStack) -> Executor:
        if self.config.scheduler is None:
            machine = Machine.of(self.config.jobs, self.config.memory, self.config.fail_fast)
            stack.enter_context(
                compiling_on(min(machine.jobs, machine.budget([]) // (2 * BYTES_EACH)))
            )
            return machine
        from battery._runner.cluster.client import connect

        return stack.enter_context(connect(self.plan))

    def _supervise(
        self, runs: Sequence[ActiveRun], executor: Executor, changed: threading.Event
    ) -> None:
        at_once = executor.runs_at_once(len(self.plan.suite.rows) if self.plan.suite else 10)
        # The parts of a source share one reading, and an assessment uses every core.
        takes_turns = self.config.parts or self.config.entropy
        waiting, active = deque(runs), list[ActiveRun]()
        try:
            while waiting or active:
                while waiting and len(active) < (1 if takes_turns else at_once):
                    active.append(waiting.popleft())
                    active[-1].start()
                self._show(active[0], len(runs) - len(waiting) - len(active), len(runs))
                changed.wait(_POLL_SECONDS)
                changed.clear()
                for run in list(active):
                    was_done = run.is_done
                    self._check(run, waiting)
                    if was_done:
                        active.remove(run)
                        if run.was_cut_short and self._stop_early(run, waiting):
                            return
        except KeyboardInterrupt:
            self._interrupted = True
        finally:
            for run in active:
                run.was_cut_short |= not self._interrupted and self._stopped_early
                run.abandon()
            for run in active[:1]:
                run.wait(_SECONDS_TO_CLOSE)

    def _stop_early(self, run: ActiveRun, waiting: deque[ActiveRun]) -> bool:
        """A control is meant to fail, so only its own runs end there."""
        self._stopped_early = True
        is_control = run.planned.subject.entry.expect == "fail"
        while waiting and (not is_control or waiting[0].planned.label == run.planned.label):
            waiting.popleft().was_cut_short = True
        return not is_control

    def _check(self, run: ActiveRun, waiting: deque[ActiveRun]) -> None:
        while run.failures:
            self._observer.failed(run.planned.key, run.failures.popleft())
        timeout = self.config.timeout or _DEFAULT_TIMEOUT
        if run.watch.longest_wait() > timeout:
            run.abandon(f"{run.planned.label} gave nothing for {timeout:g} s (see --timeout).")
        if run.is_done and run.fault and run.suite is None and not run.error:
            run.error = BatteryError(run.fault)
        if not (run.is_done and run.error):
            return
        is_its_own = isinstance(run.error, BatteryError) and not isinstance(
            run.error, CheckpointError
        )
        if len(self.plan.groups) == 1 or not is_its_own:
            raise run.error
        self.bad_input = self.bad_input or BatteryError(str(run.error))
        while waiting and waiting[0].planned.label == run.planned.label:
            waiting.popleft()

    def _show(self, run: ActiveRun, finished: int, total: int) -> None:
        title = f"{run.suite.name} on {run.planned.label}" if run.suite else run.planned.label
        title += f", beyond {run.looks[-1].end:,} values" if run.looks else ""
        done = run.progress()
        self._observer.show(title, done, (finished + done) / total)

    def _report(self, groups: Sequence[Sequence[ActiveRun]], code: HashedCode) -> Report:
        # Of the runs that never started, one stands for the rest.
        begun = [group[: sum(run.is_done for run in group) + 1] for group in groups]
        begun = [
            group[:-1] if len(group) > 1 and (group[-2].error or group[-2].was_cut_short) else group
            for group in begun
        ]
        records = [[self._record(run) for run in group] for group in begun]
        summaries = [
            judge_assessments(runs, self.registry.problems)
            if self.config.entropy
            else judge_generator(runs, self.config.alpha, _shared_data(group, runs))
            for group, runs in zip(begun, records, strict=True)
        ]
        verdict, reason = judge_report(summaries)
        suites = [run.suite for group in begun for run in group if run.suite]
        tests = {row.test.name: row.test for suite in suites for row in suite.rows if row.test}
        versions = provenance.versions(self.registry)
        if self._resumed and self._resumed.release != __version__:
            # Some results are in that release's words, which `verify` must not expect again.
            versions["rng-battery"] = f"{self._resumed.release} and {__version__}"
        return Report(
            verdict=verdict,
            reason=reason,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            id=new_id(),
            about=self.config.about,
            code_files=code.records(),
            command=provenance.command(groups[0], self.plan) if len(groups) == 1 else None,
            config=provenance.repeating_config(self.plan, groups),
            versions=versions,
            problems=self.registry.problems,
            interrupted=self._interrupted,
            stopped_early=self._stopped_early,
            summaries=summaries,
            runs=[run for runs in records for run in runs],
            tests={
                name: Explanation(
                    checks=test.summary(),
                    failure_means=test.failure_means,
                    failure_matters=test.failure_matters,
                )
                for name, test in tests.items()
            },
        )

    def _record(self, run: ActiveRun) -> Run:
        results, facts = run.results(), run.facts.model_copy(deep=run.was_abandoned)
        facts.recognitions = list(run.recognitions)
        if run.was_abandoned or run.fault:
            explained = any(r.status == "error" or r.skip_cause == "interrupted" for r in results)
            cause = run.fault or (CUT_SHORT if run.was_cut_short else "The run was interrupted.")
            facts.doubts += [] if explained else [cause]
        problems = self.registry.problems
        verdict, reason = (
            judge_assessment(run.entropy, [*problems, *facts.doubts])
            if run.entropy
            else judge_run(results, facts, problems, run.looks, self.config.parts)
        )
        if verdict == "fail" and run.advice:
            reason = f"{reason} {run.advice}"
        return Run(
            generator=run.planned.label,
            seed=run.planned.seed,
            part=run.planned.part,
            verdict=verdict,
            reason=reason,
            suite=run.suite.name if run.suite else "",
            edition=(run.suite and run.suite.edition) or 1,
            editions=run.editions,
            alpha=run.alpha,
            retests=self.plan.retests_in(run.suite) if run.suite else "growing",
            command=provenance.command([run], self.plan),
            seconds=run.seconds,
            source=facts,
            looks=list(run.looks),
            results=results,
            entropy=run.entropy,
        )


def _last_saved(folder: Path | None) -> float | None:
    try:
        return (folder / FILE_NAME).stat().st_mtime if folder else None
    except OSError:
        return None


def _shared_data(group: Sequence[ActiveRun], records: Sequence[Run]) -> list[str]:
    """A sentence for each seed or part that has data of an earlier one."""
    return [
        f"Field '{field}': {sentence}" if field else sentence
        for field in group[0].marks
        for sentence in _shared_in(field, group, records)
    ]


def _shared_in(field: str, group: Sequence[ActiveRun], records: Sequence[Run]) -> list[str]:
    pairs = zip(group, records, strict=True)
    marked = [(run.marks[field], record) for run, record in pairs if field in run.marks]
    sentences = []
    for overlap in overlaps([marks for marks, _ in marked]) if marked else []:
        first, second = (run_name(marked[index][1]) for index in (overlap.first, overlap.second))
        if overlap.places is None:
            sentences.append(f"{first.capitalize()} and {second} give the same values.")
        else:
            sentences.append(
                f"{second.capitalize()} repeats {first}: around its value {overlap.places[1]:,} "
                f"it has the same values as {first} has around value {overlap.places[0]:,}."
            )
    return sentences
