"""What a test hands back: statistics to judge, and charts and tables to show."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from battery._results.model import Fault


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Observed against expected, over labels ("bars") or numbers ("line", "scatter").

    A "heatmap" has a column for each `x` and a row for each `y`, and its values come row by row.
    `low` and `high` give an interval around each observed value. A "scatter" is taken to show the
    source's values, so it is left out of a report that must not hold them.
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
    """Figures that are shown but not judged."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[int | float | str]]


@dataclass(frozen=True)
class Remark:
    """A sentence that stands beside the verdict, such as a standard's own judgement."""

    text: str


@dataclass(frozen=True)
class Statistic:
    """One number to judge. `battery.laws` builds these for the usual null distributions.

    `p_value` is shown as the test's published definition has it. The verdict uses the natural
    logarithms of the true tails, P[X <= value] and P[X >= value], which may be overstated but
    never understated. Without them, `p_value` is taken as the right tail of a continuous law,
    so that values near 0 and near 1 both fail. A `one_sided` statistic is judged by its right tail
    alone, and so loses none of its false-alarm rate to the left one.

    One fault makes many tests fail, so a report names only the cause that explains the most.
    `fault` says what kind the finding describes, from the most telling to the least:

    - "copy": data that comes twice, as from a stall, a replayed buffer or a cycle;
    - "stuck": part of a value that never changes;
    - "rule": a formula or a known mistake that fits the data, when no simpler fault would;
    - "simple": a bias or a dependence that was counted directly;
    - "": a symptom, which any of the others could cause.

    `ruled_out` says which faults would have failed at least 95 times in 100, and what it assumes of
    them. It may be a function of the tail probability at which this statistic fails.
    """

    name: str
    value: float
    p_value: float
    _: KW_ONLY
    log_left: float | None = None
    log_right: float | None = None
    law: str = ""
    expected: float | None = None
    finding: str = ""  # what a failure would mean, in a sentence that names the bit, lag or plane
    ruled_out: str | Callable[[float], str] = field(default="", compare=False)
    chart: Chart | None = None
    details: dict[str, int | float | str] = field(default_factory=dict)
    one_sided: bool = False
    fault: Fault | None = None  # by default, the `failure_kind` of its test
    matters: str = ""  # which uses a fault of this size harms, in place of `failure_matters`
    advice: str = ""  # what to do about it
    outcome_finding: str = ""  # the finding for dice, cards or names, if the test `speaks_of_bits`
