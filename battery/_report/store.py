"""Reads and writes a report's folder."""

import json
import os
import tempfile
from datetime import datetime
from itertools import count
from pathlib import Path

from battery._config.validation import validate
from battery._errors import BatteryError
from battery._files import write_all_or_none
from battery._report.model import SCHEMA_VERSION, Report


def new_folder() -> Path:
    """A folder under reports/ that no other run has, even one that starts in the same second."""
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    check_writable(Path("reports"))
    for attempt in count(1):
        folder = Path("reports", stamp if attempt == 1 else f"{stamp}-{attempt}")
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            continue
    raise AssertionError


def check_writable(folder: Path) -> None:
    """Find out before the run, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(1 << 16))
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise BatteryError(f"Cannot write reports to {folder}: {cause}.") from error


def save_report(report: Report, folder: Path, *, with_json: bool = True) -> None:
    from battery._report.html import render_html
    from battery._report.junit import render_junit
    from battery._report.markdown import render_markdown
    from battery._report.spreadsheet import render_csv

    contents = {
        folder / "report.html": render_html(report),
        folder / "junit.xml": render_junit(report),
        folder / "report.md": render_markdown(report),
        folder / "report.csv": render_csv(report),
    }
    if with_json:
        # pydantic's writer refuses a file name that is not UTF-8, and this one escapes it.
        contents[folder / "report.json"] = json.dumps(
            report.model_dump(), ensure_ascii=False, allow_nan=False, separators=(",", ":")
        )
    try:
        write_all_or_none(
            {path: text.encode(errors="backslashreplace") for path, text in contents.items()}
        )
    except OSError as error:
        raise BatteryError(f"Cannot write the report to {folder}: {error.strerror}.") from error


def report_file(path: Path) -> Path:
    """A report may be named by its folder."""
    return path / "report.json" if os.path.isdir(path) else path


def load_report(path: Path) -> Report:
    path = report_file(path)
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise BatteryError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise BatteryError(f"{path} is not JSON: {error}.") from error
    version = data.get("schema_version") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise BatteryError(f"{path} is not an rng-battery report: it has no schema_version.")
    if version > SCHEMA_VERSION:
        raise BatteryError(f"{path} is from a newer rng-battery (format {version}). Upgrade.")
    return validate(Report, data, lambda keys: f"{path}, at {'.'.join(map(str, keys))}")
