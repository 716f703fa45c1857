"""A battery of empirical tests for random number generators.

`run` tests a source of numbers and returns a `Report`, `assert_random` does the same inside a unit
test, and `entropy` assesses a source of raw noise. `__version__` is the release, as text.

To write a plugin, use `battery.plugin`, `battery.laws`, `battery.kernels` and `battery.testing`.
Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from battery._errors import BatteryError
from battery._version import __version__

if TYPE_CHECKING:
    from battery._api import entropy, run
    from battery._assertion import assert_random
    from battery._results.model import Report

__all__ = ["BatteryError", "Report", "__version__", "assert_random", "entropy", "run"]

# Imported on first use, so that `battery --help` and pytest's start-up stay quick.
_LAZY = {
    "run": "battery._api",
    "entropy": "battery._api",
    "assert_random": "battery._assertion",
    "Report": "battery._results.model",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'battery' has no attribute {name!r}")
