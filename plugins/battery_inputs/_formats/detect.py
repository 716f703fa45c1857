"""Tells what some bytes are, and hands them to their decoder."""

import re
from contextlib import ExitStack
from importlib import import_module

from battery.plugin import BatteryError, Feed
from battery_inputs._declared import TEXT_FORMATS, Reading
from battery_inputs._formats import npy, xlsx
from battery_inputs._formats.data import ByteStream, Data
from battery_inputs._formats.raw import guess_format, raw_numbers
from battery_inputs._text.encoding import text_encoding
from battery_inputs._text.reader import text_numbers
from battery_inputs._values.feed import make_feed
from battery_inputs._values.numbers import Numbers

_HEAD_BYTES = 4096
# Each signature is long enough that random data has it less than once in 10^8 times.
_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b\x08[\x00-\x1f]"),
    "bz2": re.compile(rb"BZh[1-9]1AY&SY"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
# Read as words, these would get a verdict on their container.
_UNREAD = {
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x04\x22\x4d\x18": "an lz4 archive",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"Rar!\x1a\x07": "a rar archive",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "an old Excel workbook (.xls)",
    b"%PDF-": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a PNG image",
    b"RIFF": "a WAV or other RIFF file",
    b"MATLAB 5": "a MATLAB file",
    b"SQLite format": "an SQLite database",
    b"\x7fELF": "a program (to run it, write cmd:PATH or lib:PATH:SYMBOL)",
    b"#!/": "a script (to run it, write cmd:PATH)",
}
_PICKLE = re.compile(rb"\x80[\x04\x05]\x95...\x00{5}", re.DOTALL)


def read_data(data: Data, reading: Reading, stack: ExitStack) -> Feed:
    """The feed of some bytes, in the format that `reading` gives or that they show."""
    try:
        return make_feed(_numbers(_unpacked(data, reading), reading), reading, stack)
    except BatteryError as error:
        # What a program printed as it died is no data, and its death is the cause.
        if data.stream.fault:
            raise data.stream.fault from error
        raise


def _unpacked(data: Data, reading: Reading) -> Data:
    head = data.stream.peek(16)
    name = next((name for name, magic in _COMPRESSIONS.items() if magic.match(head)), None)
    if name is None:
        return data
    import lzma
    import zlib

    file = import_module(name).open(_Readable(data.stream))

    def read_into(buffer: memoryview) -> int:
        try:
            return file.readinto(buffer)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise reading.error(f"its {name} data is damaged or cut short: {error}.") from error

    reading.note(f"The data is unpacked from {name}.")
    return Data(ByteStream(read_into), data.is_finite)


class _Readable:
    def __init__(self, stream: ByteStream) -> None:
        self.read = stream.read_exactly


def _numbers(data: Data, reading: Reading) -> Numbers:
    format = reading.format
    if format not in (None, "npy", "xlsx", *TEXT_FORMATS):
        assert format
        if data.is_finite and _is_lines_of_text(data.stream.peek(_HEAD_BYTES)):
            raise reading.error(f"it is text, which --format {format} would misread. Drop that.")
        return raw_numbers(data, format, reading)
    head = data.stream.peek(_HEAD_BYTES)
    if not head:
        raise reading.error(" ".join(["it is empty: it holds no values.", *reading.notes]))
    if format == "xlsx" or (format is None and head.startswith(xlsx.MAGIC)):
        return xlsx.xlsx_numbers(data, reading)
    if reading.sheet is not None:
        raise reading.error("'sheet' picks from a workbook, and this is not one.")
    if format == "npy" or (format is None and head.startswith(npy.MAGIC)):
        return npy.npy_numbers(data, reading)
    if format is None and (container := _container(head)):
        raise reading.error(
            f"it is {container}. Give the numbers as text, .npy or raw binary, "
            "or test these very bytes with --format u32."
        )
    if (encoding := text_encoding(head)) or format:
        return text_numbers(data, encoding or "utf-8", reading)
    return raw_numbers(data, guess_format(head, reading), reading)


def _container(head: bytes) -> str | None:
    if head[257:262] == b"ustar":
        return "a tar archive"
    if _PICKLE.match(head):
        return "a pickle, and nothing is ever unpickled"
    return next((name for magic, name in _UNREAD.items() if head.startswith(magic)), None)


def _is_lines_of_text(head: bytes) -> bool:
    return head.count(b"\n") > 8 and len(set(head)) > 2 and not head.strip(b"0123456789.,;-e \r\n")
