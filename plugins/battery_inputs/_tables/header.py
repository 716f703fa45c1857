"""Finds where the data starts in rows of text or of a sheet, and what its columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from battery_inputs._declared import Reading
from battery_inputs._tables.roles import ERROR_WORD, TIME, counts_rows
from battery_inputs._text.style import HEX, NUMERAL, are_hex, share

MOST_TITLE_LINES = 100
_COLUMNS_TO_JUDGE = 200
# Data that went wrong, which must not be skipped as a title.
_SPOILT_VALUE = re.compile(
    r"[-+]?(nan|inf(inity)?|na|n/a|null|none)|#(n/a|[a-z/0]+[!?])|[-+]?\d*[.,]\d+[^\s.]*|\d{12}\S*",
    re.IGNORECASE,
)
_WORD_AND_VALUE = re.compile(r"\d+|(\S+ *)?\d[.,]\d{3,}( *\S+)?")
_QUALIFIED = re.compile(r"(?i)(about|approx\w*\.?|ca?\.|circa|[~<>≈]=?) *-?\d+|-?\d+ *[?*]")
_HEADING = re.compile(r"[(\[]?[^\W\d][\w .,:'%()\[\]#/-]*|#|\d{0,4}")
_RULE = re.compile(r"[-=+:| ]{3,}|sep=.?")
# Such as Token, api_key, sessionId or PIN. Random letters are seldom so easy to say.
_WORDS = re.compile(
    r"(?!.*(?i:[^aeiouy\W\d_]){5})([A-Za-z][a-z]+|[A-Z]{2,})([ _-]\w+|[A-Z][a-z]+)*\d?"
)
_USUAL_HEADING = re.compile(
    r"(?i)(\w+[ _-]|session)?"
    r"(token|pass(word|phrase)|secret|key|code|id|value|output|outcome|result|sample|name|word)s?"
)
_FEWEST_TO_KNOW = 50  # values, among which any that is not rare would have come


@dataclass(frozen=True)
class Row:
    place: int
    cells: list[str]
    is_comment: bool = False

    @cached_property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Header:
    start: int  # the index of the first row of data
    width: int
    names: list[list[str]]  # the best, and then those that each row of the header gives


class _Body:
    """One column, in the rows that lie below any title and header."""

    def __init__(self, rows: Sequence[Row], number: int, is_alone: bool, reading: Reading) -> None:
        self.cells = [cell for cell in _column(rows, number) if cell]
        self._counts, self._is_alone, self._reading = Counter(self.cells), is_alone, reading
        self._are_few = len(self._counts) <= len(self.cells) / 2
        self._lengths = set(map(len, self._counts))
        are_letters = self._are_few and "".join(self._counts).isalpha()  # such as A and B
        self._is_hex = reading.format == "hex" or (are_hex(self.cells[:100]) and not are_letters)
        self.has_figures = share(self.cells[:100], self.is_figure) >= 0.5

    def is_figure(self, cell: str) -> bool:
        """Whether it is a number or a time, which a heading hardly ever is."""
        if len(cell) > 20 and share(cell[:1000], str.isdigit) > 0.9:
            return True
        patterns = [NUMERAL, _SPOILT_VALUE, *[HEX] * self._is_hex]
        return any(p.fullmatch(cell[:2000]) for p in patterns) or bool(TIME.match(cell))

    def _is_named(self, cell: str) -> bool:
        """Whether the user's keys name it, as they do others in this column."""
        is_outcome = self._reading.is_outcome
        is_alike = self._are_few or len(cell) in self._lengths
        # Columns of A and B may be headed a and b, though the keys know no case.
        if not (self._is_alone or cell in self._counts):
            is_alike &= cell.casefold() not in map(str.casefold, self._counts)
        return is_outcome(cell) and is_alike and share(self.cells[:20], is_outcome) > 0.5

    def is_usual(self, cell: str) -> bool:
        """Whether it is surely one of the column's values."""
        if self._counts[cell] > (len(cell) > 2) or self._is_named(cell):
            return True
        is_code = self._lengths == {len(cell)} and bool(re.search(r"\d", cell))
        return is_code and len(cell) >= 8 and set(cell) <= set("".join(self._counts))

    def fits(self, cell: str) -> bool:
        return self.is_figure(cell) or self.is_usual(cell)

    def may_head(self, cell: str) -> bool:
        """Whether this could be the heading of a column of words or tokens."""
        if cell in self._counts or self._is_named(cell) or not _HEADING.fullmatch(cell):
            return False
        if len(re.findall(r"\d[^\W\d]|[a-z][A-Z]", cell)) > 2:
            return False
        is_foreign = not set(cell) <= set("".join(self._counts))
        shortest, longest = min(self._lengths, default=0), max(self._lengths, default=0)
        if not is_foreign and shortest <= len(cell) <= longest <= 3:
            return False  # a rare card
        is_within = self._is_alone and shortest - 2 <= len(cell) <= longest
        return is_foreign or self._are_few or not is_within or bool(_USUAL_HEADING.fullmatch(cell))

    def may_hold(self, cell: str) -> bool:
        """Whether it could as well be a value, of a spelling that the others happen to lack."""
        lengths = Counter(map(len, self.cells))
        is_uneven = len(lengths) > 1 and _may_grow(lengths)
        if not (_may_grow(self._counts) and (is_uneven or len(cell) in lengths)):
            return False
        is_spelt_alike = _classes(cell) <= _classes("".join(self._counts))
        return is_spelt_alike and not _USUAL_HEADING.fullmatch(cell)


def _may_grow(counts: Counter[Any]) -> bool:
    """Whether more values could bring a new one, as they do while some have come only once."""
    return counts.total() < min(_FEWEST_TO_KNOW, 5 * len(counts)) or 1 in counts.values()


def _classes(text: str) -> set[Any]:
    """Without punctuation, which may be too rare to show among a few values."""
    return {
        test
        for test in (str.islower, str.isupper, str.isdigit, str.isspace)
        if any(map(test, text))
    }


def _column(rows: Sequence[Row], number: int) -> list[str]:
    return [row.cells[number] if number < len(row.cells) else "" for row in rows]


def body_start(sizes: Sequence[int]) -> int:
    """From where lines of these sizes are surely data."""
    if sizes[-1] > 10 * sum(sizes[:-1]):
        return len(sizes) - 1  # a title, and then all the data in one line
    return min(len(sizes) // 2, MOST_TITLE_LINES)


def find_header(rows: Sequence[Row], is_aligned: bool, reading: Reading) -> Header:
    """`is_aligned` says that a short row's cells are still in their own columns."""
    middle = body_start([len(row.text) for row in rows])
    body = [row for row in rows[middle:] if not row.is_comment] or rows[middle:]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if reading.header is None:
        start = _Finder(rows, body, width, is_aligned, reading).start(middle)
    elif reading.header == "yes":
        start = 1 + next((i for i, row in enumerate(rows) if not row.is_comment), 0)
    else:
        start = sum(row.place <= reading.header for row in rows)
    titles = [row for row in rows[:start] if not _RULE.fullmatch(row.text)]
    names = [names for row in reversed(titles) if (names := _names(row, width, is_aligned))]
    if names and is_aligned:
        width = max(width, len(names[0]))
    names = [[*each, *[""] * width][:width] for each in names[:3]]
    return Header(start, width, _best_first(names) if names else [[""] * width])


def _names(row: Row, width: int, is_aligned: bool) -> list[str]:
    cells = row.cells
    if width == 1 and not is_aligned:
        return [row.text]
    if len(cells) == width - 1 and not is_aligned:  # R gives its row names no heading
        return ["", *cells] if not row.is_comment else []
    is_fitting = len(cells) == width or (is_aligned and sum(map(bool, cells)) > 1)
    return cells if is_fitting else []


def _best_first(names: list[list[str]]) -> list[list[str]]:
    """The lowest row names the columns, unless it holds units or repeats itself."""
    if len(names) == 1:
        return names
    lower, upper = names[:2]
    spread = [next(filter(None, upper[n::-1]), "") for n in range(len(upper))]  # as merged cells
    joined = [" ".join(filter(None, pair)) for pair in zip(spread, lower, strict=True)]
    if len(set(lower)) == len(lower) and all(re.match(r"\w", name) for name in lower):
        return [lower, joined, *names[1:]]
    return (
        [upper, lower, joined] if all(upper) and len(set(upper)) == len(upper) else [joined, *names]
    )


class _Finder:
    def __init__(
        self,
        rows: Sequence[Row],
        body: Sequence[Row],
        width: int,
        is_aligned: bool,
        reading: Reading,
    ) -> None:
        self._rows, self._body, self._width, self._is_aligned = rows, body, width, is_aligned
        judged, self._reading = range(min(width, _COLUMNS_TO_JUDGE)), reading
        self._columns = [_Body(body, number, width == 1, reading) for number in judged]
        self._figures = [n for n, column in enumerate(self._columns) if column.has_figures]

    def start(self, middle: int) -> int:
        """At the first good row, or at a failed one before it."""
        rows = self._rows
        if self._figures:
            good = next((i for i, row in enumerate(rows[:middle]) if self._is_good(row)), middle)
        else:
            good = self._first_of_words(middle)
        start, is_adjacent = good, True
        for at in reversed(range(good)):
            cells = rows[at].cells
            is_error = all(ERROR_WORD.fullmatch(cell) for cell in cells)
            may_fail = is_adjacent or is_error or len(cells) == self._width > 1
            if may_fail and self._has_failed(at):
                start = at
            elif len(cells) >= self._width > 1:
                break  # the header
            else:
                is_adjacent = False
        return start + (start == 0 and self._is_numbered_header())

    def _is_good(self, row: Row) -> bool:
        columns, cells = self._columns, row.cells
        if row.is_comment or (0 in self._figures and not cells[0]):  # pandas' index has no name
            return False
        if not any(cells[1:]) and TIME.match(cells[0]) and self._width > 1:
            return False  # a title, unless it is among failed rows
        fitting = [
            columns[n if n < len(columns) else self._figures[-1]].fits(cell)
            for n, cell in enumerate(cells[:1000])
            if cell and (n in self._figures or n >= self._width)
        ]
        return bool(fitting) and (
            all(fitting) or (len(fitting) > 10 and fitting[0] and share(fitting, bool) > 0.8)
        )

    def _first_of_words(self, middle: int) -> int:
        headers = 0
        for index, row in enumerate(self._rows[: max(middle, min(1, len(self._rows) - 1))]):
            pairs = list(zip(self._columns, row.cells, strict=False))
            if row.is_comment or _RULE.fullmatch(row.text):
                continue
            is_due = len(row.cells) == self._width and headers < min(2, self._width)
            if is_due and all(column.may_head(cell) for column, cell in pairs):
                if all(column.may_hold(cell) for column, cell in pairs):
                    later = {cell for other in self._rows[index + 1 :] for cell in other.cells}
                    if later & set(row.cells) or not all(map(_WORDS.fullmatch, row.cells)):
                        return index
                    self._doubt(row)
                headers += " " not in row.text or self._width > 1 or " " in self._body[-1].text
                continue
            is_prose = share(row.text.split(), re.compile(r"\W?[^\W\d]{3,}\W*").fullmatch) > 0.3
            is_unlike = sum(map(bool, row.cells)) != self._width or (
                " " in row.text and " " not in self._body[-1].text
            )
            if not (is_prose and is_unlike) or any(column.is_usual(cell) for column, cell in pairs):
                return index
        return max(middle, min(1, len(self._rows) - 1))

    def _doubt(self, row: Row) -> None:
        self._reading.doubt(
            f"{self._reading.quoted(row.text)} was taken for a header, but may be data that went "
            f"untested. If it is a header, give --header {row.place}. If it is data, give "
            f"--header {row.place - 1 or 'no'}."
        )

    def _has_failed(self, at: int) -> bool:
        """Whether a row above the first good one stands for a value that is lost."""
        rows, row, good = self._rows, self._rows[at], self._body[len(self._body) // 2]
        if row.is_comment or _RULE.fullmatch(row.text):
            return False
        is_heading = at == 0 and row.text in ("error", "Error")
        if all(ERROR_WORD.fullmatch(cell) for cell in row.cells if cell) and not is_heading:
            return True
        if not self._figures:
            return False
        # Without a delimiter, only the first cell of a ragged row is known to be in its column.
        known = self._width if self._is_aligned or len(row.cells) == self._width else 1
        for number, (column, cell) in enumerate(
            zip(self._columns[:known], row.cells, strict=False)
        ):
            if self._width > 1 and cell and self._is_telling(column, cell, good, number, at):
                return True
        neighbours = [*rows[max(0, at - 1) : at], *rows[at + 1 : at + 2]]
        is_repeated = any(_shape(other.text) == _shape(row.text) for other in neighbours)
        if _QUALIFIED.fullmatch(row.text) or (is_repeated and re.search(r"[^\W_]", row.text)):
            return True
        if self._width == 1:
            return bool(_WORD_AND_VALUE.fullmatch(unicodedata.normalize("NFKC", row.text)))
        fitting = [
            self._columns[n].fits(row.cells[n])
            for n in self._figures
            if len(row.cells) == self._width
        ]
        return (
            bool(row.cells[0])
            and share(fitting, bool) >= 0.5
            and (self._figures[0] > 0 or fitting[0])
        )

    def _is_telling(self, column: _Body, cell: str, good: Row, number: int, at: int) -> bool:
        """Whether a cell is a time, a label or a row number like those below it."""
        if not NUMERAL.fullmatch(cell):
            is_like = _shape(cell) == _shape(_column([good], number)[0])
            return (is_like and bool(re.search(r"\d", cell))) or column.is_usual(cell)
        later = [c for c in _column(self._rows[at + 1 :], number) if NUMERAL.fullmatch(c)]
        if not (cell.isdecimal() and all(map(str.isdecimal, later[:4])) and counts_rows(later)):
            return False
        return 0 <= int(later[0]) - int(cell) <= max(1, int(later[3]) - int(later[0]))

    def _is_numbered_header(self) -> bool:
        """pandas heads unnamed columns 0, 1, 2... Tell that from data where it cannot be data."""
        first, *others = self._rows
        if first.place != 1 or first.cells != [str(n) for n in range(len(first.cells))]:
            return False
        rest = [cell for row in others for cell in row.cells]
        if len(first.cells) > 11 or (len(first.cells) > 1 and share(rest, str.isdecimal) < 0.1):
            return bool(others) and others[0].cells != first.cells
        return (
            "0" not in rest
            and len(rest) > 15 * len(set(rest)) > 15
            and all(map(str.isdecimal, rest))
        )


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", text.strip())
