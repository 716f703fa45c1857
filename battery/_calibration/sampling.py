"""Runs a suite's tests many times on a cryptographic generator, and gathers their tails."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import tee

from battery._calibration.imitation import Opener, of_values
from battery._config.suite import Row, Suite
from battery._errors import BatteryError, NotApplicableError, OutOfDataError, describe
from battery._plugins.registry import Registry
from battery._plugins.source import Generator
from battery._results.model import Result
from battery._runner.executing.findings import collect
from battery._runner.planning.tasks import Task, plan_row
from battery._seeds import derived_entropy
from battery._streams import forms
from battery._streams.feed import Blocks
from battery._streams.origin import Origin
from battery._streams.output import Output
from battery._streams.stream import Stream
from battery._streams.values import checked_values, with_head

_MOST_SHARED_VALUES = 1 << 24


@dataclass
class Tails:
    """What one row gave: for each statistic, a (log10 left, log10 right) pair from each run."""

    row: Row
    statistics: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    skipped: str = ""
    error: str = ""


def reference_generator(registry: Registry) -> Generator:
    for kind in registry.sources.entries.values():
        if issubclass(kind, Generator) and kind.is_cryptographic:
            return kind()
    raise BatteryError("No installed generator is marked as cryptographic.")


def sample_tails(
    suite: Suite,
    generator: Generator,
    imitated: Output | Opener,
    *,
    length: int | None,
    runs: int,
    seed: int,
    jobs: int,
    on_progress: Callable[[float], None],
) -> list[Tails]:
    """Each run has its own seed. `length` is that of the source whose output is imitated."""
    open_feed = of_values(generator, imitated, length) if isinstance(imitated, Output) else imitated
    gathered = {row.id: Tails(row) for row in suite.rows}
    lock = threading.Lock()

    def run_once(number: int) -> None:
        own_seed = generator.pick_seed(derived_entropy(seed, number))
        with open_feed(own_seed) as feed:
            origin = Origin(
                generator,
                own_seed,
                open_feed,
                records=feed.fields or feed.records,
                is_repeatable=True,
                stated=feed.stated,
            )
            plans = [plan_row(row, feed.output, feed.length, origin) for row in suite.rows]
            tasks = [plan for plan in plans if isinstance(plan, Task)]
            for plan in plans:
                if isinstance(plan, Result):
                    setattr(gathered[plan.id], plan.status, plan.reason)
            if all(task.values <= _MOST_SHARED_VALUES for task in tasks):
                readings: list[Blocks] = list(tee(checked_values(feed), len(tasks)))
            else:
                readings = [checked_values(feed) for _ in tasks]
            for task in tasks:
                _run_task(task, readings.pop(), gathered[task.row.id], lock)

    with ThreadPoolExecutor(jobs) as pool:
        for done, _ in enumerate(pool.map(run_once, range(runs)), 1):
            on_progress(done / runs)
    return list(gathered.values())


def _run_task(task: Task, values: Blocks, tails: Tails, lock: threading.Lock) -> None:
    if tails.error:
        return
    head, values = with_head(values, forms.KEY_VALUES)
    items = forms.convert(task.test.reads, task.output, values, forms.filler_key(head))
    stream = Stream(items, task.output, task.allowance, task.origin)
    stream.memory = task.needs.memory
    try:
        found = collect(task.test.run(stream))
    except (NotApplicableError, OutOfDataError) as error:
        tails.skipped = str(error) or "The data ran out."
    except (Exception, SystemExit) as error:
        tails.error = describe(error)
    else:
        with lock:
            for name, statistic in found.statistics.items():
                pair = (statistic.log10_left, statistic.log10_right)
                tails.statistics.setdefault(name, []).append(pair)
