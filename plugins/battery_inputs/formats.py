"""The built-in formats of tables. Their readers are imported only when they are used."""

import re
from typing import Any, BinaryIO, ClassVar

from battery.plugin import DataTable, Format

_STRING = r'"(\\.|[^"\\])*+"'
_SCALAR = rf"(-?\d+(\.\d+)?([eE][-+]?\d+)?|{_STRING}|true|false|null|NaN)"
_JSON_START = rf"[\s\[]*+(\{{\s*({_STRING}\s*:|\}})|{_SCALAR}\s*(,|\]\s*([,\]\[]|\Z))|\]\s*\Z|\Z)"
_COMMENTS = rf"(\s*+(//|#).*+\n)++(?=[\s\[]*+\{{\s*{_STRING}\s*:)"


class Text(Format):
    """CSV, its relatives with other delimiters, and plain lists. Any other text is taken for it."""

    name: ClassVar[str] = "text"

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.text import text_table

        return text_table(file, reading)


class Json(Format):
    """A JSON list, a list inside an object, or JSON Lines."""

    name: ClassVar[str] = "json"

    def recognises(self, head: bytes) -> bool:
        text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode(errors="replace")
        patterns = {"[": _JSON_START, "{": _JSON_START, "#": _COMMENTS, "/": _COMMENTS}
        return (sign := text.lstrip()[:1]) in patterns and bool(re.match(patterns[sign], text))

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.json_table import json_table

        return json_table(file, reading)


class Xlsx(Format):
    """One sheet of an Excel workbook."""

    name: ClassVar[str] = "xlsx"
    needs_seeking: ClassVar[bool] = True

    def recognises(self, head: bytes) -> bool:
        return head.startswith(b"PK\x03\x04")

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.xlsx import xlsx_table

        return xlsx_table(file, reading)


class Parquet(Format):
    """A Parquet file. It needs the extra `parquet`."""

    name: ClassVar[str] = "parquet"
    needs_seeking: ClassVar[bool] = True

    def recognises(self, head: bytes) -> bool:
        return head.startswith(b"PAR1")

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.frames import parquet_table

        return parquet_table(file, reading)
