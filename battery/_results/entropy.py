"""`runs[].entropy` in report.json: an assessment by NIST SP 800-90B. See docs/entropy.md."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

FULL_SIZE = 1_000_000  # the samples that the standard asks for


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class EntropyEstimate(_Record):
    """Figures are bits for each sample, or for each bit if it is `of` the bit string."""

    name: str
    estimator: str
    of: Literal["samples", "bits"]
    min_entropy: float | None
    finding: str = ""  # what it saw, or why it has no figure
    perfect: float | None = None  # what perfect data of this size typically scores
    ranges: dict[str, list[float]] = {}  # what sampling noise could explain, for baselines


class IidTest(_Record):
    """The outcome of one test of whether samples are independent and identically distributed.

    Attributes:
        name: What the test is called.
        kind: Which of the three sorts of test in SP 800-90B it is.
        outcome: It is "undecided" if the test does not apply, or was not pursued once another had
            rejected the data.
        value: The statistic.
        p_value: Its p-value, if it has one.
        degrees_of_freedom: Those of a chi-square test.
        shuffles: For a permutation test, how many shuffles gave less than the data, the same, and
            more.
    """

    name: str
    kind: Literal["permutation", "chi_square", "repeat"]
    outcome: Literal["accepted", "rejected", "undecided"]
    value: float | None = None
    p_value: float | None = None
    degrees_of_freedom: int | None = None
    shuffles: list[int] = []


class IidTests(_Record):
    of: Literal["capture", "restart rows", "restart columns"]
    is_accepted: bool
    tests: list[IidTest]


class Restart(_Record):
    """The outcome of the tests of whether a source keeps its entropy across restarts.

    Attributes:
        sha256: The hash of the samples, one to a byte.
        initial: The entropy that was put to the test: the figure, or the claim if that is less.
        commonest: The greatest count of one value in any row or column.
        cutoff: The greatest such count that the sanity check allows.
        rows: The entropy of the rows, or None if the sanity check failed.
        columns: The entropy of the columns, likewise.
        is_accepted: Whether the source passed.
        finding: A sentence that gives the reason.
    """

    sha256: str
    initial: float
    commonest: int
    cutoff: int
    rows: float | None
    columns: float | None
    is_accepted: bool
    finding: str


class HealthTest(_Record):
    name: Literal["repetition count", "adaptive proportion"]
    window: int | None = None
    cutoff: int
    greatest: int  # count in the data
    alarms: int
    first_alarm: int | None  # the sample, from 1
    chance_alarms: float  # at most this many are expected of a source with that entropy


class Conditioned(_Record):
    n_in: int
    n_out: int
    nw: int
    h_in: float
    h_out: float
    output_entropy: float | None = None  # a bit, of a function that is not vetted


class Entropy(_Record):
    min_entropy: float  # bits a sample, after any restart tests
    samples: int
    bits: int  # a sample
    levels: int  # different values seen
    sha256: str  # of the samples, one a byte
    track: Literal["non-IID", "IID"]
    claim: float | None = None
    set_by: str  # the name of an estimate, "restart" or "claim"
    findings: list[str]  # why the figure is what it is
    perfect: float | None = None
    estimates: list[EntropyEstimate]
    along: list[float] = []  # bits a sample by the best guess, in equal stretches of the capture
    iid: list[IidTests] = []
    restart: Restart | None = None
    health_entropy: float | None = None  # for which the cutoffs are: the claim, or the figure
    health: list[HealthTest] = []
    conditioned: Conditioned | None = None

    def per_sample(self, estimate: EntropyEstimate, figure: float) -> float:
        return figure * self.bits if estimate.of == "bits" else figure
