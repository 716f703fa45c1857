"""What the built-in generators share: seeding rules and the loop that refills a block."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from battery.plugin import BatteryError, Feed, Generator, Integer, Output

Blocks = Iterator[NDArray[Any]]
Natural = Annotated[Integer, Field(ge=0)]
Word64 = Annotated[Integer, Field(ge=0, lt=2**64)]

MASK32 = 2**32 - 1
MASK64 = 2**64 - 1
# Independent recurrences that a kernel advances together, so that its loop vectorises.
LANES = 64

_SEED_ATTEMPTS = 1000


class BuiltIn(Generator):
    """Refuses a degenerate seed, and takes none if a parameter `state` gives the whole state."""

    def seed_fault(self, seed: int) -> str | None:
        """Why this seed cannot be used, if it cannot."""
        return None

    def takes_seed(self) -> bool:
        return getattr(self, "state", None) is None

    def pick_seed(self, entropy: int) -> int:
        return first_seed(entropy, lambda seed: not self.seed_fault(seed))

    def open(self, seed: int | None) -> AbstractContextManager[Feed]:
        if self.takes_seed() and (fault := self.seed_fault(seed or 0)):
            raise BatteryError(f"{self.name} cannot use seed {seed}: {fault}.")
        return super().open(seed or 0)


def first_seed(entropy: int, is_good: Callable[[int], bool]) -> int:
    """A good seed below 2^31, which every language's signed integer holds."""
    for _ in range(_SEED_ATTEMPTS):
        if is_good(seed := 1 + entropy % (2**31 - 2)):
            return seed
        entropy = derive(entropy, 0)
    raise BatteryError("These parameters leave no seed that is not degenerate.")


def derive(seed: int, index: int) -> int:
    """128 bits that bear no usable relation to those of another seed or index."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{index}".encode()).digest()[:16], "little")


def expand(seed: int, count: int, bound: int) -> list[int]:
    """`count` unrelated numbers below `bound`, for a state that no convention fills."""
    width = bound.bit_length() // 8 + 9
    data = hashlib.shake_256(str(seed).encode()).digest(count * width)
    chunks = (data[start : start + width] for start in range(0, len(data), width))
    return [int.from_bytes(chunk, "little") % bound for chunk in chunks]


def too_wide(seed: int, bits: int) -> str | None:
    return f"it takes a seed below 2^{bits}" if seed >> bits else None


def dtype_for(output: Output) -> Any:
    bits = (output.low + output.size - 1).bit_length()
    return np.uint32 if bits <= 32 else np.uint64 if bits <= 64 else object


def words(*values: int) -> NDArray[np.uint64]:
    return np.array(values, np.uint64)


def round_up(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple


def refill(fill: Callable[..., Any], size: int, dtype: Any, *arguments: Any) -> Blocks:
    """Yield one array for ever, after `fill(*arguments, array)` each time."""
    block = np.empty(size, dtype)
    while True:
        fill(*arguments, block)
        yield block


def exact_blocks(values: Iterator[int], size: int, dtype: Any) -> Blocks:
    """Blocks of values that Python computes one by one; short, so that Ctrl-C is felt."""
    while True:
        yield np.fromiter(values, dtype, min(size, 1024))
