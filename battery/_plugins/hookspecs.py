"""The hooks through which plugins register. Each returns a list."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from battery._plugins.estimator import Estimator
    from battery._plugins.exporter import Exporter
    from battery._plugins.noise_check import NoiseCheck
    from battery._plugins.recogniser import Recogniser
    from battery._plugins.source import Source, Variate, View
    from battery._plugins.stattest import StatTest
    from battery._plugins.tables import Format, Kind

PROJECT = "battery"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""The decorator that marks a plugin's function as one of the hooks, by the function's name."""


@hookspec
def battery_generators() -> list[type[Source]]:
    """Generators and other sources of numbers."""
    raise NotImplementedError


@hookspec
def battery_formats() -> list[type[Format]]:
    """Readers of tables, such as CSV or Parquet."""
    raise NotImplementedError


@hookspec
def battery_kinds() -> list[type[Kind]]:
    """Kinds of outcome, such as draws or tokens."""
    raise NotImplementedError


@hookspec
def battery_tests() -> list[type[StatTest]]:
    """Statistical tests."""
    raise NotImplementedError


@hookspec
def battery_estimators() -> list[type[Estimator]]:
    """Estimators of min-entropy, for `battery entropy`."""
    raise NotImplementedError


@hookspec
def battery_noise_checks() -> list[type[NoiseCheck]]:
    """The tests that `battery entropy` runs for `--iid` and `--restart`."""
    raise NotImplementedError


@hookspec
def battery_exporters() -> list[type[Exporter]]:
    """Writers of further files in a report's folder."""
    raise NotImplementedError


@hookspec
def battery_recognisers() -> list[type[Recogniser]]:
    """Recognisers, which name the generator behind a sample."""
    raise NotImplementedError


@hookspec
def battery_suites() -> list[Path]:
    """YAML files of suites. A suite is named after its file."""
    raise NotImplementedError


@hookspec
def battery_configs() -> list[Path]:
    """Ready configs for `battery config`, each named after its file."""
    raise NotImplementedError


@hookspec
def battery_views() -> list[type[View]]:
    """Filters that stack on any source."""
    raise NotImplementedError


@hookspec
def battery_variates() -> list[type[Variate]]:
    """Methods that turn uniform numbers into another distribution."""
    raise NotImplementedError


@hookspec
def battery_warm_ups() -> list[Callable[[Path], object]]:
    """Short jobs that `battery compile` does, so that the kernels which they use get compiled.

    Each is a function that takes an empty folder for its files, and usually calls `battery.run`.
    """
    raise NotImplementedError
