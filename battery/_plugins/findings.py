"""What a test hands back: statistics to judge, and charts and tables to show."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from battery._results.model import Fault


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A picture of what was observed against what was expected, which a test may yield.

    Attributes:
        title: The heading of the chart.
        x: The label of each bar, or the number at each point.
        observed: The observed value at each `x`. Those of a heat map come row by row.
        expected: The value that a good source should give at each, if there is one.
        kind: How it is drawn. A "scatter" is taken to show the source's own values, so it is left
            out of a report that must not hold them.
        x_label: The name of the horizontal axis.
        y_label: The name of the vertical axis.
        y: The labels of a heat map's rows. Its columns are `x`.
        low: The lower end of an interval around each observed value.
        high: The upper end of that interval.
    """

    title: str
    x: Sequence[float | str]
    observed: Sequence[float]
    expected: Sequence[float] | None = None
    kind: Literal["bars", "line", "scatter", "heatmap"] = "bars"
    x_label: str = ""
    y_label: str = ""
    y: Sequence[float | str] = ()
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None


@dataclass(frozen=True, kw_only=True)
class Table:
    """Figures that a report shows but does not judge.

    Attributes:
        title: The heading of the table.
        columns: The heading of each column.
        rows: The rows, each with one cell for every column.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[int | float | str]]


@dataclass(frozen=True)
class Remark:
    """A sentence that stands beside the verdict, such as a standard's own judgement.

    Attributes:
        text: The sentence.
    """

    text: str


@dataclass(frozen=True)
class Statistic:
    """One number for the verdict to judge, with the chance of one as extreme.

    The functions of `battery.laws` build these for the usual distributions, so a test seldom makes
    one itself.

    One fault makes many tests fail, so a report names only the cause that explains the most.
    `fault` says what kind the finding describes. From the most telling to the least, they are:

    - "copy": data that comes twice, as from a stall, a replayed buffer or a cycle;
    - "stuck": part of a value that never changes;
    - "rule": a formula or a known mistake that fits the data, when no simpler fault would;
    - "simple": a bias or a dependence that was counted directly;
    - "": a symptom, which any of the others could cause.

    Attributes:
        name: What the statistic is called. It must differ from the others of its test.
        value: The number that was observed.
        p_value: The p-value that reports show, by the test's published definition. If the two tails
            are not given, it is taken as the right tail of a continuous distribution, so that
            values near 0 and near 1 both fail.
        log_left: The natural logarithm of P[X <= value] for a good source. The verdict uses the two
            tails, which may be overstated but must never be understated.
        log_right: The natural logarithm of P[X >= value].
        law: The name of the distribution, such as "binomial".
        expected: The value that a good source typically gives.
        finding: What a failure would mean, in a sentence that names the bit, lag or plane.
        ruled_out: A sentence that says which faults would have failed at least 95 times in 100, and
            what it assumes of them. It may be a function that makes the sentence from the tail
            probability at which this statistic fails.
        chart: A picture of the counts behind the statistic.
        details: Further figures for `report.json`, such as the lag that was worst.
        one_sided: Set it to have the statistic judged by its right tail alone. It then loses none
            of its false-alarm rate to the left one.
        fault: The kind of fault that the finding describes. By default it is the `failure_kind` of
            the test.
        matters: Which uses a fault of this size harms, in place of the test's `failure_matters`.
        advice: What to do about a failure.
        outcome_finding: The finding for users of dice, cards or names, if the test sets
            `speaks_of_bits`.
    """

    name: str
    value: float
    p_value: float
    _: KW_ONLY
    log_left: float | None = None
    log_right: float | None = None
    law: str = ""
    expected: float | None = None
    finding: str = ""
    ruled_out: str | Callable[[float], str] = field(default="", compare=False)
    chart: Chart | None = None
    details: dict[str, int | float | str] = field(default_factory=dict)
    one_sided: bool = False
    fault: Fault | None = None
    matters: str = ""
    advice: str = ""
    outcome_finding: str = ""
