"""Finds and hashes the programs, libraries and Python files that a generator runs."""

import hashlib
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from battery._config.subject import Subject
from battery._errors import BatteryError
from battery._plugins.source import Source
from battery._results.model import CodeFile


def code_of(subject: Subject) -> list[Path]:
    """Those of its source, and of any that are nested in it or in its views."""
    files = _files([subject.source, *subject.views, subject.variate])
    return list(dict.fromkeys(map(_as_shown, files)))


def _files(value: Any) -> Iterator[Path]:
    if isinstance(value, Source):
        with suppress(BatteryError):  # the run will report a source that cannot be loaded
            yield from value.code_files()
    if isinstance(value, BaseModel):
        if (module := type(value).__module__).startswith("_battery_plugin_"):  # from --plugin
            yield Path(str(sys.modules[module].__file__))
        value = [getattr(value, name) for name in type(value).model_fields]
    if isinstance(value, list | tuple):
        # A source may hold its data as a list, but then it holds no sources in it.
        for item in value if len(value) < 1000 else ():
            yield from _files(item)


def _as_shown(path: Path) -> Path:
    path = path.absolute()
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def sha256_of(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


class HashedCode:
    """Made before a run. A file that changes during the run gets no hash: none would be true."""

    def __init__(self, subjects: Iterable[tuple[str, Subject]], paused: float | None) -> None:
        """`paused` is the time at which a run that is now resumed saved its last result."""
        self._paused = paused or math.inf
        self._files = [(label, path) for label, subject in subjects for path in code_of(subject)]
        paths = {path for _, path in self._files}
        self._before = {path: (_stamp(path), sha256_of(path)) for path in paths}

    def records(self) -> list[CodeFile]:
        hashes = {
            path: sha256 if stamp and stamp == _stamp(path) and stamp[0] <= self._paused else None
            for path, (stamp, sha256) in self._before.items()
        }
        return [
            CodeFile(generator=label, path=path.as_posix(), sha256=hashes[path])
            for label, path in self._files
        ]


def _stamp(path: Path) -> tuple[float, int, int] | None:
    """When the file was last changed or replaced, and what else would show a change."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return max(status.st_mtime, status.st_ctime), status.st_ino, status.st_size
