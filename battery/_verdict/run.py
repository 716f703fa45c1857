"""The verdict on one run, and the sentence that gives its reason."""

from collections.abc import Sequence

from battery._results.model import Look, Result, SourceFacts, Verdict
from battery._wording import amount, counted, listed


def judge_run(
    results: Sequence[Result],
    source: SourceFacts,
    problems: Sequence[str],
    looks: Sequence[Look] = (),
    parts: int | None = None,
) -> tuple[Verdict, str]:
    def ids(status: str, cause: str | None = None) -> list[str]:
        return [r.id for r in results if r.status == status and r.skip_cause == cause]

    judged = [result for result in results if result.statistics]
    predictable = "".join(f"{found.reason} " for found in source.recognitions if found.fails)
    if failed := ids("fail"):
        first = next((look.end for look in looks if look.failed), None)
        when = f" The first failure came within {amount(first, source.bits)}." if first else ""
        tests = counted(len(judged), "test")
        left = len(ids("skipped", "interrupted"))
        when += f" {counted(left, 'test')} did not finish." * (left > 0)
        # How the data was read may explain it, so that comes first.
        causes = "".join(f"{doubt} " for doubt in source.doubts) + predictable
        return "fail", f"{causes}{len(failed)} of {tests} failed: {listed(failed)}.{when}"
    if predictable:
        return "fail", predictable.strip()
    doubts = [*problems, *source.doubts]
    if unfinished := ids("skipped", "interrupted"):
        cause = next(result.reason for result in results if result.id == unfinished[0])
        doubts.append(f"{cause.removesuffix('.')} with {counted(len(unfinished), 'test')} to go.")
    if broken := ids("error"):
        cause = next(result.reason for result in results if result.status == "error")
        doubts.append(f"{listed(broken)} broke. {cause}")
    if suspect := ids("suspect"):
        doubts.append(f"{listed(suspect)} gave an extreme result that could not be settled.")
    if starved := ids("skipped", "out_of_data"):
        needed = max(r.words_needed or 0 for r in results if r.skip_cause == "out_of_data")
        held = "" if source.length is None else f", and has {source.length:,}"
        fields = list(dict.fromkeys(r.field for r in results if r.id in starved and r.field))
        if fields:  # a field's length need not be the table's
            held = f" of {listed(fields)}"
        if parts and parts > 1:
            whole = amount(parts * needed, source.bits)
            held = f" in each part{held}. For {parts:,} parts, the source must hold {whole}"
        doubts.append(
            f"The data ran out for {counted(len(starved), 'test')}: "
            f"the suite needs {amount(needed, source.bits)}{held}."
        )
    if not judged and not doubts:
        doubts.append(f"No test could run. {results[0].id}: {results[0].reason}")
    if doubts:
        return "inconclusive", " ".join(doubts)
    statistics = counted(sum(len(result.statistics) for result in judged), "statistic")
    skipped = f" {len(results) - len(judged)} skipped." if len(judged) < len(results) else ""
    extent = f" in {amount(looks[-1].end, source.bits)}" if looks else ""
    tests = counted(len(judged), "test")
    return "pass", f"No flaw found by {tests} ({statistics}){extent}.{skipped}"
