"""Reads a sample and the original that it should follow."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from battery.plugin import BatteryError, Feed, FieldData, Output, Records, Source
from battery_samplers._records import Floats, key_of

_KEY_VALUES = 1 << 12


@dataclass(frozen=True, kw_only=True)
class Sample(Records):
    """Rows of numbers. If they stand for outcomes, each is a place in `names`."""

    kind = "reference"
    values_each = 1

    rows: Floats
    names: list[str] | None = None
    original: Floats | None = None

    @property
    def count(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return self.rows.shape[1]

    @property
    def bytes_to_judge(self) -> int:
        return 12 * (self.rows.nbytes + (0 if self.original is None else self.original.nbytes))

    def stretch(self, start: int, end: int) -> Self:
        return replace(self, rows=self.rows[start:end])


def read_original(field: FieldData) -> Feed:
    sample, obstacle = _read(field), "Name the original with --reference."
    zeros = np.zeros(sample.count)
    return Feed(Output.floats(), lambda _: iter([zeros]), records=sample, obstacle=obstacle)


def read_against(field: FieldData, source: Source) -> Feed:
    reading, sample = field.reading, _read(field)
    key = key_of(sample.rows.ravel()[:_KEY_VALUES])
    # A seed from the data makes the run repeatable, and is not the seed of the sample itself.
    seed = source.pick_seed(key % 2**128) if source.takes_seed() else None
    with source.open(seed) as feed:
        original: Any = feed.records
        if not isinstance(original, Sample):
            raise reading.error(f"{source.label()} must hold one field to be a reference.")
        digest = feed.digest()
        for doubt in feed.doubts:
            reading.doubt(f"In the reference: {doubt}")
    if (sample.width, sample.names is None) != (original.width, original.names is None):
        raise reading.error(
            f"it holds {_what(sample)}, but {source.label()} holds {_what(original)}."
        )
    rows, names = original.rows, sample.names
    if names is not None:
        theirs = original.names or []
        numbers = {name: n for n, name in enumerate(dict.fromkeys(names + theirs))}
        places = np.array([numbers[name] for name in theirs], np.float64)
        rows, names = places[rows.astype(np.intp)], list(numbers)
    about = (
        f", whose SHA-256 is {digest}" if digest else f", on the seed {seed}" * (seed is not None)
    )
    reading.note(f"The reference is {len(rows):,} {_what(original)} from {source.label()}{about}.")
    reading.note(
        "The general tests see only the order of the values, and judge their independence."
    )
    uniforms = _by_rank(sample.rows, np.random.default_rng(key))
    return Feed(
        Output.floats(32),
        lambda size: (uniforms[at : at + size] for at in range(0, len(uniforms), size)),
        replayable=True,
        length=sample.count,
        records=replace(sample, names=names, original=rows),
    )


def _by_rank(rows: Floats, filler: np.random.Generator) -> Floats:
    """Fresh uniform numbers in the order of the rows. They are independent if the rows are."""
    uniforms = np.empty(len(rows))
    order = np.lexsort([filler.random(len(rows)), *rows.T[::-1]])
    uniforms[order] = np.sort(filler.random(len(rows)))
    return uniforms


def _what(sample: Sample) -> str:
    noun = "numbers" if sample.names is None else "names"
    return noun if sample.width == 1 else f"rows of {sample.width} {noun}"


def _read(field: FieldData) -> Sample:
    """Lines that all hold the same number of values, and more than one, are vectors."""
    sizes = np.unique(field.sample.places, return_counts=True)[1][:-1]
    width = int(sizes[0]) if len(sizes) and np.all(sizes == sizes[0]) else 1
    are_names = not _has_numbers(field)
    # --limit counts records, since each gives one value.
    wanted = field.wanted(1 if field.reading.limit else width) * width
    numbers, parts, held = dict[str, int](), [], 0
    for cells in field.cells():
        if are_names:
            names, _, codes = cells.distinct()
            parts.append(np.array([numbers.setdefault(n, len(numbers)) for n in names])[codes])
        else:
            parts.append(field.real_numbers(cells))
        places, counts = np.unique(cells.places, return_counts=True)
        if width > 1 and (is_odd := counts != width).any():
            problem = f"it has {counts[is_odd][0]} values, but the first have {width}."
            raise field.error(problem, int(places[is_odd][0]))
        if (held := held + len(cells)) >= wanted:
            field.cut_at(wanted // width, "records")
            break
    if not parts:
        raise field.reading.error("it is empty: it holds no values.")
    rows = np.concatenate(parts)[:wanted].astype(np.float64).reshape(-1, width)
    return Sample(rows=rows, names=list(numbers) if are_names else None)


def _has_numbers(field: FieldData) -> bool:
    """One word among numbers is a fault of the file, and makes no names of the others."""
    count, readable = min(len(field.sample), 9), 0
    for index in np.linspace(0, len(field.sample) - 1, count).astype(int).tolist():
        try:
            readable += len(field.real_numbers(field.sample.take(slice(index, index + 1))))
        except BatteryError:
            continue
    return 2 * readable > count
