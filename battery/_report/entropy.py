"""What the report of an entropy assessment says, whatever form it is then given."""

from dataclasses import dataclass
from math import log10
from typing import Any

from battery._report.phrases import product
from battery._results.digest import run_name
from battery._results.entropy import Entropy, HealthTest, IidTest, IidTests
from battery._results.model import Chart, Report, Run, Table
from battery._wording import counted, listed, tiny

CAVEAT = (
    "This is an estimate from the data alone. A deterministic generator scores as well as true "
    "noise, so the figure must go with a model of the device. Validation uses NIST's own tool."
)
COLUMNS = ("generator", "seed", "part", "estimate", "of", "min_entropy", "bits_a_sample", "finding")


@dataclass(frozen=True)
class Section:
    title: str
    lines: list[str]
    table: Table | None = None  # for the page alone
    tone: str = ""


@dataclass(frozen=True)
class Assessed:
    """One source, shown by its run with the least entropy."""

    label: str
    reason: str
    runs: list[Run]

    @property
    def run(self) -> Run:
        return min(self.runs, key=lambda run: run.entropy.min_entropy if run.entropy else 9)

    @property
    def figure(self) -> float:
        return self.run.entropy.min_entropy if self.run.entropy else -1

    @property
    def facts(self) -> str:
        if (entropy := self.run.entropy) is None:
            return "not assessed"
        size = f"{counted(entropy.samples, 'sample')} of {counted(entropy.bits, 'bit')}"
        parts = [size, counted(entropy.levels, "value") + " seen", run_name(self.run)]
        return ", ".join(filter(None, [*parts, f"SP 800-90B {entropy.track} track"]))

    @property
    def notes(self) -> list[str]:
        return self.run.source.notes

    @property
    def findings(self) -> list[str]:
        if (entropy := self.run.entropy) is None:
            return []
        perfect = f"Perfect data of this size scores about {entropy.perfect or 0:.2f}"
        cause = {"restart": "the restart tests", "claim": "the claim"}.get(entropy.set_by)
        return [
            f"The figure was set by {cause or entropy.set_by}.",
            *entropy.findings,
            *[f"{perfect}, not {entropy.bits}: the estimators are cautious."]
            * bool(entropy.perfect),
        ]

    @property
    def estimates(self) -> Table | None:
        """A row for each estimator, as NIST's tool prints them."""
        if (entropy := self.run.entropy) is None:
            return None
        kinds = list(dict.fromkeys(estimate.of for estimate in entropy.estimates))
        rows: dict[str, list[Any]] = {}
        for estimate in sorted(entropy.estimates, key=lambda each: each.of == "samples"):
            row = rows.setdefault(estimate.estimator, [estimate.estimator, *[""] * len(kinds)])
            text = "none" if estimate.min_entropy is None else f"{estimate.min_entropy:.6f}"
            row[1 + kinds.index(estimate.of)] = text + " ◀" * (estimate.name == entropy.set_by)
        titles = {"samples": "for a sample", "bits": "for a bit of the bit string"}
        columns = ["estimator", *(titles[kind] for kind in kinds)]
        return Table(title="Estimates", columns=columns, rows=list(rows.values()))

    @property
    def along(self) -> Chart | None:
        if (entropy := self.run.entropy) is None or not entropy.along:
            return None
        step = entropy.samples / len(entropy.along)
        return Chart(
            title="Entropy along the capture",
            kind="bars",
            x=[round(step * (place + 1)) for place in range(len(entropy.along))],
            observed=entropy.along,
            x_label="up to sample",
            y_label="bits a sample",
        )

    @property
    def sections(self) -> list[Section]:
        if (entropy := self.run.entropy) is None:
            return []
        sections = list(map(_iid, entropy.iid))
        if restart := entropy.restart:
            lines = [f"{'Accepted' if restart.is_accepted else 'Failed'}. {restart.finding}"]
            if restart.rows is not None:
                lines.append(
                    f"Rows keep {restart.rows:.6f} bits and columns {restart.columns:.6f}. "
                    f"The commonest value in any comes {restart.commonest} times, "
                    f"and {restart.cutoff} are allowed."
                )
            sections.append(
                Section("Restart tests", lines, tone="fail" * (not restart.is_accepted))
            )
        if entropy.health:
            title = f"Health tests for H = {entropy.health_entropy:.6g}, at α = 2^-20"
            sections.append(Section(title, list(map(_health, entropy.health))))
        return sections + _conditioning(entropy)


def is_assessment(report: Report) -> bool:
    return "entropy" in report.config or any(run.entropy for run in report.runs)


def sources(report: Report) -> list[Assessed]:
    """From the most entropy to the least."""
    found = [
        Assessed(s.generator, s.reason, [r for r in report.runs if r.generator == s.generator])
        for s in report.summaries
    ]
    return sorted(found, key=lambda source: -source.figure)


def seal(report: Report) -> tuple[str, str]:
    """The outcome in a word, and the status whose colour it takes. Only a claim can pass."""
    if report.verdict == "pass" and not any(r.entropy and r.entropy.claim for r in report.runs):
        return "no worse", "remark"
    return ("entropy", "remark") if report.is_only_figures else (report.verdict, report.verdict)


def headline(report: Report) -> str:
    first, *others = sources(report)
    if others:
        return f"The entropy of {len(others) + 1} sources"
    name = product(report) or first.label
    if first.figure < 0:
        return f"{name} was not assessed"
    return f"{name}: {first.figure:.4g} bits a sample"


def ranking(report: Report) -> Table | None:
    """Every run, if there are several."""
    rows: list[list[Any]] = [
        [
            ", ".join(filter(None, [source.label, run_name(run)])),
            f"{entropy.min_entropy:.6f}",
            str(entropy.bits),
            entropy.set_by,
            "" if entropy.claim is None else "not met" if run.verdict == "fail" else "met",
        ]
        for source in sources(report)
        for run in source.runs
        if (entropy := run.entropy)
    ]
    columns = ["source", "min-entropy", "bits a sample", "set by", "claim"]
    width = len(columns) - (not any(row[-1] for row in rows))
    table = Table(title="Side by side", columns=columns[:width], rows=[r[:width] for r in rows])
    return table if len(report.runs) > 1 else None


def flat_rows(report: Report) -> list[dict[str, Any]]:
    """A row for each estimate, and one for each run's figure."""
    rows: list[tuple[Any, ...]] = []
    for run in report.runs:
        where = (run.generator, run.seed, run.part)
        figure = run.entropy and run.entropy.min_entropy
        rows.append((*where, "assessed", "samples", figure, figure, run.reason))
        for each in run.entropy.estimates if run.entropy else []:
            scaled = (
                run.entropy and each.min_entropy and run.entropy.per_sample(each, each.min_entropy)
            )
            rows.append((*where, each.estimator, each.of, each.min_entropy, scaled, each.finding))
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def _iid(checked: IidTests) -> Section:
    rejected = [test.name for test in checked.tests if test.outcome == "rejected"]
    line = f"Rejected by {listed(rejected)}. No IID figure is given."
    if checked.is_accepted:
        line = "Accepted by the permutation, chi-square and repeated-substring tests."
    rows: list[list[Any]] = [
        [
            test.name,
            "" if test.value is None else f"{test.value:.12g}",
            _evidence(test),
            test.outcome,
        ]
        for test in checked.tests
    ]
    table = Table(title="", columns=["test", "statistic", "evidence", "outcome"], rows=rows)
    return Section(f"IID tests of the {checked.of}", [line], table, "fail" * bool(rejected))


def _evidence(test: IidTest) -> str:
    if test.shuffles:
        return "shuffles: {:,} below, {:,} equal, {:,} above".format(*test.shuffles)
    if test.p_value is None:
        return "not needed" if test.kind == "permutation" else "too few of the rarer values"
    freedom = (
        f" on {test.degrees_of_freedom:,} degrees of freedom" if test.degrees_of_freedom else ""
    )
    return (f"p = {tiny(log10(test.p_value))}" if test.p_value else "p < 1e-300") + freedom


def _health(test: HealthTest) -> str:
    window = f" in a window of {test.window:,}" if test.window else ""
    start = f"{test.name.capitalize()}: cutoff {test.cutoff:,}{window}. The data reaches"
    if not test.alarms:
        return f"{start} {test.greatest:,}, and would not have tripped it."
    return (
        f"{start} {test.greatest:,}, and would have tripped it {counted(test.alarms, 'time')}, "
        f"first at sample {test.first_alarm:,}. A source with just that entropy averages up to "
        f"{test.chance_alarms:.2g} alarms in this much data."
    )


def _conditioning(entropy: Entropy) -> list[Section]:
    if (found := entropy.conditioned) is None:
        return []
    line = (
        f"{found.n_in:,} bits in hold {found.h_in:.6f} bits of entropy, and {found.n_out:,} bits "
        f"out hold {found.h_out:.6f}"
    )
    if found.output_entropy is None:
        line += ", if the function is a vetted one. For any other, give --conditioned FILE."
    else:
        line += (
            f". The function is not vetted, and its output scores {found.output_entropy:.6f} a bit."
        )
    return [Section("After conditioning", [line])]
