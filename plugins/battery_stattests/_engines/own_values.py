"""A source's values as they are, in any range, without the filler that spreads rounded numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from battery.plugin import Output, Stream
from battery_stattests._engines.words import Words

_BLURRED_BITS = 4
_FEW_VALUES = 256  # so that naming one gives nothing away


@dataclass(frozen=True)
class OwnValues:
    """Numbers below `size`, equally likely for a good source."""

    output: Output
    size: int

    @classmethod
    def of(cls, output: Output, *, steady: bool = False) -> "OwnValues":
        """Where the cells of rounding are not known, two copies of a number may come out unequal.

        `steady` makes that rare, at the cost of a few bits.
        """
        if output.own_bits is None:
            return cls(output, output.size)
        if output.cell_shift is not None:
            return cls(output, round(2**output.own_bits))
        return cls(output, 1 << max(1, min(output.bits, output.real_bits) - _BLURRED_BITS * steady))

    def __call__(self, values: Words) -> Words:
        if self.size == self.output.size:
            return values
        dtype: Any = np.uint32 if self.size <= 1 << 32 else np.uint64
        ratio, shift = self.output.size / self.size, self.output.cell_shift or 0
        if not shift and self.output.is_binary and self.size.bit_count() == 1 and ratio > 1:
            return (values >> int(ratio).bit_length() - 1).astype(dtype, copy=False)
        cells = (values * (self.size / self.output.size) + shift).astype(np.uint64)
        cells[cells >= self.size] %= np.uint64(self.size)
        return cells.astype(dtype, copy=False)

    def may_show(self, own: int, stream: Stream) -> bool:
        return stream.shows_values or self.size <= _FEW_VALUES or own in (0, self.size - 1)

    def shown(self, own: int) -> str:
        """As the user would know it."""
        if self.output.kind == "floats":
            return f"{own / self.size:.{len(str(self.size))}g}"
        is_word = self.output.kind == "words" and own > 9
        return f"{own:#x}" if is_word else str(own + self.output.low)
