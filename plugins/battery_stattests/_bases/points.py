"""Points whose coordinates are the low or high bits of successive words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from battery.kernels import kernel
from battery.plugin import Needs, NotApplicableError, Output, Size, Stream, Supply
from battery_stattests._bases.whole_values import WideTest
from battery_stattests._engines.buckets import bucket_memory
from battery_stattests._engines.cells import Keys, gather, key_type
from battery_stattests._engines.words import Layout, Words

_LEAST_KEY_BITS = 24
_LEAST_POINTS = 256
_BATCH = 1 << 18
# Beyond this, the terms that the laws neglect would begin to show.
_MOST_SETS = 1 << 18


class PointTest(WideTest):
    """A test of points whose coordinates are the low or the high bits of successive words.

    A point has `take_bits` × `dimension` bits, which must be from 24 to 64. The points are divided
    into sets, and the counts of all the sets are added up. Values that nearly fill `take_bits` are
    taken by themselves, and narrower ones are joined.

    Parameters:
        take_bits: How many bits of a word make one coordinate.
        dimension: How many coordinates a point has.
        end: From which end of the word the bits are taken.
        stride: The test uses one word in so many, and passes over the others.
        points: The most points in one set.
    """

    take_bits: Annotated[int, Field(ge=1, le=64)] = 32
    dimension: Annotated[int, Field(ge=1, le=64)] = 1
    end: Literal["low", "high"] = "low"
    stride: Annotated[Size, Field(le=1 << 24)] = 1
    points: Annotated[Size, Field(ge=_LEAST_POINTS, le=1 << 28)] = 1 << 24

    @model_validator(mode="after")
    def _fits_a_key(self) -> "PointTest":
        if not _LEAST_KEY_BITS <= self.take_bits * self.dimension <= 64:
            raise ValueError(f"take_bits × dimension must be from {_LEAST_KEY_BITS} to 64")
        return self

    def most_points(self, cells: int) -> int:
        """The largest set for which the test's law holds."""
        raise NotImplementedError

    def cells(self, output: Output) -> int:
        return 1 << self._shape(output)[1] * self.dimension

    def subject(self, output: Output) -> str:
        """What the points are made of, in words."""
        layout, bits = self._shape(output)
        part = f"{bits}-bit words" if bits == layout.width else f"the {self.end} {bits} bits"
        spaced = f", taken {self.stride * layout.per_word:,} values apart," * (self.stride > 1)
        return part + spaced + f" in {self.dimension} dimensions" * (self.dimension > 1)

    def needs(self, supply: Supply) -> Needs:
        layout, bits = self._shape(supply.output)
        if bits * self.dimension < _LEAST_KEY_BITS:
            raise NotApplicableError(f"A point needs more bits than {supply.output} give it.")
        per_point = self.dimension * self.stride * layout.per_word
        points = min(self.points, self.most_points(self.cells(supply.output)))
        least, most = _LEAST_POINTS * per_point, _MOST_SETS * points * per_point
        needs = self.sized(supply, least, min(most, 1 << 42), nanoseconds=1 + 12 / per_point)
        needs = layout.seeing(needs, bucket_memory(min(points, needs.count // per_point)))
        if layout.per_word > 1:
            return needs
        skipped = needs.skip_bits + (layout.width - bits) * (self.end == "low")
        return replace(needs, skip_bits=skipped, take_bits=bits)

    def set_size(self, stream: Stream) -> int:
        return min(
            self.points, self.most_points(self.cells(stream.output)), self._all_points(stream)
        )

    def set_count(self, stream: Stream) -> int:
        return self._all_points(stream) // self.set_size(stream)

    def point_sets(self, stream: Stream) -> Iterator[Iterator[Keys]]:
        """The cells of each set's points, in blocks. Read one set before the next."""
        words, points = self._coordinates(stream), self.set_size(stream)
        return (self._keys(words, points, stream.output) for _ in range(self.set_count(stream)))

    def small_sets(self, stream: Stream) -> Iterator[Keys]:
        """The same cells as uint64, a set to a row and many rows at a time."""
        words, points = self._coordinates(stream), self.set_size(stream)
        total, step = self.set_count(stream) * points, max(1, _BATCH // points) * points
        for start in range(0, total, step):
            keys = np.empty(min(step, total - start), np.uint64)
            yield gather(self._keys(words, len(keys), stream.output), keys).reshape(-1, points)

    def _coordinates(self, stream: Stream) -> Stream:
        count = self.set_count(stream) * self.set_size(stream) * self.dimension
        words = self._shape(stream.output)[0].words(stream, count * self.stride)
        if self.stride > 1:
            words = Stream(decimated(words, count, self.stride), words.output, count)
        return words

    def _all_points(self, stream: Stream) -> int:
        per_word = self._shape(stream.output)[0].per_word
        return stream.allowance // (self.dimension * self.stride * per_word)

    def _keys(self, words: Stream, points: int, output: Output) -> Iterator[Keys]:
        layout, bits = self._shape(output)
        drop = layout.width - bits if self.end == "high" else 0
        for block in words.blocks(points * self.dimension, self.dimension):
            keys = np.empty(len(block) // self.dimension, key_type(1 << bits * self.dimension))
            _number(block, self.dimension, drop, bits, keys)
            yield keys

    def _shape(self, output: Output) -> tuple[Layout, int]:
        """The words, and the bits taken from each. Values too narrow for that are joined."""
        layouts = (Layout.of(output, fill) for fill in (1, 32))
        wide_enough = (layout for layout in layouts if 4 * layout.width >= 3 * self.take_bits)
        layout = next(wide_enough, Layout.of(output, 64))
        return layout, min(self.take_bits, layout.width)


def decimated(words: Stream, count: int, stride: int) -> Iterator[Words]:
    """The last word of each of `count` stretches of `stride`."""
    seen = 0
    for block in words.blocks(count * stride):
        yield block[(stride - 1 - seen) % stride :: stride].copy()
        seen += len(block)


@kernel
def _number(words: Words, dimension: int, drop: int, bits: int, keys: Keys) -> None:
    mask = ~np.uint64(0) >> np.uint64(64 - bits)
    if dimension == 1:
        for i in range(len(keys)):
            keys[i] = (np.uint64(words[i]) >> np.uint64(drop)) & mask
        return
    for i in range(len(keys)):
        key = np.uint64(0)
        for j in range(dimension):
            word = np.uint64(words[np.uint64(i * dimension + j)])
            key = (key << np.uint64(bits)) | ((word >> np.uint64(drop)) & mask)
        keys[i] = key
