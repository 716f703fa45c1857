"""Fits a suite to an opened source: which suite by default, and how large each test."""

from battery._config.suite import Suite, default_suites
from battery._plugins.registry import Registry
from battery._report.model import Result
from battery._runner.access import Access
from battery._runner.plan import Task, plan_row

# A pipe that yields this many values is taken to be endless when a suite is chosen.
_LOOKS_ENDLESS = 1 << 24


def plan_suite(suite: Suite, access: Access) -> list[Task | Result]:
    """Tests that size themselves must do so alike for a file and a pipe, so look that far ahead."""
    plans = [plan_row(row, access.output, access.length) for row in suite.rows]
    if access.length is None and not access.feed.endless:
        elastic = [p.values for p in plans if isinstance(p, Task) and p.needs.minimum is not None]
        access.look_ahead(max(elastic, default=0))
        if access.length is not None:
            return plan_suite(suite, access)
    return plans


def default_suite(registry: Registry, access: Access) -> Suite:
    access.look_ahead(_LOOKS_ENDLESS)
    suites = default_suites(registry, "endless" if access.length is None else "finite")
    for suite in suites[:-1]:
        plans = plan_suite(suite, access)
        tight = [
            p for p in plans if isinstance(p, Task) and access.length and p.values > access.length
        ]
        if not tight and not any(isinstance(p, Result) and p.words_needed for p in plans):
            return suite
    return suites[-1]
