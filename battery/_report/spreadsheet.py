"""Flat rows, and CSV: one for each statistic of each run, and one for each test that has none."""

import csv
import io
from typing import Any

from battery._report import entropy
from battery._report.phrases import printable
from battery._results.digest import digest, p_text
from battery._results.model import Report

_RUN = ("generator", "seed", "part", "suite", "verdict")
_RESULT = ("position", "id", "test", "words")
_STATISTIC = ("value", "expected", "p_value", "log10_left", "log10_right")
_COLUMNS = (*_RUN, *_RESULT, "statistic", "status", *_STATISTIC, "retests", "remark")


def flat_rows(report: Report) -> list[dict[str, Any]]:
    if entropy.is_assessment(report):
        return entropy.flat_rows(report)
    rows, tests = [], {(g.label, row.id): row for g in digest(report) for row in g.rows}
    for run in report.runs:
        for result in run.results:
            shared = dict.fromkeys(_COLUMNS) | {key: getattr(run, key) for key in _RUN}
            shared |= {key: getattr(result, key) for key in _RESULT}
            test = tests[run.generator, result.id]
            lines = [
                {
                    "statistic": statistic.name,
                    "status": statistic.status,
                    **{key: getattr(statistic, key) for key in _STATISTIC},
                    "retests": ", ".join(p_text(each, statistic) for each in statistic.retests),
                    "remark": test.finding_of(statistic) if statistic.status == "fail" else "",
                }
                for statistic in result.statistics
            ]
            for line in lines or [{"status": result.status, "remark": result.reason}]:
                rows.append(shared | line)
    return rows


def render_csv(report: Report) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(entropy.COLUMNS if entropy.is_assessment(report) else _COLUMNS)
    writer.writerows(map(_cell, row.values()) for row in flat_rows(report))
    return text.getvalue()


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
