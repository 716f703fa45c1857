"""Raw binary: words, floats, one sample a byte, and packed bits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import SourceError
from battery_inputs._declared import PACKED_FORMATS, Reading
from battery_inputs._formats.data import ByteStream, Data
from battery_inputs._values.numbers import Chunk, Numbers

_CHUNK_BYTES = 1 << 18
_FEWEST_TO_JUDGE = 16


@dataclass(frozen=True)
class Storage:
    kind: str  # numpy's letter
    size: int  # bytes
    big_endian: bool = False

    @classmethod
    def named(cls, format: str) -> "Storage":
        return cls(format[0], int(format[1:].rstrip("lbe")) // 8, format.endswith("be"))

    def decode(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        order = ">" if self.big_endian else "<"
        data = data[: len(data) - len(data) % self.size]
        if self.size == 3:
            padded = np.zeros((len(data) // 3, 4), np.uint8)
            padded[:, self.big_endian : 3 + self.big_endian] = data.reshape(-1, 3)
            return padded.ravel().view(f"{order}u4").astype(np.uint32, copy=False)
        code = f"{self.kind}{self.size}"
        return data.view(order + code).astype(code, copy=False)


def guess_format(head: bytes, reading: Reading) -> str:
    """The format of binary data that came without one."""
    data = np.frombuffer(head, np.uint8)

    def chosen(format: str, what: str) -> str:
        reading.note(f"The data is binary, and is read as {what} (--format {format}).")
        return format

    if reading.reals:
        raise reading.error("it is binary, so say how its numbers are stored, as in --format f64.")
    for format in () if reading.range else ("f64", "f32", "f64be", "f32be"):
        if _are_fractions(Storage.named(format).decode(data)):
            return chosen(format, "floats, since all lie between 0 and 1")
    if reading.limits:
        format = _format_holding(data, reading)
        size = Storage.named(format).size
        return chosen(format, f"one value in {size} bytes" if size > 1 else "one sample a byte")
    if _are_byte_samples(data):
        return chosen("u8", "one sample a byte, since every byte is small")
    return chosen("u32", "little-endian 32-bit words")


def _are_fractions(values: NDArray[Any]) -> bool:
    with np.errstate(invalid="ignore"):
        inside = np.mean((values > 2.0**-12) & (values <= 1)) if len(values) else 0
    return len(values) >= _FEWEST_TO_JUDGE and bool(inside > 0.9) and len(np.unique(values)) > 1


def _are_byte_samples(data: NDArray[np.uint8]) -> bool:
    """Stuck bits spoil some of a word's bytes. Samples leave the same bits unused in all."""
    words = data[: len(data) - len(data) % 4].reshape(-1, 4)
    if len(words) < _FEWEST_TO_JUDGE:
        return False
    used = {int(most).bit_length() for most in words.max(axis=0)}
    return len(used) == 1 and 0 < used.pop() < 8


def _format_holding(data: NDArray[np.uint8], reading: Reading) -> str:
    """The storage in which the values are within the declared limits."""
    assert reading.limits
    low, high = reading.limits
    bits = max(high, -low - 1).bit_length() + (low < 0)
    if bits > 64:
        raise reading.error("binary values have at most 64 bits. Read wider ones as --format u64.")
    widths = [64] if bits > 32 else [width for width in (32, 16, 8) if width >= bits]
    formats = [f"{'i' if low < 0 else 'u'}{width}" for width in widths]
    for format in formats + ["u24"] * (reading.bits == 24):
        values = Storage.named(format).decode(data)
        if len(values) and np.mean((values >= low) & (values <= high)) > 0.95:
            return format
    if reading.bits == 1:
        raise reading.error(
            "its bytes are not 0 or 1. For eight bits a byte, give --format packed."
        )
    return formats[-1]


def raw_numbers(data: Data, format: str, reading: Reading) -> Numbers:
    reading.refuse_column("binary data")
    if format not in PACKED_FORMATS:
        return stored_numbers(data, Storage.named(format), reading)
    if reading.limits not in (None, (0, 1)):
        raise reading.error(f"--format {format} holds single bits, so drop --bits and --range.")
    packed = stored_numbers(data, Storage("u", 1), reading)
    order: Any = "little" if format == "packed-lsb" else "big"

    def chunks() -> Iterator[Chunk]:
        for chunk in packed.chunks():
            yield replace(chunk, values=np.unpackbits(chunk.values, bitorder=order))

    return Numbers(chunks, packed.extent, packed.length and 8 * packed.length, width=1)


def stored_numbers(data: Data, storage: Storage, reading: Reading, start: int = 0) -> Numbers:
    """The values from byte `start` on, which is where `data.stream` stands."""
    width = None if storage.kind == "f" else 8 * storage.size
    if data.reopen is None or data.size is None:
        once = partial(_chunks, data.stream, storage, reading, start)
        return Numbers(once, "endless", None, width, storage.big_endian)
    reopen = data.reopen
    length, spare = divmod(data.size - start, storage.size)
    _note_trailing(spare, storage, reading)

    def chunks() -> Iterator[Chunk]:
        left = length
        with reopen() as file:
            file.seek(start)
            stream = ByteStream(file.readinto)  # type: ignore[attr-defined]
            for chunk in _chunks(stream, storage, reading, start):
                yield (
                    chunk if len(chunk.values) <= left else Chunk(chunk.values[:left], chunk.place)
                )
                if (left := left - len(chunk.values)) <= 0:
                    return
        if left:
            raise SourceError("the file shrank while it was being read")

    return Numbers(chunks, "replayable", length, width, storage.big_endian)


def _chunks(stream: ByteStream, storage: Storage, reading: Reading, offset: int) -> Iterator[Chunk]:
    buffer = np.empty(_CHUNK_BYTES, np.uint8)
    spare = 0
    while count := stream.read_into(buffer[spare:]):
        filled = spare + count
        spare = filled % storage.size
        yield Chunk(storage.decode(buffer[:filled]), partial(_place, offset, storage.size))
        buffer[:spare] = buffer[filled - spare : filled]
        offset += filled - spare
    _note_trailing(spare, storage, reading)


def _place(offset: int, size: int, index: int) -> str:
    return f"byte offset {offset + index * size}"


def _note_trailing(spare: int, storage: Storage, reading: Reading) -> None:
    if spare:
        left = "1 trailing byte makes" if spare == 1 else f"{spare} trailing bytes make"
        reading.note(f"{left} no whole {8 * storage.size}-bit word, and went untested.")
