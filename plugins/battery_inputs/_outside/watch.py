"""Runs a user's Python code so that a hang or an exception becomes a report."""

import ctypes
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from battery.plugin import BatteryError, SourceError

Value = TypeVar("Value")
_POLL_SECONDS = 0.1
_OWN_FOLDER = str(Path(__file__).parents[1])


class Watch:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._is_closed = False

    def close(self) -> None:
        self._is_closed = True

    def call(self, work: Callable[[], Value], progress: Callable[[], int] = int) -> Value:
        """The result of `work`, which may take long while `progress` keeps changing."""
        outcome: list[Any] = []
        faults: list[BaseException] = []
        done = threading.Event()

        def run() -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                faults.append(error)
            done.set()

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        seen, since = progress(), time.monotonic()
        try:
            while not done.wait(_POLL_SECONDS):
                if seen != (seen := progress()):
                    since = time.monotonic()
                if self._is_closed or time.monotonic() - since > self._timeout:
                    raise SourceError(f"the code stalled for {self._timeout:g} s (see --timeout).")
        finally:
            if not done.is_set():
                _interrupt(thread)
        if faults and isinstance(faults[0], BatteryError | SourceError):
            raise faults[0]
        if faults:
            raise SourceError(_described(faults[0])) from faults[0]
        return outcome[0]


def _interrupt(thread: threading.Thread) -> None:
    """An endless loop would otherwise slow every later run of this process."""
    assert thread.ident
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
    )


def _described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if not f.filename.startswith((_OWN_FOLDER, "<frozen"))]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"the code raised {type(error).__name__}: {error}{where}."
