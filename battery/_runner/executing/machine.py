"""Spreads a run's tasks over this machine's cores, within a memory budget."""

import math
import queue
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from battery._errors import BatteryError
from battery._machine import container_memory, installed_memory, usable_cores
from battery._results.model import Result
from battery._runner.executing.pool import Pool
from battery._runner.executing.task import Jumps, Progress, execute
from battery._runner.planning.runs import PlannedRun
from battery._runner.planning.tasks import Task
from battery._runner.reading import recording, window
from battery._runner.reading.open_source import OpenSource
from battery._streams.feed import LONG_BLOCK_BYTES
from battery._verdict.statistic import MOST_RETESTS
from battery._wording import byte_size

_SHORT_CHUNK_BYTES = 1 << 20
# The interpreter, the compiler and the buffers, before any test holds anything.
_BASE_BYTES = 300_000_000 + window.FEWEST_CHUNKS * _SHORT_CHUNK_BYTES + recording.MEMORY_BYTES
_BYTES_PER_TEST = 2 << 20
_LONG_BLOCKS_PER_TEST = 3  # one that is read, one that is made, and scratch space
_LONG_VALUES = 1 << 23  # from which a reading takes long blocks
_USABLE_SHARE = 0.8  # the allocator holds on to some of what finished tests have freed
_DEFAULT_BYTES = 5_500_000_000
_MOST_WINDOW_BYTES = 256 << 20
_FAST_BYTES_PER_SECOND = 5e8  # a slower source may well hold Python's lock as it works
_SHARED_BYTES_PER_SECOND = 1e10  # at which a test gets values that another core made
_LEAN_BYTES_PER_SECOND = 3e10  # the same, among tests that leave those values in the cache
_LEAN_READING = 16  # times the bytes that a test holds
_APART_MARGIN = 1.1
_MOST_BYTES_APART = 64 << 20
_SHORT_SECONDS, _LONG_SECONDS = 0.02, 0.2
_STAGE_BITS = 3  # each stage reads up to 2^3 times as far as the one before
_KEPT_RETESTS = 3  # for which a pipe is kept, if a test must wait for memory
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Machine:
    jobs: int
    memory: int | None  # the user's limit for the whole process
    is_hasty: bool = False  # wants a first failure soon, rather than the last result

    @classmethod
    def of(cls, jobs: int | None, memory: int | None, is_hasty: bool = False) -> "Machine":
        return cls(jobs or usable_cores(), memory, is_hasty)

    def runs_at_once(self, tests: int) -> int:
        return 1

    def run(
        self, tasks: Sequence[Task], planned: PlannedRun, source: OpenSource, progress: Progress
    ) -> Generator[Result | None, None, None]:
        rereading = [task for task in tasks if task.needs.rereads]
        for stage in self._stages([task for task in tasks if not task.needs.rereads], source):
            lean = self._lean(stage, source)
            budget, rest = self.budget(stage), [task for task in stage if task not in lean]
            if rest:
                strategy = self._apart if self._is_better_apart(rest, source) else self._together
                yield from strategy(rest, source, progress, budget)
            if lean:
                yield from self._together(lean, source, progress, budget)
        for task in rereading:  # one at a time, since more memory means fewer readings
            yield from self._apart([self.with_memory(task)], source, progress, self.budget([task]))

    def with_memory(self, task: Task) -> Task:
        """A test that `rereads` may fill all that its blocks leave."""
        blocks = self.jobs * _LONG_BLOCKS_PER_TEST * LONG_BLOCK_BYTES
        return replace(task, memory=self.budget([task]) - blocks)

    def budget(self, tasks: Sequence[Task]) -> int:
        """The bytes that running tests may hold between them. Refuses a test that cannot fit."""
        installed, container = installed_memory(), container_memory()
        limits = {"this machine has": installed, "this container has": container}
        whose, ceiling = min(
            (
                (whose, size)
                for whose, size in (limits | {"the limit is": self.memory}).items()
                if size
            ),
            key=lambda pair: pair[1],
        )
        for task in tasks:
            if (needed := _footprint(task) + _BASE_BYTES) > ceiling:
                raise BatteryError(
                    f"Test {task.row.id} needs {byte_size(needed)} of memory, "
                    f"and {whose} {byte_size(ceiling)}."
                )
        # The writer of a pipe, and temporary files, may share a container's memory.
        modest = min(_DEFAULT_BYTES, installed // 2, (container or installed) * 3 // 4)
        usual = (ceiling if self.memory else modest) - _BASE_BYTES
        return max([int(_USABLE_SHARE * usual), *map(_footprint, tasks)])

    def _stages(self, tasks: list[Task], source: OpenSource) -> list[list[Task]]:
        """Tests that share a reading end late, so in haste the short ones get their own first."""
        if not tasks:
            return []
        if not (self.is_hasty and source.feed.replayable) or self._is_better_apart(tasks, source):
            return [tasks]
        stages: dict[int, list[Task]] = {}
        for task in sorted(tasks, key=lambda task: task.values):
            stages.setdefault(task.values.bit_length() // _STAGE_BITS, []).append(task)
        return list(stages.values())

    def _lean(self, tasks: list[Task], source: OpenSource) -> list[Task]:
        """The tasks that read much and hold little, if they gain by a shared reading of their own.

        They can all run at once and still leave room for long blocks, which the others would not.
        """
        lean = [task for task in tasks if _is_lean(task, source.head.itemsize)]
        if self.is_hasty or len(lean) < 2 or not _is_fast(source):
            return []
        apart, together = self._seconds(lean, source, _LEAN_BYTES_PER_SECOND)
        longest = max(task.cost for task in lean)  # which can no longer be split among the cores
        return lean if apart > _APART_MARGIN * max(together, longest) else []

    def _is_better_apart(self, tasks: Sequence[Task], source: OpenSource) -> bool:
        """Whether making the values again for each test will beat passing them around."""
        if not source.feed.replayable:
            return False
        if source.length is not None and source.length <= 1 << 16:
            return True
        if not _is_fast(source):
            return False
        apart, together = self._seconds(tasks, source, _SHARED_BYTES_PER_SECOND)
        return apart <= _APART_MARGIN * together

    def _seconds(
        self, tasks: Sequence[Task], source: OpenSource, shared_bytes_per_second: float
    ) -> tuple[float, float]:
        """How long the tasks would take apart, and how long together."""
        speed = source.values_per_second or math.inf
        total, longest = sum(task.values for task in tasks), max(task.values for task in tasks)
        testing = sum(task.cost for task in tasks)
        sharing = longest / speed + total * source.head.itemsize / shared_bytes_per_second
        together = max((testing + sharing) / self.jobs, longest / speed)
        return (testing + total / speed) / self.jobs, together

    def _apart(
        self, tasks: Sequence[Task], source: OpenSource, progress: Progress, budget: int
    ) -> Iterator[Result | None]:
        """Each test reads the source for itself."""
        pool, outcomes = Pool(budget, progress.stop), _Outcomes()
        jumps = Jumps(pool.run_all if self.jobs > 1 else None) if source.can_jump else None

        def size(task: Task) -> int:
            with_long_blocks = _footprint(task) + _LONG_BLOCKS_PER_TEST * LONG_BLOCK_BYTES
            is_long = task.values >= _LONG_VALUES and with_long_blocks <= budget
            return with_long_blocks if is_long else _footprint(task)

        def work(task: Task) -> Result:
            is_long = size(task) > _footprint(task)
            values = source.values_from(0) if task.needs.rereads else source.values(is_long=is_long)
            return execute(task, values, progress, source.values_from, jumps)

        # Short tests go first, since gross flaws fail them. Then the longest, to end together.
        def order(task: Task) -> tuple[bool, float]:
            is_late = task.cost > _SHORT_SECONDS and not self.is_hasty
            return is_late, -task.cost if is_late else task.cost

        ordered = sorted(tasks, key=order)
        threads = self.jobs if jumps else min(self.jobs, len(tasks))
        pool.start([(partial(outcomes.deliver, work, t), size(t)) for t in ordered], threads)
        return outcomes.take(len(tasks))

    def _together(
        self, tasks: Sequence[Task], source: OpenSource, progress: Progress, budget: int
    ) -> Iterator[Result | None]:
        """All the tests that fit in memory share one reading; the rest follow in further waves."""
        outcomes = _Outcomes()

        def work(task: Task, shared: window.Window, reader: int, most_apart: int) -> Result:
            # One that works long on a few values would hold up all the others.
            most = _with_retests(task, MOST_RETESTS[task.retests])
            is_apart = task.needs.minimum and task.cost > _LONG_SECONDS and most <= most_apart
            shared.enter(reader)
            try:
                values = shared.read_apart(reader, most) if is_apart else shared.read(reader)
                return execute(task, values, progress, source.values_from)
            finally:
                shared.leave(reader)

        # The hungriest go first, so that the least has to be kept for later waves.
        waiting = sorted(tasks, key=lambda task: -task.values)
        while waiting:
            wave, waiting = _split_wave(waiting, budget)
            keep = _with_retests(waiting[0], _KEPT_RETESTS) if waiting else 0
            room = budget - sum(map(_footprint, wave))
            # Each test may hold scratch space as large as a chunk.
            chunk = min(LONG_BLOCK_BYTES, _SHORT_CHUNK_BYTES + room // (2 * len(wave) + 16))
            is_long = chunk == LONG_BLOCK_BYTES and wave[0].values >= _LONG_VALUES
            shared = window.Window(
                source.values(keep, is_long=is_long),
                len(wave),
                self.jobs,
                chunk_bytes=chunk,
                most_bytes=min(_MOST_WINDOW_BYTES, room // 2),
                # A test that reads a varying amount declares a little more than it will take.
                expected=int(0.9 * wave[0].values),
            )
            most_apart = min(
                wave[0].values, min(room // 8, _MOST_BYTES_APART) // source.head.itemsize
            )
            try:
                for reader, task in enumerate(reversed(wave)):
                    arguments = (work, task, shared, reader, most_apart)
                    threading.Thread(target=outcomes.deliver, args=arguments, daemon=True).start()
                yield from outcomes.take(len(wave))
                shared.close(wait=True)
            finally:
                shared.close()


def _with_retests(task: Task, retests: int) -> int:
    return int(1.1 * (1 + retests) * task.values)


def _footprint(task: Task) -> int:
    return task.needs.memory + _BYTES_PER_TEST


def _is_fast(source: OpenSource) -> bool:
    rate = (source.values_per_second or 0) * source.head.itemsize
    return source.feed.replayable and rate >= _FAST_BYTES_PER_SECOND


def _is_lean(task: Task, value_bytes: int) -> bool:
    held = _footprint(task) + LONG_BLOCK_BYTES
    return task.values * value_bytes >= _LEAN_READING * held


def _split_wave(tasks: Sequence[Task], budget: int) -> tuple[list[Task], list[Task]]:
    wave: list[Task] = []
    later: list[Task] = []
    for task in tasks:
        fits = _footprint(task) <= budget
        (wave if fits else later).append(task)
        budget -= _footprint(task) if fits else 0
    return wave, later


class _Outcomes:
    """Carries results, and any exception, from the tasks' threads to the run's."""

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Result | BaseException] = queue.SimpleQueue()

    def deliver(self, work: Callable[..., Result], *arguments: object) -> None:
        try:
            self._queue.put(work(*arguments))
        except BaseException as error:
            self._queue.put(error)

    def take(self, count: int) -> Iterator[Result | None]:
        """`count` results, with None now and then so that the caller can stop."""
        while count:
            try:
                outcome = self._queue.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                yield None
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            count -= 1
            yield outcome
