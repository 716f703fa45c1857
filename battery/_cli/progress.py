"""Progress on standard error: bars on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from battery._runner.session import Observer
from battery.kernels._cache import compile_listeners

_SECONDS_BETWEEN_LINES = 30


class _Lines(Observer):
    def __init__(self) -> None:
        self._last = time.monotonic()

    def show(self, title: str, done: float, overall: float) -> None:
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            print(f"{overall:4.0%} {title}", file=sys.stderr)


class _Bars(Observer):
    def __init__(self) -> None:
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
        self.bars.update(self._run, description=title[:50], completed=min(done, 0.999))
        self.bars.update(self._overall, completed=overall, visible=overall != done)


@contextmanager
def progress_display() -> Iterator[Observer]:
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
