"""Finds where the numbers are in a text: below which title and header, and in which column."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from battery_inputs._declared import Reading
from battery_inputs._text.cells import HEX, Layout, quoted
from battery_inputs._text.punctuation import find_notation, find_punctuation, share

MOST_TITLE_LINES = 100
_LINES_TO_JUDGE = 500
_WIDEST_TABLE = 2000
# Data that went wrong, which must not be skipped as a title.
_SPOILT_VALUE = re.compile(
    r"[-+]?(nan|inf(inity)?|na|n/a|null|none)|#(n/a|[a-z/0]+[!?])|[-+]?\d*[.,]\d+[^\s.]*|\d{12}\S*",
    re.IGNORECASE,
)
_WORD_AND_VALUE = re.compile(r"\d+|(\S+ *)?\d[.,]\d{3,}( *\S+)?")
_DIEHARDER_FIELD = re.compile(r"^(type|count|numbit): *(\w+) *$", re.MULTILINE)


@dataclass(frozen=True)
class _Row:
    index: int  # of its line, from 0
    line: str
    cells: list[str]


def find_layout(head: str, reading: Reading, is_sheet: bool) -> Layout:
    """`head` is the first lines."""
    lines = [(i, line) for i, line in enumerate(head.split("\n")) if re.search(r"[^\s,;]", line)]
    lines = lines[:_LINES_TO_JUDGE]
    if not lines:
        raise reading.error("it is empty: it holds no values.")
    middle = min(len(lines) // 2, MOST_TITLE_LINES)
    if len(lines[-1][1]) > 10 * sum(len(line) for _, line in lines[:-1]):
        middle = len(lines) - 1  # a title, and then all the data in one line
    layout = find_punctuation([line for _, line in lines[middle:]], reading, is_sheet)
    rows = [_Row(index, line, layout.split(line)) for index, line in lines]
    width = Counter(len(row.cells) for row in rows[middle:]).most_common(1)[0][0]
    numeric = [
        column
        for column in range(min(width, _WIDEST_TABLE))
        if share(_column(rows[middle:], column), lambda cell: _is_value(cell, layout)) >= 0.5
    ]
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric, width, layout)), None)
    if start is None or start > MOST_TITLE_LINES:
        row = rows[middle]
        raise reading.error(
            f"{quoted(row.line.strip())} is not a number, and no column of numbers starts in the "
            f"first {MOST_TITLE_LINES} lines. If the data is binary, give --format.",
            f"{layout.unit} {row.index + 1}",
        )
    if start and _is_spoilt_row(rows[start - 1], numeric, width, layout):
        start -= 1
    start += _is_numbered_header(rows[start:], layout)
    titles, rows = rows[:start], rows[start:]
    if titles:
        which = f"{layout.unit}s 1 to" if titles[-1].index else layout.unit
        shown = quoted(titles[-1].line.strip())
        reading.note(f"Skipped as a title or header: {which} {titles[-1].index + 1}, {shown}.")
    layout = _with_columns(layout, titles, rows, numeric, width, reading)
    stop = None if layout.width is None else layout.first + 1
    cells = [cell for row in rows for cell in row.cells[layout.first : stop] if cell] or [""]
    notation = find_notation(cells, layout, reading)
    if layout.decimal != "." or layout.grouping:
        role = "separates thousands" if layout.grouping else "is the decimal mark"
        reading.note(f"'{layout.grouping or layout.decimal}' {role}.")
    return replace(layout, notation=notation, skipped_lines=rows[0].index)


def dieharder_fields(head: str) -> dict[str, str]:
    """The header of one of dieharder's text files, or nothing."""
    fields = dict(_DIEHARDER_FIELD.findall(head[:2000]))
    return fields if len(fields) == 3 and (fields["count"] + fields["numbit"]).isdecimal() else {}


def _column(rows: list[_Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


def _is_value(cell: str, layout: Layout) -> bool:
    if layout.notation == "hex" and HEX.fullmatch(cell):
        return True
    is_long_run = len(cell) > 20 and share(cell[:1000], str.isdigit) > 0.9
    return layout.number(cell) is not None or is_long_run or bool(_SPOILT_VALUE.fullmatch(cell))


def _is_data(row: _Row, numeric: list[int], width: int, layout: Layout) -> bool:
    if len(row.cells) > 10 and share(row.cells[:1000], lambda c: _is_value(c, layout)) > 0.8:
        return bool(row.cells[0]) or 0 not in numeric
    cells = [cell for i, cell in enumerate(row.cells) if cell and (i in numeric or i >= width)]
    is_unnamed_index = 0 in numeric and not row.cells[0]
    if not numeric or not cells or is_unnamed_index or row.line.startswith("# "):
        return False
    return all(_is_value(cell, layout) for cell in cells)


def _is_spoilt_row(row: _Row, numeric: list[int], width: int, layout: Layout) -> bool:
    """Whether the line above the first good one is the first row, with a fault, and no header."""
    if row.line.startswith("#") or not row.cells[0]:
        return False
    if width == 1:
        return bool(_WORD_AND_VALUE.fullmatch(unicodedata.normalize("NFKC", row.line).strip()))
    cells = [row.cells[column] for column in numeric if len(row.cells) == width]
    return share(cells, lambda cell: _is_value(cell, layout)) >= 0.5 and (
        0 not in numeric or _is_value(cells[0], layout)
    )


def _is_numbered_header(rows: list[_Row], layout: Layout) -> bool:
    """pandas heads unnamed columns 0, 1, 2... Tell that from data where it cannot be data."""
    if rows[0].index or rows[0].cells != [str(n) for n in range(len(rows[0].cells))]:
        return False
    rest = [layout.number(cell) or 0 for row in rows[1:] for cell in row.cells]
    if len(rows[0].cells) > 1 and share(rest, lambda value: value % 1) > 0.9:
        return True
    return bool(rest) and min(rest) >= 1 and len(rest) > 15 * max(rest) > 15


def _with_columns(
    layout: Layout,
    titles: list[_Row],
    rows: list[_Row],
    numeric: list[int],
    width: int,
    reading: Reading,
) -> Layout:
    headers = [_names(row, width, layout) for row in reversed(titles)]
    headers = [names for names in headers if len(names) >= max(numeric, default=0) + 1]
    names = headers[0] if headers else []
    table_width = max(width, len(names)) if layout.delimiter else width

    def title(column: int) -> str:
        return f"'{names[column]}'" if column < len(names) and names[column] else str(column + 1)

    if reading.column is not None and (reading.column != "all" or "all" in names):
        column = _named_column(headers, table_width, reading)
        return replace(layout, first=column, width=table_width)
    if width == 1:
        is_column = share(rows, lambda row: len(row.cells) == 1) > 0.8
        return replace(layout, width=1) if is_column and len(rows) > 1 else layout
    data = [column for column in numeric if not _is_index(rows, column, layout)]
    if not data and len(numeric) == 1 and reading.column is None:
        raise reading.error(
            f"only column {title(numeric[0])} holds numbers, and they count the rows. "
            "If they are the data, name it with --column."
        )
    data = data or numeric
    if len(data) == 1:
        reading.note(f"Column {title(data[0])} is read: no other holds data (see --column).")
        return replace(layout, first=data[0], width=table_width)
    fractional = {
        share(_column(rows, column), lambda cell: (layout.number(cell) or 0) % 1) > 0.5
        for column in data
    }
    is_named = sum(map(bool, names)) > 1 and len(names) == width
    are_alike = not is_named and (len(fractional) == 1 or len(rows) < 10)
    if reading.column is None and not are_alike:
        raise reading.error(
            f"several columns hold numbers: {', '.join(map(title, data[:12]))}. "
            "Pick one with --column, or read them row by row with --column all."
        )
    first = data[0] if data and len(rows) > 2 else 0
    if len(rows) > 1:
        skipped = f", from column {first + 1} on" if first else ""
        reading.note(f"The numbers are read row by row{skipped} (see --column).")
    return replace(layout, first=first)


def _names(row: _Row, width: int, layout: Layout) -> list[str]:
    line = row.line.removeprefix("#")
    if layout.delimiter:
        return layout.split(line)
    names = [line.strip().strip('"')] if width == 1 else layout.split(line)
    # R gives its row names no heading.
    if len(names) == width - 1 and line.startswith('"'):
        return ["", *names]
    return names if len(names) == width else []


def _named_column(headers: list[list[str]], width: int, reading: Reading) -> int:
    wanted = str(reading.column).strip()
    for fold in (str, str.casefold):
        for names in headers:
            found = [column for column, name in enumerate(names) if fold(name) == fold(wanted)]
            if len(found) > 1:
                raise reading.error(f"several columns are named '{wanted}'. Give its number.")
            if found:
                return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    known = "".join(f"{quoted(name)}, " for name in (headers[0][:20] if headers else []) if name)
    raise reading.error(
        f"it has no column '{wanted}'. Choose from: {known}{'or ' * bool(known)}1 to {width}."
    )


def _is_index(rows: list[_Row], column: int, layout: Layout) -> bool:
    """Row numbers in any column, or times in the first."""
    decimal = replace(layout, notation="decimal")
    found = map(decimal.number, _column(rows, column))
    steps = [b - a for a, b in pairwise(value for value in found if value is not None)]
    if len(steps) >= 3 and share(steps, lambda step: step == 1) > 0.9:
        return True
    return column == 0 and len(steps) >= 15 and min(steps) >= 0 and max(steps) > 0
