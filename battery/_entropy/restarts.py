"""Reads the samples of many restarts, and has the plugins' checks judge them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from battery._config.subject import Subject
from battery._entropy.capture import Capture
from battery._entropy.request import read_file
from battery._errors import BatteryError
from battery._plugins.estimator import Estimate, Noise
from battery._plugins.noise_check import RestartCheck
from battery._plugins.registry import Registry
from battery._results.entropy import Restart


class Restarts:
    def __init__(self, capture: Capture, checks: Sequence[RestartCheck], label: str) -> None:
        count, row = len(capture.values), capture.row_length
        for restarts, samples in ((check.restarts, check.samples) for check in checks):
            if count != restarts * samples or row not in (None, samples):
                held = f"{count // row:,} rows of {row:,}" if row else f"{count:,}"
                raise BatteryError(
                    f"The restart file {label} has {held} samples, but it must have {restarts:,} "
                    f"restarts of {samples:,} samples. Restart the source {restarts:,} times, keep "
                    f"the first {samples:,} samples each time, and write them one restart after "
                    "another, in the capture's format or one sample a byte."
                )
        self.capture, self._checks = capture, checks
        self._matrix = capture.values.reshape(checks[0].restarts, -1)

    def strings(self) -> dict[str, Noise]:
        columns = Noise(self._matrix.T.ravel())
        return {"restart rows": self.capture.samples, "restart columns": columns}

    def test(
        self, initial: float, estimate: Callable[[Sequence[Noise]], Sequence[Estimate]]
    ) -> Restart:
        return min((check.run(self._matrix, initial, estimate) for check in self._checks), key=kept)


def kept(restart: Restart) -> float:
    """The entropy that the restarts leave."""
    return min(restart.rows or 0, restart.columns or 0) * restart.is_accepted


def read_restarts(
    path: Path, checks: Sequence[RestartCheck], registry: Registry, like: Subject, bits: int
) -> Restarts:
    """The file is stored `like` the capture, whose samples have `bits`, or one sample a byte."""
    try:
        return Restarts(read_file(path, registry, like), checks, str(path))
    except BatteryError:
        if not path.is_file() or path.stat().st_size != checks[0].restarts * checks[0].samples:
            raise
        plain = read_file(path, registry)
        if plain.bits > bits or len(plain.values) != path.stat().st_size:
            raise
        return Restarts(plain, checks, str(path))
