"""The built-in formats of tables. Their readers are imported only when they are used."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, BinaryIO, ClassVar

from battery.plugin import DataTable, Format

_HEAD_BYTES = 4096
_STRING = r'"(\\.|[^"\\])*+"'
_SCALAR = rf"(-?\d+(\.\d+)?([eE][-+]?\d+)?|{_STRING}|true|false|null|NaN)"
_JSON_START = re.compile(
    rf"[\s\[]*+(\{{\s*({_STRING}\s*:|\}})|{_SCALAR}\s*(,|\]\s*([,\]\[]|\Z))|\]\s*\Z|\Z)"
)
_COMMENTS_BEFORE_OBJECTS = rf"(\s*+(//|#).*+\n)++(?=[\s\[]*+\{{\s*{_STRING}\s*:)"


def _pieces(file: Any, reading: Any) -> Iterator[bytes]:
    from battery_inputs._bytes.data import stream_of
    from battery_inputs._text.encoding import plain_pieces

    stream = stream_of(iter(partial(file.read1, 1 << 18), b""))
    return plain_pieces(stream, reading.encoding or "utf-8")


class Text(Format):
    """CSV, its relatives with other delimiters, and plain lists. Any other text is taken for it."""

    name: ClassVar[str] = "text"

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.text import text_table

        return text_table(_pieces(file, reading), reading)


class Json(Format):
    """A JSON list, a list inside an object, or JSON Lines."""

    name: ClassVar[str] = "json"

    def recognises(self, head: bytes) -> bool:
        text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode(errors="replace")
        if re.match(_COMMENTS_BEFORE_OBJECTS, text):
            return True
        return text.lstrip()[:1] in ("[", "{") and bool(_JSON_START.match(text))

    def read(self, file: BinaryIO, reading: Any) -> DataTable:
        from battery_inputs._formats.json_table import json_table
        from battery_inputs._values.numbers import look_ahead

        heads, pieces = look_ahead(_pieces(file, reading), _HEAD_BYTES)
        first, pieces = b"".join(heads), islice(pieces, len(heads), None)
        if comments := re.match(_COMMENTS_BEFORE_OBJECTS.encode(), first):
            first = b"\n" * comments[0].count(b"\n") + first[comments.end() :]
        return json_table(chain([first], pieces), reading)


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
