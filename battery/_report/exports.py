"""Writes the files that plugins add to a report's folder."""

from pathlib import Path

from battery._errors import BatteryError, describe
from battery._files import write_all_or_none
from battery._plugins.registry import Registry
from battery._results.model import Report

# The names of the host's own files, less their last suffix.
_RESERVED = {"report", "report.json", "report.html", "junit", "checkpoint"}


def save_exports(report: Report, folder: Path, registry: Registry) -> list[Path]:
    """Call it after the report itself is saved, so that a faulty plugin loses nothing."""
    try:
        contents = {folder / name: text for name, text in exported_files(report, registry).items()}
    except BatteryError as error:
        raise BatteryError(f"The report is in {folder}, but {error}") from error
    try:
        write_all_or_none(contents)
    except OSError as error:
        raise BatteryError(f"Cannot write the report to {folder}: {error.strerror}.") from error
    return list(contents)


def exported_files(report: Report, registry: Registry) -> dict[str, bytes]:
    contents: dict[str, bytes] = {}
    for exporter in registry.exporters.entries:
        try:
            for name, text in registry.exporters[exporter]().files(report).items():
                path = Path(name)
                if path.name != name or path.stem.lower() in _RESERVED or name in contents:
                    raise ValueError(f"it may not write a file named {name!r}")
                contents[name] = text.encode(errors="backslashreplace")
        except Exception as error:
            raise BatteryError(f"the exporter {exporter} broke: {describe(error)}") from error
    return contents
