"""report.json. Every other output is rendered from this model. See docs/reports.md.

Stored reports must open in every later release: add fields with defaults, and for any other
change raise SCHEMA_VERSION and migrate in `load.py`.
"""

import os
from importlib import import_module
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from battery._results.entropy import Entropy
from battery._results.recognition import Recognition

SCHEMA_VERSION = 1

Verdict = Literal["pass", "fail", "inconclusive"]
Judgement = Literal["pass", "suspect", "fail"]
Status = Literal["pass", "suspect", "fail", "skipped", "error"]
SkipCause = Literal["out_of_data", "sample_too_small", "not_applicable", "interrupted"]
Retests = Literal["three", "growing"]  # at most three, or for as long as the evidence grows
# What kind of fault a finding describes, which decides the one that a report leads with.
Fault = Literal["", "simple", "rule", "stuck", "copy"]
Log10 = Annotated[float, Field(le=0)]  # of a probability


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Chart(Record):
    title: str
    kind: Literal["bars", "line", "scatter", "heatmap"]
    x: list[float | str]
    observed: list[float]
    expected: list[float] | None = None
    x_label: str = ""
    y_label: str = ""
    y: list[float | str] = []  # a heat map's rows: its values come row by row
    low: list[float] | None = None  # with `high`, an interval around each observed value
    high: list[float] | None = None


class Table(Record):
    title: str
    columns: list[str]
    rows: list[list[int | float | str]]


class Reading(Record):
    """One measurement. The verdict uses the true tails, P[X <= value] and P[X >= value]."""

    value: int | float
    p_value: Annotated[float, Field(ge=0, le=1)]
    log10_left: Log10
    log10_right: Log10
    one_sided: bool = False  # judged by its right tail alone


class Statistic(Reading):
    """The first reading of a statistic, with any retests on fresh data beside it."""

    name: str
    status: Judgement
    alpha: float  # its share of the run's false-alarm rate
    is_final: bool = False  # no data could be left for a retest, so one reading has all its share
    retests: list[Reading] = []
    law: str = ""
    expected: float | None = None
    finding: str = ""
    fault: Fault = ""
    matters: str = ""  # which uses this fault harms, if it says more than its test's explanation
    advice: str = ""
    ruled_out: str = ""
    details: dict[str, int | float | str] = {}
    chart: Chart | None = None


class Result(Record):
    position: int
    id: str
    test: str
    params: dict[str, Any]
    status: Status
    words: int = 0  # source values in the first reading
    has_read_all: bool = False  # of a source that has an end
    retest_words: int = 0
    first_failed_at: int | None = None  # in a growing suite: the end of that look
    words_needed: int | None = None
    bits_seen: list[int] = []  # of a source value, where 0 is the lowest
    skip_cause: SkipCause | None = None
    reason: str = ""  # why it was skipped, broke or stayed suspect
    seconds: float = 0.0
    statistics: list[Statistic] = []
    charts: list[Chart] = []
    tables: list[Table] = []
    remarks: list[str] = []  # shown beside the verdict, whatever the status
    added_from: str = ""  # the suite that `also` took it from
    is_indirect: bool = False  # it read dice, cards or names as numbers, in terms of its own
    field: str = ""  # of a source that has several, unless it tests them together


class SourceFacts(Record):
    entry: dict[str, Any]  # as in a config's `generators`
    output: str = ""
    bits: int = 0
    levels: int = 0  # how many different values it can yield
    length: int | None = None
    length_unit: Literal["values", "rows"] = "values"  # rows, for a table of several fields
    sha256: str | None = None  # of the file
    fingerprint: str | None = None  # SHA-256 of the first values
    values_per_second: float | None = None
    notes: list[str] = []
    doubts: list[str] = []
    sample: list[float] = []  # the first values, scaled to (0, 1), for the pictures, if kept
    quantiles: Chart | None = None  # Q–Q plot of the first values, if they have a stated law
    analysis: list[Table] = []
    recognitions: list[Recognition] = []  # searches for a known generator, one for each field


class Look(Record):
    """One pass of a growing suite, over the values from `start` up to `end`."""

    start: int
    end: int
    alpha: float
    failed: list[str]
    seconds: float


class Run(Record):
    """One suite on one stream: a generator with a seed, a file, or a part of a file."""

    generator: str
    seed: int | None
    part: int | None = None
    verdict: Verdict
    reason: str
    suite: str
    edition: int = 1
    editions: dict[str, int] = {}  # of the further suites that a table's fields were given
    alpha: float
    retests: Retests = "three"
    command: str | None = None  # repeats it, where one line can
    seconds: float = 0.0
    source: SourceFacts
    looks: list[Look] = []  # of a growing suite, whose results are each test's last
    results: list[Result]
    entropy: Entropy | None = None  # of an assessment, which has no results


class Tally(Record):
    """One statistic over all the seeds or parts of a generator."""

    id: str
    statistic: str
    readings: int
    failures: int
    cleared: int  # extreme at first, but not on fresh data
    log10_uniformity: Log10
    pattern: Literal["none", "chance", "isolated", "systematic"]


class Summary(Record):
    """The verdict on one generator, over all its runs."""

    generator: str
    verdict: Verdict
    reason: str
    expect: Literal["pass", "fail"] = "pass"
    tallies: list[Tally] = []
    overlaps: list[str] = []  # seeds or parts that have the same data, which is a failure
    is_only_a_figure: bool = False  # an assessment without a claim, so inconclusive but no fault


class Change(Record):
    """One way in which a report stands to its baseline."""

    kind: Literal["worse", "unsettled", "known", "better", "stream", "note"]
    generator: str
    id: str | None = None  # of the test, unless it concerns the whole generator
    message: str


class Baseline(Record):
    """The earlier report that this one was judged against."""

    path: str
    sha256: str
    created: str
    changes: list[Change]


class CodeFile(Record):
    """A program, library or Python file that a generator ran."""

    generator: str
    path: str
    sha256: str | None  # None if it could not be read, or changed during the run


class Explanation(Record):
    checks: str
    failure_means: str
    failure_matters: str = ""


def new_id() -> str:
    return os.urandom(8).hex("-", 2).upper()


class Report(Record):
    """The results of a run, with the same fields as `report.json`. See docs/reports.md.

    Attributes:
        verdict: "pass", "fail" or "inconclusive". With a baseline, it says whether anything got
            worse.
        reason: A sentence that gives the reason for the verdict.
        summaries: The verdict on each generator, over all its runs.
        runs: One for each generator and seed, or part of a file. Its `results` have the `status`
            and the `statistics` of each test.
        command: The command that repeats the run, if one line can.
        config: The config that repeats the run, when it is given to `battery run` as YAML.
    """

    schema_version: int = SCHEMA_VERSION
    verdict: Verdict
    reason: str
    created: str
    id: str = ""  # drawn at random, so that people can tell which report they mean
    about: dict[str, str] = {}  # the tester's own statements, such as product and version
    code_files: list[CodeFile] = []
    command: str | None = None
    config: dict[str, Any]
    versions: dict[str, str]
    problems: list[str] = []  # plugins that failed to load
    interrupted: bool = False
    stopped_early: bool = False  # at a failure, by `fail_fast`
    baseline: Baseline | None = None  # with one, `verdict` says whether anything got worse
    summaries: list[Summary]
    runs: list[Run]
    tests: dict[str, Explanation] = {}

    @property
    def is_only_figures(self) -> bool:
        return not self.baseline and all(summary.is_only_a_figure for summary in self.summaries)

    @property
    def exit_status(self) -> int:
        """The status with which the command exits: 0 for a pass, 1 for a failure, and 3 if the run
        was inconclusive. An entropy assessment without a claim gives 0.
        """
        if self.is_only_figures:
            return 0
        return {"pass": 0, "fail": 1, "inconclusive": 3}[self.verdict]

    # The renderers lie above the model, so these two find them only when called.

    def rows(self) -> list[dict[str, Any]]:
        """Return the lines of report.csv, for `pandas.DataFrame` or `polars.DataFrame`."""
        return import_module("battery._report.spreadsheet").flat_rows(self)

    def _repr_html_(self) -> str:
        return import_module("battery._report.notebook").render_notebook(self)

    def __repr__(self) -> str:
        """Short, since a notebook stores it and pytest prints it."""
        outcome = "ENTROPY" if self.is_only_figures else self.verdict.upper()
        return f"<Report {outcome}: {self.reason}>"
