"""Files, devices, named pipes and standard input."""

import hashlib
import os
import select
import shlex
import stat
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, ClassVar

from battery.plugin import BatteryError, Feed, LocalPath, Source, SourceError
from battery_inputs._bytes.data import ByteStream, Data, in_gulps
from battery_inputs._declared import Input

_HASHED_AT_ONCE = 1 << 20


class File(Input):
    """A file, a named pipe or a device, in any format. Its path alone names it too."""

    name: ClassVar[str] = "file"

    path: LocalPath

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        from battery_inputs._formats.detect import read_data

        with (reading := self._reading()).stack as stack:
            file = stack.enter_context(self._open_bytes())
            status = os.fstat(file.fileno())
            data, digest = Data(_stream(file, self.timeout)), None
            # Files under /proc and /sys claim to be empty, and are read like pipes.
            if stat.S_ISREG(status.st_mode) and status.st_size:
                data = Data(data.stream, True, status.st_size, self._open_bytes)
                digest = stack.enter_context(_hashing(self._open_bytes(), status.st_size))
            yield replace(read_data(data, reading), sha256=digest)

    def _open_bytes(self) -> BinaryIO:
        try:
            if self.path.is_dir():
                if not any(entry.is_file() for entry in self.path.glob("[!.]*")):
                    raise BatteryError(f"{self.path} is a folder, and holds no files.")
                raise BatteryError(
                    f"{self.path} is a folder. To compare the files in it, give a pattern: "
                    f"{shlex.quote(str(self.path))}/*"
                )
            return self.path.open("rb", buffering=0)
        except OSError as error:
            raise BatteryError(f"Cannot read {self.path}: {error.strerror}.") from error

    def label(self) -> str:
        return str(self.path)

    def argument(self) -> str:
        if self.sheet is not None:
            return f"file:path=({self.path}),sheet=({self.sheet})"
        # A bare word could be taken for a generator's name.
        return str(self.path) if self.path.suffix or self.path.parent.parts else f"./{self.path}"

    @classmethod
    def parse(cls, argument: str) -> dict[str, Any] | None:
        return None if not argument or "path=" in argument else {"path": argument}

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> Source | None:
        if not isinstance(thing, str | os.PathLike) or thing in ("-", ""):
            return None
        given = Path(os.path.expanduser(thing))
        places = [base / given, given] if base else [given]
        return next((cls(path=path) for path in places if os.path.exists(path)), None)


class StandardInput(Input):
    """Whatever is piped in, in any format. `-` names it too.

    As in PractRand, `stdin8`, `stdin16`, `stdin32` and `stdin64` are raw words of that width.
    """

    name: ClassVar[str] = "stdin"

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        from battery_inputs._formats.detect import read_data

        if sys.stdin is None or sys.stdin.isatty():
            raise BatteryError("Nothing is piped to standard input. Try: PROGRAM | battery run -")
        # A thread that is still waiting on the buffered file would abort Python's exit.
        file = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        with (reading := self._reading()).stack:
            yield read_data(Data(_stream(file, self.timeout)), reading)

    def argument(self) -> str:
        return "-"

    def label(self) -> str:
        return "standard input"

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> Source | None:
        if not isinstance(thing, str):
            return None
        if thing in ("stdin8", "stdin16", "stdin32", "stdin64"):
            bits = int(thing.removeprefix("stdin"))
            return cls(format=f"u{bits}", bits=bits)
        return cls() if thing == "-" else None


def _stream(file: Any, timeout: float | None) -> ByteStream:
    def wait() -> None:
        if os.name == "posix" and not select.select([file], [], [], timeout)[0]:
            raise SourceError(f"nothing arrived for {timeout:g} s (see --timeout).")

    def read_into(buffer: memoryview) -> int:
        try:
            if timeout:
                wait()
            while (count := file.readinto(buffer)) is None:  # the writer made it non-blocking
                wait()
        except OSError as error:
            raise SourceError(f"reading failed: {error.strerror}") from error
        return count

    return ByteStream(in_gulps(file, read_into))


@contextmanager
def _hashing(file: BinaryIO, size: int) -> Iterator[Future[str]]:
    """The SHA-256 of a file, worked out beside the tests."""
    digest: Future[str] = Future()
    stop = threading.Event()

    def work() -> None:
        state, left = hashlib.sha256(), size
        try:
            for piece in iter(partial(file.read, _HASHED_AT_ONCE), b""):
                state.update(memoryview(piece)[:left])
                if stop.is_set() or (left := left - len(piece)) <= 0:
                    break
            digest.set_result(state.hexdigest())
        except OSError as error:
            digest.set_exception(BatteryError(f"Cannot read {file.name}: {error.strerror}."))

    thread = threading.Thread(target=work, daemon=True)
    with file:
        thread.start()
        try:
            yield digest
        finally:
            stop.set()
            thread.join()
