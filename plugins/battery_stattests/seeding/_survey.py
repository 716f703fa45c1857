"""The seeds that the tests of seeding try, and their values, read once for all of them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, TypeVar, get_args
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from battery.plugin import Generator, NotApplicableError, Origin, Output, SourceError, Stream
from battery_inputs.reseeding import (
    Heads,
    Pattern,
    PatternName,
    Reseeder,
    Seeds,
    reseeder_for,
    seed_array,
    seed_width,
    unrelated_seeds,
)
from battery_stattests._engines.words import Layout, Words

Value = TypeVar("Value")

PATTERNS: tuple[PatternName, ...] = get_args(PatternName)
_GROUPS = ("neighbours", "flips", *PATTERNS, "scattered")
HEAD_WORDS = 8
DEEP_WORDS = 64
LONG_VALUES = (1 << 20) + 1024

FEWEST_SEEDS, USUAL_SEEDS = 512, 1 << 20

_SECONDS, _SECONDS_FOR_PROGRAMS = 4.0, 16.0
_SLOWEST_CALL = 1.5e-3  # beyond which a seed costs as much as a process
_FEWEST_BITS = 30  # that a seed must give, or equal streams would be commonplace
_SEGMENTS = 8
_CONFIRMED_VALUES = 1 << 14
_MOST_AWKWARD = 1024
_SPARE_BITS = 10  # by which the seeds must outnumber those tried, for a retest to be fresh

# By the id of a run's `Origin`, for as long as that lives.
_surveys: dict[int, tuple[threading.Lock, dict[Any, Any]]] = {}
_lookup = threading.Lock()


@contextmanager
def surveyed(stream: Stream, samples: int) -> Iterator["Survey"]:
    """Tests take turns, since a source may keep its state in the process."""
    with _lookup:
        if (key := id(stream.origin)) not in _surveys:
            # A session holds on to its earlier runs, whose values are large and done with.
            for turn, kept in list(_surveys.values()):
                if turn.acquire(blocking=False):
                    kept.clear()
                    turn.release()
            _surveys[key] = threading.Lock(), {}
            finalize(stream.origin, _surveys.pop, key)
        turn, kept = _surveys[key]
    with turn:
        yield Survey(stream.origin, stream.output, stream.reading, samples, kept)


class Survey:
    """Each reading has seeds of its own, which the run's seed decides."""

    def __init__(
        self, origin: Origin, output: Output, reading: int, samples: int, kept: dict[Any, Any]
    ) -> None:
        assert origin.seed is not None
        self.seed, self.reading, self._kept = origin.seed, reading, kept
        self._given_bits = origin.seed_bits
        self.reseeder = self._once(("reseeder",), lambda: _reseeder(origin, output))
        self.layout = Layout.of(self.reseeder.output, 32)
        per_word = self.layout.per_word
        found = self._once(
            ("depth",), lambda: self.reseeder.stream(self.seed, DEEP_WORDS * per_word)
        )
        self.depth = len(found) // per_word  # the words of a seed, as far as `DEEP_WORDS`
        if self.depth * self.layout.width < _FEWEST_BITS:
            raise NotApplicableError(f"A seed gives only {len(found)} values, which is too few.")
        self.size = _affordable(samples, self.reseeder.seconds, per_word)
        # With few seeds, later values make up for them.
        self.count = per_word * min(self.depth, HEAD_WORDS if self.size >= 1 << 14 else DEEP_WORDS)
        self.width = self._once(
            ("width",), lambda: seed_width(self.reseeder, self.count, self._given_bits)
        )
        self.bits = self.width.bits

    @property
    def has_fresh_seeds(self) -> bool:
        """Whether another reading or run would try other seeds than this one."""
        return self.size << _SPARE_BITS <= 1 << self.bits

    def words(self, values: NDArray[Any]) -> Words:
        """Rows of values as rows of words of fair bits."""
        shape = len(values), values.shape[1] // self.layout.per_word
        flat = np.ascontiguousarray(values[:, : shape[1] * self.layout.per_word]).ravel()
        flat.flags.writeable = False
        stream = Stream(iter([flat]), self.reseeder.output, len(flat))
        count = shape[0] * shape[1]
        return self.layout.read(stream, count).reshape(shape)

    def unrelated(self, purpose: str, count: int) -> Seeds:
        return unrelated_seeds(f"{self.seed}/{self.reading}/{purpose}", count, self.bits)

    def repeats(self) -> Heads:
        """The same few seeds, twice over."""
        seeds = seed_array([self.seed, *self.unrelated("repeats", 3).tolist()] * 2)
        return self._once(("repeats", self.count), lambda: self.reseeder.read(seeds, self.count))

    def unrepeatable(self) -> Seeds:
        first, second = self.repeats()[:4], self.repeats()[4:]
        return first.seeds[(first.values != second.values).any(axis=1)]

    def pattern(self, name: PatternName) -> Heads:
        return self._sampled(name)

    def scattered(self) -> Heads:
        return self._sampled("scattered")

    def flips(self) -> Heads:
        """Unrelated seeds, each followed by itself with bit 0, 1, 2, … flipped."""
        return self._sampled("flips")

    def neighbours(self) -> Heads:
        """One seed, then those that a careless seeding would make equal to it or start near it."""
        return self._sampled("neighbours")

    def awkward(self) -> Heads:
        """0, 1 and all ones, then other seeds with few bits set or few clear."""
        seeds = seed_array(_awkward_seeds(self.bits)[: min(_MOST_AWKWARD, self.size // 16)])
        count = self.depth * self.layout.per_word
        return self._once(("awkward", len(seeds)), lambda: self.reseeder.read(seeds, count))

    def everything(self) -> list[Heads]:
        awkward = self.awkward()
        cut = np.minimum(awkward.lengths, self.count)
        first = replace(awkward, values=awkward.values[:, : self.count], lengths=cut)
        return [first, *map(self._sampled, _GROUPS)]

    def late_parting(self, first: int, second: int) -> str:
        """The cause and its remedy, if two seeds that began alike differ further on."""
        heads = self.reseeder.read(seed_array([first, second]), _CONFIRMED_VALUES)
        one, two = heads.values[:, self.count : heads.lengths.min()]
        if not (one != two).any():
            return ""
        return (
            f"Seeds {first} and {second} give the same early values, and part only at value "
            f"{self.count + np.argmax(one != two) + 1:,}: the seed fills little of a large state. "
            "Hash it into the whole state."
        )

    def _sampled(self, name: str) -> Heads:
        """A first reading takes all groups in one go. A retest takes only what it needs."""
        names = (name,) if self.reading else _GROUPS
        return self._once((names, self.size, self.reading), partial(self._sample, names))[name]

    def _seeds_of(self, group: str) -> Seeds:
        if group == "scattered":
            return self.unrelated(group, self.size // 4 if self.size > 1024 else 16)
        if group in PATTERNS:
            return self._pattern_seeds(group, min(self.size // 8, 1 << self.bits))
        return self._flip_seeds() if group == "flips" else self._neighbour_seeds()

    def _sample(self, names: tuple[str, ...]) -> dict[str, Heads]:
        groups = {name: self._seeds_of(name) for name in names}
        heads = self.reseeder.read(np.concatenate(list(groups.values())), self.count)
        if np.mean(heads.is_whole) < 1 / 8:
            reason = next(iter(heads.troubles.values())).reason if heads.troubles else "no values"
            raise SourceError(
                f"it refuses most seeds of {self.bits} bits ({reason}). See --seed-bits."
            )
        ends = np.cumsum([len(seeds) for seeds in groups.values()])
        spans = zip(groups.items(), ends, strict=True)
        return {name: heads[end - len(seeds) : end] for (name, seeds), end in spans}

    def _pattern_seeds(self, name: PatternName, count: int) -> Seeds:
        segments = min(_SEGMENTS, max(1, count // 32))
        highest = max(1, self.bits - (count // segments).bit_length() + 1)
        scales = {
            "consecutive": [0],
            "one_bit": [highest * n // max(1, segments - 1) for n in range(segments)],
            "powers": [max(1, highest * n // segments) for n in range(1, segments + 1)],
            "clock": [zeros for zeros in (0, 2, 3, 6) if 2 * count * 10**zeros >> self.bits == 0],
        }[name] or [0]
        firsts = self.unrelated(name, len(scales)).tolist()
        return np.concatenate(
            [
                Pattern(name, self.bits, first, scale % self.bits).seeds(0, count // len(scales))
                for first, scale in zip(firsts, scales, strict=True)
            ]
        )

    def _flip_seeds(self) -> Seeds:
        bases = self.unrelated(
            "flips", max(3, min(self.size // 4, 1 << self.bits) // (self.bits + 1))
        )
        flips = np.array([0, *(1 << bit for bit in range(self.bits))], bases.dtype)
        return (bases[:, None] ^ flips).ravel()

    def _neighbour_seeds(self) -> Seeds:
        bases = self.unrelated("neighbours", 8)
        # In the lower half, so that there is room above it.
        is_taken = self.reseeder.read(bases >> 1, 1).is_whole
        base, whole = int(bases[np.argmax(is_taken)]) >> 1, 1 << self.bits
        near = [sign * step for step in range(1, 3 + self.size // 4096) for sign in (1, -1)]
        moduli = [10**digits for digits in range(1, 20)] + [10**9 - 63, 10**9 + 7, 10**9 + 9]
        moduli += [2**31 - 2, 2**31 - 1, 2**32 - 5, 2**32 - 1, 2**61 - 1, 2**63 - 1, 2**64 - 59]
        others = [base + step for step in near + moduli if 0 <= base + step < whole]
        mirrored = [whole - base, whole - 1 - base] if base else []
        return np.array([base, *others, *mirrored], bases.dtype)

    def _once(self, key: tuple[Any, ...], work: Callable[[], Value]) -> Value:
        """A stall is remembered too, so that every test does not wait for it."""
        if key not in self._kept:
            try:
                self._kept[key] = work()
            except SourceError as error:
                self._kept[key] = partial(SourceError, str(error))
        if isinstance(self._kept[key], partial):
            raise self._kept[key]()
        return self._kept[key]


def _affordable(samples: int, seconds: float, per_word: int) -> int:
    """How many seeds to try. Asking for more than is usual allows more time in proportion."""
    if seconds > _SLOWEST_CALL:
        usual = _SECONDS_FOR_PROGRAMS / seconds
    else:
        usual = _SECONDS / seconds / max(1, per_word / 4)  # of narrow values, more are needed
    return min(samples, int(max(FEWEST_SEEDS, usual) * max(1, samples / USUAL_SEEDS)))


def _reseeder(origin: Origin, output: Output) -> Reseeder:
    """Views and variates are left out where they can be, since the seeding is the source's."""
    assert origin.seed is not None and origin.reopen
    source = origin.source
    is_imitated = isinstance(source, Generator) and source.output() != output
    if not getattr(source, "reals", False) and (origin.is_filtered or not is_imitated):
        own = reseeder_for(source, origin.seed)
        if own.output.kind != "reals" and own.output.bits <= 64:
            return own
    reopened = reseeder_for(source, origin.seed, origin.reopen)
    reopened.seconds += 1e-4
    return reopened


def _awkward_seeds(bits: int) -> list[int]:
    """The likeliest to be used, or to do harm, come first."""
    ones = (1 << bits) - 1
    singles = [1 << bit for bit in range(bits)]
    seeds = [0, 1, ones, 2, 3, ones >> 1, singles[-1], ones // 3, ones - ones // 3, ones - 1]
    seeds += [2**31 - 1, 2**31, 2**32 - 1, 2**32, 42, *range(4, 9), *singles[::5], *singles]
    seeds += [single - 1 for single in singles] + [ones ^ single for single in singles]
    seeds += [*range(256), *(first | second for first, second in combinations(singles[::2], 2))]
    return [seed for seed in dict.fromkeys(seeds) if seed <= ones]
