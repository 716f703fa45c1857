"""Splits text into rows of cells, by RFC 4180.

Python's `csv` does that. A long text is first offered to a kernel, which gives the same cells
for ordinary rows, and gives up on any others.
"""

import csv
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.kernels import kernel
from battery.plugin import Spans
from battery_inputs._formats.dialect import COMMENT, WHITE_SPACE, Dialect

Bytes = NDArray[np.uint8]

_PLAIN, _BLANK, _QUOTE, _DELIMITER, _LINE_END, _UNUSUAL = range(6)
_COMMENT = re.compile(f"(?m)^{COMMENT.pattern}".encode())
# White space that Python strips, and that is more than one byte in UTF-8.
_WIDE_BLANK = re.compile(rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2[\x80\x81]|\xe3\x80\x80|[\x85\xa0]\W")


class BadRowError(Exception):
    """Its arguments are the problem, and the index of the row's first line."""


class UnfinishedError(BadRowError):
    """The text ends within a quoted cell."""


def split_rows(text: str, dialect: Dialect) -> Iterator[tuple[int, list[str]]]:
    """Each row that is no comment and not blank, with the index of its first line."""
    lines, delimiter, quote = text.split("\n"), dialect.delimiter, dialect.quote
    quoted = f"{quote}((?:[^{quote}]|{quote * 2})*+){quote}"
    word = re.compile(rf"{quoted}(?!\S)|(\S+)") if quote else None
    at = 0

    # `csv` allows spaces before a quoted cell, but no other blanks around it.
    edge, blanks = re.escape(delimiter or "\0"), "[ ]*" if delimiter == "\t" else "[ \t]*"
    padded = re.compile(f"(^|{edge}){blanks}({quoted}){blanks}(?={edge}|$)") if quote else None

    def following() -> Iterator[str]:
        nonlocal at
        while (at := at + 1) <= len(lines):
            line = lines[at - 1]
            is_padded = padded and (f"{quote} " in line or ("\t" in line and delimiter != "\t"))
            yield (padded.sub(r"\1\2", line) if padded and is_padded else line) + "\n"

    marks = {"delimiter": delimiter.strip(" ") or "\0", "quotechar": quote or '"'}
    reader = csv.reader(following(), skipinitialspace=True, strict=True, **marks)  # type: ignore[arg-type]
    while (start := at) < len(lines):
        line, cells = lines[start], None
        if not word or quote not in line or COMMENT.match(line):
            cells = line.split(None if delimiter == WHITE_SPACE else delimiter or "\n")
        elif delimiter == WHITE_SPACE:
            cells = [bare or inner.replace(quote * 2, quote) for inner, bare in word.findall(line)]
        at += cells is not None
        try:
            cells = [cell.strip() for cell in (next(reader) if cells is None else cells)]
        except csv.Error as error:
            raise _bad_row(str(error), start) from error
        # A lone "" is how one column says that its value is missing.
        if (any(cells) or line.strip() == quote * 2 != "") and not COMMENT.match(line):
            yield start, cells


def _bad_row(complaint: str, index: int) -> BadRowError:
    if "end of data" in complaint:
        return UnfinishedError("a quoted cell starts here, and is never closed.", index)
    if "limit" in complaint:
        limit = f"the limit of {csv.field_size_limit():,} characters"
        return BadRowError(f"a quoted cell is never closed, or is longer than {limit}.", index)
    return BadRowError(
        "a quoted cell is not closed, or text follows its closing quote. Within a quoted cell, "
        'write a quotation mark as "".',
        index,
    )


def split_quickly(
    text: bytes, dialect: Dialect, kept: int
) -> tuple[Spans, NDArray[np.int32], NDArray[np.int32]] | None:
    """The cells, and each row's length and line. Empty cells at its end go, but for `kept`."""
    has_signs = any(sign in text for sign in (b"#", b"/", b"`", b"~"))
    if (has_signs and _COMMENT.search(text)) or (not text.isascii() and _WIDE_BLANK.search(text)):
        return None
    classes = np.full(256, _PLAIN, np.uint8)
    classes[list(b"\x0b\x0c\x1c\x1d\x1e\x1f")] = _UNUSUAL
    classes[list(b" \t")] = _BLANK
    classes[list(dialect.quote.encode())] = _QUOTE
    classes[list(dialect.delimiter.replace(WHITE_SPACE, " \t").encode())] = _DELIMITER
    classes[ord("\n")] = _LINE_END
    data = np.frombuffer(text + b"\n", np.uint8)
    cells, rows = np.empty((2, 2, len(data)), np.int32)
    is_spaced = dialect.delimiter == WHITE_SPACE
    count, height = _split(data, classes, is_spaced, max(1, kept), cells, rows)
    if count < 0:
        return None
    return Spans(data, cells[0, :count], cells[1, :count]), rows[0, :height], rows[1, :height]


@kernel(inline=True)
def _dressed_cell(text: Bytes, classes: Bytes, i: np.uint64) -> tuple[Any, Any, Any]:
    """The start and end of a cell within blanks or quotes, and where it stops. An end before the
    start means that it is left to `csv`."""
    one = np.uint64(1)
    while classes[text[i]] == _BLANK:
        i += one
    is_quoted = classes[text[i]] == _QUOTE
    i += np.uint64(is_quoted)
    start, end = i, i
    while classes[text[i]] <= _BLANK or (is_quoted and classes[text[i]] == _DELIMITER):
        if classes[text[i]] != _BLANK:
            end = i + one
        i += one
    if is_quoted:
        if classes[text[i]] != _QUOTE or start == end or min(text[start], text[i - one]) <= 32:
            return one, np.uint64(0), i
        i += one
    if classes[text[i]] != _DELIMITER and classes[text[i]] != _LINE_END:
        return one, np.uint64(0), i
    return start, end, i


@kernel
def _split(
    text: Bytes,
    classes: Bytes,
    is_spaced: bool,
    kept: int,
    cells: NDArray[np.int32],
    rows: NDArray[np.int32],
) -> tuple[int, int]:
    """Fill in the cells' starts and ends, and the rows' lengths and lines. Return their counts."""
    starts, ends, one = cells[0], cells[1], np.uint64(1)
    count = height = line = first = filled = 0  # `first` and `filled` count cells, up to this row
    i = np.uint64(0)  # unsigned, which spares a test for a negative index
    while i < np.uint64(len(text)):
        start = i
        while classes[text[i]] == _PLAIN:
            i += one
        end = i
        if classes[text[i]] != _DELIMITER and classes[text[i]] != _LINE_END:
            start, end, i = _dressed_cell(text, classes, start)
            if end < start:
                return -1, 0
        starts[count], ends[count] = start, end
        if end > start:
            filled = count = count + 1
        elif not is_spaced:
            count += 1
        if classes[text[i]] == _LINE_END:
            count = max(filled, min(count, first + kept)) if filled > first else first
            rows[0, height], rows[1, height] = count - first, line
            if count > first:
                height += 1
            line, first, filled = line + 1, count, count
        i += one
    return count, height
