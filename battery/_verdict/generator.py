"""The verdict on a generator over several seeds or parts, and on the whole report."""

import math
from collections.abc import Sequence
from typing import Literal

from battery._results.model import Run, Statistic, Summary, Tally, Verdict
from battery._verdict.uniformity import log10_uniformity
from battery._wording import counted, listed

_SEVERITY: list[Verdict] = ["pass", "inconclusive", "fail"]


def alpha_per_run(alpha: float, runs: int) -> float:
    """Several runs share one half of alpha, and the uniformity checks across them the other."""
    return alpha if runs == 1 else alpha / (2 * runs)


def judge_generator(runs: Sequence[Run], alpha: float, overlaps: Sequence[str] = ()) -> Summary:
    first = runs[0]
    expect = first.source.entry.get("expect", "pass")
    tallies = _tally(runs, alpha / 2) if len(runs) > 1 else []
    verdict, reason = _across(runs, tallies) if len(runs) > 1 else (first.verdict, first.reason)
    named = [found.reason for run in runs for found in run.source.recognitions if found.fails]
    if named and len(runs) > 1:
        has_flaws = any(tally.pattern in ("systematic", "isolated") for tally in tallies)
        verdict, reason = "fail", named[0] + f" {reason}" * has_flaws
    if overlaps:
        more = f" So do {len(overlaps) - 1:,} more." * (len(overlaps) > 1)
        verdict, reason = "fail", f"{overlaps[0]}{more}{f' {reason}' * (verdict == 'fail')}"
    return Summary(
        generator=first.generator,
        verdict=verdict,
        reason=reason,
        expect=expect,
        tallies=tallies,
        overlaps=list(overlaps),
    )


def _across(runs: Sequence[Run], tallies: Sequence[Tally]) -> tuple[Verdict, str]:
    def ids(pattern: str) -> list[str]:
        return list(dict.fromkeys(tally.id for tally in tallies if tally.pattern == pattern))

    total = counted(len(runs), "seed" if runs[0].part is None else "part")
    added = [r.id for r in runs[0].results if r.added_from and r.status == "fail"]
    if added and set(added) >= {*ids("systematic"), *ids("isolated")}:
        return "fail", f"{counted(len(added), 'test')} failed: {listed(added)}."
    if systematic := ids("systematic"):
        return "fail", f"Systematic failure over {total}: {listed(systematic)}."
    if failed := [run for run in runs if run.verdict == "fail"]:
        return "fail", f"{len(failed)} of {total} failed beyond chance: {listed(ids('isolated'))}."
    if unclear := [run for run in runs if run.verdict == "inconclusive"]:
        return "inconclusive", f"{len(unclear)} of {total} inconclusive. {unclear[0].reason}"
    return "pass", f"No flaw found over {total}, and the p-values are uniform across them."


def _tally(runs: Sequence[Run], alpha: float) -> list[Tally]:
    columns: dict[tuple[str, str], list[Statistic]] = {}
    for run in runs:
        for result in run.results:
            for statistic in result.statistics:
                columns.setdefault((result.id, statistic.name), []).append(statistic)
    added = {result.id for result in runs[0].results if result.added_from}
    tallies = []
    for (result_id, name), column in columns.items():
        failures = sum(statistic.status == "fail" for statistic in column)
        cleared = sum(s.status == "pass" and bool(s.retests) for s in column)
        uniformity = log10_uniformity([(s.log10_left, s.log10_right) for s in column])
        pattern: Literal["none", "chance", "isolated", "systematic"]
        # A suite that `also` adds is run once, and has been judged.
        if result_id in added:
            pattern = "systematic" if failures else "chance" if cleared else "none"
        elif 2 * failures > len(runs) or uniformity <= math.log10(alpha / len(columns)):
            pattern = "systematic"
        else:
            pattern = "isolated" if failures else "chance" if cleared else "none"
        tallies.append(
            Tally(
                id=result_id,
                statistic=name,
                readings=len(column),
                failures=failures,
                cleared=cleared,
                log10_uniformity=uniformity,
                pattern=pattern,
            )
        )
    return tallies


def judge_report(summaries: Sequence[Summary]) -> tuple[Verdict, str]:
    """The worst outcome decides. A known-bad control has the wrong outcome when it passes."""
    outcomes = [(_outcome(summary), summary) for summary in summaries]
    verdict = max((outcome for outcome, _ in outcomes), key=_SEVERITY.index)
    deciding = [summary for outcome, summary in outcomes if outcome == verdict]
    if len(summaries) == 1 and summaries[0].expect == "pass":
        return verdict, summaries[0].reason
    if all(summary.is_only_a_figure for summary in summaries):
        return verdict, "No claim was given, so these are figures and not verdicts."
    groups: dict[str, list[str]] = {}
    for summary in deciding:
        groups.setdefault(_PHRASES[summary.verdict, summary.expect], []).append(summary.generator)
    return verdict, " ".join(f"{phrase}: {listed(names)}." for phrase, names in groups.items())


_PHRASES = {
    ("pass", "pass"): "Passed",
    ("fail", "pass"): "Failed",
    ("inconclusive", "pass"): "Inconclusive",
    ("pass", "fail"): "Passed, though marked as a control that must fail",
    ("fail", "fail"): "Failed, as a known-bad control should",
    ("inconclusive", "fail"): "Inconclusive control",
}


def _outcome(summary: Summary) -> Verdict:
    if summary.verdict == "inconclusive":
        return "inconclusive"
    return "pass" if summary.verdict == summary.expect else "fail"
