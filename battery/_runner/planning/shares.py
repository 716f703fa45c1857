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
    is_weighted = any(entry.weight for entry in suite.file.tests)
    weights = [(is_weighted and task.row.entry.weight) or 1 for task in tasks]
    # Without weights, even a skipped test has its share, as in the reports of earlier editions.
    total, even = sum(weights) if is_weighted else len(suite.rows), 1 / len(suite.rows)
    return [
        replace(
            task, alpha=alpha * (weight / total), share=even / siblings, is_weighted=is_weighted
        )
        for task, weight in zip(tasks, weights, strict=True)
    ]


def without_idle_rows(suite: Suite, plans: Sequence[Task | Result]) -> Suite:
    """The suite, less its optional rows that do not apply to the source."""
    idle = {p.id for p in plans if isinstance(p, Result) and p.skip_cause == "not_applicable"}
    rows = [row for row in suite.rows if not (row.entry.optional and row.id in idle)]
    return replace(suite, rows=rows or suite.rows)
