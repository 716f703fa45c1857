"""A Markdown summary, short enough for a pull request or a CI job's page."""

import re
from collections.abc import Sequence

from battery._report import entropy, outline, phrases
from battery._results.digest import GeneratorDigest, digest, ranking
from battery._results.model import Report

_MOST_ROWS, _FEW_ROWS = 100, 5
_MOST_NOTES = 16
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# An underscore within a word is no emphasis. The last two would become links.
_MARKUP = re.compile(r"[\\`*\[\]|~#$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])")  # would start a list within a list


def render_markdown(report: Report) -> str:
    if entropy.is_assessment(report):
        return _assessment(report)
    generators = [generator for _, generator in ranking(digest(report))]
    title = f"## {report.verdict.upper()}: {plain_text(phrases.headline(report))}"
    blocks = [title, f"**Reason:** {plain_text(report.reason)}"]
    blocks += [f"**Note:** {plain_text(warning)}" for warning in phrases.warnings(report)]
    blocks += _beside_the_verdict(report, generators)
    overview = [
        (
            generator.label,
            generator.suite,
            ", ".join(phrases.extent(generator)),
            generator.summary.verdict + (" (control)" * (generator.summary.expect == "fail")),
            phrases.score(generator),
            str(len(generator.having("skipped"))),
            phrases.speed(generator.speed, generator.first.source.bits),
        )
        for generator in generators
    ]
    columns = ("Generator", "Suite", "Streams", "Verdict", "Tests failed", "Skipped", "Speed")
    blocks.append(_table(columns, overview))
    if report.baseline and report.baseline.changes:
        changes = [
            (phrases.CHANGE_TITLES[change.kind], change.generator, change.id or "", change.message)
            for change in report.baseline.changes
        ]
        blocks += ["### Against the baseline", _table(("Change", "Generator", "Test", ""), changes)]
    elif faults := [
        (generator.label, row.id, row.status, row.account)
        for generator in generators
        for row in generator.having("fail", "suspect", "error")
    ]:
        table = _table(("Generator", "Test", "Status", ""), faults)
        folded = ["<details><summary>Each test</summary>", table, "</details>"]
        blocks += ["### What did not pass", *(folded if len(faults) > _FEW_ROWS else [table])]
    if report.command:
        blocks += ["Repeat it with:", _code(report.command)]
    return "\n\n".join([*blocks, phrases.CAVEAT]) + "\n"


def _assessment(report: Report) -> str:
    title = f"## {entropy.seal(report)[0].upper()}: {plain_text(entropy.headline(report))}"
    changes = report.baseline.changes if report.baseline else []
    blocks = [
        title,
        plain_text(report.reason),
        _list([f"{c.generator}: {c.message}" for c in changes]),
    ]
    sources = entropy.sources(report)
    for source in sources:
        lines = [f"{part.title}: {' '.join(part.lines)}" for part in source.sections]
        blocks += [
            f"### {plain_text(source.label)}",
            _list([source.facts, *source.findings, *lines]),
        ]
    if figures := entropy.ranking(report) or sources[0].estimates:
        blocks.append(_table(figures.columns, [list(map(str, row)) for row in figures.rows]))
    if report.command:
        blocks += ["Repeat it with:", _code(report.command)]
    return "\n\n".join([*filter(None, blocks), entropy.CAVEAT]) + "\n"


def _beside_the_verdict(report: Report, generators: list[GeneratorDigest]) -> list[str]:
    first, *others = generators
    if others:
        lines = [
            f"{generator.label}: {line}"
            for generator in reversed(generators)
            for line in _notes(generator, with_reason=generator.summary.verdict != "pass")
        ]
        return [_list(lines)] if lines else []
    blocks = [_list(lines)] if (lines := _notes(first, with_reason=False)) else []
    if ruled_out := outline.ruled_out(first):
        title = f"**{phrases.RULED_OUT}** ({phrases.rate_of_bounds(report)})"
        blocks += [title, _list(list(map(str, ruled_out)))]
    return blocks


def _notes(generator: GeneratorDigest, with_reason: bool) -> list[str]:
    reason = generator.summary.reason
    lines = [str(doubt) for doubt in outline.doubts(generator) if doubt.text not in reason]
    lines += [reason] * with_reason
    lines += [str(note) for note in outline.answer(generator) if note.kind != "doubt"]
    if len(sections := outline.sections(generator)) > 1:
        lines += [f"Suite {s.suite}: {s.outcome.upper()}. {s.reason}" for s in sections]
    return lines + list(map(str, outline.remarks(generator)))


def _list(lines: Sequence[str]) -> str:
    rest = len(lines) - _MOST_NOTES
    shown = [*lines[:_MOST_NOTES], *[f"report.html has {rest} more."] * (rest > 0)]
    return "\n".join("- " + _LIST_MARK.sub(r"\1\\\2", plain_text(line)) for line in shown)


def plain_text(text: str) -> str:
    line = " ".join(phrases.printable(text).split())
    return _MARKUP.sub(r"\\\g<0>", line).translate(_ENTITIES)


def _code(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{phrases.printable(text)}\n{fence}"


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [
        columns,
        ["---"] * len(columns),
        *(list(map(plain_text, r)) for r in rows[:_MOST_ROWS]),
    ]
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    rest = len(rows) - _MOST_ROWS
    return f"{table}\n\nreport.html has {rest} more." if rest > 0 else table
