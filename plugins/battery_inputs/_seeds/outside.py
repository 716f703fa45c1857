"""Quick reseeding of outside code, whose numbers must be read as its own feed reads them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import isclose, log2
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery.plugin import BatteryError, Output, SourceError
from battery_inputs._bytes.data import Data, stream_of
from battery_inputs._declared import PACKED_FORMATS, RAW_FORMATS, Input, Reading
from battery_inputs._formats.detect import opened_table
from battery_inputs._formats.guess import guess_format
from battery_inputs._formats.raw import raw_numbers
from battery_inputs._seeds.reseeder import Reseeder, seed_array
from battery_inputs._tables.numbers import field_numbers
from battery_inputs._tables.read import only_field
from battery_inputs._text.encoding import text_encoding
from battery_inputs._values.numbers import Transform, unchanged
from battery_inputs._values.precision import infer_precision

SAMPLE_BYTES = 1 << 13
_SAMPLE_VALUES = 2048
_LEAST_TEXT_BYTES = 512  # enough to tell the layout by


class Decoder:
    """Reads each seed's bytes in the format that those of the run's own seed showed."""

    def __init__(self, sample: bytes, reading: Reading) -> None:
        is_raw = reading.format in (*RAW_FORMATS, *PACKED_FORMATS)
        self._encoding = None if is_raw else text_encoding(sample[:4096])
        if not is_raw and not self._encoding:
            reading = replace(reading, format=guess_format(sample[:4096], reading))
        self._reading = reading
        self._bytes_each = len(sample) / max(1, len(self.values(sample, SAMPLE_BYTES)))

    def bytes_for(self, count: int) -> int:
        size = int(count * self._bytes_each) + 8
        return size * 5 // 4 + _LEAST_TEXT_BYTES if self._encoding else size

    def values(self, content: bytes, asked: int) -> NDArray[Any]:
        """If `content` has all the `asked` bytes, it may end in the middle of a number."""
        reading = replace(self._reading, notes=[], doubts=[], guesses={})
        if self._encoding and len(content) >= asked:
            end = content.rfind(b"\n")
            end = end if end > 0.9 * asked else max(map(content.rfind, b"\n\t ,;"))
            content = content[: end if end > 0 else asked - asked % 8]
        data = Data(stream_of(iter([content])))
        if self._encoding:
            format = next(
                each for each in reading.formats if each.name == "text"
            )  # JSON is cut short
            field = only_field(opened_table(format, data, self._encoding, reading), reading)
            numbers = field_numbers(field, field.reading)
        else:
            numbers = raw_numbers(data, str(reading.format), reading)
        pieces = [chunk.values.copy() for chunk in numbers.chunks() if len(chunk.values)]
        return np.concatenate(pieces or [np.empty(0, int)])


class OutsideReseeder(Reseeder, ABC):
    source: Input

    def __init__(self, source: Input, output: Output) -> None:
        super().__init__(source, output)
        self._declared = output
        self._transform: Transform = unchanged
        self._is_signed = False

    @abstractmethod
    def _ways(self, seed: int) -> Iterator[None]:
        """Set up each way of drawing that is worth a try, the quickest first."""

    def learn(self, seed: int, head: NDArray[Any]) -> bool:
        """Whether some way gives the values, `head`, that the feed of `seed` began with."""
        with suppress(BatteryError, SourceError):
            for _ in self._ways(seed):
                with suppress(BatteryError, ValueError):
                    if self._matches(seed, head):
                        return True
        return False

    def _matches(self, seed: int, head: NDArray[Any]) -> bool:
        (sample,) = self._answers(seed_array([seed]), _SAMPLE_VALUES)
        if not isinstance(sample, np.ndarray) or sample.size < len(head):
            return False
        sample, declared = sample.ravel(), self._declared
        if declared.own_bits is not None:
            # Rounded values are read as their digits, since the feed's filler would hide equality.
            places = round(declared.own_bits / log2(10))
            if not isclose(declared.own_bits, places * log2(10)):
                return False
            self.output = Output.integers(0, 10**places - 1)
            errors = np.abs(sample[: len(head)] - head / declared.size)
            return bool(np.all(errors <= 1 / self.output.size))
        if declared.kind == "floats" and sample.dtype.kind == "f":
            ends = float(sample.min()), float(sample.max())
            self._transform = infer_precision(sample, *ends, len(sample), self.source._reading())[1]
        self._is_signed = declared.kind == "words" and sample.min() < 0
        return np.array_equal(self._offsets(sample[: len(head)]), head)

    def _offsets(self, values: NDArray[Any]) -> NDArray[Any]:
        if self._declared.kind == "floats":
            fractions = self._declared.offsets(next(self._transform(iter([values]))))
            if self._declared.own_bits is None:
                return fractions
            # 0 and 1 are one cell. The 0.55 keeps any further digit from making a tie.
            return (values * self.output.size + 0.55).astype(np.int64) % self.output.size
        if values.dtype.kind == "f":
            values = values.astype(np.int64)
        if self._is_signed:
            values = values.astype(f"u{self.output.bits // 8}")
        return self.output.offsets(values)
