"""Text as a table: CSV and its relatives, and plain lists."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from battery.plugin import Batch, DataTable, Spans
from battery_inputs._declared import DELIMITERS, WIDEST_WORD, Reading
from battery_inputs._formats.dialect import COMMENT, Dialect, find_dialect
from battery_inputs._formats.splitting import (
    BadRowError,
    UnfinishedError,
    split_quickly,
    split_rows,
)
from battery_inputs._tables.grid import ROWS_TO_JUDGE, Grid, GridBatch, grid_table
from battery_inputs._tables.header import Row
from battery_inputs._text.encoding import plain_pieces
from battery_inputs._values.numbers import look_ahead

LONGEST_LINE = 16 << 20
_HEAD_BYTES = (1 << 15, 1 << 20)  # more, if the lines are long
_FEWEST_LINES = 20
# Below this, the slow parser is done before the fast one is loaded.
_WORTH_COMPILING = 1 << 16
_BRACKETS = bytes.maketrans(b"[]()", b"    ")
_LISTING = re.compile(rb"""\s*[\[(][\s\[(]*(-?[\d.][\w.+-]*|True|False|'[^'\n]*'|"[^"\n]*")[\s,]""")
_CONSTANT = re.compile(rb"\s*\d(\.)\d{50}")
_DIEHARDER_FIELD = re.compile(r"^(type|count|numbit): *(\w+) *$", re.MULTILINE)


def text_table(file: BinaryIO, reading: Reading) -> DataTable:
    head, size, pieces = _with_head(plain_pieces(file, reading.encoding or "utf-8"))
    is_whole = len(head) <= size
    quote = '"'
    may_be_closed = not is_whole or head.rstrip(b", \n").endswith((b"]", b")"))
    if may_be_closed and (listing := _LISTING.match(head)):
        # A list as Python or numpy prints it.
        quote = "'" if listing[1].startswith(b"'") else '"'
        head, pieces = head.translate(_BRACKETS), (piece.translate(_BRACKETS) for piece in pieces)
    elif (constant := _CONSTANT.match(head)) and head.count(b".") == 1:
        head = head[: constant.start(1)] + head[constant.end(1) :]  # 3.14159...
    judged = Spans.decode(head.rstrip(b"\x1a") if is_whole else _whole_lines(head, size))
    promised = _apply_dieharder_header(judged, reading)
    dialect = find_dialect(judged, reading, quote)
    words = {mark: word for word, mark in DELIMITERS.items()}
    reading.guesses["delimiter"] = words.get(dialect.delimiter, dialect.delimiter)
    rows = [(row, row.cells) for row in _first_rows(judged, dialect)]
    batches = partial(_batches, chain([head], pieces), dialect, promised)
    return grid_table(rows, batches, dialect.delimiter.strip(" ") != "", "line", reading)


def _with_head(pieces: Iterator[bytes]) -> tuple[bytes, int, Iterator[bytes]]:
    """The first bytes, how many of them are to be judged, and the rest."""
    for size in _HEAD_BYTES:
        firsts, pieces = look_ahead(pieces, size + 1)
        head = b"".join(firsts)
        if len(head) <= size or head.count(b"\n", 0, size) >= _FEWEST_LINES:
            break
    return head, size, islice(pieces, len(firsts), None)


def _whole_lines(head: bytes, size: int) -> bytes:
    """The same first lines however the text arrived, without a number cut in two."""
    if (cut := head.rfind(b"\n", 0, size)) < min(size, len(head)) // 2:
        size = max(0, cut) + _HEAD_BYTES[0]
        cut = max(head.rfind(mark, 0, size) for mark in b" \t,;")
    return head[:cut] if cut >= min(size, len(head)) // 2 else head[:size]


def _first_rows(judged: str, dialect: Dialect) -> list[Row]:
    """With the comments among them, since one may hold the header."""
    rows: list[Row] = []
    with suppress(BadRowError):  # it is reported when the data is read
        for index, cells in islice(split_rows(judged, dialect), ROWS_TO_JUDGE):
            rows.append(Row(index + 1, cells, cells[0].startswith("#") and _is_remark(cells, rows)))
    is_usual = rows and rows[-1].cells[0].startswith("#")
    rows = [Row(row.place, row.cells) for row in rows] if is_usual else rows
    for index, line in enumerate(judged.split("\n", ROWS_TO_JUDGE)[:-1]):
        if COMMENT.match(line) and line.lstrip().startswith("#"):
            with suppress(BadRowError):
                found = split_rows(line.lstrip("# \t"), dialect)
                rows += [Row(index + 1, cells, True) for _, cells in found]
    return sorted(rows, key=lambda row: row.place)


def _is_remark(cells: list[str], above: list[Row]) -> bool:
    """Whether a line such as '#seed=1' is a comment, unlike '#N/A', '#17' or the heading '#'."""
    return bool(re.match(r"#+([a-z]{3}|[A-Z][a-z]|[-=#])", cells[0])) and all(
        row.is_comment for row in above
    )


def _apply_dieharder_header(head: str, reading: Reading) -> int | None:
    """Take the width from the header if there is one, and return the count that it promises."""
    fields = dict(_DIEHARDER_FIELD.findall(head[:2000]))
    if len(fields) < 3 or not (fields["count"] + fields["numbit"]).isdecimal():
        if reading.format == "dieharder":
            raise reading.error("it lacks dieharder's header: type, count and numbit.")
        return None
    bits = int(fields["numbit"])
    if fields["type"] not in ("d", "u", "i", "f", "e", "g", "x", "X", "b"):
        raise reading.error(f"dieharder's type '{fields['type']}' is not read. Write type d.")
    if fields["type"] in "xX":
        reading.format = "hex"
    if not reading.limits and 1 <= bits <= WIDEST_WORD and fields["type"] not in "feg":
        reading.bits = bits
        reading.note(f"The header, in dieharder's format, declares {bits} bits.")
    return int(fields["count"])


def _batches(
    pieces: Iterator[bytes], dialect: Dialect, promised: int | None, grid: Grid
) -> Iterator[Batch]:
    reading, line, size, count = grid.reading, 1, 0, 0
    unfinished, fault = b"", None  # a row whose quoted cell goes on in the next piece
    for text in _whole_cells(pieces, dialect, grid):
        text, unfinished, fault = unfinished + text, b"", None
        while line <= grid.skipped and text:
            _, is_ended, text = text.partition(b"\n")
            line += bool(is_ended)
        size += len(text)
        kept = 0 if grid.is_flat else grid.width
        if size >= _WORTH_COMPILING and (found := split_quickly(text, dialect, kept)):
            batch = GridBatch(found[0], found[1], found[2].astype("i8") + line, grid)
        else:
            rows: list[tuple[int, list[str]]] = []
            try:
                for row in split_rows(Spans.decode(text), dialect):
                    rows.append(row)
            except BadRowError as error:
                problem, index = error.args
                fault = reading.error(problem, f"line {line + index}")
                unfinished = text.split(b"\n", index)[-1]
                if not isinstance(error, UnfinishedError) or len(unfinished) > LONGEST_LINE:
                    raise fault from error
            batch = grid.batch([cells for _, cells in rows], [line + at for at, _ in rows])
        line += _line_ends(text) - _line_ends(unfinished)
        count += len(batch)
        if len(batch):
            yield batch
    if fault:
        raise fault
    if promised not in (None, count):
        reading.note(f"The header promises {promised:,} values, but there are {count:,}.")


def _line_ends(text: bytes) -> int:
    """Ten times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def _whole_cells(pieces: Iterator[bytes], dialect: Dialect, grid: Grid) -> Iterator[bytes]:
    """Pieces that end with a line or, in a list of numbers that has no line ends, with a cell."""
    may_be_long = grid.reading.long_lines if grid.is_open or grid.width == 1 else set()
    separators = dialect.delimiter.replace(" ", " \t").encode()
    carry, line, line_length = bytearray(), 1, 0
    for piece in pieces:
        first_end, end = piece.find(b"\n"), piece.rfind(b"\n")
        line_length += len(piece) if first_end < 0 else first_end
        if (len(carry) if may_be_long else line_length) > LONGEST_LINE:
            raise grid.reading.error(
                f"it is longer than the limit of {LONGEST_LINE >> 20} MiB for a line. Break it "
                "into lines or, if it is one run of digits, give --format bits, digits or hex.",
                f"line {line}",
            )
        if end >= 0:
            line_length = len(piece) - end - 1
        elif "run" in may_be_long:
            end = len(piece.rstrip(b"\x1a")) - 1
        elif may_be_long and grid.is_flat:
            end = max(map(piece.rfind, separators), default=-1)
        if end < 0:
            carry += piece
            continue
        yield b"".join([carry, memoryview(piece)[: end + 1]])
        carry, line = bytearray(piece[end + 1 :]), line + _line_ends(piece)
    yield bytes(carry).rstrip(b"\x1a")  # DOS ends a file with Ctrl-Z
