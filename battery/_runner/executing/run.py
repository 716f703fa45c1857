"""One suite on one stream, in a thread of its own so that it can be left behind."""

import ctypes
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, Protocol

from battery._config.suite import Growth, Suite
from battery._entropy.advice import advice_for_noise
from battery._errors import BatteryError, SourceError
from battery._results.entropy import Entropy
from battery._results.model import Look, Result, SourceFacts, Table
from battery._results.recognition import Recognition
from battery._runner.checkpoint import Checkpoint
from battery._runner.executing.findings import record_table
from battery._runner.executing.recognition import recognise_fields
from battery._runner.executing.task import Progress, interrupted
from battery._runner.planning import growth
from battery._runner.planning.fit import plan_suite
from battery._runner.planning.plan import Plan
from battery._runner.planning.runs import PlannedRun
from battery._runner.planning.shares import with_shares
from battery._runner.planning.stages import Stage
from battery._runner.planning.tasks import Task, for_parts, result_for
from battery._runner.reading.fields import OpenTable, members_of
from battery._runner.reading.marks import Marks
from battery._runner.reading.open_source import OpenSource
from battery._streams.distribution import not_restated
from battery._streams.values import blaming_source
from battery._streams.watchdog import Watchdog
from battery._verdict.generator import alpha_per_run

CUT_SHORT = "The run was stopped at the first failure."


class _Unwind(BaseException):
    """Raised in a run's thread from outside, so that it closes its source."""


class Executor(Protocol):
    """Where tests run: this machine's cores, or a cluster."""

    def runs_at_once(self, tests: int) -> int: ...

    def run(
        self, tasks: Sequence[Task], planned: PlannedRun, source: OpenSource, progress: Progress
    ) -> Generator[Result | None, None, None]:
        """Yield results as they come, and None now and then so that the caller can stop."""


class ActiveRun:
    def __init__(
        self,
        planned: PlannedRun,
        siblings: int,
        plan: Plan,
        executor: Executor,
        checkpoint: Checkpoint,
        changed: threading.Event,
    ) -> None:
        """`siblings` counts its subject's runs. `changed` is set at a failure, and at the end."""
        self.planned, self.suite = planned, plan.suite
        self.alpha = alpha_per_run(plan.config.alpha, siblings)
        self.facts = SourceFacts(entry=planned.subject.description())
        self.looks: list[Look] = []
        self.marks: dict[str, Marks] = {}  # by field
        self.editions: dict[str, int] = {}  # of the suites that a table's fields were given
        self.entropy: Entropy | None = None  # of an assessment
        self.recognitions: list[Recognition] = []
        self.advice = ""  # in case it fails
        self.failures: deque[Result] = deque()  # that the session has yet to see
        self.watch = Watchdog()
        self.error: BaseException | None = None  # bad input, or a bug
        self.fault = ""  # of the source
        self.is_done = self.was_cut_short = False
        self.seconds = 0.0
        self._siblings, self._plan, self._executor = siblings, plan, executor
        self._checkpoint, self._changed = checkpoint, changed
        self._results: dict[str, Result] = {}
        self._tasks: Sequence[Task] = []
        self._progress = Progress()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        self._started = time.monotonic()
        self._thread.start()

    def abandon(self, fault: str = "") -> None:
        """Stop, for a fault of the source or, without one, because the user said so."""
        self.fault = self.fault or fault
        self._stop.set()
        self._progress.stop.set()
        self.is_done = True

    @property
    def was_abandoned(self) -> bool:
        return self._stop.is_set() or not self.is_done

    def wait(self, seconds: float) -> None:
        """Give an abandoned run time to close its source."""
        if self._thread.is_alive():
            self._thread.join(seconds)
        if self._thread.is_alive() and self.planned.subject.source.runs_code:
            # It is waiting for a silent program, which must not outlive `battery.run`.
            thread = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Unwind))
            self._thread.join(2 * seconds)

    def progress(self) -> float:
        tasks, fractions = self._tasks, self._progress.done
        spent = sum(task.cost * fractions.get(task.row.id, 0) for task in tasks)
        return spent / (sum(task.cost for task in tasks) or 1)

    def results(self) -> list[Result]:
        """One for each row, whether or not the run got that far."""
        results = [
            self._results.get(row.id)
            or (result_for(row, status="error", reason=self.fault) if self.fault else None)
            or (interrupted(row, CUT_SHORT) if self.was_cut_short else interrupted(row))
            for row in (self.suite.rows if self.suite else [])
        ]
        parts = self.planned.parts.count if self.planned.parts else 1
        return [for_parts(result, parts, self.facts.bits) for result in results]

    def _work(self) -> None:
        try:
            with self.planned.open(self.watch, self._siblings) as source:
                self._test(source)
        except SourceError as error:
            self.fault = str(error)
        except _Unwind:
            pass
        except BaseException as error:
            self.error = error
            if isinstance(error, BatteryError):
                self.fault = str(error)
        finally:
            self.seconds = round(time.monotonic() - self._started, 3)
            self.is_done = True
            self._changed.set()

    def _test(self, source: OpenSource) -> None:
        planned, checkpoint = self.planned, self._checkpoint
        self.suite, stages = self._plan.stages_for(planned, source)
        if isinstance(source, OpenTable):
            self.editions = {s.suite.name: s.suite.edition for s in stages if s.suite.edition}
        members = members_of(source)
        with_sample = planned.is_first and self._plan.keeps_samples(planned)
        self.facts = source.facts(self.facts.entry, with_sample)
        if only := members.get(""):
            self.advice = advice_for_noise(planned.subject, planned.seed, only.feed, only.head)
        # A large file is hashed beside the tests, so only a resumed run waits for that here.
        if checkpoint.knows(planned.key):
            checkpoint.check_input(planned.key, source.identity())
        registry, unpredictable = self._plan.registry, planned.subject.entry.unpredictable
        self.recognitions = recognise_fields(
            members, registry, unpredictable, self.alpha, planned.part
        )
        for stage in stages:
            if stage.suite.file.grow and not stage.source.feed.obstacle:
                self._grow(stage.suite, stage.suite.file.grow, stage.source)
            elif not (self._stop.is_set() or self.was_cut_short):
                self._look(stage, source, 0, self.alpha, self._results, self._stop.is_set)
        if self._stop.is_set():
            return
        if self.was_cut_short:  # without reading on, or waiting for a long file's hash
            self.facts = source.facts(self.facts.entry, with_sample)
            return
        if not source.agrees_with(checkpoint.mark(planned.key)):
            raise checkpoint.changed_input(planned.key)
        source.feed.digest()
        for key, member in members.items():
            words = (r.words for r in self._results.values() if r.field == key and not r.added_from)
            if marks := member.marks((planned.part and member.length) or max(words, default=0)):
                self.marks[key] = marks
        self.facts = source.facts(self.facts.entry, with_sample)
        self.facts.doubts = not_restated(self.facts.doubts, self._results.values())
        if planned.is_first and not planned.subject.views:
            self.facts.analysis = self._analysis()

    def _analysis(self) -> list[Table]:
        try:
            with blaming_source(), self.watch.timing():
                return list(
                    map(record_table, self.planned.subject.source.analyze(self.planned.seed))
                )
        except (SourceError, BatteryError) as error:
            self.facts.notes.append(f"The generator's own analysis failed: {error}")
            return []

    def _look(
        self,
        stage: Stage,
        whole: OpenSource,
        number: int,
        alpha: float,
        results: dict[str, Result],
        should_stop: Callable[[], bool],
    ) -> None:
        """Fill `results`, with those of the checkpoint first. A stage may read part of `whole`."""
        suite, source = stage.suite, stage.source
        checkpoint, key = self._checkpoint, self.planned.key
        plans = plan_suite(suite, source)
        results |= {plan.id: plan for plan in plans if isinstance(plan, Result)}
        results |= checkpoint.results(key, number)
        terms: dict[str, Any] = {
            "key": source.key,
            "keeps_samples": self._plan.keeps_samples(self.planned),
            "retests": self._plan.retests_in(suite),
        }
        tasks = with_shares(suite, plans, alpha * stage.share, int(self._siblings / stage.share))
        tasks = [task for task in tasks if task.row.id not in results]
        self._tasks = [replace(task, length=source.length, **terms) for task in tasks]
        self._progress = progress = Progress()
        if any(map(self._ends_the_run, results.values())):
            return
        outcomes = self._outcomes(source)
        try:
            for result in outcomes:
                if should_stop():
                    return
                if result:
                    if not checkpoint.knows(key):
                        checkpoint.check_input(key, whole.identity())
                    checkpoint.save(key, number, result, whole.mark())
                    results[result.id] = result
                    progress.done[result.id] = 1
                    if self._ends_the_run(result):
                        return
        finally:
            progress.stop.set()
            outcomes.close()

    def _outcomes(self, source: OpenSource) -> Generator[Result | None, None, None]:
        progress = self._progress
        for reseeds in (False, True):
            tasks = [task for task in self._tasks if task.needs.reseeds == reseeds]
            yield from self._executor.run(tasks, self.planned, source, progress)

    def _ends_the_run(self, result: Result) -> bool:
        """Tell the session of a failure, and say whether `fail_fast` stops at it."""
        if result.status == "fail":
            self.failures.append(result)
            self._changed.set()
            self.was_cut_short = self._plan.stops_at(self.planned, result.id)
        return self.was_cut_short

    def _grow(self, suite: Suite, grow: Growth, source: OpenSource) -> None:
        config = self._plan.config
        seconds = config.time or (None if self.planned.subject.entry.limit else grow.seconds)
        deadline = self._started + seconds if seconds else float("inf")
        source.look_ahead(2 * grow.start)
        for number, (start, end) in enumerate(growth.spans(grow.start, source.length)):
            began, alpha = time.monotonic(), self.alpha * growth.share_of_alpha(number)
            results = {} if number else self._results

            def should_stop(is_optional: bool = number > 0) -> bool:
                return self._stop.is_set() or (is_optional and time.monotonic() > deadline)

            if (stretch := source.stretch(start, end)) is None:
                return
            with closing(stretch):
                self._look(Stage(suite, stretch), source, number, alpha, results, should_stop)
            took = time.monotonic() - began
            failed = [row.id for row in suite.rows if _has(results, row.id, "fail")]
            broken = [row.id for row in suite.rows if _has(results, row.id, "error")]
            is_whole = len(results) == len(suite.rows) and stretch.length == end - start
            # Of a look that time or data cut short, only what went wrong counts.
            for row_id in results if is_whole else [*failed, *broken]:
                self._results[row_id] = results[row_id]
            for row_id in failed:
                results[row_id].first_failed_at = end
            if is_whole or failed:
                self.looks.append(
                    Look(start=start, end=end, alpha=alpha, failed=failed, seconds=round(took, 3))
                )
            suite = replace(suite, rows=[row for row in suite.rows if not row.added_from])
            if config.keep_going:
                suite = replace(suite, rows=[row for row in suite.rows if row.id not in failed])
            has_failed = not suite.rows if config.keep_going else bool(failed)
            is_over = has_failed or broken or not is_whole or self.was_cut_short
            if is_over or time.monotonic() + 1.5 * took > deadline:
                return


def _has(results: dict[str, Result], row_id: str, status: str) -> bool:
    return row_id in results and results[row_id].status == status
