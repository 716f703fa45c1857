"""Writes the files that plugins add to a report's folder."""

from pathlib import Path

from battery._errors import BatteryError, describe
from battery._files import write_all_or_none
from battery._plugins.registry import Registry
from battery._results.model import Report

_RESERVED = {"report", "junit", "checkpoint"}  # the names of the host's own files


def save_exports(report: Report, folder: Path, registry: Registry) -> list[Path]:
    """Call it after the report itself is saved, so that a faulty plugin loses nothing."""
    contents: dict[Path, bytes] = {}
    for exporter in registry.exporters.entries:
        try:
            for name, text in registry.exporters[exporter]().files(report).items():
                path = folder / name
                if path.name != name or path.stem.lower() in _RESERVED or path in contents:
                    raise ValueError(f"it may not write a file named {name!r}")
                contents[path] = text.encode(errors="backslashreplace")
        except Exception as error:
            raise BatteryError(
                f"The report is in {folder}, but the exporter {exporter} broke: {describe(error)}"
            ) from error
    try:
        write_all_or_none(contents)
    except OSError as error:
        raise BatteryError(f"Cannot write the report to {folder}: {error.strerror}.") from error
    return list(contents)
