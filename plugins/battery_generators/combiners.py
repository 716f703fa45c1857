"""Ways to make one generator of several (Knuth, volume 2, section 3.2.2; L'Ecuyer, 1988)."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import chain
from math import lcm
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from battery.kernels import kernel, multiply_high
from battery.plugin import Feed, Integer, NestedSource, Output, Source
from battery_generators._arithmetic import add_mod, divide, multiply_wide, ratio
from battery_generators._base import MASK64, Blocks, Natural, dtype_for, range_output, words
from battery_generators._composite import Composite, Seeded, distinct_seeds, in_step

_Parts = Annotated[list[NestedSource], Field(min_length=2, max_length=64)]


class Combiner(Composite):
    """`seeds` gives each source its own; otherwise they are derived from the one seed."""

    seeds: list[Natural] | None = None

    @abstractmethod
    def sources(self) -> Sequence[Source]: ...

    @model_validator(mode="after")
    def _check_seeds(self) -> Self:
        if self.seeds is not None and len(self.seeds) != len(self.sources()):
            raise ValueError(f"'seeds' needs {len(self.sources())} numbers, one for each source")
        return self

    def takes_seed(self) -> bool:
        return self.seeds is None and any(source.takes_seed() for source in self.sources())

    def members(self, seed: int | None) -> Seeded:
        if self.seeds is None:
            return distinct_seeds(self.sources(), seed or 0)
        pairs = zip(self.sources(), self.seeds, strict=True)
        return [(source, own if source.takes_seed() else None) for source, own in pairs]


class Shuffle(Combiner):
    """MacLaren and Marsaglia's shuffle: `inner` fills a table, and `index` picks from it."""

    name = "shuffle"

    inner: NestedSource
    index: NestedSource
    table: Annotated[Integer, Field(ge=2, le=2**20)] = 128

    def sources(self) -> Sequence[Source]:
        return [self.inner, self.index]

    def output(self, outputs: Sequence[Output]) -> Output:
        return outputs[0]

    def length(self, lengths: Sequence[float]) -> float:
        return min(max(0, lengths[0] - self.table), lengths[1])

    def combine(self, feeds: Sequence[Feed], size: int) -> Blocks:
        inner, first = iter(feeds[0].blocks(size)), list[NDArray[Any]]()
        while sum(map(len, first)) < self.table:
            if (block := next(inner, None)) is None:
                return
            first.append(np.ravel(block).copy())
        table, rest = np.split(np.concatenate(first), [self.table])
        exchange = _exchange if table.dtype == object else _compiled_exchange
        # u = x / m picks place floor(table * u).
        m = _denominator(feeds[1].output)
        scale = words(self.table // m, self.table % m, ratio(self.table % m, m), m & MASK64)
        for values, picks in in_step([chain([rest], inner), _numerators(feeds[1], size)], size):
            places = _places(picks, scale)
            yield exchange(table, places, values.astype(table.dtype))


class Difference(Combiner):
    """The alternating sum x1 - x2 + x3 ... of `parts`, wrapped into the range of the first."""

    name = "difference"

    parts: _Parts

    def sources(self) -> Sequence[Source]:
        return self.parts

    def output(self, outputs: Sequence[Output]) -> Output:
        first = outputs[0]
        return Output.words(first.bits) if first.kind == "floats" else first

    def combine(self, feeds: Sequence[Feed], size: int) -> Blocks:
        outputs = [feed.output for feed in feeds]
        output, m = self.output(outputs), outputs[0].size
        signs = [(-1) ** number for number in range(len(feeds))]
        # The blocks count from each part's lowest value, and so must the result.
        lows = sum(sign * part.low for sign, part in zip(signs, outputs, strict=True))
        constant = (lows - output.low) % m
        is_exact = (
            output.low < 0 or dtype_for(output) is object or any(o.bits > 64 for o in outputs)
        )
        for blocks in in_step([_offsets(feed, size) for feed in feeds], size):
            terms = zip(signs, outputs, blocks, strict=True)
            if is_exact:
                exact = sum(sign * block.astype(object) for sign, _, block in terms)
                yield np.asarray((exact + constant) % m + output.low)
                continue
            total = np.full(len(blocks[0]), constant, np.uint64)
            for sign, part, block in terms:
                reduced = block if part.size <= m else block % block.dtype.type(m)
                _accumulate(
                    total, np.require(reduced, None, ["C", "W"]), sign < 0, np.uint64(m & MASK64)
                )
            yield np.add(total, np.uint64(output.low), out=total)


class Sum(Combiner):
    """The fractional part of u1 + u2 + ... over `parts`, as Wichmann and Hill combine."""

    name = "sum"

    parts: _Parts

    def sources(self) -> Sequence[Source]:
        return self.parts

    def output(self, outputs: Sequence[Output]) -> Output:
        """Numerators over the common denominator, or 64 binary places if that is larger."""
        return range_output(min(lcm(*map(_denominator, outputs)), 2**64))

    def combine(self, feeds: Sequence[Feed], size: int) -> Blocks:
        outputs = [feed.output for feed in feeds]
        whole = self.output(outputs).size
        scales = [
            words(whole // m & MASK64, ratio(whole % m, m), whole & MASK64)
            for m in map(_denominator, outputs)
        ]
        for blocks in in_step([_numerators(feed, size) for feed in feeds], size):
            total = np.zeros(len(blocks[0]), np.uint64)
            for block, scale in zip(blocks, scales, strict=True):
                _add_scaled(total, block, scale)
            yield total


def _offsets(feed: Feed, size: int) -> Blocks:
    position = 0
    for block in map(np.ravel, feed.blocks(size)):
        yield feed.output.offsets(block, position)
        position += len(block)


def _denominator(output: Output) -> int:
    """The m of u = x / m: one more than the largest value, and at most 2^64."""
    return min(max(0, output.low) + output.size, 2**64)


def _numerators(feed: Feed, size: int) -> Blocks:
    low = max(0, feed.output.low)
    for block in _offsets(feed, size):
        if (m := low + feed.output.size) > 2**64:
            yield (((block.astype(object) + low) << 64) // m).astype(np.uint64)
        else:
            yield np.add(block, np.uint64(low), dtype=np.uint64)


@kernel
def _places(picks: NDArray[np.uint64], scale: NDArray[np.uint64]) -> Any:
    whole, rest, scaled, m = scale[0], scale[1], scale[2], scale[3]
    for i in range(len(picks)):
        # `divide` finds no quotient for a modulus of 2^64.
        part = divide(picks[i], rest, scaled, m)[0] if m else multiply_high(picks[i], rest)
        picks[i] = picks[i] * whole + part
    return picks


def _exchange(table: NDArray[Any], places: NDArray[np.uint64], values: NDArray[Any]) -> Any:
    taken = np.empty_like(values)
    for i in range(len(values)):
        taken[i], table[places[i]] = table[places[i]], values[i]
    return taken


_compiled_exchange = kernel(_exchange)


@kernel
def _accumulate(
    total: NDArray[np.uint64], term: NDArray[Any], subtracts: bool, m: np.uint64
) -> None:
    for i in range(len(total)):
        x, y = total[i], np.uint64(term[i])
        total[i] = x - y + (m if x < y else np.uint64(0)) if subtracts else add_mod(x, y, m)


@kernel
def _add_scaled(
    total: NDArray[np.uint64], term: NDArray[np.uint64], scale: NDArray[np.uint64]
) -> None:
    whole, fraction, m = scale[0], scale[1], scale[2]
    for i in range(len(total)):
        total[i] = add_mod(total[i], term[i] * whole + multiply_wide(term[i], fraction)[0], m)
