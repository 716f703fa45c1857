"""The report as a terminal shows it."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from battery import _wording as wording
from battery._report.model import Reading, Report, Result, Run

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold red", "skipped": "dim"}
_MOST_ROWS = 60


def print_report(report: Report, console: Console) -> None:
    """One run gets its table; many get only what did not pass. The verdict is last."""
    for run in report.runs:
        if len(report.runs) == 1 or run.verdict != "pass":
            _print_run(run, console, is_alone=len(report.runs) == 1)
    if len(report.runs) > 1:
        console.print(_summary_table(report))
    for problem in report.problems:
        console.print(Text(problem, "yellow"), soft_wrap=True)
    console.print(Text.assemble(_badge(report.verdict), f": {report.reason}"), soft_wrap=True)
    if report.command:
        console.print(Text(f"Repeat: {report.command}"), soft_wrap=True)


def _badge(status: str) -> Text:
    return Text(status.upper(), _STYLES.get(status, "bold yellow"))


def _print_run(run: Run, console: Console, is_alone: bool) -> None:
    facts = [run.source.output, f"suite {run.suite}"]
    facts += [f"seed {run.seed}"] if run.seed is not None else []
    facts += [f"part {run.part}"] if run.part is not None else []
    title = Text.assemble((run.generator, "bold"), f" ({', '.join(filter(None, facts))})")
    console.print(title, soft_wrap=True)
    for note in [*run.source.notes, *run.source.doubts]:
        console.print(Text(f"  {note}"), soft_wrap=True)
    in_full = is_alone and sum(len(result.statistics) for result in run.results) <= _MOST_ROWS
    table = _table("#", "test", "statistic", "p-value", "status")
    for result in run.results:
        _add_rows(table, result, in_full)
    if table.rows:
        console.print(table)
    remarks: dict[str, list[str]] = {}
    for result in run.results:
        findings = [s.finding for s in result.statistics if s.status == "fail" and s.finding]
        if remark := result.reason or next(iter(findings), ""):
            remarks.setdefault(remark, []).append(result.id)
    for remark, ids in remarks.items():
        console.print(Text(f"{wording.listed(ids)}: {remark}"), soft_wrap=True)


def _add_rows(table: Table, result: Result, in_full: bool) -> None:
    head: list[str | Text] = [str(result.position), Text(result.id)]
    if not result.statistics and (in_full or result.status == "error"):
        table.add_row(*head, "", "", _badge(result.status))
    shown = [s for s in result.statistics if in_full or s.status != "pass" or s.retests]
    for statistic in shown:
        readings = ", then ".join(map(_p_value, [statistic, *statistic.retests]))
        table.add_row(*head, Text(statistic.name), readings, _badge(statistic.status))
        head = ["", ""]


def _p_value(reading: Reading) -> str:
    return wording.p_value(reading.p_value, reading.log10_left, reading.log10_right)


def _summary_table(report: Report) -> Table:
    table = _table("generator", "seed", "verdict", "reason")
    for summary in report.summaries:
        runs = [run for run in report.runs if run.generator == summary.generator]
        seed = f"{len(runs)} runs" if len(runs) > 1 else runs[0].seed
        cells: list[str | Text] = [Text(summary.generator), "" if seed is None else str(seed)]
        table.add_row(*cells, _badge(summary.verdict), Text(summary.reason))
    return table


def _table(*columns: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column in columns:
        table.add_column(column, overflow="fold")
    return table
