"""checkpoint.jsonl: finished results, appended as they come. docs/long-runs.md has the format."""

import json
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from battery._errors import BatteryError
from battery._files import write_atomically
from battery._results.model import Result
from battery._version import __version__

CHECKPOINT_VERSION = 1
FILE_NAME = "checkpoint.jsonl"
UNKNOWN_RELEASE = "an earlier release"  # before 0.3.0, a checkpoint did not name its own


class Checkpoint:
    """Without a folder, it holds nothing and saves nothing."""

    def __init__(self, folder: Path | None = None, *, resume: bool = False) -> None:
        self._path = folder and folder / FILE_NAME
        self._header: dict[str, Any] | None = None
        self._inputs: dict[str, Any] = {}
        self._marks: dict[str, tuple[int, int]] = {}
        self._results: dict[tuple[str, int], dict[str, Result]] = {}
        self._whole_bytes = 0
        self.is_older = False  # it holds results of a release before 0.3.0
        self.release = __version__  # that began it
        self._file: Any = None
        self._lock = threading.Lock()
        if resume and self._path and self._path.exists():
            self._load(self._path)

    @property
    def entropy(self) -> int | None:
        """What the interrupted run drew its seeds from."""
        return self._header["entropy"] if self._header else None

    @property
    def editions(self) -> dict[str, int] | None:
        """What the names of suites stood for in the interrupted run."""
        return self._header["editions"] if self._header else None

    def _load(self, path: Path) -> None:
        try:
            # What follows the last line end was cut short by the interruption.
            lines = path.read_bytes().split(b"\n")[:-1]
            header = json.loads(lines[0])
            if header["checkpoint_version"] > CHECKPOINT_VERSION:
                raise BatteryError(f"{path} is from a newer rng-battery. Upgrade to resume it.")
            self._header = {key: header[key] for key in ("entropy", "settings")}
            self._header["editions"] = dict(header.get("editions", {}))
            self.release = str(header.get("release", UNKNOWN_RELEASE))
        except OSError as error:
            raise BatteryError(f"Cannot read {path}: {error.strerror}.") from error
        except (ValueError, LookupError, TypeError) as error:
            raise BatteryError(f"{path} is damaged. Run without --resume.") from error
        self._whole_bytes = len(lines[0]) + 1
        # After a power cut any later line may be damaged, and the work from there on is redone.
        with suppress(ValueError, LookupError, TypeError):
            for line in lines[1:]:
                self._take(json.loads(line))
                self._whole_bytes += len(line) + 1

    def _take(self, entry: dict[str, Any]) -> None:
        if "input" in entry:
            self._inputs[entry["run"]] = entry["input"]
            return
        result = Result.model_validate(entry["result"])
        # Releases before 0.3.0 stated bounds that do not have the rate which reports now promise.
        if "has_read_all" not in entry["result"]:
            self.is_older = True
            for statistic in result.statistics:
                if statistic.ruled_out:
                    statistic.ruled_out = ""
        self._results.setdefault((entry["run"], entry["look"]), {})[result.id] = result
        if entry["mark"]:
            self._marks[entry["run"]] = tuple(entry["mark"])

    def begin(self, entropy: int, editions: dict[str, int], settings: dict[str, Any]) -> None:
        """Start the file, or check that the run being resumed had these settings."""
        if self._path is None:
            return
        settings = json.loads(json.dumps(settings))
        if self._header and (before := self._header["settings"]) != settings:
            changed = sorted(
                key for key in before | settings if before.get(key) != settings.get(key)
            )
            raise BatteryError(
                f"Cannot resume {self._path.parent}: the config has changed "
                f"({', '.join(changed)}). Give the same one, or run without --resume."
            )
        try:
            if self._header:
                os.truncate(self._path, self._whole_bytes)
            else:
                header = {"checkpoint_version": CHECKPOINT_VERSION, "entropy": entropy}
                terms = {"release": self.release, "editions": editions, "settings": settings}
                write_atomically(self._path, _line(header | terms))
            self._file = self._path.open("ab")
        except OSError as error:
            raise self._cannot_write(error) from error

    def close(self) -> None:
        with self._lock, suppress(OSError):
            file, self._file = self._file, None
            if file:
                file.close()

    def knows(self, run: str) -> bool:
        return run in self._inputs

    def output(self, run: str) -> str:
        """What the values of a run were said to be, if it was started."""
        return str(self._inputs.get(run, {}).get("output", ""))

    def check_input(self, run: str, identity: dict[str, Any]) -> None:
        if run not in self._inputs:
            self._inputs[run] = identity
            self._append({"run": run, "input": identity})
        elif self._inputs[run] != identity:
            raise self.changed_input(run)

    def changed_input(self, run: str) -> "CheckpointError":
        return CheckpointError(
            f"Cannot resume: the data of {run} has changed. Run without --resume."
        )

    def mark(self, run: str) -> tuple[int, int] | None:
        """How far a pipe had been read when its last result was saved, and its checksum there."""
        return self._marks.get(run)

    def results(self, run: str, look: int) -> dict[str, Result]:
        return self._results.get((run, look), {})

    def save(self, run: str, look: int, result: Result, mark: tuple[int, int] | None) -> None:
        """A test that broke or lacked data gets another try."""
        if self._file and result.statistics:
            entry = {"run": run, "look": look, "mark": mark}
            self._append(entry | {"result": result.model_dump(mode="json")})

    def _append(self, entry: dict[str, Any]) -> None:
        with self._lock:
            try:
                if self._file:
                    self._file.write(_line(entry))
                    self._file.flush()
            except OSError as error:
                raise self._cannot_write(error) from error

    def _cannot_write(self, error: OSError) -> "CheckpointError":
        return CheckpointError(
            f"Cannot write {self._path}: {error.strerror}. Make room, then go on with --resume."
        )


class CheckpointError(BatteryError):
    """Ends the whole run, not only one source's part in it."""


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"
