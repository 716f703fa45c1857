"""The pytest plugin. Every pytest run loads it, so it imports the battery only when used."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from battery._report.model import Report


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("rng-battery").addoption(
        "--battery-seed",
        metavar="N",
        help="the seed for each assert_random check that gives none (default: a fresh one)",
    )


@pytest.fixture
def assert_random(request: pytest.FixtureRequest) -> Callable[..., "Report"]:
    """`battery.assert_random`, whose failures also say how to repeat the pytest test."""
    import shlex

    from battery._assertion import check

    def checked(*sources: Any, **settings: Any) -> "Report":
        __tracebackhide__ = True
        if "seeds" not in settings:
            settings.setdefault("seed", request.config.getoption("--battery-seed"))
        test = request.config.cwd_relative_nodeid(request.node.nodeid)
        return check(sources, settings, rerun=f"pytest {shlex.quote(str(test))}")

    return checked
