"""What a test reads from."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from battery._errors import OutOfDataError
from battery._streams.feed import LONG_BLOCK_BYTES, Blocks
from battery._streams.origin import UNKNOWN, Origin
from battery._streams.output import Output

# A generator may round its blocks up, and the excess is not worth a block of its own.
_SLACK = 1 << 12
_STRETCHES = 16

Counts = TypeVar("Counts")


def read_only(block: NDArray[Any]) -> NDArray[Any]:
    """Tests share blocks, and numba would compile writable and read-only arrays apart."""
    if not block.flags.writeable:
        return block
    view = block.view()
    view.flags.writeable = False
    return view


class Stream:
    """The source's numbers, as one test reads them. The runner makes it and passes it to `run`.

    Every test gets a stream of its own that starts at the first value, in the form that the test's
    `reads` names. If the data runs out, the test is stopped and reported as skipped.

    Attributes:
        output: What the source's values are.
        allowance: How many items the test should read. It is `Needs.count`, or fewer for a test
            that gave a `minimum`.
        position: How many items have been consumed.
        reading: It is 0 in the first reading, 1 in the first retest, and so on.
        origin: Where the values come from.
        memory: How many bytes a test that `rereads` may hold.
        shows_values: Whether a finding may quote a value. If not, the values may be secrets.
    """

    def __init__(
        self, blocks: Blocks, output: Output, allowance: int, origin: Origin = UNKNOWN
    ) -> None:
        self.origin = origin
        self.reading = 0
        self.output = output
        self.allowance = allowance
        self.memory = 0
        self.shows_values = False
        self.position = 0
        self._blocks = blocks
        self._ahead: NDArray[Any] = np.empty(0, np.uint32)
        # At a seam, `_ahead` is a copy that ends with the first `_borrowed` items of `_block`.
        self._block = self._ahead
        self._borrowed = 0
        self._at_seam = False

    def blocks(self, count: int, multiple: int = 1) -> Iterator[NDArray[Any]]:
        """Consume the next `count` items, in read-only arrays that suit the processor's cache.

        Parameters:
            count: How many items to read in all.
            multiple: The length of every array is a multiple of this, so that no tuple is cut.

        Raises:
            ValueError: `count` is not a multiple of `multiple`.
        """
        if count % multiple:
            raise ValueError(f"{count} is not a multiple of {multiple}")
        while count > 0:
            block = self.peek(multiple)
            length = min(count, len(block) - len(block) % multiple)
            self.advance(length)
            count -= length
            yield block[:length]

    def read(self, count: int) -> NDArray[Any]:
        """Consume the next `count` items, and return them in a new, writable array."""
        items = np.empty(count, self.peek().dtype if count else self._ahead.dtype)
        filled = 0
        for block in self.blocks(count):
            items[filled : filled + len(block)] = block
            filled += len(block)
        return items

    def peek(self, at_least: int = 1) -> NDArray[Any]:
        """Return a read-only array of `at_least` or more of the next items, without consuming them.

        Follow it with `advance`. This suits a test whose need depends on the data.
        """
        if self._at_seam and len(self._ahead) <= self._borrowed:
            self._ahead = self._block[self._borrowed - len(self._ahead) :]
            self._at_seam = False
        if not len(self._ahead):
            self._ahead = self._next_block()
        if len(self._ahead) < at_least:
            self._join(at_least)
        return self._ahead[
            : max(at_least, LONG_BLOCK_BYTES // max(4, self._ahead.itemsize) + _SLACK)
        ]

    def look_ahead(self, count: int) -> NDArray[Any]:
        """Return the next `count` items, or all that are left, without consuming them."""
        with suppress(OutOfDataError):
            self.peek(count)
        return self._ahead[:count]

    def advance(self, count: int) -> None:
        """Consume `count` of the items that `peek` just showed.

        Raises:
            ValueError: Fewer items than that are in view.
        """
        if not 0 <= count <= len(self._ahead):
            raise ValueError(f"cannot advance by {count}: {len(self._ahead)} items are in view")
        self._ahead = self._ahead[count:]
        self.position += int(count)

    def skip(self, count: int) -> None:
        """Pass over `count` items, by a jump if the source can."""
        for _ in self.blocks(count):
            pass

    def return_to(self, position: int) -> None:
        """Go back to an earlier `position`, for another pass. No value may be counted twice.

        Raises:
            RuntimeError: The test does not read "value", or did not declare `Needs.rereads`.
        """
        raise RuntimeError("only a test that reads 'value' and declares `rereads` may go back")

    def split(
        self,
        work: Callable[["Stream", int, int], Counts],
        count: int,
        *,
        overlap: int = 0,
        multiple: int = 1,
    ) -> list[Counts]:
        """Consume the next `count` items in pieces, which may be worked on by several cores at
        once.

        Parameters:
            work: It is called as `work(piece, start, length)`, and reads `length` items from the
                stream `piece`, which begins `start` items into the whole. It returns counts, which
                must add up to the same however the items are cut.
            count: How many items to read in all.
            overlap: Each piece starts so many items before the one before it ends.
            multiple: Each piece starts at a multiple of this.

        Returns:
            What `work` returned for each piece.
        """
        return [work(self, 0, count)]

    def _restart(self, blocks: Blocks, position: int) -> None:
        self._blocks, self.position = blocks, position
        self._ahead, self._at_seam = self._ahead[:0], False

    def _next_block(self) -> NDArray[Any]:
        for block in self._blocks:
            if len(block):
                return read_only(block)
        raise OutOfDataError

    def _join(self, length: int) -> None:
        """Copy only the seam between blocks."""
        joined = np.empty(length, self._ahead.dtype)
        filled = len(self._ahead)
        joined[:filled] = self._ahead
        try:
            while filled < length:
                if not self._at_seam or self._borrowed == len(self._block):
                    self._block, self._borrowed, self._at_seam = self._next_block(), 0, True
                piece = self._block[self._borrowed : self._borrowed + length - filled]
                joined[filled : filled + len(piece)] = piece
                self._borrowed += len(piece)
                filled += len(piece)
        finally:
            self._ahead = read_only(joined[:filled])


def spread_out(stream: Stream, count: int, length: int) -> Blocks:
    """`count` of the `length` items ahead, in evenly spaced stretches that reach both ends."""
    taken = 0
    for number in range(_STRETCHES):
        passed_over = (length - count) * number // (_STRETCHES - 1)
        end = count * (number + 1) // _STRETCHES
        yield from stretch(stream, passed_over + taken, passed_over + end)
        taken = end


def stretch(stream: Stream, start: int, end: int) -> Blocks:
    """Skip to position `start` and read up to `end`, or as far as the data goes."""
    assert stream.position <= start
    with suppress(OutOfDataError):
        stream.skip(start - stream.position)
        yield from stream.blocks(end - start)
