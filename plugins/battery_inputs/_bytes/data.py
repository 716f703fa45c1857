"""The bytes of a file, a pipe or a program, behind one interface."""

import io
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

from battery.plugin import SourceError

_PIPE_BYTES = 1 << 20
_FILLING_SECONDS = 0.0002  # too short for a writer to fill the pipe


class ByteStream:
    """Reads forward, and can look ahead. A fault is raised after the bytes that came before it."""

    def __init__(self, read_into: Callable[[memoryview], int]) -> None:
        self.fault: SourceError | None = None
        self._read_into = read_into
        self._ahead = b""
        self._ended = False

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left."""
        if len(self._ahead) < size:
            buffer = memoryview(bytearray(size - len(self._ahead)))
            self._ahead += buffer[: self._fill(buffer, len(buffer))]
        return self._ahead[:size]

    def read_into(self, target: Any, at_least: int = 1) -> int:
        """Read what is at hand into a buffer. Fewer than `at_least` is the end."""
        buffer = memoryview(target)
        filled = min(len(buffer), len(self._ahead))
        buffer[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        if filled < at_least:
            filled += self._fill(buffer[filled:], at_least - filled)
        if filled < at_least and self.fault:
            raise self.fault
        return filled

    def read(self, size: int) -> bytes:
        buffer = memoryview(bytearray(size))
        return bytes(buffer[: self.read_into(buffer)])

    def read_exactly(self, size: int) -> bytes:
        buffer = memoryview(bytearray(size))
        return bytes(buffer[: self.read_into(buffer, size)])

    def as_file(self) -> BinaryIO:
        return io.BufferedReader(_Raw(self))

    def _fill(self, buffer: memoryview, at_least: int) -> int:
        filled = 0
        while filled < at_least and not self._ended:
            try:
                count = self._read_into(buffer[filled:])
            except SourceError as error:
                count, self.fault = 0, error
            filled += count
            self._ended = not count
        return filled


class _Raw(io.RawIOBase):
    def __init__(self, stream: ByteStream) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._stream.read_into(buffer)


@dataclass(frozen=True)
class Data:
    stream: ByteStream
    is_finite: bool = False
    size: int | None = None
    reopen: Callable[[], BinaryIO] | None = None  # for a reading of one's own, from the start

    @classmethod
    def of_bytes(cls, content: bytes) -> "Data":
        stream = ByteStream(io.BytesIO(content).readinto)
        return cls(stream, True, len(content), lambda: io.BytesIO(content))


def stream_of(pieces: Iterator[bytes]) -> ByteStream:
    pieces = filter(None, pieces)
    pending = memoryview(b"")

    def read_into(buffer: memoryview) -> int:
        nonlocal pending
        pending = pending or memoryview(next(pieces, b""))
        count = min(len(buffer), len(pending))
        buffer[:count], pending = pending[:count], pending[count:]
        return count

    return ByteStream(read_into)


def in_gulps(file: Any, read_into: Callable[[memoryview], int]) -> Callable[[memoryview], int]:
    """If `file` is a pipe that can be widened, as on Linux, let it fill between short reads.

    C's stdio writes 4 kB at a time, and a reader that wakes for each spends its time on waking.
    """
    try:
        import fcntl

        fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    except (ImportError, AttributeError, OSError):
        return read_into
    was_short = False

    def gulp(buffer: memoryview) -> int:
        nonlocal was_short
        if was_short:
            time.sleep(_FILLING_SECONDS)
        count = read_into(buffer)
        was_short = count < min(len(buffer), _PIPE_BYTES // 8)
        return count

    return gulp
