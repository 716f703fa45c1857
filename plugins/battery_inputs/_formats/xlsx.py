"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from battery.plugin import BatteryError, DataTable
from battery_inputs._declared import Reading
from battery_inputs._tables.grid import typed_table

LARGEST_UNPACKED = 256 << 20
_MOST_ROWS = 1 << 20
_ROWS_TO_JUDGE = 200
# A formula with no value after it. One whose value is empty text says t="str".
_UNWORKED = re.compile(
    rb"<(?:\w+:)?c\b(?![^>]*\bt=\"str\")([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)"
    rb"(?!\s*<(?:\w+:)?(?:v>[^<]|is>))"
)


def xlsx_table(file: BinaryIO, reading: Reading) -> DataTable:
    def rows() -> Iterator[tuple[int, list[Any]]]:
        try:
            for number, row in enumerate(_rows(_sheet(file, reading)), 1):
                if number > _MOST_ROWS:
                    raise reading.error(f"the sheet passes the limit of {_MOST_ROWS:,} rows.")
                cells = list(row)
                while cells and cells[-1] is None:
                    cells.pop()
                yield number, cells
        except BatteryError:
            raise
        except Exception as error:  # openpyxl lets every parser's own errors through
            raise reading.error(f"it is not a readable xlsx workbook: {error}") from error

    return typed_table(rows(), "row", reading)


def _sheet(file: BinaryIO, reading: Reading) -> Any:
    import openpyxl

    archive = zipfile.ZipFile(file)
    # zipfile reads no more of a member than the size that it declares.
    if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
        raise reading.error(
            f"the workbook unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MiB. "
            "Save the numbers as CSV."
        )
    with warnings.catch_warnings(action="ignore"):  # of styles, which do not matter here
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    sheet = _choose({sheet.title: sheet for sheet in book.worksheets}, reading)
    if len(book.worksheets) > 1:
        reading.note(f"Sheet '{sheet.title}' is read.")
        reading.guesses["sheet"] = sheet.title
    # openpyxl gives None for such a formula, as for an empty cell.
    if found := _UNWORKED.search(archive.read(sheet._worksheet_path)):
        cell = re.search(rb'\br="(\w+)"', found[1])
        raise reading.error(
            "it holds a formula without a stored value. Open the workbook in a spreadsheet "
            "program and save it, which stores the values.",
            f"cell {cell[1].decode()}" if cell else "",
        )
    return sheet


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some writers declare too small a sheet, which would drop rows
    rows = sheet.iter_rows(values_only=True)
    while True:
        with warnings.catch_warnings(action="ignore"):
            some = list(islice(rows, _ROWS_TO_JUDGE))
        if not some:
            return
        yield from some


def _choose(sheets: dict[str, Any], reading: Reading) -> Any:
    if reading.sheet is not None:
        if reading.sheet not in sheets:
            raise reading.error(f"it has no sheet '{reading.sheet}', only: {', '.join(sheets)}.")
        return sheets[reading.sheet]
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    cells = {
        name: [str(v) for row in islice(_rows(sheet), _ROWS_TO_JUDGE) for v in row if v is not None]
        for name, sheet in sheets.items()
    }
    counts = {
        name: sum(cell.lstrip("-")[:1].isdigit() for cell in texts) for name, texts in cells.items()
    }
    words = {name: sum(map(bool, texts)) for name, texts in cells.items()}
    # A long sheet of words may hold outcomes.
    counts = {name: max(counts[name], n * (n >= _ROWS_TO_JUDGE // 2)) for name, n in words.items()}
    counts = counts if any(counts.values()) else words
    # A cover sheet has a date or a total, and no more.
    enough = max(1, min(10, max(counts.values(), default=0)))
    filled = [name for name, count in counts.items() if count >= enough]
    if not filled:
        raise reading.error(
            "no sheet holds numbers. If it has formulas, save it from a spreadsheet program, "
            "which stores their values."
        )
    if len(filled) > 1:
        raise reading.error(
            f"several sheets hold data: {', '.join(filled)}. Pick one with --sheet."
        )
    return sheets[filled[0]]
