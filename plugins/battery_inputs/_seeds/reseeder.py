"""The first values of many seeds, whatever kind of source gives them."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from battery.plugin import BatteryError, Feed, Generator, Output, Source, SourceError
from battery_inputs._declared import Input
from battery_inputs._outside.watch import Watch

Seeds = NDArray[Any]
"""An array of seeds: uint64, or Python's integers if some are wider."""

Opener = Callable[[int], AbstractContextManager[Feed]]

_STALL_SECONDS = 30.0
_SEEDS_AT_ONCE = 1 << 13
_LONGEST_ROW = 512  # beyond this, `blocks` is as quick as `first_values`
_SHORT_BLOCK, _BLOCK_VALUES = 1 << 8, 1 << 16
_UNASKED_VALUE_SECONDS = 1e-7  # between compiled code and Python
_MOST_EMPTY_BLOCKS = 1000
_CRASHES = (ZeroDivisionError, LookupError, RecursionError)


class Trouble(NamedTuple):
    """Why a seed gave no values. Refusing a seed is allowed, and breaking on it is a fault."""

    reason: str
    is_fault: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Trouble":
        is_own = isinstance(error, BatteryError | SourceError)
        reason = str(error) if is_own else f"{type(error).__name__}: {error}"
        return cls(reason.rstrip("."), isinstance(error, _CRASHES))


# One seed's values, the rows of several seeds, or the trouble with one.
Answer = NDArray[Any] | Trouble


@dataclass(frozen=True)
class Heads:
    """The first values of some seeds. Indexing it picks rows.

    Attributes:
        seeds: The seeds.
        values: A row for each seed, of values from 0 to `output.size` − 1.
        lengths: How much of each row was filled.
        troubles: For each seed that gave no values, the `reason`, and whether that `is_fault`.
    """

    seeds: Seeds
    values: NDArray[Any]
    lengths: NDArray[np.int64]
    troubles: dict[int, Trouble]

    @property
    def is_whole(self) -> NDArray[np.bool_]:
        """For each seed, whether it gave all the values that were asked for."""
        return self.lengths == self.values.shape[1]

    def __getitem__(self, rows: Any) -> "Heads":
        return Heads(self.seeds[rows], self.values[rows], self.lengths[rows], self.troubles)


def seed_array(seeds: Any) -> Seeds:
    """Turn a sequence of integers into `Seeds`."""
    return np.array(seeds, object if max(seeds, default=0) >> 64 else np.uint64)


class Reseeder:
    """Reads the first values of a source for many seeds. Get one from `reseeder_for`.

    This class opens the source anew for each seed, and its subclasses know quicker ways.

    Attributes:
        source: The source.
        output: What its values are.
        seconds: Roughly how long one seed takes, as the kind of source suggests.
    """

    widest_seed: int | None = None  # bits that can be passed, if that is not the source's choice
    starts_programs = False

    def __init__(self, source: Source, output: Output, opener: Opener | None = None) -> None:
        self.source, self.output = source, output
        self.seconds = source.reseeding_seconds()
        self._opener = opener or source.open
        self._is_direct = opener is None and isinstance(source, Generator)
        self._stall_seconds = getattr(source, "timeout", None) or _STALL_SECONDS
        self._progress = self._block_length = 0
        self._least_block = 1

    def fit_blocks(self, seed: int) -> None:
        """Find the shortest blocks that give the usual values, and count what they cost."""
        self._least_block = _BLOCK_VALUES
        usual = self.stream(seed, 64)
        for self._least_block in (8, 64, 1024, _BLOCK_VALUES):
            if all(np.array_equal(self.stream(seed, count), usual[:count]) for count in (64, 8)):
                break
        if self._block_length > _SHORT_BLOCK:
            self.seconds += _UNASKED_VALUE_SECONDS * self._block_length

    def read(self, seeds: Seeds, count: int) -> Heads:
        """Return the first `count` values of each of the `seeds`.

        Raises:
            SourceError: The source stalled or broke down. A seed that is merely refused, or that
                raises an error, is recorded in `Heads.troubles`.
        """
        dtype = self.output.offsets(np.empty(0, np.uint8)).dtype
        heads = Heads(seeds, np.zeros((len(seeds), count), dtype), np.zeros(len(seeds), int), {})
        done = 0

        def gather() -> None:
            nonlocal done
            alike: dict[Any, list[tuple[int, NDArray[Any]]]] = defaultdict(list)
            for answer in self._answers(seeds, count):
                if isinstance(answer, Trouble):
                    heads.troubles[int(seeds[done])] = answer
                elif answer.ndim == 2:
                    self._store(heads, slice(done, done + len(answer)), answer)
                    done += len(answer) - 1
                else:
                    alike[answer.dtype, len(answer)].append((done, answer))
                done += 1
            for pairs in alike.values():
                rows, values = zip(*pairs, strict=True)
                self._store(heads, np.array(rows), np.array(values))

        try:
            if self.starts_programs:  # which are watched where they are read
                gather()
            else:
                Watch(self._stall_seconds).call(gather, lambda: done + self._progress)
        except SourceError as error:
            seed = seeds[min(done, len(seeds) - 1)]
            raise SourceError(f"with seed {seed}, {error}") from error
        return heads

    def stream(self, seed: int, count: int) -> NDArray[Any]:
        """Return up to `count` values of one seed."""
        heads = self.read(seed_array([seed]), count)
        return heads.values[0, : heads.lengths[0]]

    def parameters(self) -> list[str]:
        """Return the names of the whole-number parameters, any of which might pick a stream."""
        return [
            name
            for name, value in (() if isinstance(self.source, Input) else self.source)
            if type(value) is int or (value is None and self.varied(name, 1))
        ]

    def varied(self, name: str, number: int) -> "Reseeder | None":
        """Return a reseeder with one parameter changed, or None if the source refuses that."""
        given = {key: getattr(self.source, key) for key in self.source.model_fields_set}
        with suppress(ValueError, BatteryError):
            other = type(self.source).model_validate(given | {name: number})
            is_alike = not isinstance(other, Generator) or other.output() == self.output
            if is_alike and type(getattr(other, name)) is int:
                varied = Reseeder(other, self.output)
                varied._least_block = self._least_block
                return varied
        return None

    def _answers(self, seeds: Seeds, count: int) -> Iterator[Answer]:
        for start in range(0, len(seeds), _SEEDS_AT_ONCE):
            some = seeds[start : start + _SEEDS_AT_ONCE]
            if (rows := self._all_at_once(some, count)) is not None:
                yield rows
                continue
            for seed in some.tolist():
                try:
                    yield self._values(seed, count)
                except (Exception, SystemExit) as error:
                    if isinstance(error, SystemExit) and not error.args:  # `Watch` has given up
                        raise
                    yield Trouble.of(error)

    def _all_at_once(self, seeds: Seeds, count: int) -> NDArray[Any] | None:
        if not self._is_direct or seeds.dtype == object or count > _LONGEST_ROW:
            return None
        assert isinstance(self.source, Generator)
        # A subclass that changes the stream must not be judged by its parent's shortcut.
        if not issubclass(*(_definer(self.source, name) for name in ("first_values", "blocks"))):
            return None
        with suppress(Exception):
            rows = self.source.first_values(seeds, count)
            return rows if rows is not None and rows.shape == (len(seeds), count) else None
        return None

    def _values(self, seed: int, count: int) -> NDArray[Any]:
        with self._opener(seed) as feed:
            return self._joined(iter(feed.blocks(self._block_size(count))), count)

    def _block_size(self, count: int) -> int:
        return min(_BLOCK_VALUES, max(self._least_block, 1 << (count - 1).bit_length()))

    def _joined(self, blocks: Iterator[Any], count: int) -> NDArray[Any]:
        pieces = []
        for block in islice(blocks, count + _MOST_EMPTY_BLOCKS):
            self._block_length = len(block := np.ravel(block))
            pieces.append(block[:count].copy())
            self._progress += len(pieces[-1])
            if not (count := count - len(pieces[-1])):
                break
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces or [np.empty(0, int)])

    def _offsets(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.output.offsets(values)

    def _store(self, heads: Heads, rows: Any, values: NDArray[Any]) -> None:
        length = values.shape[1]
        try:
            heads.values[rows, :length] = self._offsets(values.ravel()).reshape(values.shape)
            heads.lengths[rows] = length
        except BatteryError as error:
            rows = np.arange(len(heads.seeds))[rows]
            if len(rows) == 1:
                heads.troubles[int(heads.seeds[rows[0]])] = Trouble(str(error).rstrip("."), True)
                return
            for half in (slice(len(rows) // 2), slice(len(rows) // 2, None)):
                self._store(heads, rows[half], values[half])


def _definer(thing: object, name: str) -> type:
    return next(kind for kind in inspect.getmro(type(thing)) if name in vars(kind))
