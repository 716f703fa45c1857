"""`battery run --dry-run`: what a run would take, before any data is captured."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from battery._config.suite import Suite
from battery._plugins.stattest import Supply
from battery._runner.planning.preview import describe_needs, preview
from battery._runner.planning.tasks import Task, plan_row
from battery._runner.session import Session
from battery._wording import amount, byte_size


def print_needs(session: Session) -> int:
    console = Console(highlight=False)
    stages = (
        (runs[0], *each) for runs in session.plan.groups for each in preview(session.plan, runs[0])
    )
    for first, field, suite, supply in stages:
        output, length = supply.output, supply.length
        console.print(
            Text(
                f"{first.label}{f', field {field}' * bool(field)}, suite {suite.full_name}", "bold"
            )
        )
        console.print(_table(suite, supply))
        held = "" if length is None else f" The source has {amount(length, output.bits)}."
        if (parts := session.config.parts or 1) > 1:
            held = (
                f" That is for each of the {parts:,} parts.{held.replace('The source', 'A part')}"
            )
        console.print(Text(f"{describe_needs(suite, output, supply.origin)}{held}"), soft_wrap=True)
    console.print("Tests share the data. A retest needs as much again, and is rare.")
    return 0


def _table(suite: Suite, supply: Supply) -> Table:
    table = Table("#", "test", "reads", "memory", box=box.SIMPLE_HEAD, pad_edge=False)
    for row in suite.rows:
        plan = plan_row(row, supply.output, supply.length, supply.origin)
        if isinstance(plan, Task):
            memory = byte_size(plan.needs.memory) if plan.needs.memory >= 1e6 else "under 1 MB"
            cells = [amount(plan.values, supply.output.bits), memory]
        else:
            cells = [plan.reason, ""]
        table.add_row(str(row.position), *map(Text, [row.id, *cells]))
    return table
