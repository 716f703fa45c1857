"""Files, standard input and data in memory."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from battery.plugin import Feed, LocalPath, Output, Source
from battery_inputs._declared import Input


def _feed(values: Any, source: Input, **facts: Any) -> Feed:
    if source.reals:
        output = Output.reals()
    elif source.range:
        output = Output.integers(*source.range)
    elif values.dtype.kind == "f":
        output = Output.floats(source.bits or (24 if values.itemsize == 4 else 53))
    elif source.bits or values.dtype.kind in "ub":
        output = Output.words(source.bits or (1 if values.dtype == bool else 8 * values.itemsize))
    else:
        output = Output.integers(int(values.min()), int(values.max()))

    def blocks(size: int) -> Iterator[Any]:
        return (values[start : start + size] for start in range(0, len(values), size))

    return Feed(output, blocks, replayable=True, length=len(values), **facts)


def _decode(data: bytes, format: str | None) -> Any:
    if format in (None, "bits") and not data.translate(None, b"01 \r\n"):
        return np.frombuffer(data.translate(None, b" \r\n"), np.uint8) == ord("1")
    if format == "text" or (not format and data.isascii() and b"\n" in data and min(data) > 8):
        return np.array(data.split()).astype(float if b"." in data else int)
    if not format and max(data) < 16:
        return np.frombuffer(data, np.uint8).astype(int)
    format = format or "u32"
    dtype = np.dtype(f"{'>' if 'be' in format else '<'}{format[0]}{int(format[1:3]) // 8}")
    return np.frombuffer(data, dtype, len(data) // dtype.itemsize)


class File(Input):
    """A file of numbers."""

    name: ClassVar[str] = "file"
    path: LocalPath
    format: str | None = None

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        data = sys.stdin.buffer.read() if str(self.path) == "-" else self.path.read_bytes()
        yield _feed(_decode(data, self.format), self, sha256=hashlib.sha256(data).hexdigest())

    def argument(self) -> str:
        return str(self.path)

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> Source | None:
        if isinstance(thing, str | Path) and (thing == "-" or os.path.exists(thing)):
            return cls(path=Path(thing))
        return None


class Memory(Input):
    """Numbers held by a Python object."""

    name: ClassVar[str] = "memory"
    data: Any = Field(exclude=True)
    format: str | None = None

    @contextmanager
    def open(self, seed: int | None) -> Iterator[Feed]:
        raw = isinstance(self.data, bytes)
        yield _feed(_decode(self.data, self.format) if raw else np.ravel(self.data), self)

    def argument(self) -> None:
        return None

    @classmethod
    def claim(cls, thing: object, base: Path | None) -> Source | None:
        return cls(data=thing) if isinstance(thing, bytes | list | tuple | np.ndarray) else None
