"""Tells what some bytes are, and hands them to their decoder. No other decoder is imported."""

import re

from battery.plugin import BatteryError, DataTable, Feed, Format
from battery_inputs._bytes.archives import seekable, unpacked
from battery_inputs._bytes.data import Data
from battery_inputs._declared import NOTATIONS, PACKED_FORMATS, RAW_FORMATS, Extent, Reading
from battery_inputs._formats.unread import PACKED_NAME, unread_format
from battery_inputs._text.dumps import undumped
from battery_inputs._text.encoding import is_utf8_lines, spells_numbers, text_encoding

_HEAD_BYTES = 4096
# JSON as a chat or a wiki shows it.
_FENCED_JSON = re.compile(rb"(\xef\xbb\xbf)?([^\n`]{0,200}\n){0,5}```[a-z]*\s+(?=[\[{])")


def read_data(data: Data, reading: Reading) -> Feed:
    """The feed of some bytes, in the format that `reading` gives or that they show."""
    try:
        return _feed(data, reading)
    except BatteryError as error:
        # What a program printed as it died is no data, and its death is the cause.
        if data.stream.fault:
            raise data.stream.fault from error
        raise


def _feed(stored: Data, reading: Reading) -> Feed:
    data, format = unpacked(stored, reading), reading.format
    head = data.stream.peek(_HEAD_BYTES)
    encoding = reading.encoding or _encoding(head, reading)
    if format is None and (unread := unread_format(head)):
        raise _refusal(unread, reading)
    is_dump = format in (None, *RAW_FORMATS, *PACKED_FORMATS, *NOTATIONS) and not reading.delimiter
    if encoding and is_dump and (dump := undumped(data, encoding, reading)):
        reading.format, reading.encoding = None if format == "hex" else format, None
        return _feed(dump, reading)
    if format and format in (*RAW_FORMATS, *PACKED_FORMATS):
        if data.is_finite and _is_lines_of_text(head):
            raise reading.error(f"it is text, which --format {format} would misread. Drop that.")
        return _raw_feed(data, format, head, reading)
    if not head:
        raise reading.error(" ".join(["it is empty: it holds no values.", *reading.notes]))
    if format == "npy" or (format is None and head.startswith(b"\x93NUMPY")):
        from battery_inputs._formats.npy import npy_feed

        return npy_feed(data, reading)
    may_be_words = reading.kind or (head.count(b"\n") > 8 and not reading.noise)
    is_told = format or reading.delimiter is not None
    is_text = bool(encoding or is_told or (may_be_words and is_utf8_lines(head)))
    if found := _table_format(head, is_text, reading):
        from battery_inputs._tables.read import read_table

        extent: Extent = "finite" if data.is_finite or found.needs_seeking else "pipe"
        return read_table(opened_table(found, data, encoding, reading), extent, reading)
    if data is stored and (suffix := PACKED_NAME.search(reading.label)):
        raise _refusal(f"named {suffix[0]}, but is damaged, or packed in an unknown way", reading)
    return _raw_feed(data, None, head, reading)


def _raw_feed(data: Data, format: str | None, head: bytes, reading: Reading) -> Feed:
    from battery_inputs._formats.guess import guess_format
    from battery_inputs._formats.raw import numbers_feed, raw_numbers

    return numbers_feed(raw_numbers(data, format or guess_format(head, reading), reading), reading)


def _table_format(head: bytes, is_text: bool, reading: Reading) -> Format | None:
    formats = {each.name: each for each in reading.formats}
    if reading.format in formats and reading.format != "text":
        return formats[reading.format]
    if reading.delimiter is None:
        head = head[fence.end() :] if (fence := _FENCED_JSON.match(head)) else head
        # Text has always covered lists in brackets.
        asked = formats.values() if reading.format is None else [formats["json"]]
        if found := next((each for each in asked if each.recognises(head)), None):
            return found
    return formats["text"] if is_text else None


def opened_table(format: Format, data: Data, encoding: str | None, reading: Reading) -> DataTable:
    if reading.sheet is not None and format.name != "xlsx":
        raise reading.error("--sheet picks from a workbook, and this is not one.")
    reading.encoding = encoding
    reading.guesses["format"] = reading.format or format.name
    if encoding not in (None, "utf-8"):
        reading.guesses["encoding"] = encoding
    spelt = f", in {encoding.upper()}" if encoding and "encoding" in reading.guesses else ""
    reading.note(f"The data is read as {format.name}{spelt} (see --format).")
    if format.name == "json" and (fence := _FENCED_JSON.match(data.stream.peek(_HEAD_BYTES))):
        data.stream.read_exactly(fence.end())
    if format.needs_seeking:
        data = seekable(data, reading)
        assert data.reopen
        return format.read(reading.stack.enter_context(data.reopen()), reading)
    return format.read(data.stream.as_file(), reading)


def _refusal(what: str, reading: Reading) -> BatteryError:
    return reading.error(
        f"it is {what}. Give the numbers as text, .npy or raw binary, "
        "or test these very bytes with --format u32."
    )


def _encoding(head: bytes, reading: Reading) -> str | None:
    encoding = text_encoding(head) if head else None
    if encoding and reading.noise and not reading.format:
        # A converter's samples may hover among the codes of letters.
        return encoding if spells_numbers(head.decode(encoding, "replace")) else None
    return encoding


def _is_lines_of_text(head: bytes) -> bool:
    return head.count(b"\n") > 8 and len(set(head)) > 2 and not head.strip(b"0123456789.,;-e \r\n")
