"""What a report may make `verify` open: installed generators and plain files, and nothing else."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from battery._errors import BatteryError
from battery._plugins.registry import Catalogue, Registry
from battery._plugins.source import Generator, Source


class RunsCodeError(BatteryError):
    """The report names a source that would run code."""


class UnrepeatableError(BatteryError):
    """The report alone cannot give this source's numbers again."""


class _SourcesWithoutCode(Catalogue[type[Source]]):
    """Refuses by name, before any parameter is validated and however deep the source is nested."""

    def __init__(self, sources: Catalogue[type[Source]], problems: list[str]) -> None:
        super().__init__(sources.kind, problems)
        self._refused = {name for name, kind in sources.entries.items() if kind.runs_code}
        self._loaded = {n: kind for n, kind in sources.entries.items() if n not in self._refused}
        self.origins = sources.origins

    def __getitem__(self, name: str) -> type[Source]:
        if name in self._refused:
            raise RunsCodeError(f"its '{name}' source runs code, which a report alone never does")
        return super().__getitem__(name)


def guarded_registry(plugins: Sequence[Path]) -> Registry:
    registry = Registry(plugins)
    registry.sources = _SourcesWithoutCode(registry.sources, registry.problems)
    return registry


def check_inert(plugin: BaseModel) -> None:
    """Refuse a source or view that would read anything but seeded generators and plain files."""
    parts = list(_parts([getattr(plugin, name) for name in type(plugin).model_fields]))
    for part in parts:
        if isinstance(part, Path):
            check_plain_file(part)
        else:
            check_inert(part)
    has_origin = any(isinstance(part, Path | Source) for part in parts)
    has_origin |= isinstance(plugin, Generator)  # which may be given its state in place of a seed
    if isinstance(plugin, Source) and not has_origin and not plugin.takes_seed():
        raise UnrepeatableError(f"'{plugin.name}' has neither a seed nor a file")


def _parts(value: Any) -> Iterator[Path | BaseModel]:
    if isinstance(value, Path | BaseModel):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _parts(item)


def check_plain_file(path: Path) -> None:
    if str(path) == "-":
        raise UnrepeatableError("it was read from standard input")
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise BatteryError(f"there is no file {path}") from error
    # The kernel's files, under /proc, look plain but have no size.
    if not stat.S_ISREG(status.st_mode) or not status.st_size:
        raise UnrepeatableError(f"{path} is a device, a pipe or empty")
    with suppress(OSError):
        if os.path.samestat(status, os.fstat(0)):
            raise UnrepeatableError(f"{path} is standard input")
