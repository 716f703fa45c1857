"""Compares the code that a report says it tested with the files that are here now."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from battery._config.code_files import sha256_of
from battery._errors import BatteryError
from battery._results.model import CodeFile
from battery._verify.outcome import Verification
from battery._verify.trust import check_plain_file


def check_code(recorded: Sequence[CodeFile], running: Sequence[Path], found: Verification) -> None:
    """`running` is the code of the source that will be run. Without it, recorded paths serve."""
    # The files may have moved, but they keep their order: the program, then its arguments.
    places = running if len(running) == len(recorded) else [Path(file.path) for file in recorded]
    for file, path in zip(recorded, places, strict=True):
        if file.sha256 is None:
            found.unchecked.append(f"{file.path}: the report has no SHA-256 of it.")
        elif (now := _hash_if_plain(path)) is None:
            found.unchecked.append(f"The tested file {file.path}: it is missing or unreadable.")
        elif now != file.sha256:
            is_in_place = path == Path(file.path)
            fault = "has changed" if is_in_place else f"is not the same as {path}"
            found.differences.append(
                f"The tested file {file.path} {fault}. Its SHA-256 was {file.sha256}, and "
                f"{'is now' if is_in_place else 'that one has'} {now}."
            )
        else:
            found.checked.append(f"{path} is the file that was tested: its SHA-256 is the same.")
    if running and not recorded:
        found.unchecked.append(
            f"Whether {running[0]} is the file that was tested: the report has no SHA-256 of it."
        )


def _hash_if_plain(path: Path) -> str | None:
    """A report must not make `verify` read a device, a pipe or one of the kernel's files."""
    if os.path.isfile(path) and not os.path.getsize(path):
        return hashlib.sha256().hexdigest()
    try:
        check_plain_file(path)
    except BatteryError:
        return None
    return sha256_of(path)
