"""Checks what a test returned, and copies it into the report's records."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from battery._plugins import findings
from battery._results import model
from battery._runner.planning.tasks import Task

_LOG10_FLOOR = -1e9  # stands for an impossible value, since strict JSON has no infinity
_LOG10_UNDERFLOW = -323.0  # all that a p-value of 0.0 says
_LOG10_ROUNDING = -16.0  # all that a p-value of 1.0 says of the other tail


class InvalidFindingError(Exception):
    """A test returned something that cannot be judged."""


@dataclass
class Findings:
    statistics: dict[str, model.Statistic] = field(default_factory=dict)
    charts: list[model.Chart] = field(default_factory=list)
    tables: list[model.Table] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    bounds: dict[str, Callable[[float], str]] = field(default_factory=dict, compare=False)


def collect(
    returned: Iterable[Any] | findings.Statistic | None, task: Task | None = None
) -> Findings:
    """The statistics come back marked as passing, with no share of alpha: judge them next."""
    found = Findings()
    is_indirect = bool(task and task.is_indirect)
    for item in [returned] if isinstance(returned, findings.Statistic) else returned or ():
        if isinstance(item, findings.Chart):
            found.charts += [model.Chart(**_plain(vars(item)))] * _may_show(item, task)
        elif isinstance(item, findings.Table):
            found.tables += [record_table(item)] * (not is_indirect)
        elif isinstance(item, findings.Remark):
            found.remarks.append(item.text)
        elif not isinstance(item, findings.Statistic):
            raise InvalidFindingError(f"a {type(item).__name__} instead of a Statistic")
        elif item.name in found.statistics:
            raise InvalidFindingError(f"two statistics named '{item.name}'")
        else:
            item = _for_the_reader(item, task) if task else replace(item, fault=item.fault or "")
            if callable(item.ruled_out):
                found.bounds[item.name], item = item.ruled_out, replace(item, ruled_out="")
            found.statistics[item.name] = _record_statistic(item)
    if not found.statistics:
        raise InvalidFindingError("no statistic")
    return found


def record_table(table: findings.Table) -> model.Table:
    return model.Table(**_plain(vars(table)))


def _may_show(chart: findings.Chart, task: Task | None) -> bool:
    return not task or (not task.is_indirect and (task.keeps_samples or chart.kind != "scatter"))


def _for_the_reader(statistic: findings.Statistic, task: Task) -> findings.Statistic:
    """Without what would be secret, untrue of the data, or in terms that are not the user's."""
    fault = task.test.failure_kind if statistic.fault is None else statistic.fault
    # Of tokens, the tests of whole records can name the lines, so they get the first word.
    if task.test.speaks_of_bits and getattr(task.origin.records, "width", 1) > 1:
        fault = fault if fault == "rule" else ""
    chart = statistic.chart if statistic.chart and _may_show(statistic.chart, task) else None
    # A test does not know where its stretches were joined, which weakens it.
    ruled_out = "" if task.is_indirect or task.row.entry.spread else statistic.ruled_out
    statistic = replace(statistic, fault=fault, chart=chart, ruled_out=ruled_out)
    if not task.is_indirect:
        return statistic
    finding = statistic.outcome_finding
    if task.origin.stated:  # numbers with a --dist
        finding = finding.replace("An outcome", "A value").replace("Outcome", "Value")
        finding = finding.replace("outcome", "value")
    fault = fault if finding else ""
    return replace(statistic, finding=finding, fault=fault, matters="", advice="", details={})


def _record_statistic(statistic: findings.Statistic) -> model.Statistic:
    fields = _plain(vars(statistic))
    del fields["outcome_finding"]
    name, p_value = statistic.name, fields["p_value"]
    if not math.isfinite(fields["value"]):
        raise InvalidFindingError(f"{name} = {fields['value']}")
    if not 0 <= p_value <= 1:
        raise InvalidFindingError(f"the p-value {p_value} for {name}, which is not from 0 to 1")
    left = _log10(fields.pop("log_left"), 1 - p_value, _LOG10_ROUNDING)
    right = _log10(fields.pop("log_right"), p_value, _LOG10_UNDERFLOW)
    if not (left <= 1e-6 and right <= 1e-6):
        raise InvalidFindingError(f"a tail for {name} that is NaN or above 1")
    if statistic.chart:
        fields["chart"] = _plain(vars(statistic.chart))
    left, right = (max(_LOG10_FLOOR, min(0.0, tail)) for tail in (left, right))
    return model.Statistic(**fields, log10_left=left, log10_right=right, status="pass", alpha=0)


def _log10(log_tail: float | None, tail: float, at_zero: float) -> float:
    if log_tail is not None:
        return log_tail / math.log(10)
    return math.log10(tail) if tail > 0 else at_zero


def _plain(thing: Any) -> Any:
    """The same data in Python's own types."""
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if isinstance(thing, dict):
        return {key: _plain(value) for key, value in thing.items()}
    return [_plain(item) for item in thing] if isinstance(thing, list | tuple | range) else thing
