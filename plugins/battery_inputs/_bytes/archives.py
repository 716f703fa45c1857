"""Compressed data: gzip, bzip2, xz, zstd, and a zip of one file. Every stream in it is read."""

import re
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from typing import IO, Any

from battery_inputs._bytes.data import ByteStream, Data, stream_of
from battery_inputs._declared import Reading

# Fair bits take 200 times their packed size when each is a line of `numpy.savetxt`.
MOST_EXPANSION = 200
ALWAYS_UNPACKED = 32 << 20
_PACKED_PIECE, _UNPACKED_PIECE = 1 << 16, 1 << 18
_MOST_LAYERS = 3
_ZIP = b"PK\x03\x04"
# Each signature is long enough that random data has it less than once in 10^8 times.
_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b\x08[\x00-\x1f]"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00|\x5d\x00\x00..\xff{8}", re.DOTALL),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}
_CLUTTER = re.compile(r"^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db)$|/$")


class Expansion:
    """Refuses data that swells more than any capture does."""

    def __init__(self, reading: Reading) -> None:
        self.packed = 0
        self._reading = reading

    def check(self, unpacked: int) -> None:
        if unpacked > max(ALWAYS_UNPACKED, MOST_EXPANSION * self.packed):
            raise self._reading.error(
                f"it unpacks to more than the limit: {MOST_EXPANSION} times its size, or "
                f"{ALWAYS_UNPACKED >> 20} MiB if that is more. Random data never packs so well. "
                "To test it all the same, unpack it first."
            )


def unpacked(data: Data, reading: Reading) -> Data:
    """The data inside any layers of compression. A workbook stays as it is."""
    expansion, outermost = Expansion(reading), data.stream
    for _ in range(_MOST_LAYERS + 1):
        head, is_outermost = data.stream.peek(16), data.stream is outermost
        if head.startswith(_ZIP):
            data = seekable(data, reading)
        name = next((name for name, magic in _COMPRESSIONS.items() if magic.match(head)), None)
        if name:
            pieces = _streams(name, data.stream, is_outermost, expansion, reading)
        elif head.startswith(_ZIP) and (member := _only_member(data, reading)):
            expansion.packed += (data.size or 0) * is_outermost
            name, pieces = "zip", _member_pieces(*member, expansion, reading)
        else:
            return data
        reading.note(f"The data is unpacked from {name}.")
        data = Data(stream_of(pieces), data.is_finite)
    raise reading.error(f"it is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def seekable(data: Data, reading: Reading) -> Data:
    """For formats whose index is at their end."""
    if data.reopen:
        return data
    folder = reading.stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    with open(path := f"{folder}/data", "wb") as file:
        size = sum(map(file.write, iter(lambda: data.stream.read(1 << 20), b"")))

    def reopen() -> Any:
        return open(path, "rb")

    return Data(ByteStream(reading.stack.enter_context(reopen()).readinto), True, size, reopen)


def needed(module: str, extra: str, reading: Reading) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise reading.error(
            f"reading {extra} needs the extra '{extra}'. In rng-battery's folder, run: "
            f"pip install '.[{extra}]'"
        ) from error


class _Gzip:
    """zlib's decompressor, with the interface that the others share."""

    def __init__(self) -> None:
        import zlib

        self._inner = zlib.decompressobj(zlib.MAX_WBITS | 16)
        self.needs_input = True

    def decompress(self, packed: bytes, most: int) -> bytes:
        inner = self._inner
        piece = inner.decompress(inner.unconsumed_tail + packed, most)
        self.needs_input = len(piece) < most
        self.eof, self.unused_data = inner.eof, inner.unused_data
        return piece


def _decompressor(name: str, reading: Reading) -> Any:
    if name == "zstd":
        home = "compression" if sys.version_info >= (3, 14) else "backports"
        return needed(f"{home}.zstd", "zstd", reading).ZstdDecompressor()
    if name == "bzip2":
        return import_module("bz2").BZ2Decompressor()
    return _Gzip() if name == "gzip" else import_module("lzma").LZMADecompressor()


def _streams(
    name: str, stream: ByteStream, is_outermost: bool, expansion: Expansion, reading: Reading
) -> Iterator[bytes]:
    """The standard readers stop quietly at padding, or at a later stream that is damaged."""

    def more() -> bytes:
        packed = stream.read(_PACKED_PIECE)
        expansion.packed += len(packed) * is_outermost
        return packed

    packed, size, count = more(), 0, 0
    while packed:
        decompressor, count = _decompressor(name, reading), count + 1
        place = f" in stream {count}" * (count > 1)
        while True:
            try:
                piece = decompressor.decompress(packed, _UNPACKED_PIECE)
            except Exception as error:  # each library has its own
                raise reading.error(f"its {name} data is damaged{place}: {error}.") from error
            expansion.check(size := size + len(piece))
            yield piece
            if decompressor.eof:
                break
            packed = b""
            if decompressor.needs_input and not (packed := more()):
                raise reading.error(f"its {name} data is damaged or cut short{place}.")
        packed = decompressor.unused_data.lstrip(b"\0")
        while not packed and (packed := more()):
            packed = packed.lstrip(b"\0")


def _only_member(data: Data, reading: Reading) -> tuple[IO[bytes], int] | None:
    """The one file in a zip archive and its size, or None for a workbook."""
    import zipfile

    assert data.reopen
    try:
        archive = reading.stack.enter_context(
            zipfile.ZipFile(reading.stack.enter_context(data.reopen()))
        )
        if "[Content_Types].xml" in archive.namelist():
            return None
        members = [member for member in archive.infolist() if not _CLUTTER.search(member.filename)]
        if len(members) == 1:
            return reading.stack.enter_context(archive.open(members[0].filename)), members[
                0
            ].file_size
    except Exception as error:  # damage, a password, or a method that zipfile lacks
        raise reading.error(f"it is not a readable xlsx workbook or zip: {error}.") from error
    names = ", ".join(member.filename for member in members[:5])
    raise reading.error(
        "it is an OpenDocument file. Save it as xlsx or CSV."
        if "mimetype" in archive.namelist()
        else f"it is a zip of {len(members)} files ({names}), not of one. Unpack it first."
    )


def _member_pieces(
    member: IO[bytes], size: int, expansion: Expansion, reading: Reading
) -> Iterator[bytes]:
    expansion.check(size)  # zipfile reads no more of a member than the size that it declares
    try:
        yield from iter(lambda: member.read(_UNPACKED_PIECE), b"")
    except Exception as error:
        raise reading.error(f"its zip data is damaged or cut short: {error}.") from error
