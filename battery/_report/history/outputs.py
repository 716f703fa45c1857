"""A history as a page, as JSON, as Markdown and as lines for the terminal."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

from battery._errors import BatteryError
from battery._report import phrases
from battery._report.history.changes import Step
from battery._report.markdown import plain_text
from battery._report.store import HISTORY, check_writable, write_folder
from battery._results.load import DATA, PAGE
from battery._wording import byte_size, counted, listed

_MOST_LINES = 30  # of changes, in the terminal and in Markdown
_TICKS = 7


@dataclass(frozen=True)
class History:
    steps: list[Step]
    left_out: int = 0  # reports that lack the generator

    @property
    def subject(self) -> str:
        latest = self.steps[-1].snapshot
        return latest.about.get("product") or latest.generator

    @property
    def extent(self) -> str:
        first, latest = self.steps[0], self.steps[-1]
        span = f", from {first.label} to {latest.label}" if first is not latest else ""
        lacking = f" Left out for lack of this generator: {counted(self.left_out, 'report')}."
        return f"{counted(len(self.steps), 'report')}{span}.{lacking * bool(self.left_out)}"

    @property
    def state(self) -> str:
        latest = self.steps[-1]
        if failing := latest.having("fail"):
            return f"The latest, {latest.name}, fails {listed(failing)}."
        verbs = {"pass": "passes", "fail": "fails", "inconclusive": "is inconclusive"}
        verb = verbs.get(latest.snapshot.verdict, "has an estimate of entropy")
        return f"The latest, {latest.name}, {verb}. {latest.snapshot.reason}"

    def recent_changes(self) -> list[str]:
        lines = [event.message for step in self.steps for event in step.events]
        earlier = len(lines) - _MOST_LINES
        lead = [f"The page has {counted(earlier, 'earlier change')}."] * (earlier > 0)
        return lead + lines[-_MOST_LINES:] or ["No test's outcome changed."]


def save_history(history: History, folder: Path) -> None:
    if os.path.exists(folder / DATA):
        raise BatteryError(
            f"{folder} holds a report, which the history would replace. Choose another folder."
        )
    check_writable(folder)
    texts = {
        PAGE: render_page(history, folder),
        HISTORY: json.dumps(_data(history), ensure_ascii=False, allow_nan=False),
        "report.md": _markdown(history),
    }
    write_folder(folder, {n: text.encode(errors="backslashreplace") for n, text in texts.items()})


def terminal_lines(history: History) -> list[str]:
    changes = [f"  {line}" for line in history.recent_changes()]
    lines = [f"History of {history.subject}: {history.extent}", *changes, history.state]
    return list(map(phrases.printable, lines))


def _markdown(history: History) -> str:
    title = f"## History of {plain_text(history.subject)}"
    changes = "\n".join(f"- {plain_text(line)}" for line in history.recent_changes())
    return "\n\n".join([title, plain_text(f"{history.extent} {history.state}"), changes]) + "\n"


def _data(history: History) -> dict[str, Any]:
    def record(step: Step) -> dict[str, Any]:
        report = step.snapshot
        return {
            "label": step.label,
            "created": report.time.isoformat(),
            "id": report.id,
            "path": str(report.path),
            "generator": report.generator,
            "about": report.about,
            "verdict": report.verdict,
            "failed": step.having("fail"),
            "stream": step.stream,
            "bytes_per_second": report.bytes_per_second,
            "min_entropy": report.min_entropy,
            "changes": list(map(asdict, step.events)),
        }

    return {"subject": history.subject, "reports": list(map(record, history.steps))}


def render_page(history: History, folder: Path) -> str:
    from battery._report.html import environment

    steps = history.steps
    reports = [step.snapshot for step in steps]
    troubled = dict.fromkeys(
        test for status in ("fail", "suspect", "error") for s in steps for test in s.having(status)
    )
    statuses = {
        test: [r.outcomes[test].status if test in r.outcomes else "skipped" for r in reports]
        for test in troubled
    }
    spacing = -(-len(steps) // _TICKS)
    page = environment().get_template("history.html.j2")
    return page.render(
        history=history,
        verdicts=_bands(steps, [report.verdict for report in reports]),
        streams=_bands(steps, [step.stream for step in steps]),
        tests={test: _bands(steps, each) for test, each in statuses.items()},
        speed=_curve([report.bytes_per_second for report in reports]),
        entropy=_curve([report.min_entropy for report in reports]),
        ticks=steps[::-spacing][::-1],
        links={step.number: _link(step.snapshot.path, folder) for step in steps},
        rate=lambda speed: f"{byte_size(speed)}/s" if speed else "",
    )


def _bands(steps: Sequence[Step], statuses: Sequence[str]) -> list[tuple[str, Step, Step]]:
    """Each unbroken stretch of one status, with its first and last step. Trouble is drawn last."""
    stretches = groupby(zip(statuses, steps, strict=True), key=lambda pair: pair[0])
    bands = [(status, [step for _, step in pairs]) for status, pairs in stretches]
    order = {"suspect": 1, "error": 1, "inconclusive": 1, "changed": 2, "fail": 2}
    bands.sort(key=lambda band: order.get(band[0], 0))
    return [(status, within[0], within[-1]) for status, within in bands]


def _curve(values: Sequence[float | None]) -> dict[str, Any] | None:
    """An SVG path in a box that is one unit wide for each report, and 100 high."""
    if not (top := max(filter(None, values), default=0)):
        return None
    points = [
        f"{place + 0.5} {100 - 100 * value / top:.1f}"
        for place, value in enumerate(values)
        if value is not None
    ]
    return {"top": top, "line": "M" + "L".join(points), "dots": "".join(f"M{p}h0" for p in points)}


def _link(path: Path, folder: Path) -> str:
    """To the report's own page, if it has one."""
    page = path if path.suffix == ".html" else path.with_name(PAGE)
    if not (page == path or (path.name == DATA and page.is_file())):
        return ""
    try:
        return "./" + quote(os.fsencode(Path(os.path.relpath(page, folder)).as_posix()))
    except ValueError:  # on another drive
        return page.absolute().as_uri()
