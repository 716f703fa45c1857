"""Opens a stored report, of this release or an earlier one."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from battery._errors import BatteryError
from battery._results.envelope import is_page, open_envelope
from battery._results.model import SCHEMA_VERSION, Report
from battery._validation import validate

DATA, PAGE = "report.json", "report.html"


def report_file(path: Path) -> Path:
    """A report may be named by its folder."""
    if not os.path.isdir(path):
        return path
    has_only_page = os.path.isfile(path / PAGE) and not os.path.exists(path / DATA)
    return path / (PAGE if has_only_page else DATA)


def load_report(path: Path) -> Report:
    path = report_file(path)
    return parse_report(stored_data(path)[0], path)


def stored_data(path: Path) -> tuple[bytes, bytes]:
    """The JSON that a file is or that a page carries, and the signature of that JSON, if any."""
    if not is_page(content := read_file(path)):
        return content, stored_signature(path)
    try:
        envelope = open_envelope(content)
    except ValueError as error:
        raise BatteryError(f"The data in {path} is damaged: {error}.") from error
    if envelope is None:
        raise BatteryError(
            f"{path} carries no report. Histories and the pages of releases before 0.3.0 do not. "
            f"Give a {DATA}."
        )
    return envelope.data, envelope.signature


def signature_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.sig")


def stored_signature(path: Path) -> bytes:
    return read_file(signature_file(path)) if os.path.isfile(signature_file(path)) else b""


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        holds_reports = path.name == DATA and any(path.parent.glob(f"*/{DATA}"))
        hint = " Its subfolders hold reports: name those, or use battery report --history."
        raise BatteryError(
            f"Cannot read {path}: {error.strerror}.{hint * holds_reports}"
        ) from error


def _parse_json(content: bytes) -> Any:
    try:
        return from_json(content)
    except ValueError:  # this slower parser also takes UTF-16, and names that are not UTF-8
        return json.loads(content)


def parse_report(content: bytes, path: Path) -> Report:
    try:
        data = _parse_json(content)
    except (ValueError, RecursionError) as error:
        raise BatteryError(f"{path} is not JSON: {error}.") from error
    version = data.get("schema_version") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise BatteryError(f"{path} is not an rng-battery report: it has no schema_version.")
    if version > SCHEMA_VERSION:
        raise BatteryError(f"{path} is from a newer rng-battery (format {version}). Upgrade.")
    return validate(Report, data, lambda keys: f"{path}, at {'.'.join(map(str, keys))}")
