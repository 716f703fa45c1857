"""Flawless sources of any kind, made from the reference generator's words."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from battery._calibration.request import CalibrationConfig
from battery._config.model import FIELD_KEYS, SourceEntry
from battery._config.subject import build_subject
from battery._plugins.registry import Registry
from battery._plugins.source import Generator
from battery._plugins.tables import RandomWords
from battery._streams.feed import BLOCK_SIZE, Blocks, Feed
from battery._streams.output import Output
from battery._streams.stream import Stream
from battery._streams.values import take

Opener = Callable[[int], AbstractContextManager[Feed]]  # takes a seed

_USUAL_ROWS = 1000


def of_values(generator: Generator, output: Output, length: int | None) -> Opener:
    def open_feed(seed: int) -> AbstractContextManager[Feed]:
        def values(size: int) -> Blocks:
            words = generator.blocks(seed, min(size, 2 * (length or size)))
            imitated = (_as_output(block, output) for block in words)
            return take(imitated, length) if length else imitated

        return nullcontext(Feed(output, values, replayable=True, length=length, endless=not length))

    return open_feed


def _as_output(words: NDArray[Any], output: Output) -> NDArray[Any]:
    """Values of another range, from 32 or 64 random bits each, with a bias below 2^-32."""
    raw = words.view(np.uint8)
    if output.is_binary and not output.low:
        dtype = np.dtype(np.uint32 if output.bits <= 32 else np.uint64)
        whole = raw[: len(raw) - len(raw) % dtype.itemsize].view(dtype)
        return whole >> dtype.type(8 * dtype.itemsize - output.bits)
    offsets = raw[: len(raw) - len(raw) % 8].view(np.uint64) % output.size
    return offsets.view(np.int64) + output.low


def of_records(
    generator: Generator, config: CalibrationConfig, registry: Registry
) -> Opener | None:
    """If the options describe records or a table. These go through a user's own reader."""
    flags = config.model_dump(include=set(FIELD_KEYS), exclude_none=True)
    flags |= {"kind": "tokens"} if config.identifier else {}
    source: Any = build_subject(SourceEntry(source=np.empty(0), **flags), registry).source
    if (kind := source.declared_kind) is None and not config.columns:
        return None
    told = config.model_dump(include={"length", "sorted", "hand", "bits", "identifier"})
    told["range"] = source.range
    wide = Output.words(64)

    def fair(words: RandomWords) -> NDArray[Any]:
        if kind:
            return kind.fair(words, config.limit, told)
        count = config.limit or _USUAL_ROWS
        return _as_output(words(count), config.output())[:count]

    def open_feed(seed: int) -> AbstractContextManager[Feed]:
        blocks = generator.blocks(seed, min(BLOCK_SIZE, 2 * (config.limit or BLOCK_SIZE)))
        words = Stream((_as_output(block, wide) for block in blocks), wide, 0).read
        if not config.columns:
            return build_subject(SourceEntry(source=fair(words), **flags), registry).open(None)
        names = [f"field{number + 1}" for number in range(config.columns)]
        rows = zip(*(fair(words).tolist() for _ in names), strict=True)
        table = [dict(zip(names, row, strict=True)) for row in rows]
        keys = (
            flags | {"fields": names} if kind and kind.spans_columns else flags | {"column": "all"}
        )
        return build_subject(SourceEntry(source=table, **keys), registry).open(None)

    return open_feed
