"""What the tests of SP 800-22 share: they cut the bits into sequences and judge each by itself."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from battery.plugin import (
    Needs,
    NotApplicableError,
    Remark,
    Size,
    Statistic,
    StatTest,
    Stream,
    Supply,
    Table,
)
from battery_stattests.nist._assessment import Assessment, assess_one
from battery_stattests.nist._outcome import Outcome

# A sequence as `_engines.bits` packs it, but followed by its own first 64 bits and a spare word.
Packed = NDArray[np.uint64]
Counts = NDArray[np.int64]

_SEQUENCES_OF_AN_ENDLESS_SOURCE = 100
_BATCH = 100


class SequenceTest(StatTest):
    """A test of NIST SP 800-22, which cuts the bits into sequences and judges each by itself.

    It reads bytes in order, with the high bit first. A test whose sequences are too short for it is
    skipped.

    Parameters:
        sequence_length: How many bits are in a sequence. It must be a multiple of 8.
        sequences: How many sequences to test. By default the test takes all that a file holds, and
            100 of a generator or of a pipe that holds more.
        uniformity: How the uniformity of many sequences' p-values is worked out. `standard` follows
            the text of the standard. `sts` rounds the expected count of a bin down, as NIST's
            program STS does.
    """

    reads = "byte"
    seconds_per_bit: ClassVar[float] = 5e-10
    bytes_per_bit: ClassVar[int] = 1
    inapplicable: ClassVar[str] = ""  # the reason, if `measure` may leave out every sequence
    former_defaults: ClassVar[dict[str, Any]] = {"uniformity": "sts"}

    sequence_length: Annotated[Size, Field(ge=100, le=1 << 30)] = 1_000_000
    sequences: Size | None = None
    uniformity: Literal["standard", "sts"] = "standard"

    @field_validator("sequence_length")
    @classmethod
    def _is_whole_bytes(cls, length: int) -> int:
        if length % 8:
            raise ValueError(f"a sequence is whole bytes, and {length} is not a multiple of 8")
        return length

    @abstractmethod
    def measure(self, sequences: Iterator[Packed]) -> Iterator[Any]:
        """A number, or a small array, for each sequence to which the test applies."""

    @abstractmethod
    def judge(self, measures: NDArray[Any], /) -> Outcome:
        """Many sequences' measures at once, since one by one they would hold Python's lock."""

    def labels(self) -> Sequence[str]:
        """The names of an outcome's statistics."""
        return [self.name.removeprefix("nist_")]

    def shortest_sequence(self) -> int:
        return 100

    def needs(self, supply: Supply) -> Needs:
        if self.sequence_length < self.shortest_sequence():
            raise NotApplicableError(
                f"It needs sequences of at least {self.shortest_sequence():,} bits, "
                f"and they have {self.sequence_length:,}."
            )
        size = self.sequence_length // 8
        held = _SEQUENCES_OF_AN_ENDLESS_SOURCE if supply.length is None else supply.length // size
        count = self.sequences or max(1, held)
        return Needs(
            count * size,
            minimum=None if self.sequences else size,
            memory=self.bytes_per_bit * self.sequence_length + (4 << 20),
            cost=count * (self.seconds_per_bit * self.sequence_length + 1e-4),
        )

    def run(self, stream: Stream) -> Iterator[Statistic | Table | Remark]:
        count = stream.allowance // (self.sequence_length // 8)
        assessment = Assessment(self.labels(), like_sts=self.uniformity == "sts")
        measures, last = self.measure(read_sequences(stream, self.sequence_length, count)), None
        while batch := list(islice(measures, _BATCH)):
            last = self.judge(np.array(batch))
            assessment.add(last)
        if last is None:
            raise NotApplicableError(self.inapplicable)
        yield from assess_one(self.labels(), last) if count == 1 else assessment.findings()


def read_sequences(stream: Stream, length: int, count: int) -> Iterator[Packed]:
    """Each starts on a new byte, and is valid until the next."""
    size, spare = -(-length // 8), -length % 8
    stored = np.zeros(size // 8 + 3, ">u8")
    packed, octets = np.empty(len(stored), np.uint64), stored.view(np.uint8)
    for _ in range(count):
        filled = 0
        for block in stream.blocks(size):
            octets[filled : filled + len(block)] = block
            filled += len(block)
        ending = (int(octets[size - 1]) >> spare << 64 | int(stored[0])) << spare
        octets[size - 1 : size + 8] = np.frombuffer(ending.to_bytes(9), np.uint8)
        packed[:] = stored
        yield packed
