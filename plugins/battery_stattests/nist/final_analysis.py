"""STS's `finalAnalysisReport.txt`, from the results of the tests of SP 800-22 in a report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from battery import Report
from battery.plugin import Exporter
from battery_stattests.nist._assessment import passing_counts, sts_bins, uniformity

_NAMES = {
    "nist_frequency": "Frequency",
    "nist_block_frequency": "BlockFrequency",
    "nist_cumulative_sums": "CumulativeSums",
    "nist_runs": "Runs",
    "nist_longest_run": "LongestRun",
    "nist_rank": "Rank",
    "nist_dft": "FFT",
    "nist_non_overlapping_templates": "NonOverlappingTemplate",
    "nist_overlapping_template": "OverlappingTemplate",
    "nist_universal": "Universal",
    "nist_approximate_entropy": "ApproximateEntropy",
    "nist_random_excursions": "RandomExcursions",
    "nist_random_excursions_variant": "RandomExcursionsVariant",
    "nist_serial": "Serial",
    "nist_linear_complexity": "LinearComplexity",
}
_EXCURSIONS = ("nist_random_excursions", "nist_random_excursions_variant")
# Scripts find a row by its place, so a test that did not run still has its rows.
_ROWS = dict(zip(_EXCURSIONS, (8, 18), strict=True)) | {
    "nist_cumulative_sums": 2,
    "nist_non_overlapping_templates": 148,
    "nist_serial": 2,
}
_RULE, _DASHES = "-" * 78, " ".join("-" * 41)

Tally = tuple[Sequence[int], int]  # the ten bins of p-values, and the sequences that pass


class FinalAnalysis(Exporter):
    """Writes the results of SP 800-22's tests in the layout of STS's final analysis report."""

    name = "sts"

    def files(self, report: Report) -> dict[str, str]:
        files = {}
        for number, run in enumerate(report.runs, 1):
            results = [result for result in run.results if result.test in _NAMES]
            if any(result.statistics for result in results):
                suffix = f"-{number}" * (len(report.runs) > 1)
                lines = _lines(" ".join(run.generator.splitlines()), results)
                files[f"finalAnalysisReport{suffix}.txt"] = "\n".join(lines) + "\n"
        return files


def _lines(generator: str, results: Sequence[Any]) -> Iterator[str]:
    yield _RULE
    yield "RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES"
    yield from (_RULE, f"   generator is <{generator}>", _RULE)
    yield " C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST"
    yield _RULE
    sizes: dict[bool, int] = {}  # by whether the test is one of excursions
    for result in results:
        for bins, passed in _tallies(result):
            yield _row(bins, passed, _NAMES[result.test])
            kind = result.test in _EXCURSIONS
            sizes[kind] = max(sizes.get(kind, 0), sum(bins))
    yield from ("", "", _DASHES)
    if size := sizes.get(False):
        yield "The minimum pass rate for each statistical test with the exception of the"
        yield f"random excursion (variant) test is approximately = {passing_counts(size)[0]} for a"
        yield from (f"sample size = {size} binary sequences.", "")
    if size := sizes.get(True):
        yield "The minimum pass rate for the random excursion (variant) test"
        least = passing_counts(size)[0]
        yield from (f"is approximately = {least} for a sample size = {size} binary sequences.", "")
    elif size == 0:
        yield "The minimum pass rate for the random excursion (variant) test is undefined."
        yield ""
    yield "For further guidelines construct a probability table using the MAPLE program"
    yield "provided in the addendum section of the documentation."
    yield _DASHES


def _tallies(result: Any) -> list[Tally]:
    if not result.statistics:
        return [([0] * 10, 0)] * _ROWS.get(result.test, 1)
    if "sequences" in result.statistics[0].details:
        rows = zip(result.tables[0].rows, result.statistics, strict=True)
        return [(row[1:11], statistic.details["passed"]) for row, statistic in rows]
    bins, passes = sts_bins(np.array([statistic.p_value for statistic in result.statistics]))
    return list(zip(np.eye(10, dtype=int)[bins].tolist(), passes.astype(int).tolist(), strict=True))


def _row(bins: Sequence[int], passed: int, name: str) -> str:
    size, evenness, proportion = sum(bins), "    ----    ", " ------     "
    if size >= 10:
        p_value = uniformity(bins, size // 10)[1]
        evenness = f" {p_value:8.6f} {'*' if p_value < 0.0001 else ' '} "
    if size:
        fewest, most = passing_counts(size)
        proportion = f"{passed:4}/{size:<4} {' ' if fewest <= passed <= most else '*'}  "
    return "".join(f"{count:3} " for count in bins) + evenness + proportion + name
