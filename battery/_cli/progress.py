"""Progress on standard error: bars on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from battery._report.phrases import printable
from battery._results.digest import log10_tail, readings_text
from battery._results.model import Result
from battery._runner.session import Observer
from battery._wording import p_is
from battery.kernels._cache import compile_listeners

_SECONDS_BETWEEN_LINES = 30
_SECONDS_BEFORE_FAILURES = 0.5  # a run that ends sooner says it all in its report
_MOST_FAILURES = 3


class _Display(Observer):
    """Names the first failures as they are found. Their cause is known only at the end."""

    def __init__(self) -> None:
        self._started = self._last = time.monotonic()
        self._failures: list[str] = []
        self._shown = 0

    def failed(self, run: str, result: Result) -> None:
        worst = min((s for s in result.statistics if s.status == "fail"), key=log10_tail)
        line = f"FAIL {result.id} on {run}: {worst.name}, {p_is(readings_text(worst))}."
        self._failures.append(printable(line))
        self._show_failures()

    def _show_failures(self) -> None:
        if time.monotonic() - self._started >= _SECONDS_BEFORE_FAILURES:
            for line in self._failures[self._shown : _MOST_FAILURES]:
                print(line, file=sys.stderr)
            self._shown = len(self._failures)


class _Lines(_Display):
    def show(self, title: str, done: float, overall: float) -> None:
        self._show_failures()
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            print(f"{overall:4.0%} {title}", file=sys.stderr)


class _Bars(_Display):
    def __init__(self) -> None:
        super().__init__()
        from rich import progress
        from rich.console import Console

        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
        )
        self._run = self.bars.add_task("starting", total=1)
        self._overall = self.bars.add_task("all runs", total=1, visible=False)

    def show(self, title: str, done: float, overall: float) -> None:
        self._show_failures()
        self.bars.update(self._run, description=title[:50], completed=min(done, 0.999))
        self.bars.update(self._overall, completed=overall, visible=overall != done)


@contextmanager
def progress_display(quiet: bool = False) -> Iterator[Observer]:
    if quiet:
        yield Observer()
        return

    def announce_compiling() -> None:
        compile_listeners.clear()
        print("Compiling kernels for this machine. Later runs skip this.", file=sys.stderr)

    compile_listeners.append(announce_compiling)
    if sys.stderr.isatty():
        display = _Bars()
        with display.bars:
            yield display
    else:
        yield _Lines()
