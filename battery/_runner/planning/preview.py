"""How much data a suite needs, known before any is captured."""

from collections.abc import Iterator

from battery._config.suite import Suite
from battery._plugins.stattest import Supply
from battery._runner.planning.plan import Plan
from battery._runner.planning.runs import PlannedRun
from battery._runner.planning.tasks import Task, plan_row
from battery._streams.origin import UNKNOWN, Origin
from battery._streams.output import Output
from battery._streams.watchdog import Watchdog
from battery._wording import amount, counted


def preview(plan: Plan, planned: PlannedRun) -> Iterator[tuple[str, Suite, Supply]]:
    """Each field that a run would have, with its suite and supply. It reads only the start."""
    try:
        with planned.open(Watchdog()) as whole:
            for stage in plan.stages_for(planned, whole)[1]:
                source = stage.source
                yield stage.field, stage.suite, Supply(source.output, source.length, source.origin)
    finally:
        if planned.parts:
            planned.parts.close()


def describe_needs(suite: Suite, output: Output, origin: Origin = UNKNOWN) -> str:
    """Every test reads from the start, so the hungriest one decides."""
    plans = [plan_row(row, output, None, origin) for row in suite.rows]
    tasks = [plan for plan in plans if isinstance(plan, Task)]
    tests = counted(len(suite.rows), "test")
    if not tasks:
        return f"{tests}, none of which applies to {output}."
    if suite.file.grow:
        start = amount(suite.file.grow.start, output.bits)
        return f"{tests}. Starts with {start} of {output}, and keeps doubling."
    most = amount(max(task.values for task in tasks), output.bits)
    if any(task.needs.minimum is None for task in tasks):
        return f"{tests}. Needs {most} of {output}."
    least = min(task.values_for(task.needs.minimum or 0) for task in tasks)
    return f"{tests}. Sizes itself, from {least:,} to {most} of {output}."
