"""Runs one test, with its retests, and turns whatever happens into a result."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.typing import NDArray

from battery._config.suite import Row
from battery._errors import (
    BatteryError,
    CancelledError,
    NoRewindError,
    NotApplicableError,
    OutOfDataError,
    SourceError,
    describe,
)
from battery._results.model import Reading, Result, Retests, Statistic, Status
from battery._runner.executing.findings import Findings, InvalidFindingError, collect
from battery._runner.planning.tasks import Task, bits_seen, result_for, short_of_data
from battery._streams import forms
from battery._streams.feed import Blocks
from battery._streams.stream import Counts, Stream, spread_out
from battery._verdict.statistic import MOST_RETESTS, decisive_tail, judge, settle

# How far beyond its declared need a test may read before it is taken to be stuck.
_OVERRUN_FACTOR = 20
_OVERRUN_ITEMS = 1 << 22
_PIECE_SECONDS = 0.15
_WORTH_A_JUMP = 1 << 21  # values
_MOST_PIECES = 32  # since the counts of all are held until the last has ended
# The CPU time of each task and piece, which benchmarks/scaling.py listens to.
TRACE = logging.getLogger("battery.trace")
_NO_FRESH_DATA = "It is extreme but not decisive, and no fresh data is left for a retest."


@dataclass
class Progress:
    """How a run watches and stops its tasks."""

    stop: threading.Event = field(default_factory=threading.Event)
    done: dict[str, float] = field(default_factory=dict)  # from 0 to 1, by id


@dataclass(frozen=True)
class Jumps:
    """Given to a task that reads for itself from a source that can jump."""

    # If there are other cores: the results of pieces, and the CPU seconds spent on those cores.
    run_all: Callable[[Sequence[Callable[[], Any]]], tuple[list[Any], float]] | None


def execute(
    task: Task,
    values: Blocks,
    progress: Progress,
    values_from: Callable[[int], Blocks],
    jumps: Jumps | None = None,
) -> Result:
    """`values_from` reads the source again, which with `jumps` costs nothing."""
    started = time.thread_time()
    if task.row.entry.spread:
        whole = Stream(values, task.output, 0)
        values, jumps = spread_out(whole, task.values_for(task.allowance), task.values), None
    stream = _TaskStream(task, values, progress, values_from, jumps)
    result = _Execution(task, stream).run()
    result.seconds = round(time.thread_time() - started + stream.seconds_elsewhere, 4)
    TRACE.debug("task", extra={"row": task.row.id, "seconds": result.seconds})
    return result


def interrupted(row: Row, reason: str = "The run was interrupted.") -> Result:
    return result_for(row, status="skipped", skip_cause="interrupted", reason=reason)


class _TaskStream(Stream):
    """Reports its progress, and ends a task that is stopped or stuck."""

    def __init__(
        self,
        task: Task,
        values: Blocks,
        progress: Progress,
        values_from: Callable[[int], Blocks],
        jumps: Jumps | None = None,
    ) -> None:
        self._task, self._progress = task, progress
        self._values_from = values_from
        # Other forms depend on their place in the stream, or cut values apart.
        self._jumps = jumps if task.test.reads == "value" else None
        items = forms.convert(task.test.reads, task.output, values, task.key)
        super().__init__(items, task.output, task.allowance, task.origin)
        self.memory = max(task.memory, task.needs.memory)
        self.shows_values = task.keeps_samples
        self.reading_start = 0
        self.seconds_elsewhere = 0.0

    def _next_block(self) -> NDArray[Any]:
        if self._progress.stop.is_set():
            raise CancelledError
        allowance = self._task.allowance
        if self.position - self.reading_start > _OVERRUN_FACTOR * allowance + _OVERRUN_ITEMS:
            raise RuntimeError(f"it declared a need of {allowance:,} items and read on and on")
        self._progress.done[self._task.row.id] = min(1, self.position / (allowance or 1))
        return super()._next_block()

    def return_to(self, position: int) -> None:
        if not self._task.needs.rereads or self._task.test.reads != "value":
            return super().return_to(position)
        self._restart(self._values_from(position), position)

    def skip(self, count: int) -> None:
        if self._jumps and count >= _WORTH_A_JUMP:
            self._restart(self._values_from(self.position + count), self.position + count)
        else:
            super().skip(count)

    def split(
        self,
        work: Callable[[Stream, int, int], Counts],
        count: int,
        *,
        overlap: int = 0,
        multiple: int = 1,
    ) -> list[Counts]:
        task, run_all = self._task, self._jumps.run_all if self._jumps else None
        pieces = min(_MOST_PIECES, int(task.cost * count / task.allowance / _PIECE_SECONDS))
        step = -(-(count - overlap) // (max(1, pieces) * multiple)) * multiple
        if run_all is None or pieces < 2 or step < 16 * overlap:
            return super().split(work, count)
        first, finished = self.position, list[int]()

        def run_piece(start: int) -> Counts:
            began, length = time.thread_time(), min(step + overlap, count - start)
            values = self._values_from(first + start)
            piece = _TaskStream(task, values, Progress(self._progress.stop), self._values_from)
            piece.position = piece.reading_start = first + start
            counts = work(piece, start, length)
            finished.append(length)
            self._progress.done[task.row.id] = min(1, (first + sum(finished)) / task.allowance)
            TRACE.debug("piece", extra={"row": task.row.id, "seconds": time.thread_time() - began})
            return counts

        starts = range(0, count - overlap, step)
        results, seconds = run_all([partial(run_piece, start) for start in starts])
        self.seconds_elsewhere += seconds
        self._restart(self._values_from(first + count), first + count)
        return results


class _Execution:
    def __init__(self, task: Task, stream: _TaskStream) -> None:
        self._task, self._stream = task, stream

    def _read(self) -> Findings:
        self._stream.reading_start = self._stream.position
        return collect(self._task.test.run(self._stream), self._task)

    def run(self) -> Result:
        task, row = self._task, self._task.row
        try:
            found = self._read()
            words = task.values_for(self._stream.position)
            reason = self._retest(list(found.statistics.values()))
            for name, bound in found.bounds.items():
                if (statistic := found.statistics[name]).status == "pass":
                    statistic.ruled_out = bound(decisive_tail(statistic))
        except OutOfDataError:
            words = task.values_for(self._stream.position)
            return short_of_data(task, max(task.allowance, self._stream.position + 1), words=words)
        except NotApplicableError as error:
            return result_for(row, status="skipped", skip_cause="not_applicable", reason=str(error))
        except CancelledError:
            return interrupted(row)
        except BatteryError:
            raise
        except (Exception, SystemExit) as error:
            return result_for(row, status="error", reason=self._blame(error))
        statuses = {statistic.status for statistic in found.statistics.values()}
        status: Status = "fail" if "fail" in statuses else "pass" if not reason else "suspect"
        return result_for(
            row,
            status=status,
            reason=reason if status == "suspect" else "",
            words=words,
            has_read_all=words == task.length,
            retest_words=task.values_for(self._stream.position) - words,
            bits_seen=bits_seen(task.test.reads, task.needs, task.output),
            statistics=list(found.statistics.values()),
            charts=found.charts,
            tables=found.tables,
            remarks=found.remarks,
            is_indirect=task.is_indirect,
        )

    def _blame(self, error: BaseException) -> str:
        if isinstance(error, SourceError):
            return f"The source failed: {error}"
        test = type(self._task.test)
        what = "returned" if isinstance(error, InvalidFindingError) else "raised"
        detail = error if isinstance(error, InvalidFindingError) else describe(error)
        return f"Test {test.name} ({test.__name__}) {what} {detail}"

    def _retest(self, statistics: list[Statistic]) -> str:
        """Give each statistic its status, and return why any had to stay suspect."""
        for statistic in statistics:
            statistic.alpha = self._task.alpha / len(statistics)
            statistic.is_final = self._task.is_final
        rule = self._task.retests
        doubtful = _still_doubtful(statistics, rule)
        obstacle = f"It stayed extreme, but not decisively, through {MOST_RETESTS[rule]} retests."
        for _ in range(MOST_RETESTS[rule]):
            if not doubtful or any(statistic.status == "fail" for statistic in statistics):
                break
            try:
                fresh = self._read_fresh().statistics
            except (OutOfDataError, NoRewindError):
                obstacle = _NO_FRESH_DATA
                break
            except NotApplicableError:
                obstacle = obstacle if doubtful[0].retests else _NO_FRESH_DATA
                continue
            # A test that gives up on degenerate data says so with a statistic of another name.
            for statistic in [s for s in doubtful if s.name in fresh]:
                measured = fresh[statistic.name].model_dump(include=set(Reading.model_fields))
                statistic.retests.append(Reading(**measured))
            doubtful = _still_doubtful(doubtful, rule)
        share = self._task.share / len(statistics)
        for statistic in doubtful:
            statistic.status = settle([statistic, *statistic.retests], share)
        return obstacle if any(statistic.status == "suspect" for statistic in doubtful) else ""

    def _read_fresh(self) -> Findings:
        task, length = self._task, self._task.length
        if task.is_final or (
            length is not None
            and task.values_for(self._stream.position) + 0.9 * task.values > length
        ):
            raise OutOfDataError
        self._stream.reading += 1
        return self._read()


def _still_doubtful(statistics: list[Statistic], rule: Retests) -> list[Statistic]:
    doubtful = []
    for statistic in statistics:
        judgement = judge(
            [statistic, *statistic.retests], statistic.alpha, rule, statistic.is_final
        )
        if judgement == "retest":
            doubtful.append(statistic)
        else:
            statistic.status = judgement
    return doubtful
