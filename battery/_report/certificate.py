"""The first page of a report, which must stand alone: what was tested, how, and within what limits.

The verdict itself is in the page's heading. Everything else on the page is the annex.
"""

import re
from collections import Counter

from battery import _wording as wording
from battery._report import outline, phrases
from battery._results.digest import GeneratorDigest, run_name
from battery._results.model import Report

_MOST_SEEDS = 5
_ABOUT_COLUMNS = "Columns tested:"  # starts the note in which a table accounts for each column


def has_bits(generator: GeneratorDigest) -> bool:
    """Cards and outcomes are tested as numbers, but the bits of those are not the user's."""
    is_numeric = re.match(r"\d+-bit|integers|floats", generator.first.source.output)
    return bool(is_numeric) and not generator.has_outcomes


def bit_coverage(generator: GeneratorDigest) -> dict[int, int]:
    """How many tests looked at each bit, highest first."""
    if not has_bits(generator):
        return {}
    seen = Counter(bit for row in generator.rows for bit in row.result.bits_seen)
    return {bit: seen[bit] for bit in reversed(range(min(generator.first.source.bits, 4096)))}


def values_read(generator: GeneratorDigest) -> int:
    """Every test reads from the start, so the longest reading is all that a run saw."""
    return sum(
        run.looks[-1].end
        if run.looks
        else max((result.words + result.retest_words for result in run.results), default=0)
        for run in generator.runs
    )


def scope(generator: GeneratorDigest, only: str) -> list[str]:
    lines = []
    for section in outline.sections(generator):
        judged = [row for row in section.rows if row.statistics]
        statistics = wording.counted(sum(len(row.statistics) for row in judged), "statistic")
        tests = wording.counted(len(section.rows), "test")
        lines.append(f"Suite {section.suite}: {len(judged)} of {tests} ran, with {statistics}.")
    return lines + [f"This is not the whole suite: the tester chose only {only}."] * bool(only)


def data(generator: GeneratorDigest) -> list[str]:
    first, source = generator.first, generator.first.source
    if not source.output:
        return ["None was read."]
    lines = [f"The source yields {source.output}."]
    lines += [note for note in source.notes if note.startswith(_ABOUT_COLUMNS)]
    if source.length is not None and source.length_unit == "values":
        whose = "Each part has" if first.part else "The sample has"
        lines.append(f"{whose} {_amount(source.length, generator)}.")
    if first.part is not None:
        lines.append(f"The data was tested in {wording.counted(len(generator.runs), 'part')}.")
    elif first.seed is not None:
        seeds = wording.listed([run_name(run).split()[-1] for run in generator.runs], _MOST_SEEDS)
        lines.append(f"The {'seeds were' if generator.runs[1:] else 'seed was'} {seeds}.")
    if source.length is None and (count := values_read(generator)):
        lines.append(f"The tests read {_amount(count, generator)}.")
    return lines


def _amount(values: int, generator: GeneratorDigest) -> str:
    return wording.amount(values, generator.first.source.bits * has_bits(generator))


def false_alarm_rate(report: Report) -> str:
    alpha = report.config.get("alpha")
    if not isinstance(alpha, int | float):
        return "the rate that its own report gives"
    return f"{alpha:g}".replace("e-0", "e-")


def result(generator: GeneratorDigest) -> str:
    verbs = {
        "pass": "passed",
        "fail": "failed",
        "suspect": "stayed suspect",
        "error": "broke",
        "skipped": "did not run",
    }
    counts = [f"{n} {verb}" for each, verb in verbs.items() if (n := len(generator.having(each)))]
    tests = wording.counted(len(generator.rows), "test")
    return f"Of {tests}, {wording.listed(counts, len(verbs))}." if counts else "No test ran."


def limits(report: Report, generator: GeneratorDigest) -> list[str]:
    lines = [phrases.CAVEAT]
    if skipped := [row.id for row in generator.having("skipped")]:
        lines.append(f"Not run: {wording.listed(skipped, 3)}. The annex gives the reasons.")
    if unseen := [bit for bit, tests in bit_coverage(generator).items() if not tests]:
        bits = f"bit{'s' * (len(unseen) > 1)} {wording.bit_ranges(unseen)}"
        lines.append(f"No test saw {bits} (0 is the lowest).")
    if limit := generator.first.source.entry.get("limit"):
        unit = generator.first.source.length_unit
        lines.append(f"The tester limited the source to its first {phrases.number(limit)} {unit}.")
    if report.code_files:
        lines.append("Other files that the tested code may load were not hashed.")
    return lines
