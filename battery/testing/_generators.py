"""What a generator promises the runner. Whether its numbers are any good is for a run to say."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._config.model import SourceEntry
from battery._config.subject import build_subject
from battery._plugins.source import Generator, Source
from battery._seeds import derived_entropy
from battery.testing._shared import installed, require, requiring

__tracebackhide__ = True

_COUNT = 5000
_SIZE = 1000
_EDGES = (0, 1, 2**31 - 3, 2**128 - 1)  # of the entropy that `pick_seed` is given


def check_generator(generator: Source | type[Source], *, seed: int | None = None) -> None:
    """Check that a generator keeps its promises to the runner.

    It must go on for ever, yield what it declares, give the same values for the same seed and
    others for other seeds, and be built again by its parameters. Whether its numbers are any good
    is for a run to say.

    Parameters:
        generator: The generator, or its class to have the default parameters.
        seed: A seed to try before those that the generator picks.

    Raises:
        AssertionError: A promise is broken. The message says which.

    Examples:
        >>> import numpy as np
        >>> from battery.plugin import Generator, Output
        >>> from battery.testing import check_generator
        >>> class Narrow(Generator):
        ...     name = "narrow"
        ...
        ...     def output(self):
        ...         return Output.words(32)
        ...
        ...     def blocks(self, seed, size):
        ...         source = np.random.default_rng(seed)
        ...         while True:
        ...             yield source.integers(0, 2**31, size)
        >>> check_generator(Narrow)
        Traceback (most recent call last):
        AssertionError: Narrow declares 32-bit words, but never reaches the upper half of them.
    """
    source = generator() if isinstance(generator, type) else generator
    require(getattr(source, "name", ""), source, "has no `name`.")
    seeds: list[int | None] = [None]
    if source.takes_seed():
        entropies = [derived_entropy(1, number) for number in range(6)]
        picked = [source.pick_seed(entropy) for entropy in (*entropies, *_EDGES)]
        seeds = [*([] if seed is None else [seed]), *picked]
    with requiring(source, "could not be read:"):
        streams = [_values(source, each) for each in seeds]
        _check_output(source, seeds[0], streams)
        if len(seeds) > 1:
            differs = any(not np.array_equal(streams[0], other) for other in streams)
            require(differs, source, f"ignores its seed: {len(seeds)} seeds gave the same values.")
        _check_replay(source, seeds[0], streams[0])
        if isinstance(source, Generator):
            _check_shortcuts(source, seeds[0], streams[0])
        for table in source.analyze(seeds[0]):
            is_even = all(len(row) == len(table.columns) for row in table.rows)
            require(is_even, source, f"has a table, {table.title}, whose rows miss its columns.")
    _check_parameters(source)


def _values(source: Source, seed: int | None, size: int = _SIZE) -> NDArray[Any]:
    with source.open(seed) as feed:
        return _first(iter(feed.blocks(size)), source)


def _first(blocks: Iterator[NDArray[Any]], source: Source) -> NDArray[Any]:
    parts, count = [], 0
    for _, block in zip(range(10 * _COUNT), blocks, strict=False):
        parts.append(np.array(block).reshape(-1))
        if (count := count + len(parts[-1])) >= _COUNT:
            break
    require(count >= _COUNT, source, f"stops after {count:,} values, and must go on for ever.")
    return np.concatenate(parts)[:_COUNT]


def _check_output(source: Source, seed: int | None, streams: list[NDArray[Any]]) -> None:
    with source.open(seed) as feed:
        output = feed.output
    if output.kind != "reals":
        with requiring(source, "does not yield what it declares."):
            highest = max(int(output.offsets(values).max()) for values in streams)
        fault = f"declares {output}, but never reaches the upper half of them."
        require(highest >= output.size // 2, source, fault)


def _check_replay(source: Source, seed: int | None, values: NDArray[Any]) -> None:
    """Tests read at once, each from the start."""
    with source.open(seed) as feed:
        if not feed.replayable:
            return
        is_repeated = np.array_equal(_values(source, seed), values)
        require(is_repeated, source, "gives other values each time, for the same seed.")
        one, other = iter(feed.blocks(_SIZE)), iter(feed.blocks(_SIZE))

        def in_turns() -> Iterator[NDArray[Any]]:
            for block in one:
                if isinstance(spoilt := next(other), np.ndarray) and spoilt.flags.writeable:
                    spoilt[...] = 0
                yield block

        fault = "shares a state or an array between readers. Keep both in `blocks`."
        require(np.array_equal(_first(in_turns(), source), values), source, fault)


def _check_shortcuts(generator: Generator, seed: int | None, values: NDArray[Any]) -> None:
    if not generator.takes_any_size:
        return
    for size in (7, 777, 1 << 15):
        fault = f"sets `takes_any_size`, but gives other values in blocks of {size}."
        require(np.array_equal(_values(generator, seed, size), values), generator, fault)
    for count in (1, 1001):
        if later := generator.ahead(count):
            fault = f"does not start {count} values later after `ahead({count})`."
            require(np.array_equal(_values(later, seed)[:-count], values[count:]), generator, fault)


def _check_parameters(source: Source) -> None:
    """A report records them, to repeat the run."""

    def build(nested: Any) -> Source:
        return build_subject(SourceEntry.model_validate(nested), installed()).source

    recorded = source.model_dump(mode="json", exclude_none=True)
    again = type(source).model_validate(recorded, context={"base": None, "build_source": build})
    is_same = again.model_dump() == source.model_dump()
    require(is_same, source, f"is not built again by the parameters that it records: {recorded}.")
