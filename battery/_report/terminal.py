"""The report as a terminal shows it. It ends with the verdict, its cause and what to do."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from battery import _wording as wording
from battery._report import entropy, outline, phrases
from battery._results.digest import (
    GeneratorDigest,
    RowDigest,
    digest,
    ranking,
    readings_text,
)
from battery._results.model import Report
from battery._results.model import Table as Figures

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold red", "skipped": "dim"}
_CHANGE_STYLES = {"worse": "bold red", "unsettled": "bold yellow", "stream": "bold"}
_NOTE_STYLES = {"doubt": "bold yellow", "finding": "red", "skip": "dim"}
_MOST_LINES = 24  # of a table that shows every statistic
_MOST_OF_A_TEST = 4  # statistics, otherwise
_MOST_NOTES = 16
_MOST_BRIEF_NOTES = 5
_SHORT_SUITE = 16  # tests, whose results are shown unasked


def print_report(report: Report, console: Console, verbose: bool = False) -> None:
    """One generator gets its answer, and several their ranking. `verbose` adds every test."""
    generators = digest(report)
    is_alone = len(generators) == 1 and not entropy.is_assessment(report)
    if entropy.is_assessment(report):
        _print_assessment(report, console)
    elif is_alone:
        _print_generator(generators[0], console, verbose)
    else:
        for generator in generators if verbose else []:
            _print_generator(generator, console, verbose)
        _print_comparison(generators, console)
    for warning in phrases.warnings(report):
        _say(console, _text(warning, "yellow"))
    for change in report.baseline.changes if report.baseline else []:
        title = phrases.CHANGE_TITLES[change.kind].capitalize()
        where = list(filter(None, [change.generator * (len(generators) > 1), change.id]))
        subject = _text(" ".join([f"{title}:", *where]), _CHANGE_STYLES.get(change.kind, ""))
        _say(console, subject, f"{'.' if where else ''} {change.message}")
    has_answer = is_alone and not (report.baseline and report.verdict == "pass")
    reason = outline.after_doubts(report.reason, generators[0]) if has_answer else report.reason
    _say(console, _badge(_outcome(report)), f": {_after_verdict(reason)}")
    if has_answer:
        _print_answer(report, generators[0], console, verbose)
    if report.command:
        _say(console, f"Repeat: {report.command}")


def one_line(report: Report) -> str:
    line = f"{_outcome(report).upper()}: {_after_verdict(report.reason)}"
    return " ".join(phrases.printable(line).split())


def _after_verdict(reason: str) -> str:
    """A comparison's reason starts with the verdict, which the line has just said."""
    return re.sub(r"^(Passed|Failed|Inconclusive): ", "", reason)


def _outcome(report: Report) -> str:
    return entropy.seal(report)[0] if entropy.is_assessment(report) else report.verdict


def _text(text: str, style: str = "") -> Text:
    return Text(phrases.printable(text), style)


def _say(console: Console, *parts: str | Text) -> None:
    texts = [_text(part) if isinstance(part, str) else part for part in parts]
    console.print(Text.assemble(*texts), soft_wrap=True)


def _badge(status: str) -> Text:
    return Text(status.upper(), _STYLES.get(status, "bold yellow"))


def _print_notes(
    notes: Sequence[outline.Note], console: Console, indent: str = "", most: int = _MOST_NOTES
) -> None:
    for note in notes[:most]:
        subject = _text(note.subject and f"{note.subject}: ", _NOTE_STYLES.get(note.kind, ""))
        _say(console, indent, subject, note.text)
    if len(notes) > most:
        _say(console, f"{indent}The page has {len(notes) - most} more.")


def _print_answer(
    report: Report, generator: GeneratorDigest, console: Console, verbose: bool
) -> None:
    _print_notes(outline.answer(generator), console, "  ")
    if ruled_out := outline.ruled_out(generator):
        _say(console, f"{phrases.RULED_OUT} ({phrases.rate_of_bounds(report)}):")
        _print_notes(ruled_out, console, "  ", len(ruled_out) if verbose else _MOST_BRIEF_NOTES)


def _print_generator(generator: GeneratorDigest, console: Console, verbose: bool) -> None:
    facts = ", ".join(phrases.facts(generator))
    _say(console, _text(generator.label, "bold"), f" ({facts})" if facts else "")
    notes = _folded(generator.notes)
    _print_notes(notes, console, "  ", len(notes) if verbose else _MOST_NOTES)
    sections, remarks = outline.sections(generator), outline.remarks(generator, verbose)
    in_full = verbose or len(generator.rows) <= _SHORT_SUITE
    if in_full:
        for section in sections:
            _print_section(section, len(sections) > 1, console)
        if len(findings := outline.findings(generator)) > 1:
            _print_notes(findings, console, most=len(findings))
        _print_notes(outline.skips(generator), console, "Skipped ")
    else:
        _say(console, "  Add -v to see each test's result.")
    most = _MOST_NOTES if in_full else _MOST_BRIEF_NOTES
    if in_full or generator.summary.verdict != "fail" or generator.having("error"):
        _print_notes(outline.unsettled(generator), console, most=most)
    _print_first_failures(generator, console)
    _print_notes(remarks, console, most=len(remarks) if verbose else most)
    for section in sections if len(sections) > 1 else []:
        _say(console, f"Suite {section.suite}: ", _badge(section.outcome), f". {section.reason}")


def _folded(notes: Sequence[str]) -> list[outline.Note]:
    """One line for all the fields of which the same is said."""
    fields: dict[str, list[str]] = {}
    for note in notes:
        found = re.fullmatch(r"Field ('.*?') (.*)", note, re.DOTALL)
        fields.setdefault(found[2] if found else note, []).extend([found[1]] if found else [])
    lines = (
        f"{'Each of the fields' if names[1:] else 'Field'} {wording.listed(names, 8)} {rest}"
        if names
        else rest
        for rest, names in fields.items()
    )
    return [outline.Note("remark", "", line) for line in lines]


def _print_section(section: outline.Section, is_named: bool, console: Console) -> None:
    if rows := section.faults + section.having("pass"):
        _say(console, _text(f"\nSuite {section.suite}" if is_named else "", "bold"))
        console.print(_statistics_table(rows, console.width))
        console.print()


def _statistics_table(rows: Sequence[RowDigest], width: int) -> Table:
    """Every statistic or, if they are many, each test's most extreme ones."""
    in_full = sum(len(row.statistics) for row in rows) <= _MOST_LINES
    lines: list[tuple[dict[str, str], str]] = []
    for row in rows:
        head = {"#": str(row.result.position), "test": row.id}
        notable = [statistic for statistic in row.ranked if statistic.is_notable]
        shown = row.in_order if in_full else notable[:_MOST_OF_A_TEST] or row.ranked[:1]
        for statistic in shown:
            name = statistic.name
            if len(shown) < len(row.ranked) and statistic is shown[0]:
                which = "worst" if statistic.is_notable or len(row.results) > 1 else "lowest"
                name += f" ({which} of {len(row.ranked)})"
            elif len(row.ranked) == 1 and row.id.endswith(name):
                name = ""
            cells = head | {"statistic": name, "proportion": statistic.proportion}
            if len(row.results) > 1 and (tally := statistic.tally):
                cells["worst p"] = readings_text(statistic.worst).partition(", then")[0]
                cells["failed"] = f"{tally.failures}/{tally.readings}"
                cells["uniformity"] = wording.tiny(tally.log10_uniformity)
            else:
                cells["value"] = str(statistic.worst.details.get("figure", ""))
                cells["p-value"] = readings_text(statistic.worst)
            lines.append((cells, statistic.status))
            head = {}
        if not row.result.statistics:
            lines.append((head, row.result.status))
    names = ("#", "test", "statistic", "value", "p-value", "worst p", "proportion", "failed")
    columns = [
        name for name in (*names, "uniformity") if any(cells.get(name) for cells, _ in lines)
    ]
    table = _table(*columns, "status")
    # An id that is not folded can be copied into --only.
    table.columns[1].no_wrap = all(len(row.id) < width / 2 for row in rows)
    for cells, status in lines:
        table.add_row(*(_text(cells.get(name, "")) for name in columns), _badge(status))
    return table


def _print_first_failures(generator: GeneratorDigest, console: Console) -> None:
    """Of a growing suite. Over several streams, a test's earliest failure counts."""
    ids_by_end: dict[int, list[str]] = {}
    for row in generator.rows:
        if ends := [result.first_failed_at for _, result in row.results if result.first_failed_at]:
            ids_by_end.setdefault(min(ends), []).append(row.id)
    for end, ids in sorted(ids_by_end.items()):
        amount = wording.amount(end, generator.first.source.bits)
        _say(console, f"First failed within {amount}: {', '.join(ids)}.")


def _print_comparison(generators: list[GeneratorDigest], console: Console) -> None:
    ranked = ranking(generators)
    _say(console, _text(phrases.comparison_title(generators), "bold"))
    for _, generator in reversed(ranked):
        reason = outline.after_doubts(generator.summary.reason, generator)
        lines = [reason] if generator.summary.verdict != "pass" else []
        lines += [str(note) for note in outline.answer(generator) if note.kind != "remark"]
        remarks = outline.remarks(generator)
        if (lines := lines + generator.notes) or remarks:
            _say(console, _text(generator.label, "bold"))
        for line in lines:
            _say(console, f"  {line}")
        _print_notes(remarks, console, "  ", _MOST_BRIEF_NOTES)
    table = _table("#", "generator", "streams", "tests failed", "speed", "verdict")
    for place, generator in ranked:
        speed = phrases.speed(generator.speed, generator.first.source.bits)
        cells = [str(place), generator.label, generator.streams, phrases.score(generator), speed]
        table.add_row(*map(_text, cells), _badge(generator.summary.verdict))
    console.print()
    console.print(table)
    console.print()


def _print_assessment(report: Report, console: Console) -> None:
    def print_figures(figures: Figures | None) -> None:
        if figures:
            table = _table(*figures.columns)
            for row in figures.rows:
                table.add_row(*(_text(str(cell)) for cell in row))
            console.print("", table, "")

    sources = entropy.sources(report)
    for source in sources:
        _say(console, _text(source.label, "bold"), f" ({source.facts})")
        for note in source.notes:
            _say(console, f"  {note}")
        if len(sources) == 1:
            print_figures(source.estimates)
        for line in source.findings + [source.reason] * (len(sources) > 1 or bool(report.baseline)):
            _say(console, "  " * (len(sources) > 1), line)
        for section in source.sections:
            _say(console, _text(f"{section.title}:", _STYLES.get(section.tone, "bold")))
            for line in section.lines:
                _say(console, f"  {line}")
    print_figures(entropy.ranking(report))


def _table(*columns: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        table.add_column(column, overflow="fold")
    return table
