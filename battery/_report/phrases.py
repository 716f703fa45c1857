"""Sentences and figures that several outputs share."""

import re

from battery._results.digest import GeneratorDigest
from battery._results.model import Report
from battery._wording import byte_size, counted, listed

CAVEAT = (
    "Passing means that these tests found no flaw in this data. It is no proof of randomness, "
    "and no proof of cryptographic strength: a generator can pass every statistical test and "
    "still be easy to predict."
)
RULED_OUT = "What this pass rules out"
NO_SAMPLE = (
    "The report holds no values of a source without a seed, since they may be secrets. "
    "To have the first ones pictured, run it with --keep-samples."
)
CHANGE_TITLES = {
    "worse": "worse",
    "unsettled": "unsettled",
    "stream": "stream changed",
    "known": "known",
    "better": "better",
    "note": "note",
}
# Control characters drive terminals and are not allowed in XML; nor are the last two ranges.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def headline(report: Report) -> str:
    """The verdict in plain words."""
    verdicts = [summary.verdict for summary in report.summaries]
    if report.baseline:
        return {
            "pass": "No worse than the baseline",
            "fail": "Worse than the baseline",
            "inconclusive": "The comparison with the baseline is not settled",
        }[report.verdict]
    if len(verdicts) > 1 and report.verdict == "pass" and "fail" in verdicts:
        return "Every generator got the verdict that it should"
    if len(verdicts) > 1:
        return f"{verdicts.count('pass')} of {len(verdicts)} generators passed"
    outcome = {"pass": "passed", "fail": "failed", "inconclusive": "could not be judged"}
    return f"{product(report) or report.summaries[0].generator} {outcome[verdicts[0]]}"


def product(report: Report) -> str:
    """What the tester calls the subject, with its version."""
    names = (report.about.get(key) for key in ("product", "version"))
    return printable(" ".join(filter(None, names))) if "product" in report.about else ""


def when(created: str) -> str:
    return created.replace("T", " ").replace("+00:00", " UTC")


def rate_of_bounds(report: Report) -> str:
    if report.versions.get("rng-battery", "").startswith(("0.1.", "0.2.")):
        return "as an earlier release put it, whose bounds could be too narrow"
    return "a fault beyond any of these bounds would fail at least 95 times in 100"


def warnings(report: Report) -> list[str]:
    stopped = "The run stopped at its first failure. Tests that had not finished were skipped."
    return [*report.problems, *[stopped] * report.stopped_early]


def facts(generator: GeneratorDigest) -> list[str]:
    """What was tested, in a few words each."""
    suite = generator.suite and f"suite {generator.suite}"
    return [*filter(None, [generator.first.source.output, suite]), *extent(generator)]


def extent(generator: GeneratorDigest) -> list[str]:
    sequences = counted(generator.sequences, "sequence") if generator.sequences else ""
    return list(filter(None, [generator.streams, sequences]))


def comparison_title(generators: list[GeneratorDigest]) -> str:
    own = [generator.suite for generator in generators]
    added = [row.result.added_from for generator in generators for row in generator.rows]
    suites = list(dict.fromkeys(filter(None, own + added)))
    named = f", suite{'s' * (len(suites) > 1)} {listed(suites)}" if suites else ""
    return counted(len(generators), "generator") + named


def score(generator: GeneratorDigest) -> str:
    return f"{len(generator.having('fail'))} of {len(generator.judged)}"


def number(value: int | float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    return f"{value:,.1f}".removesuffix(".0") if 1e4 <= abs(value) < 1e12 else f"{value:.6g}"


def speed(values_per_second: float | None, bits: int) -> str:
    """In bytes, so that generators of different widths compare."""
    return f"{byte_size(values_per_second * bits / 8)}/s" if values_per_second else ""
