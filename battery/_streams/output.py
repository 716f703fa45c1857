"""What a source yields."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from battery._errors import BatteryError

# The forms in which a test can read any source; `forms.py` defines them.
Form = Literal["u32", "uniform", "value", "byte", "bit"]


@dataclass(frozen=True)
class Output:
    """A source's declaration of what its values are.

    Make one with `words`, `integers`, `floats` or `reals`. A value that does not fit the
    declaration stops the run.

    Attributes:
        kind: Which of those four made it.
        size: How many equally likely values there are. It is 0 for `reals`.
        low: The least value.
        big_endian: Whether a word's highest byte comes first, for tests that read bytes or bits.
        own_bits: If only the leading bits of a value are the source's own, and the rest were filled
            in, how many those are.
        cell_shift: If the values were filled in within 2^`own_bits` equal cells, how far below its
            value each cell starts, in cells.
        cut_from: The wider values of which these are pieces, if they are.

    Examples:
        >>> from battery.plugin import Output
        >>> die = Output.integers(1, 6)
        >>> print(die, die.size, die.bits)
        integers in 1..6 6 3
    """

    kind: Literal["words", "integers", "floats", "reals"]
    size: int
    low: int = 0
    big_endian: bool = False
    own_bits: float | None = None
    cell_shift: float | None = None
    cut_from: "Output | None" = field(default=None, compare=False, repr=False)

    @classmethod
    def words(cls, bits: int, *, big_endian: bool = False) -> "Output":
        """Declare integers from 0 to 2^`bits` − 1.

        Raises:
            BatteryError: `bits` is less than 1.
        """
        if bits < 1:
            raise BatteryError(f"A word needs at least one bit, not {bits}.")
        return cls("words", 1 << bits, big_endian=big_endian)

    @classmethod
    def integers(cls, low: int, high: int) -> "Output":
        """Declare integers from `low` to `high`, both included.

        Raises:
            BatteryError: The range has fewer than two values.
        """
        if high <= low:
            raise BatteryError(f"The range {low}..{high} must hold at least two values.")
        return cls("integers", high - low + 1, low)

    @classmethod
    def floats(cls, bits: int = 53, *, own_bits: float | None = None) -> "Output":
        """Declare floats from 0 to 1 that are uniform in their first `bits` binary places.

        Raises:
            BatteryError: `bits` is not from 1 to 53.
        """
        if not 1 <= bits <= 53:
            raise BatteryError(f"A float has from 1 to 53 bits, not {bits}.")
        return cls("floats", 1 << bits, own_bits=own_bits)

    @classmethod
    def reals(cls) -> "Output":
        """Declare numbers of any distribution. They are tested against the one in `--dist`."""
        return cls("reals", 0)

    @cached_property
    def bits(self) -> int:
        """How many bits it takes to hold a value, once `low` is subtracted."""
        return (self.size - 1).bit_length()

    @cached_property
    def is_binary(self) -> bool:
        """Whether every pattern of `bits` bits is a value."""
        return self.size == 1 << self.bits

    @property
    def real_bits(self) -> int:
        """How many leading bits carry something of the source's own."""
        return self.bits if self.own_bits is None else math.ceil(self.own_bits)

    def __str__(self) -> str:
        if self.cut_from:
            return f"{self.cut_from}, in pieces of {self.bits} bits"
        return {
            "words": f"{self.bits}-bit words",
            "integers": f"integers in {self.low}..{self.low + self.size - 1}",
            "floats": f"floats with {self.real_bits} bits of precision",
            "reals": "numbers of any distribution",
        }[self.kind]

    def offsets(self, block: NDArray[Any], start: int = 0) -> NDArray[Any]:
        """Check a block of values, and return them as integers from 0 to `size` − 1.

        Parameters:
            block: The values, as the source gave them.
            start: The block's place in the stream, for the message about a bad value.

        Returns:
            An array of uint32, uint64 or Python integers, whichever is the first that fits.

        Raises:
            BatteryError: A value does not fit the declaration.
        """
        dtype: Any = np.uint32 if self.bits <= 32 else np.uint64 if self.bits <= 64 else object
        if block.dtype.kind == "u" and self.low == 0 and self.size == 1 << 8 * block.itemsize:
            return np.ascontiguousarray(block, dtype)
        if self.kind == "floats":
            self._check_range(block, 0, 1, start)
            scaled = np.multiply(block, float(self.size), dtype=np.float64)
            return np.minimum(scaled, self.size - 1, out=scaled).astype(np.int64).astype(dtype)
        if block.dtype.kind not in "uibO":
            raise BatteryError(f"The source declares {self}, but yields {block.dtype} values.")
        self._check_range(block, self.low, self.low + self.size - 1, start)
        if self.low == 0:
            return np.ascontiguousarray(block, dtype)
        if object in (dtype, block.dtype):
            return (block.astype(object) - self.low).astype(dtype)
        # Unsigned arithmetic wraps, which is right for a negative `low` too.
        return block.astype(dtype, copy=False) - dtype(self.low % (1 << 8 * dtype().itemsize))

    def _check_range(self, block: NDArray[Any], low: int, high: int, start: int) -> None:
        if block.size and not (low <= block.min() and block.max() <= high):
            index = int(np.argmin((block >= low) & (block <= high)))
            raise BatteryError(
                f"Value {start + index + 1:,} is {block[index]}, but the source was declared "
                f"as {self}, from {low} to {high}."
            )
