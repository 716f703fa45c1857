"""Writes a report's folder."""

import json
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from battery._errors import BatteryError
from battery._files import write_all_or_none
from battery._plugins.registry import Registry
from battery._report.exports import exported_files
from battery._results.envelope import enclose
from battery._results.load import DATA, PAGE, parse_report, read_file, stored_data, stored_signature
from battery._results.model import Report

HISTORY = "history.json"
# A report that is written to a folder replaces or removes all of these.
_OWN_FILES = [DATA, PAGE, f"{DATA}.sig", f"{PAGE}.sig", "junit.xml", "report.md", "report.csv"]
_OWN_FILES += [HISTORY]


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
    for name in _OWN_FILES:
        if (folder / name).is_dir():
            raise BatteryError(f"Cannot write reports to {folder}: its {name} is a folder.")


def check_key(key: Path | None) -> None:
    """Find out before the run whether this key can sign."""
    if key:
        from battery._report.signing import sign

        sign(b"", key)


def report_json(report: Report) -> bytes:
    # pydantic's writer refuses a file name that is not UTF-8, and this one escapes it.
    text = json.dumps(
        report.model_dump(), ensure_ascii=False, allow_nan=False, separators=(",", ":")
    )
    return _encoded(text)


def page_of(report: Report, signature: bytes) -> bytes:
    """The page, without the data that it carries."""
    from battery._report.html import render_html

    signer = ""
    if signature:
        from battery._report.signing import signed_by

        signer = signed_by(signature)
    return _encoded(render_html(report, signer))


def save_report(
    report: Report, folder: Path, key: Path | None = None, registry: Registry | None = None
) -> None:
    """If `key` no longer signs, the report is saved unsigned before the error is raised."""
    data = report_json(report)
    if key is None:
        write_folder(folder, files_of(data, b""), registry)
        return
    from battery._report.signing import sign

    try:
        files = files_of(data, sign(data, key))
        files[f"{PAGE}.sig"] = sign(files[PAGE], key)
    except BatteryError as error:
        write_folder(folder, files_of(data, b""), registry)
        raise BatteryError(
            f"The report is in {folder}, but it is not signed. To sign it, give the same command "
            f"with --resume -o {folder}. {error}"
        ) from error
    write_folder(folder, files, registry)


def save_again(stored: Path, folder: Path, registry: Registry) -> None:
    """Write a stored report's files anew. Its JSON keeps its bytes, and so its signature."""
    from battery._report import signing

    data, signature = stored_data(stored)
    with suppress(signing.NoKeygenError):  # then only `verify` can tell
        if signature and not signing.is_valid(data, signature):
            raise BatteryError(f"{stored} was changed after it was signed.")
    files = files_of(data, signature)
    page = stored.with_name(PAGE) if stored.name == DATA else stored
    if page_signature := stored_signature(page):
        if os.path.isfile(page) and read_file(page) == files[PAGE]:
            files[f"{PAGE}.sig"] = page_signature
        elif page.resolve() == (folder / PAGE).resolve():
            raise BatteryError(
                f"The new page would replace {page}, which is signed. Choose another folder."
            )
    write_folder(folder, files, registry)


def files_of(data: bytes, signature: bytes) -> dict[str, bytes]:
    from battery._report.html import layout
    from battery._report.junit import render_junit
    from battery._report.markdown import render_markdown
    from battery._report.spreadsheet import render_csv

    # From the JSON, since `battery verify` must get the very same page from it.
    report = parse_report(data, Path(DATA))
    return {
        PAGE: enclose(page_of(report, signature), data, signature, layout()),
        "junit.xml": _encoded(render_junit(report)),
        "report.md": _encoded(render_markdown(report)),
        "report.csv": _encoded(render_csv(report)),
        DATA: data,
    } | ({f"{DATA}.sig": signature} if signature else {})


def write_folder(
    folder: Path, files: Mapping[str, bytes], registry: Registry | None = None
) -> None:
    """Write these files, and remove those of the folder's earlier report that they outdate."""
    try:
        stale = {*_OWN_FILES, *_earlier_exports(folder, registry)} - files.keys()
        write_all_or_none({folder / name: content for name, content in files.items()})
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise BatteryError(f"Cannot write the report to {folder}: {error.strerror}.") from error


def _earlier_exports(folder: Path, registry: Registry | None) -> list[str]:
    """The exporters say which files they wrote for it. All others are the user's."""
    if registry is None or {*os.listdir(folder)} <= {*_OWN_FILES, "checkpoint.jsonl"}:
        return []
    try:
        return list(exported_files(parse_report(read_file(folder / DATA), folder), registry))
    except BatteryError:
        return []


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
