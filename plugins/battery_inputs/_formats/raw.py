"""Raw binary: words, floats, one sample a byte, and packed bits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Feed, SourceError
from battery_inputs._bytes.data import ByteStream, Data
from battery_inputs._declared import PACKED_FORMATS, Reading
from battery_inputs._values.feed import make_feed
from battery_inputs._values.numbers import BFLOAT16_BITS, Chunk, Numbers

_CHUNK_BYTES = 1 << 18


@dataclass(frozen=True)
class Storage:
    kind: str  # numpy's letter, or "bf" for bfloat16
    size: int  # bytes
    big_endian: bool = False

    @classmethod
    def named(cls, format: str) -> "Storage":
        kind = "bf" if format.startswith("bf") else format[0]
        return cls(kind, int(format[len(kind) :].rstrip("lbe")) // 8, format.endswith("be"))

    def decode(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        order = ">" if self.big_endian else "<"
        data = data[: len(data) - len(data) % self.size]
        if self.size == 3:
            padded = np.zeros((len(data) // 3, 4), np.uint8)
            padded[:, self.big_endian : 3 + self.big_endian] = data.reshape(-1, 3)
            return padded.ravel().view(f"{order}u4").astype(np.uint32, copy=False)
        if self.kind == "bf":
            return (data.view(f"{order}u2").astype(np.uint32) << 16).view(np.float32)
        code = f"{self.kind}{self.size}"
        return data.view(order + code).astype(code, copy=False)


def numbers_feed(numbers: Numbers, reading: Reading) -> Feed:
    """Numbers take the fast way, unless they stand for a kind of outcome."""
    if reading.kind is None or reading.noise:
        return make_feed(numbers, reading)
    from battery_inputs._tables.field import stored_field

    return stored_field(numbers, reading).feed()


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
    width = None if "f" in storage.kind else 8 * storage.size
    if storage.kind == "bf":
        reading.significand = BFLOAT16_BITS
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
