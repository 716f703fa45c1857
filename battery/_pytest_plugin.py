"""The pytest plugin. Every pytest run loads it, so it imports the battery only when used."""

# Older releases of pytest lack the names in these annotations.
from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from typing import TYPE_CHECKING, Any

import pytest

from battery._errors import BatteryError

if TYPE_CHECKING:
    from battery._results.model import Report

_PLUGINS = "entropy generators inputs outcomes recognisers samplers stattests suites variates"
_PACKAGES = {"battery", *(f"battery_{kind}" for kind in _PLUGINS.split())}


class _PlainImports:
    """Keeps pytest from rewriting the assertions of every module that ships with a plugin.

    For the battery that costs a second, and the compiler rejects a rewritten kernel.
    """

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, path) if _is_ours(name) else None


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    sys.meta_path.insert(0, finder := _PlainImports())
    early_config.add_cleanup(lambda: sys.meta_path.remove(finder))


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("rng-battery").addoption(
        "--battery-seed",
        metavar="N",
        help="the seed for each assert_random check that gives none (default: a fresh one)",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> None:
    """A `BatteryError` is about the caller's input, so its traceback ends at the caller."""
    raised = call.excinfo
    if raised is None or not raised.errisinstance(BatteryError) or item.config.option.fulltrace:
        return
    last, depth = raised.tb, 1
    while (inner := last.tb_next) and not _is_ours(inner.tb_frame.f_globals.get("__name__", "")):
        last, depth = inner, depth + 1
    # pytest reads both the frames themselves and its own list of them.
    last.tb_next, raised.traceback = None, raised.traceback[:depth]
    raised.value.__cause__, raised.value.__suppress_context__ = None, True


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _PACKAGES


@pytest.fixture
def assert_random(request: pytest.FixtureRequest) -> Callable[..., Report]:
    """`battery.assert_random`, whose failures also say how to repeat the pytest test."""
    from battery._assertion import check
    from battery._wording import command_line

    def checked(*sources: Any, **settings: Any) -> Report:
        __tracebackhide__ = True
        if "seeds" not in settings:
            settings.setdefault("seed", request.config.getoption("--battery-seed"))
        test = request.config.cwd_relative_nodeid(request.node.nodeid)
        return check(sources, settings, rerun=command_line(["pytest", str(test)]))

    return checked
