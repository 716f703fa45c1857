"""A program whose output is read, whose complaints are kept, and which never outlives the run."""

import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from battery.plugin import BatteryError, SourceError
from battery_inputs._bytes.data import in_gulps
from battery_inputs._declared import Reading

_KEPT_ERROR_BYTES = 1500
_POLL_MILLISECONDS = 100
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0e-\x1f\x7f]")


class Process:
    """`subject` is what messages call it: "the command"."""

    def __init__(
        self,
        command: Sequence[str],
        subject: str,
        timeout: float,
        reading: Reading,
        folder: Path | None = None,
    ) -> None:
        if os.name != "posix":
            raise BatteryError("cmd: and lib: need Linux or macOS. Pipe into `battery run -`.")
        self._subject, self._timeout, self._reading = subject, timeout, reading
        self._status_fd, status_writer = os.pipe()
        supervisor = str(Path(__file__).with_name("supervisor.py"))
        try:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", supervisor, str(status_writer), *command],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=folder,
                pass_fds=[status_writer],
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            os.close(self._status_fd)
            raise reading.error(f"it cannot be started: {error}.") from error
        finally:
            os.close(status_writer)
        assert self._supervisor.stdout
        self._output = self._supervisor.stdout
        self.read_into = in_gulps(self._output, self._read_into)
        self.status: int | None = None
        self._bytes_read = 0
        self._errors = b""
        self._is_closed = False
        self._lock = threading.Lock()  # held while the pipes are in use
        self._listener = threading.Thread(target=self._keep_errors, daemon=True)
        self._listener.start()

    @property
    def error_output(self) -> str:
        return printable(self._errors)

    def _read_into(self, buffer: memoryview) -> int:
        """Read some output. If there is no more, raise unless the program ended cleanly."""
        deadline = time.monotonic() + self._timeout
        is_open = True
        while True:
            with self._lock:
                if self._is_closed:
                    raise SourceError("the run is over")
                if is_open and _is_ready(self._output.fileno()):
                    if count := os.readv(self._output.fileno(), [buffer]):
                        self._bytes_read += count
                        return count
                    is_open = False
                if self.status is None and _is_ready(self._status_fd, wait=not is_open):
                    self.status = int(os.read(self._status_fd, 16) or -signal.SIGKILL)
                    continue  # for what it wrote last
            if self.status or (self.status == 0 and not is_open) or time.monotonic() > deadline:
                break
        self._stop()
        ending = self._ending(has_stalled=self.status is None or is_open)
        if self.status != 0 or is_open:
            raise SourceError(ending)
        self._reading.note(ending[0].upper() + ending[1:])
        return 0

    def _ending(self, has_stalled: bool) -> str:
        if not self.status:
            how = f"stalled for {self._timeout:g} s (see --timeout)" if has_stalled else "ended"
        elif self.status < 0:
            how = f"was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        else:
            how = f"exited with status {self.status}"
        said = f" Its error output: {self.error_output}" if self.error_output else ""
        return f"{self._subject} {how} after {self._bytes_read:,} bytes.{said}"

    def _keep_errors(self) -> None:
        assert self._supervisor.stderr
        with self._supervisor.stderr as errors:
            while piece := errors.read(1 << 16):
                self._errors = (self._errors + piece)[-_KEPT_ERROR_BYTES:]

    def _stop(self) -> None:
        assert self._supervisor.stdin
        # Written as well as closed, since a fork of this process may hold the pipe too.
        with suppress(OSError, ValueError), self._supervisor.stdin as lifeline:
            lifeline.write(b"\n")
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(5)
        self._listener.join(1)

    def close(self) -> None:
        self._is_closed = True
        self._stop()
        with self._lock:
            self._output.close()
            os.close(self._status_fd)


def printable(errors: bytes) -> str:
    text = _UNPRINTABLE.sub("", errors.decode(errors="replace"))
    return " | ".join(filter(None, map(str.strip, text.splitlines())))


def _is_ready(fd: int, wait: bool = True) -> bool:
    poller = select.poll()
    poller.register(fd, select.POLLIN)
    return bool(poller.poll(_POLL_MILLISECONDS if wait else 0))
