"""Divides a run's false-alarm rate among its tests. docs/verdicts.md has the rule."""

from collections.abc import Sequence
from dataclasses import replace

from battery._config.suite import Suite
from battery._results.model import Result
from battery._runner.planning.tasks import Task


def with_shares(
    suite: Suite, plans: Sequence[Task | Result], alpha: float, siblings: int
) -> list[Task]:
    """The tasks among one suite's plans, with shares of `alpha` that add up to no more than it.

    `siblings` counts the runs of the generator.
    """
    tasks = [plan for plan in plans if isinstance(plan, Task)]
    shares = [1 / len(suite.rows)] * len(tasks)
    return [
        replace(task, alpha=alpha * share, share=share / siblings)
        for task, share in zip(tasks, shares, strict=True)
    ]


def without_idle_rows(suite: Suite, plans: Sequence[Task | Result]) -> Suite:
    """The suite, less its optional rows that do not apply to the source."""
    return suite
